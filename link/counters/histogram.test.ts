import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Histogram, summariseDurations } from './histogram.js';

function histogramOf(durationsNs) {
  const histogram = new Histogram();
  for (const durationNs of durationsNs) histogram.record(Float64Array.of(durationNs), 0);
  return histogram;
}

const oneToHundredMs = Array.from({ length: 100 }, (_, index) => (index + 1) * 1e6);

test('an empty histogram has no mean or percentiles, rather than zeros', () => {
  const none = { mean: null, p50: null, p90: null, p99: null, max: null };
  expect(summariseDurations(new Histogram())).toEqual(none);
});

test('round durations are summarised exactly', () => {
  const expected = { mean: expect.closeTo(0.0505, 15), p50: 0.05, p90: 0.09, p99: 0.099, max: 0.1 };
  expect(summariseDurations(histogramOf(oneToHundredMs))).toEqual(expected);
});

test('every whole percentile picks its own rank', () => {
  const histogram = histogramOf(oneToHundredMs);
  const percentiles = oneToHundredMs.map((_, index) =>
    histogram.quantileSeconds((index + 1) / 100),
  );
  expect(percentiles).toEqual(oneToHundredMs.map((durationNs) => durationNs / 1e9));
});

test('a percentile is never too low, nor too high by more than 1% or 1 µs', () => {
  const duration = fc.tuple(fc.nat(1e6), fc.nat(6)).map(([digits, power]) => digits * 10 ** power);
  const percent = fc.integer({ min: 1, max: 100 });
  fc.assert(
    fc.property(fc.array(duration, { minLength: 1 }), percent, (durations, percent) => {
      const rank = Math.ceil((percent * durations.length) / 100);
      const trueNs = durations.toSorted((a, b) => a - b)[rank - 1];
      const foundNs = Math.round(histogramOf(durations).quantileSeconds(percent / 100) * 1e9);
      expect(foundNs).toBeGreaterThanOrEqual(trueNs);
      expect(foundNs - trueNs).toBeLessThanOrEqual(Math.max(1000, trueNs / 100));
    }),
  );
});

test('a count up to three digits of microseconds includes its bound and nothing above', () => {
  const digits = fc.oneof(fc.nat(1000), fc.constantFrom(100, 101, 999, 1000));
  fc.assert(
    fc.property(digits, fc.nat(6), (digits, power) => {
      const boundNs = digits * 10 ** (power + 3);
      const histogram = histogramOf([Math.max(0, boundNs - 1), boundNs, boundNs + 1]);
      expect(histogram.countUpTo(boundNs / 1e9)).toBe(2);
    }),
  );
});

test('a duration beyond the last bucket still counts towards the total and the mean', () => {
  const histogram = histogramOf([0, 1e16]);
  expect([histogram.countUpTo(1000), histogram.count, histogram.meanSeconds()]).toEqual([
    1, 2, 5e6,
  ]);
});

test('`since` holds only what came after the copy', () => {
  const histogram = histogramOf([5e6, 9e6]);
  const earlier = new Histogram(histogram.cells.slice());
  histogram.record(Float64Array.of(5e6), 0);
  expect(histogram.since(earlier).cells).toEqual(histogramOf([5e6]).cells);
});
