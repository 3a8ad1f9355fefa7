import type { QueueContext } from '../../api/discipline.js';
import { KEY_WORDS } from '../../api/flow-key.js';
import { NO_PACKET, type Packet } from '../../api/packets.js';
import { scramble, type Random } from '../../api/random.js';
import { packetSize, type Size, type SizeUnit } from '../../api/size.js';
import { RepeatDetector } from '../repeat-detector.js';
import { BacklogRanking } from './backlog-ranking.js';
import { FlowFifos } from './flow-fifos.js';

export const HASHED_QUEUE_GAUGES = { active_queues: 'Hashed queues that hold packets' };

export function drawSalt(random: Random): number {
  return (random.uniform() * 2 ** 30) | 0;
}

/** Hashes a run of words from a flow's key to 31 bits. */
export function hashWords(salt: number, keys: Int32Array, start: number, words: number): number {
  let hash = salt;
  for (let word = 0; word < words; word++) {
    hash = Math.imul(hash ^ keys[start + word], 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return scramble(hash) >>> 1;
}

/** A fixed number of FIFOs, among which flows are spread by a salted hash. */
export class HashedQueues {
  /** What all the queues hold together, in bytes and in `unit`. */
  bytes = 0;
  length = 0;
  /** Queues that hold packets. */
  active = 0;
  readonly ranking: BacklogRanking;
  private readonly fifos: FlowFifos;
  private readonly repeats: RepeatDetector;
  private lastQueue = 0;

  /** The ranking says which queue is longest, in `rankingUnit`. */
  constructor(
    private readonly count: number,
    public salt: number,
    private readonly unit: SizeUnit,
    private readonly context: QueueContext,
    private readonly rankingUnit: SizeUnit = 'bytes',
  ) {
    this.ranking = new BacklogRanking(count);
    this.fifos = new FlowFifos(context.packets, count);
    this.repeats = new RepeatDetector(context);
  }

  /** Spreads the flows anew. The packets that are queued stay where they are. */
  changeSalt(salt: number): void {
    this.salt = salt;
    this.repeats.forget();
  }

  queueOf(packet: Packet): number {
    if (this.repeats.isRepeat(packet)) return this.lastQueue;
    const { flows, packets } = this.context;
    const hash = hashWords(this.salt, flows.keys, packets.flow[packet] * KEY_WORDS, KEY_WORDS);
    this.lastQueue = hash % this.count;
    return this.lastQueue;
  }

  /** Whether all the queues together stay within `limit` if the packet joins them. */
  fits(packet: Packet, limit: Size): boolean {
    return this.length + packetSize(this.context.packets, packet, this.unit) <= limit.amount;
  }

  push(queue: number, packet: Packet): void {
    if (this.fifos.head[queue] === NO_PACKET) this.active++;
    this.fifos.push(queue, packet);
    this.account(queue, packet, 1);
  }

  shift(queue: number): Packet {
    const packet = this.fifos.shift(queue);
    if (packet === NO_PACKET) return NO_PACKET;
    if (this.fifos.head[queue] === NO_PACKET) this.active--;
    this.account(queue, packet, -1);
    return packet;
  }

  head(queue: number): Packet {
    return this.fifos.head[queue];
  }

  /** The newest packet of a queue that is not empty. */
  tail(queue: number): Packet {
    return this.fifos.tail[queue];
  }

  /** Takes out a packet from anywhere in the queue. */
  remove(queue: number, packet: Packet): void {
    this.fifos.remove(queue, packet);
    if (this.fifos.head[queue] === NO_PACKET) this.active--;
    this.account(queue, packet, -1);
  }

  private account(queue: number, packet: Packet, sign: 1 | -1): void {
    const { packets } = this.context;
    this.ranking.add(queue, sign * packetSize(packets, packet, this.rankingUnit));
    this.bytes += sign * packets.bytes[packet];
    this.length += sign * packetSize(packets, packet, this.unit);
  }
}
