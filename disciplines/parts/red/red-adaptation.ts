import type { NumberBox, Clock, LinkFacts } from '../../api/discipline.js';
import type { Size } from '../../api/size.js';
import { LazyTimer } from '../lazy-timer.js';
import { createState } from '../state.js';
import type { QueueAverage } from './queue-average.js';
import type { RedDecision } from './red-decision.js';

const INTERVAL_NS = 500e6;
const TARGET_DELAY_SECONDS = 0.005;
/** After this many intervals without a packet, max_p has long since reached a bound. */
const MAX_MISSED_INTERVALS = 1000;

/** Adaptive RED's own choice of min and weight (Floyd, Gummadi and Shenker, sections 4.3 and 6). */
export function automaticSettings(
  link: LinkFacts,
  packetBytes: number,
): { min: Size; weight: number } {
  if (link.rateBps === Infinity || link.rateBps === 0) {
    throw new Error(
      "adaptive works out its settings from the link's rate; set a rate above 0, or give min and weight",
    );
  }
  const packetsPerSecond = link.rateBps / 8 / packetBytes;
  return {
    min: { amount: Math.max(5, (TARGET_DELAY_SECONDS * packetsPerSecond) / 2), unit: 'packets' },
    weight: -Math.expm1(-1 / packetsPerSecond),
  };
}

/** Steers max_p, so that the average stays in the middle fifth between min and max. */
export class RedAdaptation {
  private readonly timer: LazyTimer;
  private readonly tick = createState({ nowNs: 0 });
  private readonly seen = createState({ value: 0 });
  private readonly steered = createState({ value: 0 });

  constructor(
    private readonly decision: RedDecision,
    private readonly average: QueueAverage,
    private readonly clock: Clock,
  ) {
    this.timer = new LazyTimer(INTERVAL_NS, clock);
  }

  /** Does what a timer would have done. Call it before the average changes. */
  catchUp(): void {
    if (!this.timer.isDue) return;
    this.writeMaxPTo(this.steered);
    this.decision.maxP = this.steered.value;
    this.timer.skipToNow();
  }

  /** Writes the max_p that an arrival would meet now, and changes nothing. */
  writeMaxPTo(maxP: NumberBox): void {
    const { timer, tick, seen, average } = this;
    const { min, max } = this.decision;
    maxP.value = this.decision.maxP;
    for (let missed = 0; missed <= MAX_MISSED_INTERVALS; missed++) {
      tick.nowNs = timer.dueNs + missed * INTERVAL_NS;
      if (tick.nowNs > this.clock.nowNs) return;
      average.writeTo(seen, tick);
      const place = (seen.value - min) / (max - min);
      if (place > 0.6 && maxP.value < 0.5) maxP.value += Math.min(0.01, maxP.value / 4);
      else if (place < 0.4 && maxP.value > 0.01) maxP.value *= 0.9;
      // Without arrivals the average can only fall, so no later interval changes anything.
      else if (place < 0.4 || !average.isIdle) return;
    }
  }
}
