// How much sooner a sweep ends with --jobs, and whether its figures stay the same.
import { mean } from '../lab/results/statistics.js';
import { pathWith, runLab } from './lab.js';
import { interleaveRows, printTable } from './rounds.js';

const SCENARIO = {
  duration: '10s',
  ...pathWith('20mbit', '10ms', 'red limit 100p'),
  flows: [{ name: 'bulk', count: 4 }],
};
const REPEATS: Record<string, number> = { 1: 6, auto: 40 };

async function measure(jobs: string): Promise<number[]> {
  const startMs = performance.now();
  const results = await runLab({ ...SCENARIO, repeats: REPEATS[jobs] }, ['--jobs', jobs]);
  const hours = (performance.now() - startMs) / 3600e3;
  const valid = results.runs.filter((run) => run.valid);
  const megabits = valid.map(({ forward }) => forward.goodputBps / 1e6);
  const discarded = results.discardedAttempts?.length ?? 0;
  return [valid.length / hours, mean(megabits) ?? NaN, Math.min(...megabits), discarded];
}

export async function jobs(): Promise<void> {
  printTable(
    ['--jobs', 'Valid runs an hour', 'Mean goodput, Mbit/s', 'Least', 'Discarded attempts'],
    await interleaveRows(Object.keys(REPEATS), measure, 2),
  );
}
