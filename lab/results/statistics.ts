import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
/** Student's t by degrees of freedom, cached since a summary asks for the same few thousands of times. */
const percentiles = new Map<number, number>();

type Maybe = number | null;

export const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

export const known = (values: readonly Maybe[]): number[] => values.filter((v) => v !== null);

/** Null where there is nothing to divide by, so that no figure is made up. */
export const ratio = (part: Maybe, whole: Maybe): Maybe =>
  part === null || !whole ? null : part / whole;

export const mean = (values: readonly Maybe[]): Maybe =>
  ratio(sum(known(values)), known(values).length);

export function jainIndex(values: readonly number[]): Maybe {
  return ratio(sum(values) ** 2, values.length * sum(values.map((value) => value ** 2)));
}

/** The square of the standard error. It needs two values or more. */
export function varianceOfMean(values: readonly number[]): number {
  const middle = sum(values) / values.length;
  return sum(values.map((value) => (value - middle) ** 2)) / (values.length - 1) / values.length;
}

export interface Estimate {
  readonly mean: number;
  /** Half the width of the 95% confidence interval; null from a single value. */
  readonly ci95: Maybe;
  readonly count: number;
}

export function estimate(values: readonly Maybe[]): Estimate | null {
  const given = known(values);
  const [middle, count] = [mean(given), given.length];
  if (middle === null) return null;
  if (count === 1) return { mean: middle, ci95: null, count };
  return { mean: middle, ci95: studentT95(count - 1) * Math.sqrt(varianceOfMean(given)), count };
}

/** The 97.5th percentile of Student's t. The degrees of freedom may be a fraction. */
export function studentT95(degrees: number): number {
  const remembered = percentiles.get(degrees);
  if (remembered !== undefined) return remembered;
  // Every command of the lab loads this file, and few need the library.
  const { studentt } = require('jstat') as {
    studentt: { inv(p: number, degrees: number): number };
  };
  const t = studentt.inv(0.975, degrees);
  if (Number.isInteger(degrees)) percentiles.set(degrees, t);
  return t;
}
