import { expect, onTestFinished, test, vi } from 'vitest';
import {
  COUNT_UNIT,
  History,
  OTHER_FLOWS,
  PLOTS,
  RATE_UNIT,
  steady,
  summarise,
} from './history.js';
import { groupsOf, liveChart } from './live-charts.js';

const LENGTH = {
  place: 'forward',
  plot: PLOTS.queue,
  unit: 'packets',
  name: 'queue length',
  role: 'whole',
} as const;

/** 25 samples a second of a queue of 1, with a peak of 99 in one of them. */
function filled(seconds: number, peakSeconds: number) {
  let nowMs = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => nowMs);
  onTestFinished(() => clock.mockRestore());
  const history = new History();
  for (nowMs = 40; nowMs <= 1000 * seconds; nowMs += 40) {
    const isPeak = nowMs === 1000 * peakSeconds;
    const record = history.endInterval();
    record(LENGTH, { ...steady(1, 1), high: isPeak ? 99 : 1 });
    record({ ...LENGTH, unit: 'bytes' }, steady(1500, 1));
    record({ ...LENGTH, name: "queue's limit", role: 'threshold' }, steady(1000, 1));
    if (isPeak) history.addEvent('burst');
  }
  return history;
}

test('it keeps a minute and little more, and batches pass all of that on once', () => {
  const history = filled(200, 150);
  const all = summarise(history.series[0], 0, Infinity);
  expect(all?.weight).toBeGreaterThan(25 * 61);
  expect(all?.weight).toBeLessThan(25 * 65);
  const copy = new History();
  // The second pass is that of a viewer who connects again.
  for (const sinceMs of [0, 0]) {
    let batch = history.since(sinceMs);
    for (copy.add(batch); batch.hasMore; copy.add(batch)) {
      expect(batch.series[0].cells.length).toBeLessThan(5 * 25 * 11);
      batch = history.since(batch.untilMs);
    }
  }
  const lastMinute = (each: History) =>
    summarise(each.series[0], history.latestMs - 60_000, Infinity);
  expect(lastMinute(copy)).toEqual({ low: 1, mean: 1, high: 99, weight: 1500 });
  expect(copy.events).toEqual(history.events);
  expect(history.since(history.latestMs)).toMatchObject({ series: [], events: [], hasMore: false });
});

test('a plot of a minute keeps a peak of one sample, and leaves out a limit that would flatten it', () => {
  const history = filled(60, 30);
  const view = {
    fromMs: history.latestMs - 60_000,
    toMs: history.latestMs,
    hidden: new Set<string>(),
  };
  const groups = groupsOf(history, view);
  expect(groups.map(({ unit }) => unit)).toEqual(['packets']);
  const { chart, legend } = liveChart(groups[0], history, view, new Map());
  expect(Math.max(...(chart.lines[0].band ?? []).flat())).toBe(99);
  expect(chart.lines[1].points.filter(([, y]) => y > 0)).toEqual([]);
  expect(chart.events).toEqual([[expect.closeTo(-30, 1), 'burst']]);
  expect(legend.map(({ figures }) => figures)).toEqual(['1, peak 99', '1,000, off the scale']);
});

test('a rate that has just begun is over the whole second, and flows without a line are in the rest', () => {
  let nowMs = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => nowMs);
  onTestFinished(() => clock.mockRestore());
  const history = new History();
  const drops = { ...LENGTH, plot: PLOTS.drops, unit: COUNT_UNIT, role: 'part' } as const;
  const rates = { ...drops, plot: PLOTS.rate, unit: RATE_UNIT };
  for (let tick = 0; tick < 200; tick++) {
    nowMs += 40;
    const record = history.endInterval();
    record({ ...drops, name: 'overflow' }, steady(0, 0.04));
    if (tick === 199) record({ ...drops, name: 'early' }, steady(25, 0.04));
    record({ ...rates, name: OTHER_FLOWS }, steady(6, 0.04));
    record({ ...rates, name: `flow ${tick}` }, steady(4, 0.04));
  }
  const view = {
    fromMs: history.latestMs - 8000,
    toMs: history.latestMs,
    hidden: new Set<string>(),
  };
  const [ofRates, ofDrops] = groupsOf(history, view).map((group) =>
    liveChart(group, history, view, new Map()).legend.map(({ figures }) => figures),
  );
  expect(ofDrops).toEqual(['0/s, 0 in all', '1/s, 1 in all']);
  expect(ofRates).toEqual(['8.08', ...Array(12).fill('0.16')]);
});
