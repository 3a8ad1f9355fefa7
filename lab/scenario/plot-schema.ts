// The keys of a scenario that change how its report looks, and no result.
import { z } from 'zod';
import { InputError, quote, under, unknownName } from '../../base/input-error.js';
import { normaliseKey } from '../../config/mapping.js';
import { toQueueMapping } from '../../config/schema/queue-spec.js';
import type { QueueSpec } from '../../config/schema/class-schema.js';
import { label, list } from '../../config/validation.js';
import { rounded } from '../../plot/chart.js';
import type { Labels, NamedCase } from '../results/format.js';
import { MEASURE_NAMES } from '../results/measures.js';
import { metricMeasures, type MetricUnits } from '../results/measures/metrics.js';
import * as swept from '../results/swept-values.js';
import { showValue, type Case } from './cases.js';
import { settingAt } from './overrides.js';
import { describeSetup } from './setup-schema.js';

export const PLOT_SHAPE = {
  labels: z
    .record(
      z.string(),
      label(
        "A name for plots and tables, in quotes if it has a comma, such as 'Buffer, packets'",
        60,
      ),
      {
        error: `expected swept keys and their names, such as "buffer: 'Buffer, packets'"`,
      },
    )
    .describe(
      "What plots and tables call each swept key, in up to 60 characters, such as buffer: 'Buffer, packets'",
    )
    .optional(),
  'log-axes': list(label('A swept key or a measure', 300), 100)
    .optional()
    .describe('The swept keys and measures to plot on a logarithmic axis'),
};

/** A bare number in a queue's spec has the unit that the discipline gives it. */
function effectiveValue({ point, setup }: Case, key: string): string {
  const steps = key.split('.');
  if (steps.at(-2) !== 'queue' || !swept.isBare(key, point[key])) return point[key];
  const spec = settingAt(describeSetup(setup), steps.slice(0, -1)) as QueueSpec;
  return showValue(toQueueMapping(spec, String)[steps[steps.length - 1]] ?? point[key]);
}

/** An axis takes its unit from the label, so the numbers must be in that unit, or convertible to it. */
function fitsUnit(unit: string, key: string, cases: readonly Case[]): boolean {
  const [written, effective] = [
    cases.map(({ point }) => point[key]),
    cases.map((each) => effectiveValue(each, key)),
  ].map((values) => swept.readAmounts(key, values));
  if (!written || !effective?.dimension.stored || !swept.looksLikeUnit(unit)) return true;
  const each = swept.amountOf(unit, effective.dimension);
  if (each === undefined || written.dimension.stored) return each !== undefined;
  return written.amounts.every(
    (amount, at) => rounded(amount * each) === rounded(effective.amounts[at]),
  );
}

export function checkLabels(labels: Labels, cases: readonly Case[]): void {
  const keys = Object.keys(cases[0].point);
  for (const [key, text] of Object.entries(labels)) {
    if (!keys.includes(key))
      throw new InputError(unknownName('swept key', key, keys), ['labels', key]);
    const [, unit] = swept.splitLabel(text);
    if (fitsUnit(unit, key, cases)) continue;
    throw new InputError(
      `${quote(effectiveValue(cases[cases.length - 1], key))} cannot be given in ${unit}; name the values' unit, or none`,
      ['labels', key],
    );
  }
}

/** Checks the names, and gives each as the sweep or the results spell it. */
export function parseLogAxes(
  names: readonly string[],
  cases: readonly NamedCase[],
  units?: MetricUnits,
): string[] {
  const keys = Object.keys(cases[0].point);
  const known: string[] = [...keys, ...MEASURE_NAMES, ...metricMeasures(units)];
  return names.map((written, index) =>
    under(['log-axes', index], () => {
      const name = known.find((each) => normaliseKey(each) === normaliseKey(written));
      if (name === undefined)
        throw new InputError(unknownName('swept key or measure', written, known));
      const amounts = keys.includes(name)
        ? swept.readAmounts(name, swept.valuesOf(cases, name))?.amounts
        : [];
      if (amounts?.every((amount) => amount > 0)) return name;
      throw new InputError(
        `a logarithmic axis needs quantities above 0; change the values of ${name}, or remove it here`,
      );
    }),
  );
}
