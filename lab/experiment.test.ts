import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { ROOT, scratchFolder } from '../test/support/cli.js';
import { Experiment } from './experiment.js';
import { LostMachineError } from './hosts/network.js';
import { readResults, ResultFolder } from './results/folder.js';
import { prepare } from './run/prepare.js';
import { loadScenario } from './scenario/scenario.js';

// A recording here is only the word for how it went.
vi.mock('./run/record.js', () => ({
  recordTraffic: async (network: any, ...rest: any[]) => ({
    word: await network.record(rest.at(-1)),
  }),
}));
vi.mock('./run/time-series.js', () => ({ timeSeries: () => ({}) }));
vi.mock('./run/analyse.js', () => ({
  analyse: () => {
    const [run] = readResults(join(ROOT, 'test/data/release-1/finished')).runs;
    const { windowSeconds, flows, forward, reverse, probe } = run;
    return { measurements: [], figures: { windowSeconds, flows, forward, reverse, probe } };
  },
}));
vi.mock('./run/validity.js', () => ({
  checkRun: ({ word }: any) => {
    const valid = word === 'good';
    return { valid, problems: valid ? [] : [word], warnings: [], isWorthRetrying: word === 'late' };
  },
}));

test.for([
  [2, 'late good good late late late', 'true true false', '1 3 3', false],
  [0, 'late good good', 'false true true', '', false],
  [2, 'hopeless good good', 'false true true', '', false],
  [2, 'lost unready good good good', 'true true true', '1 1', false],
  [1, 'good late lost', 'true', '2 2', true],
  [2, 'good lost away', 'true', '2', true],
] as const)(
  'with %i retries, the attempts "%s"',
  async ([retries, story, valid, discarded, stops]) => {
    const words = story.split(' ');
    const lose = () => Promise.reject(new LostMachineError('s1', 'gone'));
    let unclosed = 0;
    const open = async () => {
      const word = words.shift();
      if (word === 'away') return lose();
      unclosed++;
      return {
        hosts: { left: word === 'unready' ? [{ setNetSysctls: lose }] : [] },
        record: async () => (word === 'lost' ? lose() : word),
        close: async () => unclosed--,
      };
    };
    const scenario = loadScenario('demo');
    const fresh = prepare(scenario, { environment: {}, errors: [], warnings: [] });
    const folder = ResultFolder.open(scratchFolder(), fresh);
    const observer = { progress() {}, finished() {}, discarded: vi.fn() };
    const error = await new Experiment(scenario, { open } as any, folder, observer, {
      retries,
      jobs: 1,
    })
      .run()
      .catch((thrown) => thrown)
      .finally(() => folder.close());

    expect(error).toEqual(stops ? expect.any(LostMachineError) : undefined);
    expect([words, unclosed]).toEqual([[], 0]);
    const { runs, discardedAttempts = [] } = readResults(folder.path);
    expect(runs.map((run) => run.valid).join(' ')).toBe(valid);
    expect(discardedAttempts.map(({ number }) => number).join(' ')).toBe(discarded);
    expect(observer.discarded.mock.calls.flat()).toEqual(discardedAttempts);
  },
);

test('a batch sends only once all of it is set up, and one failure loses no other run', async () => {
  const events: string[] = [];
  let opened = 0;
  const open = async () => {
    const place = opened++;
    const pause = () => sleep(place === 0 ? 30 : 0);
    return {
      hosts: { left: [] },
      async record({ onReady }: any) {
        await pause();
        if (place === 1) throw new Error('broken');
        events.push('ready');
        await onReady();
        events.push('sends');
        await pause();
        events.push('ends');
        return 'good';
      },
      close: async () => events.push('closed'),
    };
  };
  const scenario = loadScenario('demo');
  const fresh = prepare(scenario, { environment: {}, errors: [], warnings: [] });
  const folder = ResultFolder.open(scratchFolder(), fresh);
  const observer = { progress() {}, finished() {}, discarded() {} };
  const options = { retries: 2, jobs: 3 };
  const running = new Experiment(scenario, { open } as any, folder, observer, options).run();
  await expect(running.finally(() => folder.close())).rejects.toThrow('broken');
  expect(events.join(' ')).toBe('ready ready sends sends ends ends closed closed closed');
  expect(readResults(folder.path).runs).toMatchObject([{ runsBeside: 2 }, { runsBeside: 2 }]);
});
