import type { HostContext } from '../../api/host.js';
import type { Packet } from '../../api/packets.js';

export interface CobaltTimes {
  readonly targetNs: number;
  readonly intervalNs: number;
  /** The wait above which CoDel acts: the target, or four full frames if they take longer. */
  readonly toleratedNs: number;
}

const BLUE_RISE = 1 / 256;
const BLUE_FALL = 1 / 4096;

/**
 * The AQM of one queue. CoDel signals to flows that respond. BLUE, beside it, learns from overflows
 * how much to drop of a flow that does not.
 */
export class Cobalt {
  /** BLUE's drop probability. It starts as NaN so that V8 expects fractions. */
  probability = NaN;
  private blueChangedNs = -Infinity;
  private isDropping = false;
  /** Unlike plain CoDel's count, this one falls again, by the same control law as it rose. */
  private count = 0;
  /** When the count next changes. At a count of 0, when the queue will have been idle for an interval. */
  private nextNs = -Infinity;

  constructor(
    private readonly times: CobaltTimes,
    private readonly context: HostContext,
  ) {
    this.probability = 0;
  }

  continueFrom(old: Cobalt): void {
    this.probability = old.probability;
    this.blueChangedNs = old.blueChangedNs;
    this.isDropping = old.isDropping;
    this.count = old.count;
    this.nextNs = old.nextNs;
  }

  get isAtRest(): boolean {
    return this.probability === 0 && this.count === 0 && this.context.clock.nowNs >= this.nextNs;
  }

  /** Decides on a packet as it leaves. CoDel marks it instead if it can, but BLUE always drops. */
  shouldDrop(packet: Packet): boolean {
    const { context, times } = this;
    const { nowNs } = context.clock;
    const isDue = this.count > 0 && nowNs >= this.nextNs;
    let isBehind = nowNs > this.nextNs;
    const isAbove = nowNs - context.packets.arrivalNs[packet] > times.toleratedNs;
    if (isAbove && !this.isDropping) {
      this.nextNs = nowNs;
      this.advance();
    }
    if (isAbove && this.count === 0) this.count = 1;
    this.isDropping = isAbove;

    if (isDue) {
      if (isAbove) this.step(1);
      else while (this.count > 0 && nowNs >= this.nextNs) this.step(-1);
      isBehind = nowNs > this.nextNs;
    }
    const drops = (isDue && isAbove && !context.mark(packet)) || context.random.chooses(this);

    if (this.count === 0) this.nextNs = nowNs + times.intervalNs;
    else if (isBehind && !drops) this.nextNs = nowNs;
    return drops;
  }

  /** The buffer overflowed, and this queue was the longest. */
  overflowed(): void {
    const { nowNs } = this.context.clock;
    if (nowNs - this.blueChangedNs > this.times.targetNs) {
      this.probability = Math.min(1, this.probability + BLUE_RISE);
      this.blueChangedNs = nowNs;
    }
    this.isDropping = true;
    this.nextNs = nowNs;
    if (this.count === 0) this.count = 1;
  }

  /** The queue had its turn, and nothing to send. */
  foundEmpty(): void {
    const { nowNs } = this.context.clock;
    if (this.probability > 0 && nowNs - this.blueChangedNs > this.times.targetNs) {
      this.probability = Math.max(0, this.probability - BLUE_FALL);
      this.blueChangedNs = nowNs;
    }
    this.isDropping = false;
    if (this.count > 0 && nowNs >= this.nextNs) this.step(-1);
  }

  private step(change: 1 | -1): void {
    this.count += change;
    this.advance();
  }

  /** CoDel's control law. */
  private advance(): void {
    this.nextNs += this.times.intervalNs / Math.sqrt(Math.max(1, this.count));
  }
}
