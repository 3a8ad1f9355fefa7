import { CELL_BYTES, NO_PACKET, type Packet, type Packets } from './packets.js';
import { packetSize, type Size, type SizeUnit } from './size.js';

/** A first-in first-out list of packets that knows its length in every unit. */
export class Fifo {
  packets = 0;
  bytes = 0;
  /** The oldest packet, or -1. */
  head: Packet = NO_PACKET;
  private tail: Packet = NO_PACKET;
  private linkBytes = 0;

  constructor(private readonly table: Packets) {}

  length(unit: SizeUnit): number {
    if (unit === 'packets') return this.packets;
    return unit === 'bytes' ? this.bytes : (this.linkBytes / CELL_BYTES) | 0;
  }

  /** Whether the list stays within `limit` if the packet joins it. */
  fits(packet: Packet, limit: Size): boolean {
    return this.length(limit.unit) + packetSize(this.table, packet, limit.unit) <= limit.amount;
  }

  push(packet: Packet): void {
    this.table.next[packet] = NO_PACKET;
    this.table.previous[packet] = this.tail;
    if (this.head === NO_PACKET) this.head = packet;
    else this.table.next[this.tail] = packet;
    this.tail = packet;
    this.packets++;
    this.bytes += this.table.bytes[packet];
    this.linkBytes += this.table.linkBytes[packet];
  }

  /** Removes and returns the oldest packet, or -1. */
  shift(): Packet {
    const packet = this.head;
    if (packet === NO_PACKET) return NO_PACKET;
    this.head = this.table.next[packet];
    this.subtract(packet);
    return packet;
  }

  /** Removes and returns the newest packet, or -1. */
  pop(): Packet {
    if (this.head === NO_PACKET) return NO_PACKET;
    const packet = this.tail;
    this.unlink(packet);
    return packet;
  }

  /** Removes a packet from anywhere in the list. It walks there from the head, to be sure of it. */
  remove(packet: Packet): void {
    let found = this.head;
    while (found !== NO_PACKET && found !== packet) found = this.table.next[found];
    if (found === NO_PACKET) {
      throw new Error(
        `remove was given ${String(packet)}, which is no packet in that FIFO; remove a packet once, from the FIFO that holds it`,
      );
    }
    this.unlink(packet);
  }

  private unlink(packet: Packet): void {
    const { next, previous } = this.table;
    if (packet === this.head) this.head = next[packet];
    else next[previous[packet]] = next[packet];
    if (packet === this.tail) this.tail = previous[packet];
    else previous[next[packet]] = previous[packet];
    this.subtract(packet);
  }

  private subtract(packet: Packet): void {
    this.packets--;
    this.bytes -= this.table.bytes[packet];
    this.linkBytes -= this.table.linkBytes[packet];
  }
}
