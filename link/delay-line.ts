import type { Clock } from '../disciplines/api/discipline.js';
import { NO_PACKET, type Packet } from '../disciplines/api/packets.js';
import type { PacketStore } from './packet-store.js';

/**
 * Packets in flight, by due time and then by order of entry. Most are due in the order they enter,
 * and go in a list; those that overtake another go in a binary heap.
 */
export class DelayLine {
  private head: Packet = NO_PACKET;
  private tail: Packet = NO_PACKET;
  private readonly heap: Int32Array;
  private readonly entryNumber: Float64Array;
  private heapSize = 0;
  private heapEntries = 0;

  constructor(
    private readonly packets: PacketStore,
    private readonly clock: Clock,
  ) {
    this.heap = new Int32Array(packets.capacity);
    this.entryNumber = new Float64Array(packets.capacity);
  }

  add(packet: Packet): void {
    const { dueNs, next } = this.packets;
    if (this.head !== NO_PACKET && dueNs[packet] < dueNs[this.tail]) return this.addToHeap(packet);
    next[packet] = NO_PACKET;
    if (this.head === NO_PACKET) this.head = packet;
    else next[this.tail] = packet;
    this.tail = packet;
  }

  /** The packet that is due first, or NO_PACKET. */
  peek(): Packet {
    if (this.heapSize === 0) return this.head;
    // The list is never empty while the heap is not, and on a tie its packet entered earlier.
    const { dueNs } = this.packets;
    return dueNs[this.heap[0]] < dueNs[this.head] ? this.heap[0] : this.head;
  }

  takeDue(): Packet {
    const packet = this.peek();
    if (packet === NO_PACKET || this.packets.dueNs[packet] > this.clock.nowNs) return NO_PACKET;
    this.removeFirst(packet);
    return packet;
  }

  /** Empties the line, in the order in which its packets were due. */
  takeAll(): Packet[] {
    const all: Packet[] = [];
    for (let packet = this.peek(); packet !== NO_PACKET; packet = this.peek()) {
      this.removeFirst(packet);
      all.push(packet);
    }
    return all;
  }

  /** Lowers `plan.wakeNs` to when the first packet is due. */
  planWake(plan: { wakeNs: number }): void {
    const first = this.peek();
    if (first !== NO_PACKET) plan.wakeNs = Math.min(plan.wakeNs, this.packets.dueNs[first]);
  }

  private removeFirst(packet: Packet): void {
    if (packet === this.head) this.head = this.packets.next[packet];
    else this.removeHeapTop();
  }

  private isBefore(a: Packet, b: Packet): boolean {
    const { dueNs } = this.packets;
    return dueNs[a] === dueNs[b] ? this.entryNumber[a] < this.entryNumber[b] : dueNs[a] < dueNs[b];
  }

  private addToHeap(packet: Packet): void {
    const { heap } = this;
    this.entryNumber[packet] = this.heapEntries++;
    let index = this.heapSize++;
    while (index > 0 && this.isBefore(packet, heap[(index - 1) >> 1])) {
      heap[index] = heap[(index - 1) >> 1];
      index = (index - 1) >> 1;
    }
    heap[index] = packet;
  }

  private removeHeapTop(): void {
    const { heap } = this;
    const last = heap[--this.heapSize];
    let index = 0;
    for (let child = 1; child < this.heapSize; child = 2 * index + 1) {
      if (child + 1 < this.heapSize && this.isBefore(heap[child + 1], heap[child])) child++;
      if (!this.isBefore(heap[child], last)) break;
      heap[index] = heap[child];
      index = child;
    }
    heap[index] = last;
  }
}
