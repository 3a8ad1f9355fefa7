import { sharedDoubles } from '../../base/shared-arrays.js';

/** Whole microseconds up to 1 ms, then three significant digits up to 1000 s. */
const LINEAR_BUCKETS = 1000;
const BUCKETS_PER_DECADE = 900;
const LAST_BUCKET = LINEAR_BUCKETS + 6 * BUCKETS_PER_DECADE + 1;
const SUM_NS = LAST_BUCKET + 1;
const MAX_MICROSECONDS = 1e9;

export const HISTOGRAM_CELLS = SUM_NS + 1;

/** Durations, in buckets so fine that a percentile is within 1% or 1 µs. */
export class Histogram {
  constructor(readonly cells: Float64Array = new Float64Array(HISTOGRAM_CELLS)) {}

  /** Takes the duration from an array, since V8 may allocate a double that is passed. */
  record(durationsNs: Float64Array, index: number, count = 1): void {
    const durationNs = durationsNs[index];
    const microseconds = Math.ceil(Math.min(durationNs / 1000, MAX_MICROSECONDS + 1)) | 0;
    this.cells[SUM_NS] += count * durationNs;
    this.cells[bucketOf(microseconds)] += count;
  }

  get sumSeconds(): number {
    return this.cells[SUM_NS] / 1e9;
  }

  get count(): number {
    return this.countUpTo(Infinity);
  }

  /** Exact when `seconds` is whole microseconds with at most three significant digits. */
  countUpTo(seconds: number): number {
    const last = bucketOf(Math.round(Math.min(seconds * 1e6, MAX_MICROSECONDS + 1)));
    let count = 0;
    for (let bucket = 0; bucket <= last; bucket++) count += this.cells[bucket];
    return count;
  }

  /** Null when nothing has been recorded. */
  meanSeconds(): number | null {
    const { count } = this;
    return count === 0 ? null : this.sumSeconds / count;
  }

  /** The mean of how far the durations exceed `seconds`, or 0 when nothing has been recorded. */
  meanExcessSeconds(seconds: number): number {
    let excess = 0;
    for (let bucket = 0; bucket <= LAST_BUCKET; bucket++) {
      if (this.cells[bucket] === 0) continue;
      const upperSeconds = Math.min(upperMicroseconds(bucket), MAX_MICROSECONDS) / 1e6;
      excess += this.cells[bucket] * Math.max(0, upperSeconds - seconds);
    }
    return excess / (this.count || 1);
  }

  /** The upper edge of the bucket in which `fraction` of the durations is reached. */
  quantileSeconds(fraction: number): number | null {
    // 0.07 × 100 comes out a hair above 7, which must not become rank 8.
    let remaining = Math.max(1, Math.ceil(fraction * this.count * (1 - 2 * Number.EPSILON)));
    for (let bucket = 0; bucket <= LAST_BUCKET; bucket++) {
      remaining -= this.cells[bucket];
      if (remaining <= 0) return upperMicroseconds(bucket) / 1e6;
    }
    return null;
  }

  /** What has been recorded since `earlier` was copied from the same histogram. */
  since(earlier: Histogram): Histogram {
    return new Histogram(this.cells.map((cell, index) => cell - earlier.cells[index]));
  }
}

/** Makes a histogram that other threads can read. */
export function sharedHistogram(): Histogram {
  return new Histogram(sharedDoubles(HISTOGRAM_CELLS));
}

function bucketOf(microseconds: number): number {
  let bucket = 0;
  for (; microseconds > LINEAR_BUCKETS; bucket += BUCKETS_PER_DECADE) {
    microseconds = ((microseconds + 9) / 10) | 0;
  }
  return Math.min(bucket + microseconds, LAST_BUCKET);
}

function upperMicroseconds(bucket: number): number {
  const decades = Math.max(0, Math.ceil((bucket - LINEAR_BUCKETS) / BUCKETS_PER_DECADE));
  return (bucket - decades * BUCKETS_PER_DECADE) * 10 ** decades;
}

export interface DurationSummary {
  readonly mean: number | null;
  readonly p50: number | null;
  readonly p90: number | null;
  readonly p99: number | null;
  readonly max: number | null;
}

/** In seconds. */
export function summariseDurations(histogram: Histogram): DurationSummary {
  return {
    mean: histogram.meanSeconds(),
    p50: histogram.quantileSeconds(0.5),
    p90: histogram.quantileSeconds(0.9),
    p99: histogram.quantileSeconds(0.99),
    max: histogram.quantileSeconds(1),
  };
}
