// What the lab's own process costs, at an experiment's usual size and far beyond.
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readResults, ResultFolder } from '../lab/results/folder.js';
import { seriesPath } from '../lab/results/series.js';
import { runIdentities } from '../lab/results/shards.js';
import { sum } from '../lab/results/statistics.js';
import { prepare } from '../lab/run/prepare.js';
import { loadScenario } from '../lab/scenario/scenario.js';
import { AQMD_MAIN, SCRATCH } from './paths.js';
import { printTable } from './rounds.js';

interface Size {
  readonly flows: number;
  readonly seconds: number;
  /** Of a sweep with three variants and five repeats. Its runs are copies of `model`'s one. */
  readonly points?: number;
  readonly model?: string;
}

const SIZES: Readonly<Record<string, Size>> = {
  usual: { flows: 10, seconds: 20 },
  flows: { flows: 100, seconds: 20 },
  largest: { flows: 500, seconds: 100 },
  sweep: { flows: 10, seconds: 20, points: 10, model: 'usual' },
  'wide-sweep': { flows: 100, seconds: 20, points: 100, model: 'flows' },
};
const FLOWS_IN_AN_ENTRY = 100;
const SAY_USAGE = `data:text/javascript,process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())))`;

function writeScenario(name: string, { flows, seconds, points }: Size): string {
  const count = Math.min(flows, FLOWS_IN_AN_ENTRY);
  const scenario = {
    duration: `${seconds}s`,
    forward: { rate: '50mbit', delay: '10ms', queue: 'red limit 1000p min 100p max 300p' },
    reverse: { delay: '10ms' },
    flows: Array.from({ length: flows / count }, () => ({ count })),
    ...(points && {
      repeats: 5,
      variants: ['a', 'b', 'c'].map((each) => ({ name: each })),
      sweep: { 'reverse.delay': Array.from({ length: points }, (_, at) => `${at + 1}ms`) },
    }),
  };
  const file = join(SCRATCH, `${name}.json`);
  writeFileSync(file, JSON.stringify(scenario));
  return file;
}

/** The processor seconds and peak megabytes of the command itself, without the router and iperf3. */
function measureCommand(...args: string[]): string[] {
  const command = ['--import', SAY_USAGE, AQMD_MAIN, 'lab', ...args];
  const { status, stderr } = spawnSync(process.execPath, command, { encoding: 'utf8' });
  if (status !== 0) throw new Error(`aqmd lab ${args[0]} failed: ${stderr}`);
  const usage = JSON.parse(stderr.trim().split('\n').at(-1) ?? '') as NodeJS.ResourceUsage;
  const seconds = (usage.userCPUTime + usage.systemCPUTime) / 1e6;
  return [seconds.toFixed(1), ((usage.maxRSS * 1024) / 1e6).toFixed(0)];
}

/** Fills the folder with copies of one real run, and gives the processor time to save the last. */
function copyRuns(file: string, model: string, out: string): number {
  const { runs, environment } = readResults(model);
  const fresh = prepare(loadScenario(file), { environment, errors: [], warnings: [] });
  const copies = runIdentities(fresh).map((identity) => ({ ...runs[0], ...identity }));
  const files = copies.flatMap(({ number }) =>
    (['link', 'flows', 'tcp', 'probe'] as const).map(
      (kind) => [seriesPath('', number, kind), seriesPath(model, 1, kind)] as const,
    ),
  );
  ResultFolder.create(out, { ...fresh, runs: copies.slice(0, -2) }, files);
  const folder = ResultFolder.open(out, fresh);
  const noSeries = { link: [], flows: [], tcp: [], probe: [], transfers: [] };
  // The first save after resuming does more than the rest.
  folder.add(copies[copies.length - 2], noSeries);
  const before = process.cpuUsage();
  folder.add(copies[copies.length - 1], noSeries);
  const { user, system } = process.cpuUsage(before);
  folder.close();
  return (user + system) / 1e6;
}

const megabytesOf = (paths: readonly string[]): string =>
  (sum(paths.map((path) => statSync(path).size)) / 1e6).toFixed(1);

function measureSize([name, size]: [string, Size]): string[] {
  const { flows, seconds, points, model } = size;
  const [file, out] = [writeScenario(name, size), join(SCRATCH, name)];
  const saving = model === undefined ? '' : copyRuns(file, join(SCRATCH, model), out).toFixed(1);
  const usage = measureCommand(...(model ? ['report', out] : ['run', file, '--out', out]));
  const files = readdirSync(out, { recursive: true, encoding: 'utf8' }).map((f) => join(out, f));
  const what = `${points ? 15 * points : 1} × ${flows} flows for ${seconds} s`;
  return [what, ...usage, saving, megabytesOf(files), megabytesOf([join(out, 'report.html')])];
}

export function labSize(): void {
  printTable(
    ['Runs', 'Processor time, s', 'Peak MB', 'To save a run, s', 'Folder, MB', 'Report, MB'],
    Object.entries(SIZES).map(measureSize),
  );
}
