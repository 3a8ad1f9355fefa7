import { expect, test } from 'vitest';
import { scenarioFile } from '../../test/support/lab.js';
import { planRuns, secondsNeeded } from '../scenario/plan.js';
import { loadScenario } from '../scenario/scenario.js';
import { Batches, parseJobs, type Turn } from './batches.js';

const MACHINE = { cores: 2, freeBytes: 16e9 };
const numbersOf = (batch: Turn[]) => batch.map(({ run }) => run.identity.number);

function planOf(repeats: number, rates = ['20mbit']) {
  const variants = rates.map((rate, at) => ({ name: `v${at}`, 'forward.rate': rate }));
  return planRuns(loadScenario(scenarioFile({ duration: '10s', flows: [{}], variants, repeats })));
}

test('one job keeps the order of the plan, and its time', () => {
  const plan = planOf(2, ['1mbit', '2mbit', '3mbit']);
  const batches = new Batches(plan, 1);
  expect(batches.forecast().map(numbersOf)).toEqual([[1], [2], [3], [4], [5], [6]]);
  expect(batches.secondsLeft()).toBeCloseTo(secondsNeeded(plan), 9);
});

test('every run is dealt once, repeat by repeat, and no variant keeps a place or a neighbour', () => {
  const batches = new Batches(planOf(100, Array(4).fill('1mbit')), 2, 0, MACHINE).forecast();
  const runs = batches.flat().map(({ run }) => run.identity);
  expect(runs.map(({ repeat }) => repeat)).toEqual(runs.map((_, at) => 1 + (at >> 2)));
  expect(new Set(runs.map(({ number }) => number)).size).toBe(400);
  const pairs = batches.map((batch) => batch.map(({ run }) => run.identity.case).join(''));
  // Each of the 12 ordered pairs is due 17 times, give or take 4.
  const counts = [...new Set(pairs)].map((pair) => pairs.filter((each) => each === pair).length);
  expect(counts).toHaveLength(12);
  for (const count of counts) expect(Math.abs(count - 17)).toBeLessThan(12);
});

test('an invalid run is made again with half as many, and its last attempt alone', () => {
  const batches = new Batches(planOf(40), 8, 3, MACHINE);
  const sizes = Array.from({ length: 5 }, (_, attempt) => {
    const batch = batches.take();
    if (attempt < 3) batches.retry(batch[0], batch.length);
    return `${batch.length} with ${numbersOf(batch)[0]}`;
  });
  expect(sizes).toEqual(['8 with 1', '4 with 1', '2 with 1', '1 with 1', '8 with 13']);
});

/** The sizes of the first batches, where each run's nearness to the limit follows from the size. */
function autoSizes(nearnessAt: (size: number) => number, machine = MACHINE, rate = '20mbit') {
  const batches = new Batches(planOf(100, [rate]), 'auto', 0, machine);
  return Array.from({ length: 7 }, () => {
    const batch = batches.take();
    batches.adapt(batch, Array(batch.length).fill(nearnessAt(batch.length)));
    return batch.length;
  });
}

test('auto grows while runs are far from the limit, and backs off before they pass it', () => {
  expect(autoSizes(() => 0)).toEqual([6, 7, 8, 10, 12, 12, 12]);
  expect(autoSizes((size) => size / 11)).toEqual([6, 7, 7, 7, 7, 7, 7]);
  expect(autoSizes((size) => size / 6.5)).toEqual([6, 4, 4, 4, 4, 4, 4]);
  expect(autoSizes(() => Infinity)).toEqual([6, 3, 1, 1, 1, 1, 1]);
});

test('auto counts the rate, the cores and the memory', () => {
  expect(autoSizes(() => 0, MACHINE, '1gbit')).toEqual(Array(7).fill(1));
  expect(autoSizes(() => 0, { cores: 16, freeBytes: 64e9 }, '1gbit').slice(0, 2)).toEqual([6, 7]);
  expect(autoSizes(() => 0, { cores: 16, freeBytes: 1e9 })).toEqual(Array(7).fill(4));
});

test('--jobs is a number or auto, and a testbed takes one', () => {
  expect([parseJobs(), parseJobs(' 8 '), parseJobs('AUTO')]).toEqual([1, 8, 'auto']);
  expect([parseJobs('auto', 'bed.yaml'), parseJobs('1', 'bed.yaml')]).toEqual([1, 1]);
  expect(() => parseJobs('2', 'bed.yaml')).toThrow(/a testbed makes one run at a time/);
  for (const text of ['0', '257', '1.5', '-1', '', 'many'])
    expect(() => parseJobs(text)).toThrow(/^--jobs: .* use auto, or a whole number from 1 to 256/);
});
