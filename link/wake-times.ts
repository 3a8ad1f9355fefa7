import type { Clock } from '../disciplines/api/discipline.js';
import { MAX_PACKETS } from './packet-store.js';

/** The times at which one queue has asked to be woken, in a binary heap. */
export class WakeTimes {
  /** The earliest, or Infinity. */
  nextNs = Infinity;
  /** The argument of `add`. It is a field, since V8 may allocate a double that is passed. */
  askedNs = NaN;
  private lastAddedNs = NaN;
  private heap = new Float64Array(4);
  private size = 0;

  /** A class can be asked for a packet only through its parent, so that is woken too. */
  constructor(
    private readonly clock: Clock,
    private readonly parent?: WakeTimes,
  ) {}

  get isDue(): boolean {
    return this.nextNs <= this.clock.nowNs;
  }

  /** A time in the past counts as now. */
  add(): void {
    const timeNs = Math.max(this.askedNs, this.clock.nowNs);
    // A shaper asks for the same time after every arrival.
    if (timeNs === this.lastAddedNs && timeNs > this.clock.nowNs) return;
    this.lastAddedNs = timeNs;
    if (this.size === this.heap.length) this.grow();
    const { heap, parent } = this;
    let index = this.size++;
    for (; index > 0 && timeNs < heap[(index - 1) >> 1]; index = (index - 1) >> 1) {
      heap[index] = heap[(index - 1) >> 1];
    }
    heap[index] = timeNs;
    this.nextNs = heap[0];
    if (parent === undefined) return;
    parent.askedNs = timeNs;
    parent.add();
  }

  removeDue(): void {
    while (this.isDue) this.removeFirst();
  }

  private removeFirst(): void {
    const { heap } = this;
    const lastNs = heap[--this.size];
    let index = 0;
    for (let child = 1; child < this.size; child = 2 * index + 1) {
      if (child + 1 < this.size && heap[child + 1] < heap[child]) child++;
      if (heap[child] >= lastNs) break;
      heap[index] = heap[child];
      index = child;
    }
    heap[index] = lastNs;
    if (this.size === 0) this.nextNs = Infinity;
    else this.nextNs = heap[0];
  }

  private grow(): void {
    if (this.size >= MAX_PACKETS) {
      throw new Error(`wakeAt has ${this.size} times pending; ask only for the next one`);
    }
    const heap = new Float64Array(2 * this.size);
    heap.set(this.heap);
    this.heap = heap;
  }
}
