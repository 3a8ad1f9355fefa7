import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { ROOT, scratchFolder } from '../test/support/cli.js';
import { runExperiment } from './experiment.js';
import { LostMachineError } from './hosts/network.js';
import { readResults, ResultFolder } from './results/folder.js';
import { prepare } from './run/prepare.js';
import { loadScenario } from './scenario/scenario.js';

// A recording here is only the word for how it went.
vi.mock('./run/record.js', () => ({ recordTraffic: (network: any) => network.record() }));
vi.mock('./run/time-series.js', () => ({ timeSeries: () => ({}) }));
vi.mock('./run/analyse.js', () => ({
  analyse: () => {
    const [run] = readResults(join(ROOT, 'test/data/release-1/finished')).runs;
    const { windowSeconds, flows, forward, reverse, probe } = run;
    return { measurements: [], figures: { windowSeconds, flows, forward, reverse, probe } };
  },
}));
vi.mock('./run/validity.js', () => ({
  checkRun: (observed: object) => {
    const [word, valid] = [`${observed}`, `${observed}` === 'good'];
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
    const fresh = prepare(scenario, { environment: {}, problems: [], warnings: [] });
    const folder = ResultFolder.open(scratchFolder(), fresh);
    const observer = { progress() {}, finished() {}, discarded: vi.fn() };
    const error = await runExperiment(scenario, { open } as any, folder, observer, retries)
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
