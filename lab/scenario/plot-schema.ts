// The keys of a scenario that change how its report looks, and no figure.
import { z } from 'zod';
import { InputError, quote, under, unknownName } from '../../base/input-error.js';
import { normaliseKey } from '../../config/mapping.js';
import { label, list } from '../../config/validation.js';
import type { Labels, NamedCase } from '../results/format.js';
import { MEASURE_NAMES } from '../results/measures.js';
import { metricMeasures, type MetricUnits } from '../results/measures/metrics.js';
import * as swept from '../results/swept-values.js';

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
    .optional(),
  'log-axes': list(label('A swept key or a measure', 300), 100).optional(),
};

export function checkLabels(labels: Labels, cases: readonly NamedCase[]): void {
  const keys = Object.keys(cases[0].point);
  for (const [key, text] of Object.entries(labels)) {
    if (!keys.includes(key))
      throw new InputError(unknownName('swept key', key, keys), ['labels', key]);
    const values = swept.valuesOf(cases, key);
    const [, unit] = swept.splitLabel(text);
    const dimension = swept.readAmounts(key, values)?.dimension;
    if (!dimension?.stored || !swept.isUnitOfAny(unit) || swept.amountOf(unit, dimension)) continue;
    throw new InputError(
      `${quote(values[values.length - 1])} cannot be given in ${unit}; name the values' unit, or none`,
      ['labels', key],
    );
  }
}

/** Each name as the sweep or the results have it. */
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
