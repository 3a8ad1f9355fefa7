import type { NumberBox, Clock } from '../../api/discipline.js';
import type { HostContext } from '../../api/host.js';

/** RED's moving average of a queue's length, with its correction for idle time. */
export class QueueAverage {
  value = 0;
  isIdle = true;
  private idleSinceNs = 0;
  /** The link's capacity at that time. */
  private idleSinceBytes = 0;

  /** `typicalBytes` is the packet size by which idle time is counted in packets. */
  constructor(
    private readonly weight: number,
    private readonly typicalBytes: number,
    private readonly context: HostContext,
  ) {
    this.markIdleStart();
  }

  /** Call on every arrival, with the length before it. */
  update(length: number): void {
    if (this.isIdle) this.decay();
    else this.value += this.weight * (length - this.value);
  }

  /** Call when a packet is queued. An arrival that is dropped leaves the queue idle. */
  endIdle(): void {
    this.isIdle = false;
  }

  /** Call when the link asks for a packet and there is none. */
  startIdle(): void {
    if (this.isIdle) return;
    this.isIdle = true;
    if (this.value > 0) this.markIdleStart();
  }

  /** After a live change, starts from where the old queue's average is now. */
  continueFrom(old: QueueAverage): void {
    old.writeTo(this);
  }

  /** Writes the value that an arrival would see now if the queue is idle; otherwise the last one. */
  writeTo(gauge: NumberBox, time: Clock = this.context.clock): void {
    gauge.value = this.value;
    const idleNs = time.nowNs - this.idleSinceNs;
    if (!this.isIdle || idleNs <= 0 || this.value === 0) return;
    const { capacity, clock } = this.context;
    // For a time in the past, the link's rate is taken to have been constant while it was idle.
    const part = idleNs / (clock.nowNs - this.idleSinceNs);
    const missedBytes = part * Math.max(0, capacity.measure().bytes - this.idleSinceBytes);
    gauge.value *= (1 - this.weight) ** (missedBytes / this.typicalBytes);
  }

  private decay(): void {
    if (this.value === 0) return;
    this.writeTo(this);
    this.markIdleStart();
  }

  private markIdleStart(): void {
    this.idleSinceNs = this.context.clock.nowNs;
    this.idleSinceBytes = this.context.capacity.measure().bytes;
  }
}
