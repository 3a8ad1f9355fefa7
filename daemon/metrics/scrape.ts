import { Counter, Gauge, Registry } from 'prom-client';
import { VERSION } from '../../base/version.js';
import type { Histogram } from '../../link/counters/histogram.js';
import { METRIC_HELP, type MetricName } from './help.js';

export type Labels = Readonly<Record<string, string | number>>;

export const BUCKET_SECONDS = [-5, -4, -3, -2, -1, 0].flatMap((power) =>
  [1, 2, 5].map((digit) => Number(`${digit}e${power}`)),
);

/** From 0.9 ms to 1 s no bucket is over 15% wide, which bounds the error of a percentile. */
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
  private readonly histograms = new Map<MetricName, Sample[]>();

  constructor({ hasBuildInfo = true } = {}) {
    if (hasBuildInfo)
      this.add({ version: VERSION, node: process.versions.node }, { build_info: 1 });
  }

  /** Adds metrics that share their labels. An unknown value is left out, so that it cannot pass for 0. */
  add(labels: Labels, values: Partial<Record<MetricName, number | null>>): void {
    for (const [name, value] of Object.entries(values)) {
      if (value === undefined || value === null) continue;
      const kind = name.endsWith('_total') ? 'counter' : 'gauge';
      this[kind](`aqmd_${name}`, METRIC_HELP[name as MetricName], labels, value);
    }
  }

  /** This and `gauge` are for metrics that are described elsewhere, such as a discipline's. */
  counter(name: string, help: string, labels: Labels, value: number): void {
    const known = this.registry.getSingleMetric(name) as Counter | undefined;
    const [labelNames, registers] = [Object.keys(labels), [this.registry]];
    (known ?? new Counter({ name, help, labelNames, registers })).inc(labels, value);
  }

  gauge(name: string, help: string, labels: Labels, value: number): void {
    const known = this.registry.getSingleMetric(name) as Gauge | undefined;
    const [labelNames, registers] = [Object.keys(labels), [this.registry]];
    (known ?? new Gauge({ name, help, labelNames, registers })).set(labels, value);
  }

  histogram(
    labels: Labels,
    name: MetricName,
    durations: Histogram,
    edges = FINE_BUCKET_SECONDS,
  ): void {
    const sample = (suffix: string, value: number, extra?: Labels): Sample => ({
      metricName: `aqmd_${name}_${suffix}`,
      labels: { ...labels, ...extra },
      value,
    });
    this.samplesOf(name).push(
      ...edges.map((le) => sample('bucket', durations.countUpTo(le), { le })),
      sample('bucket', durations.count, { le: '+Inf' }),
      sample('sum', durations.sumSeconds),
      sample('count', durations.count),
    );
  }

  text(): Promise<string> {
    return this.registry.metrics();
  }

  /** prom-client's own Histogram takes observations one at a time, and ours are already counted. */
  private samplesOf(name: MetricName): Sample[] {
    let values = this.histograms.get(name);
    if (values === undefined) {
      values = [];
      this.histograms.set(name, values);
      const metric = { name: `aqmd_${name}`, help: METRIC_HELP[name], type: 'histogram', values };
      this.registry.registerMetric({ name: metric.name, get: () => metric } as unknown as Gauge);
    }
    return values;
  }
}
