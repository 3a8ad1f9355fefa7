import { highest, rounded, spansDecades, type Chart } from '../../plot/chart.js';
import { capitalised, labelOfKey, settingName } from '../results/case-names.js';
import type { NamedCase, Results } from '../results/format.js';
import { distinct } from '../results/lists.js';
import { amountOf, readAmounts, splitLabel, valuesOf } from '../results/swept-values.js';
import type { Amounts } from '../results/swept-values.js';

const MAX_TICKS = 10;

/** What the scenario says of its plots. */
type PlotChoices = Pick<Results, 'labels' | 'logAxes'>;

export interface SweepAxis {
  readonly axis: Pick<Chart, 'xLabel' | 'categories' | 'xTicks' | 'isLogX'>;
  readonly xOf: (value: string) => number;
}

/** The swept key that has the most values goes on the x axis. */
export function mainKey(cases: readonly NamedCase[]): string | undefined {
  const keys = distinct(cases.flatMap(({ point }) => Object.keys(point)));
  const shared = keys.filter((key) => cases.every(({ point }) => Object.hasOwn(point, key)));
  return shared.sort((a, b) => valuesOf(cases, b).length - valuesOf(cases, a).length).at(0);
}

/** Only such values suit a logarithmic axis. Evenly spaced ones would crowd at its high end. */
function crowdsAtLowEnd(amounts: readonly number[]): boolean {
  const low = amounts.filter((amount) => amount < highest(amounts) / 4);
  return 2 * low.length >= amounts.length;
}

/** The numbers are in the label's unit if it names one, and otherwise in one that suits them. */
function withUnit(label: string, { dimension, amounts }: Amounts): [xLabel: string, each: number] {
  if (dimension.stored === '') return [label, 1];
  const named = amountOf(splitLabel(label)[1], dimension);
  if (named !== undefined) return [label, named];
  const sizeOf = (unit: string): number => amountOf(unit, dimension) ?? 1;
  const { shown } = dimension;
  const unit = shown.findLast((each) => highest(amounts) > 4 * sizeOf(each)) ?? shown[0];
  return [`${label}, ${unit}`, sizeOf(unit)];
}

export function sweepAxis(
  key: string,
  values: readonly string[],
  choices: PlotChoices = {},
): SweepAxis {
  const label = labelOfKey(key, choices) ?? capitalised(settingName(key));
  const read = readAmounts(key, values);
  if (read === undefined || distinct(read.amounts).length < values.length) {
    return { axis: { xLabel: label, categories: values }, xOf: (value) => values.indexOf(value) };
  }
  const [xLabel, each] = withUnit(label, read);
  const amounts = read.amounts.map((amount) => rounded(amount / each));
  return {
    axis: {
      xLabel,
      xTicks: amounts.length <= MAX_TICKS ? amounts : undefined,
      isLogX: choices.logAxes?.includes(key) || (spansDecades(amounts) && crowdsAtLowEnd(amounts)),
    },
    xOf: (value) => amounts[values.indexOf(value)],
  };
}
