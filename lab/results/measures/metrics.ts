// The figures that a scenario's own programs print. Each is a measure named `metrics.NAME`.
import type { FlowResult } from '../run-format.js';
import { mean } from '../statistics.js';
import type { Measure } from './measure.js';

export const METRIC_NAME = /^[A-Za-z][\w-]{0,39}$/;
const PREFIX = 'metrics.';

export type MetricMeasure = `${typeof PREFIX}${string}`;
/** Each metric of an experiment, with its unit, which may be empty. */
export type MetricUnits = Readonly<Record<string, string>>;

export const isMetric = (name: string): name is MetricMeasure => name.startsWith(PREFIX);

export function metricMeasures(units: MetricUnits = {}): MetricMeasure[] {
  return Object.keys(units).map((name) => `${PREFIX}${name}` as const);
}

export function metricMeasure(measure: MetricMeasure, units: MetricUnits): Measure {
  const name = measure.slice(PREFIX.length);
  const unit = Object.hasOwn(units, name) ? units[name] : '';
  const ofFlows = (flows: readonly FlowResult[]): number | null =>
    mean(flows.map(({ metrics = {} }) => (Object.hasOwn(metrics, name) ? metrics[name] : null)));
  return {
    label: name,
    unit: { stored: unit, shown: unit, scale: 1, isInHeadings: unit !== '' },
    meaning: 'A figure that the program printed. For several flows it is the mean.',
    ofFlows,
    ofLink: (_, run) => ofFlows(run.flows),
  };
}
