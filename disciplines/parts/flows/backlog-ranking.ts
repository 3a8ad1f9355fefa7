import { FlowList, NO_FLOW } from './flow-list.js';

/**
 * Keeps the size of each of many queues, and finds the longest without a search through them all.
 * It is a tournament tree, in which only the matches of queues that have changed are played again.
 */
export class BacklogRanking {
  readonly sizes: Int32Array;
  /** Match 1 is the final, and match m is between the winners of 2m and 2m + 1. */
  private readonly winner: Int32Array;
  private readonly changed: FlowList;

  constructor(private readonly queues: number) {
    this.sizes = new Int32Array(queues);
    this.changed = new FlowList(queues);
    this.winner = new Int32Array(2 * queues);
    for (let queue = 0; queue < queues; queue++) this.winner[queues + queue] = queue;
    for (let match = queues - 1; match >= 1; match--) this.play(match);
  }

  add(queue: number, size: number): void {
    this.sizes[queue] += size;
    if (!this.changed.has(queue)) this.changed.append(queue);
  }

  longest(): number {
    const { changed } = this;
    for (let queue = changed.first; queue !== NO_FLOW; queue = changed.first) {
      changed.remove(queue);
      for (let match = (this.queues + queue) >> 1; match >= 1; match >>= 1) this.play(match);
    }
    return this.winner[1];
  }

  private play(match: number): void {
    const left = this.winner[2 * match];
    const right = this.winner[2 * match + 1];
    this.winner[match] = this.sizes[right] > this.sizes[left] ? right : left;
  }
}
