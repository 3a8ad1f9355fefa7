// The terminal's headings are cut short to fit its width. The report has room to spell them out.
import type { DropReason } from '../../link/counters/drops.js';
import { headingOf, MEASURE_NAMES, measureOf, type MeasureName } from '../results/measures.js';
import { isMetric, type MetricUnits } from '../results/measures/metrics.js';
import type { Table } from '../results/tables.js';
import { UNITS } from '../results/units.js';
import { NOT_NEGATIVE, PERCENT, type Bounds } from '../../plot/chart.js';

const LABELS: Partial<Record<MeasureName, string>> = {
  'flow-goodput': 'Goodput of each flow',
  share: "Each flow's share of goodput",
  'total-share': "The entry's share of goodput",
  jain: "Jain's fairness index",
  marks: 'ECN marks',
  window: 'Congestion window',
  'limit-drops': 'Drops due to a full queue',
  unfinished: 'Unfinished transfers',
  'completion-p50': 'Median completion time',
  'delay-p99': '99th percentile queue delay',
};

const DROP_HEADINGS = new Map<string, string>([
  ['overflow', 'Queue full'],
  ['early', 'Chosen early'],
  ['forced', 'Forced by the load'],
  ['unfair', "Over its flow's share"],
  ['damaged', 'Lost ATM cells'],
  ['access', 'Access link full'],
  ['ack-filter', 'Redundant ACK'],
  ['loss', "Link's random loss"],
] satisfies [DropReason, string][]);

export const labelOf = (name: MeasureName): string => LABELS[name] ?? measureOf(name).label;

export const fullHeadingOf = (name: MeasureName, units?: MetricUnits): string =>
  headingOf(name, units).replace(measureOf(name).label, labelOf(name));

export function boundsOf(name: MeasureName): Bounds | undefined {
  if (isMetric(name)) return undefined;
  if (name === 'jain') return [0, 1];
  return measureOf(name).unit === UNITS.fraction ? PERCENT : NOT_NEGATIVE;
}

export function spelledOut(table: Table): Table {
  const isOfTransfers = table.header.includes(headingOf('transfers'));
  const header = table.header.map((heading) => {
    const name = MEASURE_NAMES.find((each) => headingOf(each) === heading);
    // "99th percentile" alone is of whatever its table is about.
    if (name) return fullHeadingOf(name === 'delay-p99' && isOfTransfers ? 'completion-p99' : name);
    const reason = DROP_HEADINGS.get(heading);
    return reason ? `${reason} (${heading})` : heading;
  });
  return { ...table, header };
}

export function measuresShownIn(tables: readonly Table[]): MeasureName[] {
  const headings = tables.flatMap(({ header }) => header);
  return MEASURE_NAMES.filter((name) => headings.includes(fullHeadingOf(name)));
}

/** Such as "Queue delay, hop 2, reverse: RED". */
export function titleOf(subject: string, places: readonly (string | false)[], name = ''): string {
  return [subject, ...places].filter(Boolean).join(', ') + (name && `: ${name}`);
}

/** For a sentence. */
export const roughly = (value: number): string => String(Number(value.toPrecision(3)));
