import { expect, test } from 'vitest';
import { studentT95 } from '../results/statistics.js';
import { welch } from './welch.js';

test("it gives R's interval for Student's sleep data", () => {
  // t.test(extra ~ group, data = sleep) prints df = 17.776, and -3.3654832 to 0.2054832.
  const first = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0];
  const second = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4];
  const { mean, ci95, degreesOfFreedom, verdict } = welch(second, first) as any;
  expect(degreesOfFreedom).toBeCloseTo(17.776, 3);
  expect(mean - ci95).toBeCloseTo(-3.3654832, 5);
  expect(mean + ci95).toBeCloseTo(0.2054832, 5);
  expect(verdict).toBe('within noise');
});

test.each([
  // From SciPy's stats.t.ppf(0.975, degrees).
  [1, 12.7062],
  [1.3, 7.5005],
  [2, 4.3027],
  [2.5, 3.5747],
  [3.7, 2.8675],
  [4.9, 2.5864],
  [5, 2.5706],
  [5.5, 2.5019],
  [40, 2.0211],
])('t for %f degrees of freedom is %f', (degrees, t) => {
  expect(studentT95(degrees)).toBeCloseTo(t, 3);
});

test('a steady side leaves the degrees of freedom to the other', () => {
  const { mean, ci95, degreesOfFreedom, verdict } = welch([20, 20], [9, 10, 11]) as any;
  expect([mean, degreesOfFreedom, verdict]).toEqual([-10, 2, 'lower']);
  expect(ci95).toBeCloseTo(4.3027 / Math.sqrt(3), 3);
});

test('one run, or runs that are all equal, give no interval', () => {
  expect(welch([1], [2, 4])).toMatchObject({ mean: 2, ci95: null, verdict: 'one repeat' });
  expect(welch([0.1, 0.1, 0.1], [0.1, 0.1])).toMatchObject({
    mean: 0,
    ci95: null,
    verdict: 'no spread',
  });
  expect(welch([], [1, 2])).toBeNull();
});
