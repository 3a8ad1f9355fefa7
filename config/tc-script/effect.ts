import type { QueueSpec } from '../schema/class-schema.js';

/** A link's settings other than its rate, delay and queue, as a config would write them. */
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
  /** netem and tbf have a FIFO of their own, with one of these limits. */
  readonly limitPackets?: number;
  readonly limitBytes?: number;
  /** This is the spec of a qdisc that aqmd runs as a discipline. */
  readonly queue?: QueueSpec;
}
