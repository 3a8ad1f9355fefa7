// The RED block of netfpga-driver/rtl, bit for bit.

export const CLOCK_NS = 8;
/** Thresholds, and the average as the registers show it, count 2^−10 packets. */
export const PACKET_UNITS = 1 << 10;
/** Inside, the average has this many more bits, or it would stick short of the queue's length. */
const HIDDEN_BITS = 8;
const FRACTION_BITS = 10 + HIDDEN_BITS;
export const MAX_LENGTH = 8191;
export const MAX_SHIFT = 14;
export const MAX_IDLE_CYCLES = 2 ** 24 - 1;
export const LFSR_MASK = 2 ** 21 - 1;
/** Successive states share 20 bits. A stride that is coprime to the period gives fresh ones. */
const LFSR_STRIDE = 32;
const DRAW_SCALE = 2 ** 16;
/** The value of (average − min) × slope that stands for a probability of 1. */
export const CERTAIN = (LFSR_MASK + 1) * DRAW_SCALE;

/** One queue's settings, as the registers hold them. */
export interface RedRegisters {
  readonly isOn: boolean;
  readonly isFlat: boolean;
  /** The weight is 2^−shift. */
  readonly shift: number;
  readonly min: number;
  readonly max: number;
  readonly slope: number;
  /** Clocks of an empty queue for each step of decay. */
  readonly idleCycles: number;
  /** Packets; 0 for no limit. */
  readonly limit: number;
}

export class HardwareRed {
  /** The average, including the hidden bits. */
  average = 0;

  constructor(
    public registers: RedRegisters,
    public lfsr: number,
  ) {}

  get shownAverage(): number {
    return this.average >> HIDDEN_BITS;
  }

  /** The queue has been empty for `steps` × `idleCycles` clocks. */
  decay(steps: number): void {
    for (; steps > 0 && this.average > 0; steps--) this.approach(0);
  }

  arrive(length: number): 'accept' | 'early' | 'forced' | 'overflow' {
    this.approach(Math.min(length, MAX_LENGTH));
    const { isOn, isFlat, min, max, slope, limit } = this.registers;
    const average = this.shownAverage;
    if (isOn && average >= max) return 'forced';
    if (isOn && average >= min) {
      const excess = isFlat ? PACKET_UNITS : average - min;
      if (this.draw() * DRAW_SCALE < excess * slope) return 'early';
    }
    return limit !== 0 && length >= limit ? 'overflow' : 'accept';
  }

  private approach(length: number): void {
    this.average += ((length << FRACTION_BITS) - this.average) >> this.registers.shift;
  }

  /** Advances the LFSR, whose polynomial is x^21 + x^19 + 1. */
  private draw(): number {
    let state = this.lfsr;
    // 16 steps at once: each new bit depends only on bits that are at least 19 places old.
    for (let step = 0; step < LFSR_STRIDE; step += 16) {
      state = ((state << 16) | (((state >> 5) ^ (state >> 3)) & 0xffff)) & LFSR_MASK;
    }
    return (this.lfsr = state);
  }
}
