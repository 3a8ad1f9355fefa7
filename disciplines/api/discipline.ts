import type { Fifo } from './fifo.js';
import type { Flows } from './flow-key.js';
import type { Rule } from './match.js';
import type { Packet, Packets } from './packets.js';
import type { GivenValues, Parameters, Values } from './parameters.js';

export type FramingName = 'ethernet' | 'ip' | 'wire' | 'atm' | 'mahimahi';

/** The framing that cake's options describe. */
export interface Overhead {
  readonly addedTo: 'ethernet' | 'ip';
  readonly addedBytes: number;
  readonly leastBytes: number;
  readonly coding: 'none' | 'atm' | 'ptm';
}

export type Framing = FramingName | Overhead;

/** Why a discipline may drop a packet. */
export const POLICY_DROP_REASONS = ['overflow', 'early', 'forced', 'unfair'] as const;
export type PolicyDropReason = (typeof POLICY_DROP_REASONS)[number];

/** The link that a queue feeds. */
export interface LinkFacts {
  /** Infinity when the link is not limited; under a trace, the mean. It can change at any time. */
  readonly rateBps: number;
  readonly framing: FramingName;
  readonly rules: readonly Rule[];
}

/**
 * Virtual time. It is an object, and not an argument of each call, because V8 allocates whenever a
 * large or fractional number is passed to a function that it has not inlined.
 */
export interface Clock {
  readonly nowNs: number;
}

/** All that a queue may use. It has no other source of time or randomness. */
export interface QueueContext {
  readonly packets: Packets;
  readonly flows: Flows;
  readonly link: LinkFacts;
  readonly clock: Clock;
  /** Both give the next number in [0, 1); `draw().value` never allocates. */
  readonly random: { uniform(): number; draw(): { readonly value: number } };
  createFifo(): Fifo;
  /** Counts the drop and frees the packet, which must be in no list. */
  drop(packet: Packet, reason: PolicyDropReason): void;
  /** Sets CE and returns true if the packet is ECN-capable. */
  mark(packet: Packet): boolean;
  /**
   * Has `dequeue` called at that time, or as soon after as the link is free. Until then, `dequeue`
   * may return -1 while the queue holds packets. Every call counts, and none cancels another.
   */
  wakeAt(timeNs: number): void;
}

/** A number that is handed on inside an object, for the same reason as the time in a `Clock`. */
export interface NumberBox {
  value: number;
}

export type Gauges<Name extends string> = Readonly<Record<Name, NumberBox>>;

/** One running instance of a discipline. */
export interface Queue<GaugeName extends string = string> {
  /** A packet arrives: keep it or drop it. */
  enqueue(packet: Packet): void;
  /**
   * The link is free: return the next packet, or -1 if none is left or `wakeAt` has named a later
   * time. It may drop others first.
   */
  dequeue(): Packet;
  /**
   * After a live change, takes a packet that was already queued, if the limit allows. Without this,
   * such packets go through `enqueue`.
   */
  keep?(packet: Packet): void;
  /** The packet that `dequeue` will probably return. With it, wfq can order its classes exactly. */
  peek?(): Packet;
  /** Writes the queue's state for the metrics. It must not change any later decision. */
  report?(gauges: Gauges<GaugeName>): void;
}

export interface Discipline<P extends Parameters = Parameters, GaugeName extends string = string> {
  readonly name: string;
  /** One line. */
  readonly summary: string;
  /** The paper or RFC. */
  readonly source?: string;
  readonly parameters: P;
  /** One line of meaning for each gauge that `report` writes. */
  readonly gauges?: Readonly<Record<GaugeName, string>>;
  /** Fills in automatic parameters, and throws an Error if the settings cannot work. */
  settle?(given: GivenValues<P>, link: LinkFacts): Values<P>;
  create(values: Values<P>, context: QueueContext): Queue<GaugeName>;
}
