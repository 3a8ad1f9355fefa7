import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Process } from '../lab/hosts/process.js';
import { readResults } from '../lab/results/folder.js';
import type { Results } from '../lab/results/format.js';
import { AQMD_MAIN, SCRATCH } from './paths.js';

/** Runs a scenario as a user would. `wrapper` is a command that then runs the rest. */
export async function runLab(
  scenario: object,
  flags: readonly string[],
  wrapper: readonly string[] = [],
): Promise<Results> {
  const folder = mkdtempSync(join(SCRATCH, 'lab-'));
  const [file, out] = [join(folder, 'scenario.json'), join(folder, 'out')];
  writeFileSync(file, JSON.stringify(scenario));
  const command = [process.execPath, AQMD_MAIN, 'lab', 'run', file, '--out', out, ...flags];
  const lab = new Process([...wrapper, ...command], 'aqmd lab');
  // Status 1 also stands for an invalid run.
  if ((await lab.ended) > 1) throw lab.failure();
  return readResults(out);
}

/** The keys of a path with this one-way delay. */
export const pathWith = (rate: string, delay: string, queue: string): object => ({
  forward: { rate, delay, queue },
  reverse: { delay },
});
