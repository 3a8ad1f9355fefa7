import { columnsOf } from '../base/columns.js';
import { ACK_WORDS } from '../disciplines/api/acks.js';
import { NO_PACKET, NO_RULE, type Packet, type Packets } from '../disciplines/api/packets.js';
import { recordAck } from '../frames/tcp-ack.js';
import type { Arrival } from './arrival.js';

/** Most packets that one direction holds, queued and in flight together. */
export const MAX_PACKETS = 1 << 21;

const FREE = 0;
export const IN_FLIGHT = 1;
/** The `place` of a packet in the first link's queue. Each further link has the next number. */
export const QUEUED = 2;

/** Every packet of one direction. The kernel backs only the pages that have been touched. */
export class PacketStore implements Packets {
  readonly bytes: Int32Array;
  readonly ipBytes: Int32Array;
  readonly linkBytes: Int32Array;
  readonly arrivalNs: Float64Array;
  readonly flow: Int32Array;
  readonly rule: Int16Array;
  readonly ecn: Uint8Array;
  readonly dscp: Uint8Array;
  readonly tag: Int32Array;
  readonly value: Float64Array;
  readonly next: Int32Array;
  readonly previous: Int32Array;

  /** Says in which queue the packet is, if in any. */
  readonly place: Uint8Array;
  /** TCP or UDP payload. */
  readonly payloadBytes: Int32Array;
  /** The frame that holds the packet's bytes, and which of its packets this is. */
  readonly frame: Int32Array;
  readonly segment: Uint16Array;
  readonly isMarked: Uint8Array;
  /** 1 if the packet has lost ATM cells. `linkBytes` then counts the remaining ones. */
  readonly isDamaged: Uint8Array;
  /** Time from arrival until transmission began. */
  readonly waitedNs: Float64Array;
  readonly dueNs: Float64Array;
  /** Counts up in the order of arrival at a link. */
  readonly serial: Float64Array;

  /** The duplicate of a packet, or its original, while both are inside. */
  readonly twin: Int32Array;

  /** How many packets there are now, and the most that there ever were. */
  count = 0;
  everUsed = 0;
  private firstFree: Packet = NO_PACKET;
  private acks?: Int32Array = undefined;

  constructor(readonly capacity: number) {
    const column = columnsOf(capacity);
    this.bytes = column(Int32Array);
    this.ipBytes = column(Int32Array);
    this.linkBytes = column(Int32Array);
    this.arrivalNs = column(Float64Array);
    this.flow = column(Int32Array);
    this.rule = column(Int16Array);
    this.ecn = column(Uint8Array);
    this.dscp = column(Uint8Array);
    this.tag = column(Int32Array);
    this.value = column(Float64Array);
    this.next = column(Int32Array);
    this.previous = column(Int32Array);
    this.place = column(Uint8Array);
    this.payloadBytes = column(Int32Array);
    this.frame = column(Int32Array);
    this.segment = column(Uint16Array);
    this.isMarked = column(Uint8Array);
    this.isDamaged = column(Uint8Array);
    this.waitedNs = column(Float64Array);
    this.dueNs = column(Float64Array);
    this.serial = column(Float64Array);
    this.twin = column(Int32Array);
  }

  /** Returns NO_PACKET if the store is full. */
  allocate(): Packet {
    const packet = this.firstFree;
    if (packet === NO_PACKET) return this.everUsed < this.capacity ? this.everUsed++ : NO_PACKET;
    this.firstFree = this.next[packet];
    return packet;
  }

  /** Allocates a packet, and fills in what its headers say. */
  add(arrival: Arrival): Packet {
    const packet = this.allocate();
    if (packet === NO_PACKET) return NO_PACKET;
    this.bytes[packet] = arrival.bytes;
    this.ipBytes[packet] = arrival.ipBytes;
    this.payloadBytes[packet] = arrival.payloadBytes;
    this.dscp[packet] = arrival.trafficClass >> 2;
    this.ecn[packet] = arrival.trafficClass & 3;
    this.isMarked[packet] = this.isDamaged[packet] = 0;
    this.frame[packet] = arrival.frame;
    this.segment[packet] = arrival.segment;
    this.twin[packet] = NO_PACKET;
    this.rule[packet] = NO_RULE;
    this.count++;
    const { acks } = this;
    if (acks) recordAck(arrival.headers, arrival.payloadBytes > 0, acks, packet * ACK_WORDS);
    return packet;
  }

  /** Clears the fields that are the discipline's own. */
  clearNotes(packet: Packet): void {
    this.tag[packet] = 0;
    this.value[packet] = 0;
  }

  /** From now on, records each arriving packet's TCP acknowledgement, for an ACK filter. */
  keepAcks(): Int32Array {
    return (this.acks ??= new Int32Array(this.capacity * ACK_WORDS));
  }

  /** Lists the packets in one place, in the order of their arrival. */
  allIn(place: number): Packet[] {
    const found: Packet[] = [];
    for (let packet = 0; packet < this.everUsed; packet++) {
      if (this.place[packet] === place) found.push(packet);
    }
    return found.sort((a, b) => this.serial[a] - this.serial[b]);
  }

  free(packet: Packet): void {
    if (this.twin[packet] !== NO_PACKET) this.twin[this.twin[packet]] = NO_PACKET;
    this.place[packet] = FREE;
    this.count--;
    this.next[packet] = this.firstFree;
    this.firstFree = packet;
  }
}
