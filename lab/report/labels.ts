// The headings of the report's tables, and the titles and axes of its plots.
import { NOT_NEGATIVE, PERCENT, type Bounds, type Chart } from '../../plot/chart.js';
import { joinParts } from '../results/case-names.js';
import type { Results } from '../results/format.js';
import { fullHeadingOf, measureOf, type MeasureName } from '../results/measures.js';
import { isMetric } from '../results/measures/metrics.js';
import type { Table } from '../results/tables.js';
import { UNITS } from '../results/units.js';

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

/** The terminal's headings are short, to fit its width. The report has room for the full ones. */
export function spelledOut(table: Table): Table {
  const { header, firstNumber, measures } = table;
  const full = measures?.map((name) => fullHeadingOf(name));
  return full ? { ...table, header: [...header.slice(0, firstNumber), ...full] } : table;
}

/** Such as "Queue delay, hop 2, reverse: RED". */
export function titleOf(subject: string, places: readonly (string | false)[], name = ''): string {
  return joinParts([subject, ...places]) + (name && `: ${name}`);
}

/** To three digits, for a caption. */
export const roughly = (value: number): string => String(Number(value.toPrecision(3)));
