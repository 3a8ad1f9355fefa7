// Every measure by its name, and how one is read from a run. They are declared in measures/.
import type { Direction } from '../../config/schema/link-schema.js';
import { DELAY } from './measures/delay.js';
import { LOSS } from './measures/loss.js';
import type { Measure, TableName } from './measures/measure.js';
import { isMetric, metricMeasure } from './measures/metrics.js';
import type { MetricMeasure, MetricUnits } from './measures/metrics.js';
import { THROUGHPUT } from './measures/throughput.js';
import { TRANSFERS } from './measures/transfers.js';
import type { FlowResult, Run } from './run-format.js';

const ALL = { ...THROUGHPUT, ...LOSS, ...DELAY, ...TRANSFERS };

type BuiltInName = keyof typeof ALL;
export type MeasureName = BuiltInName | MetricMeasure;
export const MEASURES: Readonly<Record<BuiltInName, Measure>> = ALL;
export const MEASURE_NAMES = Object.keys(ALL) as BuiltInName[];

/** `units` matters only to show a program's metric. */
export function measureOf(name: MeasureName, units: MetricUnits = {}): Measure {
  return isMetric(name) ? metricMeasure(name, units) : MEASURES[name];
}

/** The direction that a link's figures describe: forward, unless no flow goes that way. */
export function mainDirection({ flows }: Run): Direction {
  return flows.some(({ direction }) => direction === 'forward') ? 'forward' : 'reverse';
}

/** As a table's column or a plot's axis is headed. */
export function headingOf(
  name: MeasureName,
  units?: MetricUnits,
  label = measureOf(name).label,
): string {
  const { unit } = measureOf(name, units);
  return unit.isInHeadings ? `${label}, ${unit.shown}` : label;
}

export const fullLabelOf = (name: MeasureName): string =>
  measureOf(name).fullLabel ?? measureOf(name).label;

export const fullHeadingOf = (name: MeasureName, units?: MetricUnits): string =>
  headingOf(name, units, fullLabelOf(name));

export function measuresIn(table: TableName): MeasureName[] {
  const placeOf = (name: BuiltInName): number => MEASURES[name].tables?.[table] ?? 0;
  return MEASURE_NAMES.filter(placeOf).sort((a, b) => placeOf(a) - placeOf(b));
}

/** The run as if one hop, counted from 1, were its whole path. The pings belong to no one hop. */
function atHop(run: Run, hop: number): Run | undefined {
  const links = run.hops?.at(hop - 1);
  const flows = run.flows.filter(
    ({ hops: [first, last] = [hop, hop] }) => first <= hop && hop <= last,
  );
  return links && { ...run, ...links, flows, hops: undefined, probe: null };
}

/** In the unit that files store. */
export function storedMeasure(
  whole: Run,
  name: MeasureName,
  group?: string,
  hop?: number,
): number | null {
  const run = hop === undefined ? whole : atHop(whole, hop);
  if (run === undefined) return null;
  const { ofFlows, ofLink } = measureOf(name);
  const main = mainDirection(whole);
  const isChosen = (flow: FlowResult): boolean =>
    group === undefined ? flow.direction === main : flow.group === group;
  const value =
    group === undefined && ofLink ? ofLink(run[main], run) : ofFlows?.(run.flows.filter(isChosen));
  return value ?? null;
}

/** In the unit that tables and claims use. */
export function measure(run: Run, name: MeasureName, group?: string, hop?: number): number | null {
  const value = storedMeasure(run, name, group, hop);
  return value === null ? null : value * measureOf(name).unit.scale;
}
