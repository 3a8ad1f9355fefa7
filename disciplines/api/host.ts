import type { Capacity } from './capacity.js';
import type { Discipline, Overhead, PolicyDropReason, Queue, QueueContext } from './discipline.js';
import type { Packet } from './packets.js';
import type { ClassSettings, Parameters, Values } from './parameters.js';
import type { Random } from './random.js';

/** A class's own queue. Its packets and drops are counted under the class's name. */
export interface ClassQueue {
  readonly packets: number;
  readonly capacity: { takenBytes: number };
  /** `isDue` is true from a time that the queue gave `wakeAt` until its next `dequeue`. */
  readonly wakeTimes: { readonly isDue: boolean };
  enqueue(packet: Packet): void;
  keep(packet: Packet): void;
  /** If it returns -1 and still has packets, ask again after an arrival or once a wake is due. */
  dequeue(): Packet;
  /** -1 if the queue cannot tell. */
  peek(): Packet;
}

export interface QueueTimer {
  departed(packet: Packet): void;
}

/** The counters of one of a discipline's own queues. Tell it of every arrival, drop and departure. */
export interface ClassCounter extends QueueTimer {
  arrived(): void;
  /** In place of `arrived`, for a packet that a live change hands over. */
  kept(): void;
  dropped(): void;
}

/** What the built-in disciplines may use besides the public context. */
export interface HostContext extends QueueContext {
  /** The queue that this one replaces in a live change, to take state from while it is built. */
  previous?: Queue;
  readonly random: Random;
  readonly capacity: Capacity;
  drop(packet: Packet, reason: PolicyDropReason | 'ack-filter'): void;
  /** Each packet's record of `acks.ts`. It is empty if the packet arrived before the first call. */
  readAcks(): Int32Array;
  createClass(settings: ClassSettings): ClassQueue;
  /** Gives one of the discipline's own queues the counters and metrics of a class. */
  countClass(name: string): ClassCounter;
  /** Gives it only a class's measure of queue delay. */
  timeQueue(name: string): QueueTimer;
  /** Cuts an arriving packet down to `keptCells`. They use the link, but it is never delivered. */
  damage(packet: Packet, keptCells: number): void;
}

/** What a queue asks of its link. */
export interface Shaper {
  readonly bandwidthBps: number;
  readonly overhead?: Overhead;
}

/** What `warnings` knows about the path that a queue serves, with formatters for its messages. */
export interface PathFacts {
  readonly discipline: string;
  /** The highest rate that the schedule sets, or a class's share of that. */
  readonly rateBps: number;
  /** The link's highest rate without the queue's shaper; 0 if there is no such rate or no shaper. */
  readonly unshapedBps: number;
  /** Undefined in a replay, whose senders do not react to drops. */
  readonly roundTripNs?: number;
  readonly hasProfiles: boolean;
  readonly formatRate: (rateBps: number) => string;
  readonly formatTime: (timeNs: number) => string;
}

/** One of aqmd's own disciplines. */
export interface BuiltIn<
  P extends Parameters = Parameters,
  GaugeName extends string = string,
> extends Discipline<P, GaugeName> {
  /** It has no AQM, so it needs no warning on a link where no queue can form. */
  readonly isPlainFifo?: boolean;
  shaper?(values: Values<P>): Shaper;
  /** Warns of settings under which the discipline would not act. The default is `checkLimit`. */
  warnings?(values: Values<P>, path: PathFacts): string[];
  /** Whether it shares by host, so that giving each flow its own address would change the result. */
  tellsHostsApart?(values: Values<P>): boolean;
  create(values: Values<P>, context: HostContext): Queue<GaugeName>;
}
