import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { History, PLOTS, summarise } from '../../plot/history.js';
import { groupsOf, liveChart } from '../../plot/live-charts.js';
import { QUEUE_GAUGES } from '../../plot/queue-levels.js';
import { EVERY_DISCIPLINE } from '../../test/support/every-discipline.js';
import { parseMetrics } from '../../test/support/rig.js';
import { forwardPathOf, MS, VirtualLink } from '../../test/support/virtual-link.js';
import { addPeakMetrics } from '../metrics/peak-metrics.js';
import { Scrape } from '../metrics/scrape.js';
import { RouterSampler } from './router-sampler.js';

/** A router in virtual time, whose reverse direction is idle. */
async function sampled(settings: object) {
  const links = { forward: new VirtualLink(settings), reverse: new VirtualLink({}) };
  const link = links.forward;
  const paths = { forward: forwardPathOf(settings), reverse: forwardPathOf({}) };
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => link.path.clock.nowNs / MS);
  onTestFinished(() => clock.mockRestore());
  const dataPath = {
    async takeEnvelopes() {
      for (const { path } of Object.values(links)) {
        path.advanceTo(link.path.clock.nowNs);
        path.publish();
        path.publishEnvelopes();
      }
    },
    path: (direction: keyof typeof links) => links[direction].reader(),
  };
  const history = new History();
  const sampler = new RouterSampler(dataPath, () => paths, history);
  await sampler.sample();
  const find = (plot: string, name: string, place = 'forward') =>
    history.series.find((each) => each.place === place && each.plot === plot && each.name === name);
  return {
    ...{ link, history, find },
    sample: () => sampler.sample(),
    async load(sources: Parameters<VirtualLink['load']>[0], intervals: number) {
      for (let left = intervals; left > 0; left--) {
        link.load(sources, link.path.clock.nowNs + 40 * MS);
        await sampler.sample();
      }
    },
    change(next: object) {
      link.change(next);
      paths.forward = forwardPathOf(next);
    },
    /** Over all that has been sampled. */
    of(...id: Parameters<typeof find>) {
      const series = find(...id);
      return (series && summarise(series, 0, Infinity)) ?? expect.fail(`no ${id}`);
    },
  };
}

test('a burst that is gone within one interval keeps its peak, its mean and its drops', async () => {
  const { link, sample, of } = await sampled({ rate: '8mbit', queue: 'droptail limit 10p' });
  link.at(5 * MS).burst(14);
  link.at(40 * MS);
  await sample();
  // One goes at once, ten wait for 1 to 10 ms, and three are dropped.
  expect(of(PLOTS.queue, 'queue length')).toMatchObject({ low: 0, mean: 55 / 40, high: 10 });
  expect(of(PLOTS.delay, 'wait')).toMatchObject({ low: 0, mean: 5, high: 10, weight: 11 });
  expect(of(PLOTS.queue, "queue's limit").mean).toBe(10);
  expect(of(PLOTS.drops, 'dropped: overflow').mean).toBeCloseTo(3 / 0.04);
  expect(of(PLOTS.rate, 'carried').mean).toBeCloseTo((11 / 40) * 8);
  expect(of(PLOTS.rate, "link's rate").mean).toBeCloseTo(8);
});

test("however the intervals fall, their values are those of the packets' fates", async () => {
  const step = fc.tuple(fc.integer({ min: 1, max: 9 }), fc.nat(12), fc.boolean());
  const queue = fc.constantFrom('droptail limit 20p', 'red limit 30p min 2p max 9p weight 0.2');
  const property = fc.asyncProperty(
    queue,
    fc.array(step, { maxLength: 40 }),
    async (spec, steps) => {
      const { link, sample, of } = await sampled({ rate: '8mbit', queue: spec });
      let nowMs = 0;
      for (const [gapMs, count, isSampled] of [[1, 1, false] as const, ...steps]) {
        link.at((nowMs += gapMs) * MS);
        if (isSampled) await sample();
        link.burst(count);
      }
      link.at((nowMs += 100) * MS);
      await sample();
      const sent = link.fates.filter(({ outcome }) => outcome === 'sent');
      const waitsMs = sent.map(({ waitedNs = 0 }) => waitedNs / MS);
      const waitingAt = (timeNs: number) =>
        sent.filter(
          ({ arrivalNs, waitedNs = 0 }) => arrivalNs <= timeNs && timeNs < arrivalNs + waitedNs,
        ).length;
      const length = of(PLOTS.queue, 'queue length');
      expect(length.high).toBe(Math.max(...sent.map(({ arrivalNs }) => waitingAt(arrivalNs))));
      expect(length.mean * nowMs).toBeCloseTo(waitsMs.reduce((sum, ms) => sum + ms));
      expect(of(PLOTS.delay, 'wait').high).toBeCloseTo(Math.max(...waitsMs));
      const overflow = of(PLOTS.drops, 'dropped: overflow');
      expect(overflow.mean * overflow.weight).toBeCloseTo(link.counts().drops.overflow);
    },
  );
  await fc.assert(property, { numRuns: 10 });
});

test('equal flows keep their places, a faster one takes one, and the parts add up', async () => {
  const { load, history, of } = await sampled({ rate: 'off' });
  const equal = Array.from({ length: 20 }, (_, at) => ({ flow: at + 1, perSecond: 50 }));
  const parts = () =>
    history.series.filter(
      (each) => each.place === 'forward' && each.plot === PLOTS.rate && each.role === 'part',
    );
  await load(equal, 10);
  expect(parts().map(({ name }) => of(PLOTS.rate, name).mean.toFixed(2))).toEqual([
    ...Array(8).fill('0.40'),
    '4.80',
  ]);
  await load([...equal, { flow: 99, perSecond: 1000 }], 10);
  expect(parts()).toHaveLength(10);
  const megabits = ({ name }: { name: string }) =>
    of(PLOTS.rate, name).mean * of(PLOTS.rate, name).weight;
  expect(of(PLOTS.rate, parts()[9].name).mean).toBeCloseTo(8);
  expect(parts().reduce((sum, each) => sum + megabits(each), 0)).toBeCloseTo(
    megabits({ name: 'carried' }),
  );
});

test("hops and classes have their own series, and no gauge shows another discipline's value", async () => {
  const classes = [
    { name: 'a', match: { dport: 1 }, weight: 3, queue: 'red limit 60p min 10p max 30p' },
    { name: 'b', weight: 1, queue: 'droptail limit 5p' },
  ];
  const hops = (queue: unknown) => ({
    hops: [{ forward: { rate: '80mbit' } }, { forward: { rate: '8mbit', queue } }],
  });
  const { load, change, of } = await sampled(hops({ discipline: 'wfq', classes }));
  const sources = [1, 2].map((flow) => ({ flow, perSecond: 1000 }));
  await load(sources, 25);
  const place = 'hop 2 forward';
  expect(of(PLOTS.classRate, 'class a', place).mean).toBeCloseTo(6, 1);
  expect(of(PLOTS.queue, 'class b', place).high).toBe(5);
  expect(of(PLOTS.queue, 'queue length', 'hop 1 forward').high).toBe(1);
  expect(of(PLOTS.rate, 'sent').mean).toBeCloseTo(8, 1);
  expect(of('Queue of class b', "queue's limit", place).high).toBe(5);
  change(hops('codel target 7ms'));
  await load(sources, 25);
  expect(of('Queue of class a', 'upper threshold (max)', place)).toMatchObject({
    low: 30,
    high: 30,
  });
  expect(of('Gauge dropping', 'dropping', place)).toMatchObject({ low: 0, high: 1 });
  expect(of(PLOTS.delay, 'target', place).mean).toBeCloseTo(7);
});

test('every scraper sees a peak until its window has passed', async () => {
  const { link, load, history } = await sampled({ rate: '8mbit' });
  const peaks = async () => {
    const scrape = new Scrape();
    addPeakMetrics(scrape, {}, history, 'forward');
    const metric = parseMetrics(await scrape.text());
    return ['1s', '5s'].map((window) => metric('aqmd_queue_peak_packets', { window }));
  };
  link.burst(8);
  await load([{ perSecond: 25 }], 35);
  expect([await peaks(), await peaks()]).toEqual([
    [8, 8],
    [8, 8],
  ]);
  await load([{ perSecond: 25 }], 5);
  expect(await peaks()).toEqual([0, 8]);
});

test.each(EVERY_DISCIPLINE)('$name: every series is drawn, and no value is NaN', async (each) => {
  const { load, history } = await sampled({ ...each.link, queue: each.name });
  await load([{ perSecond: 2000 }], 3);
  const view = {
    fromMs: history.latestMs - 1000,
    toMs: history.latestMs,
    hidden: new Set<string>(),
  };
  const charts = groupsOf(history, view).map((group) => liveChart(group, history, view, new Map()));
  const legends = charts.flatMap(({ legend }) =>
    legend.map(({ name, figures }) => `${name} ${figures}`),
  );
  expect(legends.join()).not.toMatch(/NaN|∞|undefined/);
  for (const gauge of Object.keys(each.discipline.gauges ?? {}))
    expect(legends.join()).toContain(QUEUE_GAUGES.get(gauge)?.name ?? gauge);
});
