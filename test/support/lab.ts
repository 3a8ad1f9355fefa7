import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterTest } from './clean-up.js';
import { AQMD, scratchFile, scratchFolder } from './cli.js';
import { repeatIfHeldUp } from './stalls.js';

export const scenarioFile = (scenario: object) =>
  scratchFile('scenario.json', JSON.stringify(scenario));

export const readResults = (folder: string) =>
  JSON.parse(readFileSync(join(folder, 'results.json'), 'utf8'));

/** For a test that checks the figures. */
export function readTimedResults(folder: string) {
  const results = readResults(folder);
  repeatIfHeldUp(() => results.runs.flatMap((run: any) => [...run.problems, ...run.warnings]));
  return results;
}

/** Starts aqmd with a mark in its environment, by which all that it starts can be found. */
export function startAqmd(args: string[], command = AQMD) {
  const mark = `${process.pid}-${performance.now()}`;
  const env = { ...process.env, AQMD_TEST_MARK: mark };
  const child = spawn(command[0], [...command.slice(1), ...args], { env, cwd: tmpdir() });
  afterTest(() => child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].on('data', (text) => (output[name] += text));
  }
  const read = (pid: string, file: string) => {
    try {
      return readFileSync(`/proc/${pid}/${file}`, 'latin1');
    } catch {
      return '';
    }
  };
  return {
    child,
    output,
    ended: once(child, 'close').then(([status]) => ({ status, ...output })),
    family: () =>
      readdirSync('/proc')
        .filter((pid) => read(pid, 'environ').includes(mark))
        .map((pid) => ({ pid: Number(pid), command: read(pid, 'cmdline').replaceAll('\0', ' ') })),
  };
}

export async function runLab(scenario: string | object, ...flags: string[]) {
  const folder = join(scratchFolder(), 'out');
  const name = typeof scenario === 'string' ? scenario : scenarioFile(scenario);
  const ended = await startAqmd(['lab', 'run', name, '--out', folder, '--retries', '0', ...flags])
    .ended;
  if (ended.status === 2) throw new Error(ended.stderr);
  return { ...ended, folder, results: readTimedResults(folder) };
}

/** A noisy machine may make aqmd late. Nothing else may go wrong. */
export function problemsBesidesLateness(results: any) {
  return results.runs.flatMap((run: any) =>
    run.problems.filter((p: string) => !/ran late/.test(p)),
  );
}

/** One figure of a case, or of one of its groups of flows. */
export function figure(results: any, caseIndex: number, measure: string, flow?: string): number {
  const summary = results.summary[caseIndex];
  const subject = flow ? summary.flows.find(({ name }: any) => name === flow) : summary;
  return subject.measures[measure].mean;
}
