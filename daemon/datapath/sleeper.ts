import type { Path } from '../../path/path.js';
import { DEADLINE_NS, NOW_NS, type Native } from '../native.js';

const MAX_LEAD_NS = 50_000;
/** The lead is how early the alarm is set. With these steps, it covers four wake-ups in five. */
const [LEAD_RISE_NS, LEAD_FALL_NS] = [400, 100];
/** A wake-up that no lead could cover means that others want the core, and spinning would delay them. */
const LEAD_YIELD_NS = 1000;
/** Packets closer than this are sent in batches, since waking for each would fill a core. */
const LEAST_PUNCTUAL_GAP_NS = 60_000;
/** A packet waits for the rest of its batch at most this long, and this part of its path's delay. */
const [LONGEST_BATCH_NS, BATCH_PART_OF_DELAY] = [50_000, 0.005];
/** More unread frames would fill a small ring, or take so long to admit that a packet left late. */
const [LONGEST_UNREAD_NS, MOST_UNREAD_PACKETS] = [1e6, 32];
/** A bypassed packet is due at once. Every lab has such rules, so only a recent match counts. */
const BYPASS_MEMORY_NS = 1.5e9;

/** What the sleeper needs of a direction. Its port has the direction's index. */
interface LaneState {
  readonly path: Pick<Path, 'wakeNs' | 'leastDelayNs' | 'bypassedNs'>;
  /** A TAP device does not say when a frame came, so it must be read at once. */
  readonly isFromTap: boolean;
  /** Each counts its packets since the last `review`. */
  readonly ingress: { recentPackets: number };
  readonly egress: { recentPackets: number };
}

/**
 * Waits for a frame or a deadline. Waking is most of what a slow link costs, so it sleeps through
 * arrivals that cannot be due before its alarm: the kernel notes their times. A sleeping thread also
 * wakes tens of microseconds late, and unevenly, so it sets the alarm early and then stays awake.
 */
export class Sleeper {
  /** The latest time at which to wake, even with no packet due. */
  limitNs = NaN;
  /** It starts high, since too long a lead only spins, while too short a one makes packets late. */
  private leadNs = MAX_LEAD_NS;
  /** How long after a packet's time to wake for it, or NaN while packets are far apart. */
  private batchNs = NaN;
  /** By side, how long a frame may lie in the port. */
  private readonly unreadNs = new Float64Array(2);
  private reviewedNs = NaN;

  constructor(
    private readonly native: Pick<Native, 'readClock' | 'waitForWork'>,
    private readonly timing: Float64Array,
    private readonly lanes: readonly LaneState[],
  ) {}

  /** Adapts to the traffic and the settings. Call it every few milliseconds, and after a change. */
  review(): void {
    const { lanes } = this;
    const elapsedNs = this.timing[NOW_NS] - this.reviewedNs || 0;
    this.reviewedNs = this.timing[NOW_NS];
    let isDense = false;
    let delayNs = Infinity;
    for (let side = 0; side < lanes.length; side++) {
      const { path, ingress, egress, isFromTap } = lanes[side];
      const gapNs = elapsedNs / (ingress.recentPackets + 1);
      const isBypassing = this.reviewedNs - path.bypassedNs < BYPASS_MEMORY_NS;
      const leastDelayNs = isBypassing ? 0 : path.leastDelayNs;
      const untilDueNs = isFromTap ? 0 : leastDelayNs - MAX_LEAD_NS;
      this.unreadNs[side] = Math.min(untilDueNs, LONGEST_UNREAD_NS, MOST_UNREAD_PACKETS * gapNs);
      if (egress.recentPackets * LEAST_PUNCTUAL_GAP_NS > elapsedNs) isDense = true;
      delayNs = Math.min(delayNs, leastDelayNs);
      ingress.recentPackets = egress.recentPackets = 0;
    }
    this.batchNs = isDense ? Math.min(LONGEST_BATCH_NS, BATCH_PART_OF_DELAY * delayNs) : NaN;
  }

  /** May return at once, and is then called again after a look at the ports. */
  wait(): void {
    const { native, timing, lanes, unreadNs } = this;
    const dueNs = Math.min(lanes[0].path.wakeNs, lanes[1].path.wakeNs);
    const alarmNs =
      dueNs + (this.batchNs >= 0 ? Math.max(0, this.batchNs - this.leadNs) : -this.leadNs);
    if (alarmNs <= timing[NOW_NS]) return;
    timing[DEADLINE_NS] = Math.min(alarmNs, this.limitNs);
    const sleepNs = timing[DEADLINE_NS] - timing[NOW_NS];
    native.waitForWork(sleepNs > unreadNs[0] ? 1 : 0, sleepNs > unreadNs[1] ? 1 : 0);

    native.readClock();
    const oversleptNs = timing[NOW_NS] - alarmNs;
    if (oversleptNs < 0) return;
    const usualStep = oversleptNs > this.leadNs ? LEAD_RISE_NS : -LEAD_FALL_NS;
    const step = oversleptNs > MAX_LEAD_NS ? -LEAD_YIELD_NS : usualStep;
    this.leadNs = Math.max(0, Math.min(this.leadNs + step, MAX_LEAD_NS));
  }
}
