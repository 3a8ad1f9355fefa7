import { expect, test } from 'vitest';
import { figure, problemsBesidesLateness, runLab } from '../support/lab.js';

const ROUND_TRIP_MS = 20;
/**
 * One seed in 256, such as 185, hashes the ping into a bulk flow's queue. The lab's addresses and
 * ports are fixed, so a seed that keeps them apart does so in every run.
 */
const SEED = 1;

test('four CUBIC flows fill 50 Mbit/s at the delay that each AQM aims for', async () => {
  const delay = `${ROUND_TRIP_MS / 2}ms`;
  const labs = ['codel', 'pie', 'fq-codel'].map((queue) =>
    runLab({
      seed: SEED,
      // CoDel needs this long to bring the queue down after slow start.
      duration: '18s',
      warmup: '5s',
      forward: { rate: '50mbit', delay, queue },
      reverse: { delay },
      flows: [{ name: 'bulk', count: 4, cc: 'cubic' }],
    }),
  );
  const all = (await Promise.all(labs)).map(({ results }) => results);
  const [codel, pie, fqCodel] = all;
  expect(all.flatMap(problemsBesidesLateness)).toEqual([]);
  for (const results of all) expect(figure(results, 0, 'utilisation')).toBeGreaterThanOrEqual(90);
  expect(figure(codel, 0, 'delay')).toBeLessThan(10);
  expect(figure(pie, 0, 'delay')).toBeGreaterThan(10);
  expect(figure(pie, 0, 'delay')).toBeLessThan(20);
  expect(figure(fqCodel, 0, 'ping') - ROUND_TRIP_MS).toBeLessThan(2);
});
