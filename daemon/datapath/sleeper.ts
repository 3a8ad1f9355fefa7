import { DEADLINE_NS, NOW_NS, type Native } from '../native.js';

/** Packets closer than this are better sent in batches, and spinning for each would fill a core. */
const LEAST_PUNCTUAL_GAP_NS = 60_000;
const MAX_LEAD_NS = 50_000;
/** Steps in this ratio settle where one wake-up in five is later than the lead. */
const [LEAD_RISE_NS, LEAD_FALL_NS] = [400, 100];

/** When a direction next has a packet to send, and when its last one was due. */
export interface Timetable {
  readonly path: { readonly wakeNs: number };
  readonly egress: { readonly lastDueNs: number };
}

/**
 * Waits for a frame or a deadline. A sleeping thread wakes tens of microseconds late, and unevenly,
 * so it sets its alarm early by that much and stays awake until the packet is due.
 */
export class Sleeper {
  /** The latest time at which to wake, even with no packet due. */
  limitNs = NaN;
  /** Starts high: too long a lead only spins, while too short a one makes the first packets late. */
  private leadNs = MAX_LEAD_NS;

  constructor(
    private readonly native: Pick<Native, 'readClock' | 'waitForWork'>,
    private readonly timing: Float64Array,
  ) {}

  /** May return at once, and is then called again after a look at the ports. */
  wait({ path, egress }: Timetable): void {
    const { native, timing } = this;
    const isPunctual = path.wakeNs - egress.lastDueNs >= LEAST_PUNCTUAL_GAP_NS;
    const alarmNs = path.wakeNs - (isPunctual ? this.leadNs : 0);
    if (alarmNs <= timing[NOW_NS]) return;
    timing[DEADLINE_NS] = Math.min(alarmNs, this.limitNs);
    native.waitForWork();
    if (!isPunctual) return;

    native.readClock();
    const oversleptNs = timing[NOW_NS] - alarmNs;
    if (oversleptNs < 0) return;
    const step = oversleptNs > this.leadNs ? LEAD_RISE_NS : -LEAD_FALL_NS;
    this.leadNs = Math.max(0, Math.min(this.leadNs + step, MAX_LEAD_NS));
  }
}
