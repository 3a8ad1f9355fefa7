import type { Clock } from '../../api/discipline.js';
import type { TinLayout } from './tin-layouts.js';

type Tins = readonly { readonly isActive: boolean }[];

/** Chooses among the tins, by their numbers. */
export interface TinScheduler {
  /** A packet is about to join a tin that has none. */
  wake(tin: number): void;
  /** At least one tin must be active. */
  choose(): number;
  charge(tin: number, bytes: number): void;
}

/** The scheduler of a cake with a bandwidth. Each tin has priority while it keeps within its own rate. */
export class TinClocks implements TinScheduler {
  private readonly dueNs: Float64Array;
  private readonly nsPerByte: Float64Array;

  constructor(
    private readonly tins: Tins,
    layouts: readonly TinLayout[],
    bandwidthBps: number,
    private readonly clock: Clock,
  ) {
    this.dueNs = new Float64Array(layouts.length);
    this.nsPerByte = Float64Array.from(layouts, ({ share }) => 8e9 / (share * bandwidthBps));
  }

  /** A tin saves no credit while it is idle. */
  wake(tin: number): void {
    this.dueNs[tin] = Math.max(this.dueNs[tin], this.clock.nowNs);
  }

  /** The highest tin that is due. If none is, the one that will be due first borrows the link. */
  choose(): number {
    const { tins, dueNs } = this;
    let earliest = -1;
    for (let tin = tins.length - 1; tin >= 0; tin--) {
      if (!tins[tin].isActive) continue;
      if (dueNs[tin] <= this.clock.nowNs) return tin;
      if (earliest < 0 || dueNs[tin] < dueNs[earliest]) earliest = tin;
    }
    return earliest;
  }

  /** A tin that exceeds its rate is never more than one packet in debt. */
  charge(tin: number, bytes: number): void {
    const { dueNs } = this;
    const sentNs = Math.min(dueNs[tin], this.clock.nowNs) + bytes * this.nsPerByte[tin];
    dueNs[tin] = Math.max(dueNs[tin], sentNs);
  }
}

/** The scheduler of a cake without a bandwidth, which is weighted deficit round robin. */
export class TinRounds implements TinScheduler {
  private current = 0;
  private readonly creditBytes: Int32Array;
  private readonly weights: Int32Array;

  constructor(
    private readonly tins: Tins,
    layouts: readonly TinLayout[],
  ) {
    this.creditBytes = new Int32Array(layouts.length);
    this.weights = Int32Array.from(layouts, ({ weight }) => weight);
  }

  wake(): void {
    // An idle tin's credit stays within one round's, so there is nothing to forget.
  }

  choose(): number {
    const { tins, creditBytes } = this;
    while (creditBytes[this.current] < 0 || !tins[this.current].isActive) {
      if (creditBytes[this.current] <= 0) creditBytes[this.current] += this.weights[this.current];
      this.current = (this.current + 1) % tins.length;
    }
    return this.current;
  }

  charge(tin: number, bytes: number): void {
    this.creditBytes[tin] -= bytes;
  }
}
