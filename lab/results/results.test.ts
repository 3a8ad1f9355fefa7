import { expect, test } from 'vitest';
import { scratchFile } from '../../test/support/cli.js';
import { FLOW_COLUMNS, RUN_COLUMNS } from './flat-files.js';
import { GrowingCsv } from './growing-csv.js';
import { claimTable } from './paper-tables.js';
import { checkClaim, evaluate } from './quantities.js';
import { runWarnings } from './warnings.js';
import { STORED_DROP_REASONS } from './run-format.js';
import { formatCsv, readCsv } from './series.js';
import { estimate, jainIndex, studentT95 } from './statistics.js';
import { linkTable, transferTable } from './tables.js';

test("Student's t matches the printed table", () => {
  const table = { 1: 12.706, 4: 2.776, 5: 2.571, 9: 2.262, 30: 2.042, 99: 1.984 };
  for (const [degrees, t] of Object.entries(table)) expect(studentT95(+degrees)).toBeCloseTo(t, 2);
});

test('means, intervals and fairness', () => {
  expect(estimate([1, null, 2, 3])).toEqual({ mean: 2, ci95: expect.closeTo(2.484), count: 3 });
  expect([estimate([5]), estimate([null])]).toEqual([{ mean: 5, ci95: null, count: 1 }, null]);
  expect([jainIndex([3, 3]), jainIndex([8, 0, 0, 0]), jainIndex([0, 0])]).toEqual([1, 0.25, null]);
});

const DROPS = { overflow: 30, early: 60, forced: 0, unfair: 10, damaged: 0, loss: 500 };

/** Variants a and b at two points. Each list is one repeat's goodputs; a negative one is invalid. */
function resultsOf(...repeats: number[][]): any {
  const cases = ['1', '2'].flatMap((x) => ['a', 'b'].map((variant) => ({ variant, point: { x } })));
  const runs = repeats.flatMap((goodputs, repeat) =>
    goodputs.map((goodput, index) => ({
      case: index,
      repeat,
      valid: goodput > 0,
      flows: [{ direction: 'forward' }],
      forward: { goodputBps: 1e6 * Math.abs(goodput), queueDelaySeconds: {}, drops: DROPS },
    })),
  );
  return { cases, runs };
}
const GAIN = { text: '', measure: 'goodput', variant: 'b', over: { variant: 'a' } } as const;

test("the limit's share is of the discipline's own drops", () => {
  const { header, rows } = linkTable(resultsOf([1, 1, 1, 1]));
  expect(rows[0][header.indexOf('Drops by the limit, %')]).toBe('30');
});

test('a ratio pairs the runs of one repeat, and leaves out those with an invalid one', () => {
  const results = resultsOf([1, 2, 4, 3], [2, 8, -1, 100]);
  const means = (more: object) =>
    evaluate(results, { ...GAIN, ...more }).map((v) => v.estimate?.mean);
  expect(means({})).toEqual([3, 0.75]);
  expect(means({ at: { x: ['2'] } })).toEqual([0.75]);
  expect(means({ across: 'mean' })).toEqual([1]);
});

test.for([
  [[[1, 2, 1, 2]], 'reproduced', false],
  [[[1, 2, 2, 1]], 'not reproduced', false],
  [[[1, 2, 1, -2]], 'not measured', false],
  [[[2, 1, 1, -2]], 'not reproduced', false],
  [
    [
      [1, 2, 1, 2],
      [1, 2, 1, 3],
    ],
    'reproduced',
    true,
  ],
  [
    [
      [1, 2, 2, 1],
      [1, 2, 1, 1],
    ],
    'not reproduced',
    true,
  ],
] as [number[][], string, boolean][])('%j is %s', ([repeats, verdict, withinNoise]) => {
  expect(checkClaim(resultsOf(...repeats), { ...GAIN, above: 1 })).toMatchObject({
    verdict,
    withinNoise,
  });
});

test('a table leaves invalid runs out, and flags a case that has no others', () => {
  const { rows } = linkTable(resultsOf([1, -2], [-50, -2]));
  expect(rows.map((row) => row.slice(0, 2))).toEqual([
    ['a, x 1', '1.00'],
    ['b, x 1 (INVALID)', '2.00 ± 0.00'],
  ]);
});

test("a claim's row says that it is of a ratio, and whether its verdict is within noise", () => {
  const results = resultsOf([1, 2, 1, 2], [1, 2, 1, 3]);
  results.paper = { claims: [{ ...GAIN, above: 1 }] };
  expect(claimTable(results).rows[0].slice(1, 3)).toEqual([
    'reproduced, within noise',
    'ratio above 1',
  ]);
});

test('a slow flow keeps its digits', () => {
  const { rows } = linkTable(resultsOf([9.556, 0.1, 0.0123, 0.00156]));
  expect(rows.map((row) => row[1])).toEqual(['9.56', '0.10', '0.012', '0.0016']);
});

test('a file that grows run by run pads its earlier rows when a run brings a new column', () => {
  const file = new GrowingCsv(({ runs }: any) => runs.flat());
  const runs = [[], [{ a: 1 }, { a: 2 }], [{ b: true, a: 3 }], [{ a: 4 }]];
  expect([1, 2, 4].map((count) => file.text({ runs: runs.slice(0, count) } as any))).toEqual([
    undefined,
    'a\n1\n2\n',
    'a,b\n1,\n2,\n3,true\n4,\n',
  ]);
});

test('series come back from their CSV', () => {
  const path = scratchFile('a.csv', formatCsv([{ name: 'a,"b"\nc', x: null }, { y: 1.5 }]));
  expect(readCsv(path)).toEqual([
    { name: 'a,"b"\nc', x: '', y: '' },
    { name: '', x: '', y: '1.5' },
  ]);
});

test('a warning is given once for all the runs that share it, after the faults', () => {
  const results = resultsOf([1, 1], [1, 1], [1, -1]);
  for (const [at, run] of results.runs.entries()) {
    const own = [...(run.case === 0 ? ['slow'] : []), ...(at === 1 ? ['odd'] : [])];
    const [warnings, problems] = run.valid ? [['short', ...own], []] : [[], ['late']];
    Object.assign(run, { number: at + 1, warnings, problems });
  }
  expect(runWarnings(results)).toEqual([
    'INVALID: Run 6, b, x 1: late',
    'Warning: Every run: short',
    'Warning: Every run, a, x 1: slow',
    'Warning: Run 2, b, x 1: odd',
  ]);
});

test('counts of transfers are means of the repeats, like the figures beside them', () => {
  const results = resultsOf([1], [1], [1]);
  for (const run of results.runs) {
    const counts = { transfers: 99 + run.repeat, unfinishedTransfers: 2 };
    run.flows = [{ group: 'web', ...counts, completionBySize: [] }];
  }
  expect(transferTable(results).rows[0].slice(2, 5)).toEqual(['all', '100 ± 2', '2 ± 0']);
});

test('a claim over many points shows their range, and how many were measured', () => {
  const results = resultsOf([1, 2, 3, 4, 5, 6, 7, 8, 9, -10]);
  results.cases = results.runs.map((_: object, x: number) => ({ variant: '', point: { x } }));
  results.paper = { claims: [{ text: 'Any', measure: 'goodput', above: 0 }] };
  expect(claimTable(results).rows.map((row) => row.map((cell) => cell.trim()))).toEqual([
    ['Any', 'not measured', 'above 0 Mbit/s', ''],
    ['Goodput: the link', '', '', ''],
    ['x 0 (the lowest; 9 of 10 points were measured)', '', '', '1.00'],
    ['x 8 (the highest; 9 of 10 points were measured)', '', '', '9.00'],
  ]);
});

test('runs.csv has a column for every reason for a drop', () => {
  const names = RUN_COLUMNS.flatMap(({ name }) => /^dropped_(.*)/.exec(name)?.[1] ?? []);
  expect(names).toEqual(STORED_DROP_REASONS);
});

test('a row is of one link or one flow, so no column is described as combining flows', () => {
  for (const { meaning } of [...RUN_COLUMNS, ...FLOW_COLUMNS])
    expect(meaning).not.toMatch(/several|highest|an entry's/i);
});
