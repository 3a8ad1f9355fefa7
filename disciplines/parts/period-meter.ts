import type { HostContext } from '../api/host.js';
import type { Packet } from '../api/packets.js';
import { LazyTimer } from './lazy-timer.js';

/**
 * Counts, in periods of a fixed length, what arrives at a queue and what its link could carry. Like
 * `LazyTimer` it is read afterwards, so several periods may have ended, of which only the first had
 * arrivals. The link's rate is taken to be constant between two packets.
 */
export class PeriodMeter {
  /** Of the first period that has ended. `measure` sets the capacities and `emptyPeriods`. */
  arrivedBytes = 0;
  capacityBytes = NaN;
  /** The periods that have ended since, and the capacity of each. */
  emptyPeriods = 0;
  laterCapacityBytes = NaN;

  private readonly timer: LazyTimer;
  /** The link's capacity as the first period began, and at the last `advance`. */
  private startBytes = NaN;
  private seenBytes = NaN;
  private seenNs = NaN;

  constructor(
    private readonly periodNs: number,
    private readonly context: HostContext,
  ) {
    this.timer = new LazyTimer(periodNs, context.clock);
    this.startBytes = this.seenBytes = context.capacity.measure().bytes;
    this.seenNs = context.clock.nowNs;
  }

  get hasEnded(): boolean {
    return this.timer.isDue;
  }

  countArrival(packet: Packet): void {
    this.arrivedBytes += this.context.packets.linkBytes[packet];
  }

  /** Fills in the fields for the periods that have ended. Calling it changes no later result. */
  measure(): this {
    const { timer, periodNs } = this;
    const { capacity, clock } = this.context;
    const bytesPerNs = (capacity.measure().bytes - this.seenBytes) / (clock.nowNs - this.seenNs);
    const endBytes = this.seenBytes + bytesPerNs * (timer.dueNs - this.seenNs);
    this.capacityBytes = endBytes - this.startBytes;
    this.emptyPeriods = Math.floor((clock.nowNs - timer.dueNs) / periodNs);
    this.laterCapacityBytes = periodNs * bytesPerNs;
    return this;
  }

  /** Call at every arrival and departure, once the periods that have ended have been used. */
  advance(): void {
    const { timer } = this;
    const { capacity, clock } = this.context;
    const nowBytes = capacity.measure().bytes;
    if (timer.isDue) {
      timer.skipToNow();
      const intoPeriodNs = clock.nowNs - (timer.dueNs - this.periodNs);
      const bytesPerNs = (nowBytes - this.seenBytes) / (clock.nowNs - this.seenNs);
      this.startBytes = nowBytes - bytesPerNs * intoPeriodNs;
      this.arrivedBytes = 0;
    }
    this.seenBytes = nowBytes;
    this.seenNs = clock.nowNs;
  }
}
