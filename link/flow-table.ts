import { sharedDoubles, sharedIntegers } from '../base/shared-arrays.js';
import { KEY_WORDS, MAX_FLOWS, OVERFLOW_FLOW, type Flows } from '../disciplines/api/flow-key.js';
import { scramble } from '../disciplines/api/random.js';

export const PER_FLOW = [
  'sentPackets',
  'sentBytes',
  'sentPayloadBytes',
  'droppedPackets',
  'markedPackets',
  'queuePackets',
  /** The last two are counted only while there are rules, which alone need them. */
  'arrivedPayloadBytes',
  /** The highest acknowledgement number plus 2³², or 0 before the first. */
  'highestAck',
] as const;
export const FLOW_CELLS = PER_FLOW.length;

/** What other threads see of the flows. */
export interface FlowMemory {
  readonly keys: Int32Array;
  readonly generations: Int32Array;
  readonly counters: Float64Array;
}

/** The overflow flow is in no list, so its number can end a hash chain and head the LRU list. */
const NONE = OVERFLOW_FLOW;
const BUCKETS = 2 * MAX_FLOWS;

/** Numbers the flows. When it is full, a new flow takes the number of the one idle longest. */
export class FlowTable implements Flows {
  readonly keys = sharedIntegers(MAX_FLOWS * KEY_WORDS);
  readonly generation = sharedIntegers(MAX_FLOWS);
  readonly memory: FlowMemory = {
    keys: this.keys,
    generations: this.generation,
    counters: sharedDoubles(MAX_FLOWS * FLOW_CELLS),
  };

  private readonly livePackets = new Int32Array(MAX_FLOWS);
  private readonly firstInBucket = new Int32Array(BUCKETS);
  private readonly nextInBucket = new Int32Array(MAX_FLOWS);
  private readonly newerIdle = new Int32Array(MAX_FLOWS);
  private readonly olderIdle = new Int32Array(MAX_FLOWS);
  private everUsed = 1;

  find(key: Int32Array): number {
    const bucket = bucketOf(key, 0);
    for (let flow = this.firstInBucket[bucket]; flow !== NONE; flow = this.nextInBucket[flow]) {
      if (this.hasKey(flow, key)) return flow;
    }
    const flow = this.everUsed < MAX_FLOWS ? this.everUsed++ : this.evictOldestIdle();
    // The overflow flow gets the key too, so that rules and classes still see the right one.
    for (let word = 0; word < KEY_WORDS; word++) this.keys[flow * KEY_WORDS + word] = key[word];
    if (flow === OVERFLOW_FLOW) return flow;

    this.generation[flow]++;
    const { counters } = this.memory;
    for (let cell = 0; cell < FLOW_CELLS; cell++) counters[flow * FLOW_CELLS + cell] = 0;
    this.nextInBucket[flow] = this.firstInBucket[bucket];
    this.firstInBucket[bucket] = flow;
    this.addToIdle(flow);
    return flow;
  }

  /** A flow keeps its number while any packet holds it. */
  hold(flow: number): void {
    if (this.livePackets[flow]++ === 0 && flow !== OVERFLOW_FLOW) this.removeFromIdle(flow);
  }

  release(flow: number, packets = 1): void {
    if ((this.livePackets[flow] -= packets) === 0 && flow !== OVERFLOW_FLOW) this.addToIdle(flow);
  }

  private hasKey(flow: number, key: Int32Array): boolean {
    for (let word = 0; word < KEY_WORDS; word++) {
      if (this.keys[flow * KEY_WORDS + word] !== key[word]) return false;
    }
    return true;
  }

  private evictOldestIdle(): number {
    const flow = this.newerIdle[NONE];
    if (flow === NONE) return OVERFLOW_FLOW;
    this.removeFromIdle(flow);
    const bucket = bucketOf(this.keys, flow * KEY_WORDS);
    let before = this.firstInBucket[bucket];
    if (before === flow) {
      this.firstInBucket[bucket] = this.nextInBucket[flow];
    } else {
      while (this.nextInBucket[before] !== flow) before = this.nextInBucket[before];
      this.nextInBucket[before] = this.nextInBucket[flow];
    }
    return flow;
  }

  private addToIdle(flow: number): void {
    const newest = this.olderIdle[NONE];
    this.newerIdle[newest] = this.olderIdle[NONE] = flow;
    this.olderIdle[flow] = newest;
    this.newerIdle[flow] = NONE;
  }

  private removeFromIdle(flow: number): void {
    this.newerIdle[this.olderIdle[flow]] = this.newerIdle[flow];
    this.olderIdle[this.newerIdle[flow]] = this.olderIdle[flow];
  }
}

function bucketOf(keys: Int32Array, start: number): number {
  let hash = 0;
  for (let word = 0; word < KEY_WORDS; word++) {
    hash = Math.imul(hash ^ (hash >>> 15) ^ keys[start + word], 0x9e3779b1);
  }
  return scramble(hash) & (BUCKETS - 1);
}
