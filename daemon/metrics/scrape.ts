import { Counter, Gauge, Registry } from 'prom-client';
import { VERSION } from '../../base/version.js';
import type { Histogram } from '../../link/counters/histogram.js';

export type Labels = Readonly<Record<string, string | number>>;

export const BUCKET_SECONDS = [-5, -4, -3, -2, -1, 0].flatMap((power) =>
  [1, 2, 5].map((digit) => Number(`${digit}e${power}`)),
);

/** From 0.9 ms to 1 s, no edge is over 15% above the last, so no percentile is further out than that. */
const FINE_STEPS = [
  1.1, 1.25, 1.4, 1.6, 1.8, 2.25, 2.5, 2.8, 3.2, 3.6, 4, 4.5, 5.6, 6.3, 7.1, 8, 9,
];
const FINE_BUCKET_SECONDS = [
  ...BUCKET_SECONDS,
  0.0009,
  ...[-3, -2, -1].flatMap((power) => FINE_STEPS.map((step) => Number(`${step}e${power}`))),
].sort((a, b) => a - b);

interface Sample {
  readonly metricName: string;
  readonly labels: Labels;
  readonly value: number;
}

/** The metrics of one scrape. The counting happens in another thread, so each scrape starts afresh. */
export class Scrape {
  private readonly registry = new Registry();
  private readonly histograms = new Map<string, Sample[]>();

  constructor({ hasBuildInfo = true } = {}) {
    if (!hasBuildInfo) return;
    const versions = { version: VERSION, node: process.versions.node };
    this.gauge('aqmd_build_info', 'The versions of aqmd and of Node', versions, 1);
  }

  counter(name: string, help: string, labels: Labels, value: number): void {
    const known = this.registry.getSingleMetric(name) as Counter | undefined;
    (known ?? new Counter(this.declaration(name, help, labels))).inc(labels, value);
  }

  gauge(name: string, help: string, labels: Labels, value: number): void {
    const known = this.registry.getSingleMetric(name) as Gauge | undefined;
    (known ?? new Gauge(this.declaration(name, help, labels))).set(labels, value);
  }

  histogram(
    name: string,
    help: string,
    labels: Labels,
    histogram: Histogram,
    edges = FINE_BUCKET_SECONDS,
  ): void {
    const sample = (suffix: string, value: number, extra?: Labels): Sample => ({
      metricName: `${name}_${suffix}`,
      labels: { ...labels, ...extra },
      value,
    });
    this.samplesOf(name, help).push(
      ...edges.map((le) => sample('bucket', histogram.countUpTo(le), { le })),
      sample('bucket', histogram.count, { le: '+Inf' }),
      sample('sum', histogram.sumSeconds),
      sample('count', histogram.count),
    );
  }

  text(): Promise<string> {
    return this.registry.metrics();
  }

  private declaration(
    name: string,
    help: string,
    labels: Labels,
  ): ConstructorParameters<typeof Gauge>[0] & ConstructorParameters<typeof Counter>[0] {
    return { name, help, labelNames: Object.keys(labels), registers: [this.registry] };
  }

  /** prom-client's own Histogram takes observations one at a time, and ours are already counted. */
  private samplesOf(name: string, help: string): Sample[] {
    let values = this.histograms.get(name);
    if (values === undefined) {
      values = [];
      this.histograms.set(name, values);
      const metric = { name, help, type: 'histogram', values };
      this.registry.registerMetric({ name, get: () => metric } as unknown as Gauge);
    }
    return values;
  }
}
