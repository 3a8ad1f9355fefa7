import { expect, test } from 'vitest';
import { PLOTS, steady } from '../../plot/history.js';
import { plotQueue } from './top-plot.js';
import { formatScreen } from './top-screen.js';

const id = { place: 'queue 0', plot: PLOTS.queue, unit: 'packets' };
const column = (mean: number, high: number, average: number) =>
  [
    { ...id, name: 'queue length', role: 'whole', low: 0, mean, high, weight: 1 },
    { ...id, name: 'moving average', role: 'gauge', ...steady(average, 1) },
    { ...id, name: 'upper threshold (max)', role: 'threshold', ...steady(70, 1) },
    { ...id, name: "queue's limit", role: 'threshold', ...steady(1000, 1) },
  ] as const;

test('the plot has the mean, the peak, the average and the thresholds that are near', () => {
  expect(plotQueue([column(15, 40, 0), [], column(30, 60, 45)], 500)).toEqual([
    'Length of queue 0, in packets, with a column for each 0.5 s',
    '      70│─ ─',
    '        │  ░',
    '        │  •',
    '        │░ ░',
    '        │░ █',
    '        │▄ █',
    '       0│█ █',
    '█ mean   ░ peak 60   • average 45   ─ max 70, limit 1,000',
  ]);
});

test('at 80 by 24, many long faults and warnings leave the plot on the screen', () => {
  const many = <Each>(make: (at: number) => Each) =>
    Array.from({ length: 12 }, (_, at) => make(at));
  const queue = { sentBytes: 0, drops: { overflow: 0 }, queuePackets: 0 };
  const now: any = {
    ...{ version: '1', pid: 1, uptimeSeconds: 1 },
    troubles: many((at) => ({ message: `fault ${at} `.repeat(30), times: 1, secondsAgo: 0 })),
    warnings: many((at) => `warning ${at} `.repeat(30)),
    board: { name: 'b', queues: many(() => queue).slice(0, 8) },
  };
  const readings = { before: now, now, columns: [column(15, 40, 0)], intervalMs: 1000 };
  const lines = formatScreen(readings, { rows: 24, columns: 80 }).split('\n');
  expect([lines.length, Math.max(...lines.map(({ length }) => length))]).toEqual([24, 80]);
  expect(lines).toEqual(expect.arrayContaining(plotQueue(readings.columns, 1000)));
  expect(lines[1]).toMatch(/^INVALID 0 s ago: fault 0 .*…$/);
  expect(lines[2]).toBe('INVALID: 11 more faults; "aqmd status" lists them');
  expect(formatScreen(readings).match(/^(INVALID|Warning)/gm)).toHaveLength(24);
});
