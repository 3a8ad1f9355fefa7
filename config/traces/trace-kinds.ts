// The data path thread loads this file, so it imports nothing.

/** What a link may have from a trace or a schedule. */
export const QUANTITIES = ['rate', 'delay', 'loss'] as const;
export type Quantity = (typeof QUANTITIES)[number];

/** A link's conditions over time, from a file. It repeats. */
interface Recorded {
  readonly file: string;
  readonly periodNs: number;
  readonly digest: string;
  /** These say where the link may differ from what was recorded. */
  readonly warnings: readonly string[];
}

/** A Mahimahi trace. Its last time is the period. */
export interface GrantTrace extends Recorded {
  readonly timesMs: Uint32Array;
  /** Each line lets this many bytes through: 1500 of IP, and Mahimahi's own header. */
  readonly grantBytes: number;
  readonly rate: { readonly mean: number };
}

/** The values are in bit/s, in nanoseconds one way, or probabilities. The mean is weighted by time. */
export interface TracedValues {
  readonly values: Float64Array;
  readonly lowest: number;
  readonly mean: number;
  readonly highest: number;
}

export interface TableTrace extends Recorded, Readonly<Partial<Record<Quantity, TracedValues>>> {
  /** Each row's values hold from the previous end, or from 0, until its own end. */
  readonly endsNs: Float64Array;
  /** The delays are half a round trip, and the opposite direction has them too. */
  readonly isRoundTrip: boolean;
  /** This describes, in words, the times in which the rate is 0. */
  readonly outages?: string;
  /** How it was read, as `--trace-columns` would say. */
  readonly columns: string;
}

export type Trace = GrantTrace | TableTrace;

export const asGrants = (trace?: Trace): GrantTrace | undefined =>
  trace && 'timesMs' in trace ? trace : undefined;
export const asTable = (trace?: Trace): TableTrace | undefined =>
  trace && 'endsNs' in trace ? trace : undefined;
