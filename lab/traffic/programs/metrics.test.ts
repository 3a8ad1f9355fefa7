import { expect, test } from 'vitest';
import { readMetric } from './metrics.js';

const read = (metric: object, stdout: string, stderr = '') =>
  readMetric(metric, { stdout, stderr });
const TIMES = 'time=4 ms\ntime=1.5 ms\ntime=6.5 ms\n';

test.each([
  [undefined, 3],
  ['first', 4],
  ['last', 0],
  ['min', 0],
  ['max', 6.5],
  ['sum', 12],
])('take %s combines the matches of both streams', (take, value) => {
  expect(read({ pattern: '^time=(\\S+)', take }, TIMES, 'time=0e0 ms')).toBe(value);
});

test('a pattern without a group is the number', () => {
  expect(read({ pattern: '-\\d+' }, 'level -70 dBm')).toBe(-70);
});

const REPORT = { stats: { rtt: { median: 7 } }, trips: [{ ms: 1 }, { ms: null }, { ms: '5' }] };

test.each([
  ['stats.rtt.median', 7],
  ['.stats.rtt.median', 7],
  ['trips.*.ms', 3],
  ['trips[].ms', 3],
  ['trips[0].ms', 1],
  ['trips.-1.ms', 5],
])('the JSON path %s is followed', (json, value) => {
  expect(read({ json }, JSON.stringify(REPORT))).toBe(value);
});

test('JSON is found among other lines, on one line or on many', () => {
  const text = `[Connecting]\n{"a":1}\nnoise }\n${JSON.stringify({ a: [2, 3] }, null, 2)}\n{"a":`;
  expect(read({ json: 'a', take: 'sum' }, text)).toBe(6);
});

test.each([
  [{ pattern: 'took (\\S+)' }, 'nothing', /was not found/],
  [{ pattern: 'took (\\S+)' }, 'took 1,5', /"1,5", which is no number/],
  [{ pattern: 'took (\\S*)' }, 'took ', /no number/],
  [{ pattern: 'took (\\S+)' }, 'took 1e999', /no number/],
  [{ json: 'stats' }, JSON.stringify(REPORT), /no number/],
  [{ json: 'constructor' }, '{}', /was not found/],
  [{ json: 'a' }, '{"a":true}', /no number/],
])('%j in %j is a fault, and never a number', (metric, text, message) => {
  expect(() => read(metric, text)).toThrow(message);
});
