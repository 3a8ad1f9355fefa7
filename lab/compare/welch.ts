// Welch's interval for the difference of two means, which assumes no common variance.
import { studentT95, sum, varianceOfMean } from '../results/statistics.js';

export interface Difference {
  readonly mean: number;
  /** Half the width of the 95% confidence interval. */
  readonly ci95: number | null;
  readonly degreesOfFreedom: number | null;
  readonly verdict: 'higher' | 'lower' | 'within noise' | 'one repeat' | 'no spread';
}

const isConstant = (values: readonly number[]): boolean => values.every((v) => v === values[0]);

/** The mean of `other` less that of `base`; null if either has no value. */
export function welch(base: readonly number[], other: readonly number[]): Difference | null {
  if (base.length === 0 || other.length === 0) return null;
  const mean = sum(other) / other.length - sum(base) / base.length;
  const bare = { ci95: null, degreesOfFreedom: null };
  if (base.length === 1 || other.length === 1) return { mean, ...bare, verdict: 'one repeat' };
  // Equal values may only mean that the measure is coarse, so they get no interval of width 0.
  if (isConstant(base) && isConstant(other)) {
    return { mean: other[0] - base[0], ...bare, verdict: 'no spread' };
  }
  const [a, b] = [varianceOfMean(base), varianceOfMean(other)];
  const degreesOfFreedom =
    (a + b) ** 2 / (a ** 2 / (base.length - 1) + b ** 2 / (other.length - 1));
  const ci95 = studentT95(degreesOfFreedom) * Math.sqrt(a + b);
  const side = mean > 0 ? 'higher' : 'lower';
  return { mean, ci95, degreesOfFreedom, verdict: Math.abs(mean) > ci95 ? side : 'within noise' };
}

export function excludesZero({ verdict }: Difference): boolean {
  return verdict === 'higher' || verdict === 'lower';
}
