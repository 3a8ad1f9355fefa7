import type { Random } from '../../api/random.js';

export type RedVerdict = 'accept' | 'early' | 'forced';

export interface RedOptions {
  readonly gentle?: boolean;
  readonly wait?: boolean;
  readonly 'linux-count'?: boolean;
}

/** RED's choice for one arrival, given an average (Floyd and Jacobson, figure 2). */
export class RedDecision {
  /** Arrivals since the last drop or mark. */
  private count = -1;
  /** With Linux's count, the one random number that places the next drop. */
  private drawn = NaN;
  private readonly gentle: boolean;
  private readonly wait: boolean;
  private readonly countsAsLinux: boolean;

  constructor(
    public min: number,
    public max: number,
    public maxP: number,
    private readonly random: Random,
    options: RedOptions = {},
  ) {
    this.gentle = options.gentle ?? false;
    this.wait = options.wait ?? false;
    this.countsAsLinux = options['linux-count'] ?? false;
  }

  /** An arrival that `isSpared` raises the count, but is never dropped early. */
  decide(average: { readonly value: number }, isSpared = false): RedVerdict {
    const { min, max, maxP } = this;
    const avg = average.value;
    if (avg < min) {
      this.count = -1;
      return 'accept';
    }
    if (avg >= (this.gentle ? 2 * max : max)) {
      this.count = this.countsAsLinux ? -1 : 0;
      return 'forced';
    }

    this.count++;
    if (isSpared) return 'accept';
    const pb =
      avg < max ? (maxP * (avg - min)) / (max - min) : maxP + ((1 - maxP) * (avg - max)) / max;
    // p_a = p_b / (1 − count·p_b) spreads the drops evenly. `wait` delays each by 1/p_b arrivals.
    const spent = this.count * pb - (this.wait ? 1 : 0);
    if (this.countsAsLinux) {
      // Linux draws once for each drop, and waits until count·p_b passes that number.
      if (this.count === 1) this.drawn = this.random.draw().value;
      if (this.count === 0 || spent <= this.drawn) return 'accept';
    } else {
      if (spent < 0) return 'accept';
      if (spent < 1 && this.random.draw().value >= pb / (1 - spent)) return 'accept';
    }
    this.count = 0;
    return 'early';
  }
}
