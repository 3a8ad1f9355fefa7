import type { HostContext } from '../api/host.js';

/** The rate that a queue has lately been able to use. On a plain link it is the link's own. */
export class AvailableRate {
  bps = 0;
  /** The part of the nominal rate that was available, over a sliding window. */
  private part = 1;
  private bytes: number;
  private nominalBytes: number;

  constructor(
    private readonly windowNs: number,
    private readonly context: HostContext,
  ) {
    this.bytes = context.capacity.measure().bytes;
    this.nominalBytes = context.capacity.nominalBytes;
  }

  update(): this {
    const { rateBps } = this.context.link;
    const { bytes, nominalBytes } = this.context.capacity.measure();
    const windowBytes = (this.windowNs * rateBps) / 8e9;
    if (rateBps > 0 && rateBps < Infinity) {
      const usable = this.part * windowBytes + (bytes - this.bytes);
      this.part = usable / (windowBytes + (nominalBytes - this.nominalBytes));
    }
    this.bytes = bytes;
    this.nominalBytes = nominalBytes;
    this.bps = rateBps === Infinity ? rateBps : Math.max(0, this.part) * rateBps;
    return this;
  }
}
