// Every measure by its name, and how one is read from a run. They are declared in measures/.
import { DELAY } from './measures/delay.js';
import { LOSS } from './measures/loss.js';
import type { Measure, TableName } from './measures/measure.js';
import { isMetric, metricMeasure } from './measures/metrics.js';
import type { MetricMeasure, MetricUnits } from './measures/metrics.js';
import { THROUGHPUT } from './measures/throughput.js';
import { TRANSFERS } from './measures/transfers.js';
import type { Run } from './run-format.js';
import { estimate, type Estimate } from './statistics.js';
import { flowsOf, linkOf, mainDirection, type Subject } from './subjects.js';

const ALL = { ...THROUGHPUT, ...LOSS, ...DELAY, ...TRANSFERS };

type BuiltInName = keyof typeof ALL;
export type MeasureName = BuiltInName | MetricMeasure;
export const MEASURES: Readonly<Record<BuiltInName, Measure>> = ALL;
export const MEASURE_NAMES = Object.keys(ALL) as BuiltInName[];

/** `units` is needed only to show a program's metric with its unit. */
export function measureOf(name: MeasureName, units: MetricUnits = {}): Measure {
  return isMetric(name) ? metricMeasure(name, units) : MEASURES[name];
}

/** The heading of a table's column or of a plot's axis, with its unit. */
export function headingOf(name: MeasureName, units?: MetricUnits, label?: string): string {
  const { unit, label: short } = measureOf(name, units);
  return (label ?? short) + (unit.isInHeadings ? `, ${unit.shown}` : '');
}

export const fullLabelOf = (name: MeasureName): string =>
  measureOf(name).fullLabel ?? measureOf(name).label;

export const fullHeadingOf = (name: MeasureName, units?: MetricUnits): string =>
  headingOf(name, units, fullLabelOf(name));

export function measuresIn(table: TableName): MeasureName[] {
  const placeOf = (name: BuiltInName): number => MEASURES[name].tables?.[table] ?? 0;
  return MEASURE_NAMES.filter(placeOf).sort((a, b) => placeOf(a) - placeOf(b));
}

/** In the unit that files store. */
export function storedMeasure(run: Run, name: MeasureName, subject: Subject = {}): number | null {
  const { ofFlows, ofLink } = measureOf(name);
  const { hop, flow, direction } = subject;
  if (hop !== undefined && hop > (run.hops?.length ?? 0)) return null;
  if (flow !== undefined) return ofFlows?.(flowsOf(run, subject)) ?? null;
  const ofLinks = { ...subject, direction: direction ?? mainDirection(run) };
  if (ofLink === undefined) return ofFlows?.(flowsOf(run, ofLinks)) ?? null;
  // A direction that carries only replies has no figures of its own, though its classes do.
  const isIdle = direction && subject.class === undefined && !flowsOf(run, { direction }).length;
  const link = isIdle ? undefined : linkOf(run, ofLinks);
  // The pings cross the whole path, and so belong to no hop.
  const seen = hop === undefined ? run : { ...run, flows: flowsOf(run, subject), probe: null };
  return (link && ofLink(link, seen)) ?? null;
}

/** In the unit that tables and claims use. */
export function measure(run: Run, name: MeasureName, subject?: Subject): number | null {
  const value = storedMeasure(run, name, subject);
  return value === null ? null : value * measureOf(name).unit.scale;
}

/** The mean over the runs that have the figure, with its confidence interval. */
export function measureOver(
  runs: readonly Run[],
  name: MeasureName,
  subject?: Subject,
): Estimate | null {
  return estimate(runs.map((run) => measure(run, name, subject)));
}
