import type { Capacity } from './capacity.js';
import type { Discipline, Overhead, PolicyDropReason, Queue, QueueContext } from './discipline.js';
import type { Packet } from './packets.js';
import type { ClassSettings, Parameters, Values } from './parameters.js';
import type { Random } from './random.js';

/** A class's own queue. Its packets and drops are counted under the class's name. */
export interface ClassQueue {
  readonly packets: number;
  readonly capacity: { takenBytes: number };
  /** `isDue` from a time that the queue gave `wakeAt` until its next `dequeue`. */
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

/** The counters of one of a discipline's own queues. It must be told of every packet's way. */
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
  /** The records of `acks.ts`, by packet. Those of packets that came before the first call are empty. */
  readAcks(): Int32Array;
  createClass(settings: ClassSettings): ClassQueue;
  /** Has one of the discipline's own queues counted as a class is. */
  countClass(name: string): ClassCounter;
  /** The same, for its waits alone. */
  timeQueue(name: string): QueueTimer;
  /** Leaves an arriving packet only its first cells. They use the link, but it never arrives. */
  damage(packet: Packet, keptCells: number): void;
}

/** What a queue asks of its link. */
export interface Shaper {
  readonly bandwidthBps: number;
  readonly overhead?: Overhead;
}

/** What a queue has to serve, and the means to word a warning about it. */
export interface PathFacts {
  readonly discipline: string;
  /** The highest that the schedule sets, or a class's share of that. */
  readonly rateBps: number;
  /** The highest that the link would have without its shaper; 0 if it lacks either. */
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
  /** It manages nothing, so it may stand where no queue forms. */
  readonly isPlainFifo?: boolean;
  shaper?(values: Values<P>): Shaper;
  /** Of settings that would hide the discipline. The default is `checkLimit`. */
  warnings?(values: Values<P>, path: PathFacts): string[];
  /** Whether flows between two hosts fare differently once one end has an address for each. */
  tellsHostsApart?(values: Values<P>): boolean;
  create(values: Values<P>, context: HostContext): Queue<GaugeName>;
}
