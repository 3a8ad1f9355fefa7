import type { GrantTrace } from '../config/traces/trace-kinds.js';
import type { Capacity } from '../disciplines/api/capacity.js';
import type { Clock } from '../disciplines/api/discipline.js';
import { Grants } from './grants.js';

/** A packet this close to its end has been sent, so that rounding cannot hold it through an outage. */
const ROUNDING_NS = 0.5;

/** To a discipline, an unlimited link carries 1 Tbit/s, which keeps its sums finite. */
function bytesCarried(rateBps: number, durationNs: number): number {
  if (rateBps < Infinity) return (durationNs * rateBps) / 8e9;
  return durationNs * (1e12 / 8e9);
}

/**
 * Says when the link takes its next packet, at a rate or as a trace allows. The rest of the packet on
 * the wire follows every change, so the link carries exactly the integral of its rate.
 */
export class Transmitter implements Capacity {
  /** When the last packet's transmission ends; Infinity while an outage holds it. */
  doneAtNs = 0;
  /** When the next one's may begin. Under a trace, or in an outage, that can be later. */
  freeAtNs = 0;
  /** What the link could have carried while it was limited, as of the last `measure`. */
  capacityBytes = 0;
  bytes = 0;
  nominalBytes = 0;
  private rateBps = Infinity;
  // Counting from the start of the busy period keeps rounding errors from adding up.
  private busySinceNs = 0;
  // Sent since `busySinceNs`. It starts as a double, or V8 would recompile the data path at 2³¹.
  private bytesSince = NaN;
  /** The last change of rate or trace, and the three sums up to then. */
  private readonly atChange = { timeNs: 0, capacityBytes: 0, bytes: 0, nominalBytes: 0 };
  private trace?: { readonly sending: Grants; readonly counted: Grants };
  private grantLeftBytes = 0;
  private readonly justBefore = { nowNs: NaN };

  constructor(private readonly clock: Clock) {}

  /** The bytes of the packet on the wire that an outage holds back. */
  get heldBytes(): number {
    return this.doneAtNs === Infinity ? this.bytesSince : 0;
  }

  /** Adopts a rate or a trace. A trace overrides the rate, which is its mean. A new one starts now. */
  follow(link: { readonly rateBps: number }, trace: GrantTrace | undefined): void {
    const running = this.trace?.sending.trace;
    const isSameTrace = trace?.digest === running?.digest && trace?.file === running?.file;
    if (isSameTrace && link.rateBps === this.rateBps) return;
    this.pause();
    this.rateBps = link.rateBps;
    this.trace = trace && {
      sending: new Grants(trace, this.clock.nowNs),
      counted: new Grants(trace, this.clock.nowNs),
    };
    this.resume();
  }

  /**
   * Starts a busy period. A packet that arrives misses a trace's grant of this very instant, but
   * one that was held until now may use it.
   */
  wake(mayUseGrantNow = false): void {
    const { clock, trace, justBefore } = this;
    this.busySinceNs = clock.nowNs;
    this.bytesSince = 0;
    if (trace === undefined) {
      // As one conditional expression, this would allocate.
      if (this.rateBps === 0) this.freeAtNs = Infinity;
      else this.freeAtNs = clock.nowNs;
      return;
    }
    justBefore.nowNs = clock.nowNs - 1;
    trace.sending.skipPast(mayUseGrantNow ? justBefore : clock);
    if (trace.sending.nextNs < clock.nowNs) trace.sending.skipPast(clock);
    this.freeAtNs = trace.sending.nextNs;
    this.grantLeftBytes = trace.sending.trace.grantBytes;
  }

  send(linkBytes: number): void {
    if (this.trace !== undefined) return this.spendGrants(this.trace.sending, linkBytes);
    this.bytesSince += linkBytes;
    this.doneAtNs = this.freeAtNs = this.busySinceNs + (this.bytesSince * 8e9) / this.rateBps;
  }

  measure(): this {
    const { atChange, clock, trace, rateBps } = this;
    const elapsedNs = clock.nowNs - atChange.timeNs;
    const isLimited = rateBps < Infinity;
    const nominalBytes = bytesCarried(rateBps, elapsedNs);
    trace?.counted.skipPast(clock);
    const bytes = trace ? trace.counted.passed * trace.counted.trace.grantBytes : nominalBytes;
    this.capacityBytes = atChange.capacityBytes + (isLimited ? bytes : 0);
    this.bytes = atChange.bytes + bytes;
    this.nominalBytes = atChange.nominalBytes + nominalBytes;
    return this;
  }

  /** For an idle link whose clock is about to jump. Call `addSkipped` for each rate that it passes. */
  skipTo(timeNs: number): void {
    this.pause();
    this.atChange.timeNs = timeNs;
  }

  addSkipped(rateBps: number, durationNs: number): void {
    const bytes = bytesCarried(rateBps, durationNs);
    if (rateBps < Infinity) this.atChange.capacityBytes += bytes;
    this.atChange.bytes += bytes;
    this.atChange.nominalBytes += bytes;
  }

  /** Brings the sums up to now before a change, and leaves in `bytesSince` what is still to be sent. */
  private pause(): void {
    const { atChange, clock, trace } = this;
    this.measure();
    atChange.timeNs = clock.nowNs;
    atChange.capacityBytes = this.capacityBytes;
    atChange.bytes = this.bytes;
    atChange.nominalBytes = this.nominalBytes;
    if (this.doneAtNs < clock.nowNs + ROUNDING_NS) {
      this.doneAtNs = Math.min(this.doneAtNs, clock.nowNs);
      this.bytesSince = 0;
    } else if (trace === undefined) {
      this.bytesSince -= ((clock.nowNs - this.busySinceNs) * this.rateBps) / 8e9;
    } else {
      const grantsAhead = trace.sending.passed + 1 - trace.counted.passed;
      this.bytesSince = grantsAhead * trace.sending.trace.grantBytes - this.grantLeftBytes;
    }
  }

  private resume(): void {
    const unsentBytes = this.bytesSince;
    this.wake();
    if (unsentBytes > 0) this.send(unsentBytes);
  }

  /** Packets share a grant or span several, and each leaves with its last byte. */
  private spendGrants(grants: Grants, linkBytes: number): void {
    this.doneAtNs = grants.nextNs;
    this.grantLeftBytes -= linkBytes;
    while (this.grantLeftBytes <= 0) {
      grants.advance();
      if (this.grantLeftBytes < 0) this.doneAtNs = grants.nextNs;
      this.grantLeftBytes += grants.trace.grantBytes;
    }
    this.freeAtNs = grants.nextNs;
  }
}
