import type { GrantTrace } from '../config/traces/trace-kinds.js';
import type { Clock } from '../disciplines/api/discipline.js';

/** A cursor in a repeating Mahimahi trace. Each line is a grant: Mahimahi's "delivery opportunity". */
export class Grants {
  nextNs = NaN;
  /** The number of grants before the one at `nextNs`. */
  passed = NaN;
  private lap = 0;
  private line = 0;

  constructor(
    readonly trace: GrantTrace,
    private readonly startNs: number,
  ) {
    this.locate();
  }

  advance(): void {
    if (++this.line === this.trace.timesMs.length) {
      this.line = 0;
      this.lap++;
    }
    this.locate();
  }

  /** Goes to the first grant after the time. As in Mahimahi, one at that very instant has gone. */
  skipPast(time: Clock): void {
    if (this.nextNs > time.nowNs) return;
    const { timesMs, periodNs } = this.trace;
    this.lap = Math.floor((time.nowNs - this.startNs) / periodNs);
    const intoLapMs = (time.nowNs - this.startNs - this.lap * periodNs) / 1e6;
    let last = timesMs.length - 1;
    for (this.line = 0; this.line < last;) {
      const middle = (this.line + last) >> 1;
      if (timesMs[middle] > intoLapMs) last = middle;
      else this.line = middle + 1;
    }
    this.locate();
  }

  private locate(): void {
    const { timesMs, periodNs } = this.trace;
    this.nextNs = this.startNs + this.lap * periodNs + timesMs[this.line] * 1e6;
    this.passed = this.lap * timesMs.length + this.line;
  }
}
