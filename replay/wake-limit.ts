import type { Link } from '../link/link.js';

/** Waking stops after this many events in a row in which no packet enters or leaves a queue. */
const MAX_IDLE_EVENTS = 1_000_000;

/** Once the input has ended, stops waking a discipline that would hold its packets for ever. */
export class WakeLimit {
  private idleEvents = 0;
  private queueLengths = '';

  constructor(private readonly links: readonly Link[]) {}

  /** Call after each event. */
  check(): void {
    const holding = this.links.filter((link) => link.isHolding);
    if (holding.length === 0) return;
    const queueLengths = this.links.map((link) => link.counters.queuePackets).join();
    this.idleEvents = queueLengths === this.queueLengths ? this.idleEvents + 1 : 0;
    this.queueLengths = queueLengths;
    for (const link of holding) {
      // Beyond 104 days, the clock could no longer count nanoseconds.
      const isTooLate = link.nextTurnNs > Number.MAX_SAFE_INTEGER;
      if (isTooLate || this.idleEvents >= MAX_IDLE_EVENTS) link.cancelWake();
    }
  }
}
