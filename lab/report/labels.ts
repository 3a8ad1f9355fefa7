// The terminal's headings are cut short to fit its width. The report has room to spell them out.
import type { DropReason } from '../../link/counters/drops.js';
import { joinParts } from '../results/case-names.js';
import type { Results } from '../results/format.js';
import {
  fullHeadingOf,
  headingOf,
  MEASURE_NAMES,
  measureOf,
  type MeasureName,
} from '../results/measures.js';
import { isMetric } from '../results/measures/metrics.js';
import type { Table } from '../results/tables.js';
import { UNITS } from '../results/units.js';
import { NOT_NEGATIVE, PERCENT, type Bounds, type Chart } from '../../plot/chart.js';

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

function boundsOf(name: MeasureName): Bounds | undefined {
  if (isMetric(name)) return undefined;
  if (name === 'jain') return [0, 1];
  return measureOf(name).unit === UNITS.fraction ? PERCENT : NOT_NEGATIVE;
}

export function yAxisOf(
  name: MeasureName,
  { metricUnits, logAxes }: Pick<Results, 'metricUnits' | 'logAxes'> = {},
): Pick<Chart, 'yLabel' | 'yBounds' | 'isLogY'> {
  return {
    yLabel: fullHeadingOf(name, metricUnits),
    yBounds: boundsOf(name),
    isLogY: logAxes?.includes(name),
  };
}

export function spelledOut(table: Table): Table {
  const header = table.header.map((heading) => {
    const name = MEASURE_NAMES.find((each) => headingOf(each) === heading);
    if (name) return fullHeadingOf(name);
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
  return joinParts([subject, ...places]) + (name && `: ${name}`);
}

/** For a sentence. */
export const roughly = (value: number): string => String(Number(value.toPrecision(3)));
