// Paths on which little moves, and where the lab's own instruments could pass for the network.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/cli.js';
import { figure, problemsBesidesLateness, runLab } from '../support/lab.js';

async function run(name: string) {
  const { results } = await runLab(join(ROOT, `test/data/faults/${name}.yaml`));
  expect(problemsBesidesLateness(results)).toEqual([]);
  return results;
}

test.concurrent('a flow that gets nothing for over two minutes is a result', async () => {
  const [{ flows, warnings }] = (await run('starved')).runs;
  expect(flows[0].goodputBps / ((1e6 * 1472) / 1514)).toBeCloseTo(1, 2);
  expect(flows[1]).toMatchObject({ goodputBps: 0, startedSeconds: expect.closeTo(3, 0) });
  expect(warnings).toContainEqual(expect.stringMatching(/^starved never got its connection/));
});

test.concurrent('so are late flows that share an iperf3, and never connect', async () => {
  const rules = [{ match: { dst: '0.0.0.0/0', dport: 5202 }, loss: '100%' }];
  const { results } = await runLab({
    duration: '140s',
    forward: { rate: '1mbit', delay: '50ms', queue: 'droptail limit 30p', rules },
    flows: [{}, { name: 'lost', count: 2, start: '1s' }],
  });
  expect(problemsBesidesLateness(results)).toEqual([]);
  const [{ flows, warnings }] = results.runs;
  expect(flows.map(({ goodputBps }) => goodputBps > 9e5)).toEqual([true, false, false]);
  expect(warnings).toContainEqual(expect.stringMatching(/never got its connection/));
});

test.concurrent('pings that wait for a quarter of a minute are not lost', async () => {
  const [{ probe }] = (await run('long-wait')).runs;
  expect(probe.loss).toBe(0);
  expect(probe.rttSeconds.max).toBeGreaterThan(13);
});

test.concurrent("the default probe leaves a slow link's delay as it is", async () => {
  const results = await run('slow-link');
  // The queue's 20 packets take 3.8 s, and TCP keeps it nearly full.
  for (const variant of [0, 1]) expect(figure(results, variant, 'delay')).toBeGreaterThan(3000);
});
