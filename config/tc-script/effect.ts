import type { QueueSpec } from '../schema/class-schema.js';

/** What a link's keys are to be, other than its rate, delay and queue. */
export type Impairments = Partial<
  Record<'loss' | 'jitter' | 'reorder' | 'duplicate' | 'framing', string>
>;

/** What one qdisc or class does to the packets that pass through it. */
export interface Effect {
  readonly line: number;
  readonly kind: string;
  readonly rateBps?: number;
  readonly delayNs?: number;
  readonly impairments?: Impairments;
  readonly seed?: number;
  /** Of its own first-in, first-out queue. */
  readonly limitPackets?: number;
  readonly limitBytes?: number;
  /** Of a qdisc that aqmd runs as a discipline. */
  readonly queue?: QueueSpec;
}
