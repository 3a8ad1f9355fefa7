import type { Range } from '../disciplines/api/match.js';
import { NO_PACKET, type Packet } from '../disciplines/api/packets.js';
import type { PacketStore } from '../link/packet-store.js';
import type { Hop } from './hop.js';

interface Owner {
  readonly packets: PacketStore;
  readonly horizonNs: number;
  /** The packet has left its last hop, at its `dueNs`. */
  leftHops(packet: Packet, hasCrossedLink: boolean): void;
}

/**
 * Hands packets from hop to hop. No hop affects an earlier one, so they are brought up to date in the
 * order of travel, and each keeps a clock of its own.
 */
export class SeriesOfHops {
  private readonly step: 1 | -1;
  /** Indexed by packet. A link knows only its own wait and mark, so the sums are kept here. */
  private readonly lastHop: Uint8Array;
  private readonly linksCrossed: Uint8Array;
  private readonly waitedNs: Float64Array;
  private readonly isMarked: Uint8Array;

  /** `hops` is in the order of their numbers, which the reverse direction travels against. */
  constructor(
    private readonly hops: readonly Hop[],
    isReverse: boolean,
    private readonly owner: Owner,
  ) {
    const { capacity } = owner.packets;
    this.step = isReverse ? -1 : 1;
    this.lastHop = new Uint8Array(capacity);
    this.linksCrossed = new Uint8Array(capacity);
    this.waitedNs = new Float64Array(capacity);
    this.isMarked = new Uint8Array(capacity);
  }

  /** The packet reaches its first hop at its `dueNs`. Without a range, it crosses every hop. */
  enter(packet: Packet, range: Range | null): void {
    const low = range === null ? 0 : range.low;
    const high = range === null ? this.hops.length - 1 : range.high;
    this.lastHop[packet] = this.step > 0 ? high : low;
    this.linksCrossed[packet] = this.isMarked[packet] = 0;
    this.waitedNs[packet] = 0;
    this.handTo(this.step > 0 ? low : high, packet);
  }

  /** Does all that is due up to the owner's horizon. */
  catchUp(): void {
    const { hops } = this;
    for (let count = 0; count < hops.length; count++) {
      const index = this.step > 0 ? count : hops.length - 1 - count;
      hops[index].horizonNs = this.owner.horizonNs;
      this.catchUpHop(index);
    }
  }

  private catchUpHop(index: number): void {
    const hop = this.hops[index];
    const { waitedNs, isMarked } = this.owner.packets;
    hop.catchUp();
    for (let packet = hop.link.takeDue(); packet !== NO_PACKET; packet = hop.link.takeDue()) {
      this.linksCrossed[packet]++;
      this.waitedNs[packet] += waitedNs[packet];
      this.isMarked[packet] |= isMarked[packet];
      isMarked[packet] = 0;
      this.passOn(index, packet);
    }
  }

  private handTo(index: number, packet: Packet): void {
    this.hops[index].horizonNs = this.owner.packets.dueNs[packet];
    this.catchUpHop(index);
    if (!this.hops[index].take(packet)) this.passOn(index, packet);
  }

  private passOn(index: number, packet: Packet): void {
    if (index !== this.lastHop[packet]) return this.handTo(index + this.step, packet);
    const { arrivalNs, waitedNs, isMarked } = this.owner.packets;
    const hasCrossedLink = this.linksCrossed[packet] > 0;
    // Arrival and wait still add up to the time at which it left its last queue.
    if (hasCrossedLink) arrivalNs[packet] -= this.waitedNs[packet] - waitedNs[packet];
    waitedNs[packet] = this.waitedNs[packet];
    isMarked[packet] = this.isMarked[packet];
    this.owner.leftHops(packet, hasCrossedLink);
  }
}
