// The data path thread loads this file, so it imports nothing.

/** What a link may have from a trace or a schedule. */
export const QUANTITIES = ['rate', 'delay', 'loss'] as const;
export type Quantity = (typeof QUANTITIES)[number];

/** A link's conditions over time, from a file. It repeats. */
interface Recorded {
  readonly file: string;
  readonly periodNs: number;
  readonly digest: string;
  /** Where the link may not be what was measured. */
  readonly warnings: readonly string[];
}

/** A Mahimahi trace. Its last time is the period. */
export interface GrantTrace extends Recorded {
  readonly timesMs: Uint32Array;
  /** What each line lets through: 1500 bytes of IP and Mahimahi's own header. */
  readonly grantBytes: number;
  readonly rate: { readonly mean: number };
}

/** In bit/s, in nanoseconds one way, or as a probability. The mean is over time. */
export interface TracedValues {
  readonly values: Float64Array;
  readonly lowest: number;
  readonly mean: number;
  readonly highest: number;
}

export interface TableTrace extends Recorded, Readonly<Partial<Record<Quantity, TracedValues>>> {
  /** Each row's values hold until its end, from the end before it or from 0. */
  readonly endsNs: Float64Array;
  /** The delays are half a round trip, and the opposite direction has them too. */
  readonly isRoundTrip: boolean;
  /** Of its rate, in words. */
  readonly outages?: string;
  /** How it was read, as `--trace-columns` would say. */
  readonly columns: string;
}

export type Trace = GrantTrace | TableTrace;

export const asGrants = (trace?: Trace): GrantTrace | undefined =>
  trace && 'timesMs' in trace ? trace : undefined;
export const asTable = (trace?: Trace): TableTrace | undefined =>
  trace && 'endsNs' in trace ? trace : undefined;
