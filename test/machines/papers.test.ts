import { readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { parse } from 'yaml';
import { ROOT } from '../support/cli.js';
import { figure, problemsBesidesLateness, runLab } from '../support/lab.js';

// Nine labs that start and end together keep two cores busy for a while.
vi.setConfig({ testTimeout: 300_000 });

/** A built-in scenario's variants, each in a lab of its own, all at once. */
async function runVariants(name: string, changes: object = {}, count?: number) {
  const text = readFileSync(`${ROOT}/lab/scenarios/${name}.yaml`, 'utf8');
  const scenario = { ...parse(text, { merge: true }), paper: undefined, ...changes };
  const labs = scenario.variants
    .slice(0, count)
    .map((variant: object) => runLab({ ...scenario, variants: [variant] }));
  const all = (await Promise.all(labs)).map(({ results }) => results);
  expect(all.flatMap(problemsBesidesLateness)).toEqual([]);
  return all;
}

// Slow links need little of the processors, so their tests run side by side.
test.concurrent.for([0.25, 1, 3])(
  'VTP keeps 2:1 when profiles add up to %d × the link',
  async (scale) => {
    // One run's ratio varies by about 0.04, so take the mean of two.
    const variants = ['rio', 'vtp', 'vtp'].map((name) => ({ name, 'forward.queue': name }));
    const all = await runVariants('vtp-profiles', { variants, sweep: { scale: [scale] } });
    const [rio, ...vtp] = all.map(
      (results) =>
        figure(results, 0, 'goodput', 'double') / figure(results, 0, 'goodput', 'single'),
    );
    expect(Math.abs((vtp[0] + vtp[1]) / 2 - 2)).toBeLessThanOrEqual(0.2);
    if (scale === 1) expect(Math.abs(rio - 2)).toBeLessThanOrEqual(0.2);
    else expect(rio).toBeLessThan(1.4);
  },
);

test("RED raises the slow sender's share under classic TCP", async () => {
  // One run's share varies by a few points, so a narrow result takes the mean of three.
  let points = 0;
  for (let runs = 0; runs < 3 && (runs !== 1 || points < 3); runs++) {
    const [tail, red] = await runVariants('red-buffer-sweep', { sweep: { buffer: [24] } }, 2);
    points += figure(red, 0, 'share', 'slow') - figure(tail, 0, 'share', 'slow');
  }
  expect(points).toBeGreaterThan(0);
});

test.concurrent("Fair Droptail gives its paper's Table 1, where RED is unfair", async () => {
  const [red, fair] = await runVariants('fair-droptail-udp', { duration: '12s' });
  expect(figure(red, 0, 'jain')).toBeLessThan(0.8);
  expect(figure(fair, 0, 'jain')).toBeGreaterThanOrEqual(0.98);
  expect(figure(fair, 0, 'least-share')).toBeGreaterThan(15);
  expect(figure(fair, 0, 'most-share')).toBeLessThan(18.5);
  expect(Math.abs(figure(fair, 0, 'loss', 'udp') - 60)).toBeLessThan(5);
  for (const flow of fair.runs[0].flows) {
    expect(Math.abs(flow.iperfGoodputBps / flow.goodputBps - 1)).toBeLessThan(0.02);
  }
});

test.concurrent('VTP holds a UDP flood to its share of the link', async () => {
  // One run's share varies by about half a point, so take the mean of four.
  const variants = Array(4).fill({ name: 'VTP', 'forward.queue': 'vtp' });
  const flows = (await runVariants('vtp-udp', { variants })).flatMap(({ runs }) => runs[0].flows);
  const sent = (some: any[]) =>
    some.reduce((sum, f) => sum + f.arrivedPackets - f.droppedPackets, 0);
  const share = sent(flows.filter(({ proto }) => proto === 'udp')) / sent(flows);
  expect(share).toBeLessThanOrEqual(1.25 / 5);
});

test('70 flows cross an ATM link', async () => {
  const [results] = await runVariants('atm-fairness', { sweep: { 'flows.tcp.count': [70] } }, 1);
  const { flows } = results.runs[0];
  expect(flows.filter((flow: any) => flow.iperfGoodputBps !== null)).toHaveLength(70);
  // Tail drop can lock a flow out for all 3 s, but then its receiver must say so too.
  for (const flow of flows.filter((flow: any) => flow.goodputBps === 0)) {
    expect(flow.iperfGoodputBps).toBeLessThan(150e6 / 70 / 10);
  }
  const total = (key: string) => flows.reduce((sum: number, flow: any) => sum + flow[key], 0);
  expect(Math.abs(total('iperfGoodputBps') / total('goodputBps') - 1)).toBeLessThan(0.02);
  expect(figure(results, 0, 'utilisation')).toBeGreaterThan(95);
  expect(results.runs[0].forward.drops.damaged).toBeGreaterThan(0);
});

test("wfq gives saturated classes 30, 100 and 70, and hands on an idle class's share", async () => {
  const flood = (dscp: string) => ({ name: dscp, proto: 'udp', rate: '16mbit', dscp });
  const classes = [
    { match: { dscp: 'ef' }, weight: 30 },
    { match: { dscp: 'af11' }, weight: 100 },
    { weight: 70 },
  ].map((each) => ({ ...each, queue: 'droptail limit 100p' }));
  const { results } = await runLab({
    duration: '3s',
    warmup: '1s',
    probe: false,
    forward: { rate: '20mbit', queue: { discipline: 'wfq', classes } },
    flows: ['ef', 'af11', 'be'].map(flood),
    sweep: { 'flows.af11.count': [1, 0] },
  });
  const errors = [
    [0, 'ef', 15],
    [0, 'af11', 50],
    [0, 'be', 35],
    [1, 'ef', 30],
    [1, 'be', 70],
  ].map(([at, name, share]: any) => Math.abs(figure(results, at, 'share', name) / share - 1));
  expect(Math.max(...errors)).toBeLessThan(0.02);
});

test.concurrent('Reno at 1% loss gets about what the Mathis formula says', async () => {
  const changes = { variants: [{ name: 'a' }], sweep: { 'forward.loss': ['1%'] } };
  const [results] = await runVariants('mathis', { ...changes, duration: '30s', repeats: 1 });
  // One run of this length varies by about 6%.
  const formula = ((1448 * 8) / 0.06) * Math.sqrt(1.5 / 0.01);
  expect(Math.abs((1e6 * figure(results, 0, 'goodput')) / formula - 1)).toBeLessThan(0.3);
});
