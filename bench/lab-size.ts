// The lab at its usual size and far beyond: node dist/bench/lab-size.js FOLDER [NAME…]
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { loadavg } from 'node:os';
import { join } from 'node:path';
import { compiledFile } from '../base/version.js';
import { readResults, ResultFolder } from '../lab/results/folder.js';
import { seriesPath } from '../lab/results/series.js';
import { runIdentities } from '../lab/results/shards.js';
import { prepare } from '../lab/run/prepare.js';
import { loadScenario } from '../lab/scenario/scenario.js';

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
  long: { flows: 10, seconds: 200 },
  largest: { flows: 500, seconds: 100 },
  sweep: { flows: 10, seconds: 20, points: 10, model: 'usual' },
  'long-sweep': { flows: 10, seconds: 20, points: 100, model: 'usual' },
  'wide-sweep': { flows: 100, seconds: 20, points: 100, model: 'flows' },
};
const FLOWS_IN_AN_ENTRY = 100;
const SAY_USAGE = `data:text/javascript,process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())))`;

const [home, ...chosen] = process.argv.slice(2);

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
  const file = join(home, `${name}.json`);
  writeFileSync(file, JSON.stringify(scenario));
  return file;
}

/** What the command's own process took, without the router and iperf3. */
function measureCommand(...args: string[]): object {
  const main = compiledFile('cli/main.js');
  const beganMs = performance.now();
  const { status, stderr } = spawnSync(
    process.execPath,
    ['--import', SAY_USAGE, main, 'lab', ...args],
    { encoding: 'utf8', stdio: ['ignore', 'ignore', 'pipe'] },
  );
  const usage = JSON.parse(stderr.trim().split('\n').at(-1) ?? '') as NodeJS.ResourceUsage;
  return {
    status,
    seconds: Math.round(performance.now() - beganMs) / 1e3,
    processorSeconds: (usage.userCPUTime + usage.systemCPUTime) / 1e6,
    peakMegabytes: Math.round((usage.maxRSS * 1024) / 1e6),
  };
}

/** Fills the folder with copies of one real run, and gives the processor time to save the last. */
function copyRuns(file: string, model: string, out: string): number {
  const { runs, environment } = readResults(model);
  const fresh = prepare(loadScenario(file), { environment, problems: [], warnings: [] });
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

const megabytesOf = (paths: readonly string[]): number =>
  Math.round(paths.reduce((all, path) => all + statSync(path).size, 0) / 1e4) / 100;

mkdirSync(home, { recursive: true });
for (const name of chosen.length > 0 ? chosen : Object.keys(SIZES)) {
  const { model } = SIZES[name];
  const [file, out] = [writeScenario(name, SIZES[name]), join(home, name)];
  const made =
    model === undefined
      ? { run: measureCommand('run', file, '--out', out, '--retries', '0') }
      : { lastSaveSeconds: copyRuns(file, join(home, model), out) };
  const report = measureCommand('report', out);
  const all = readdirSync(out, { recursive: true, encoding: 'utf8' }).map((f) => join(out, f));
  const megabytes = {
    folder: megabytesOf(all),
    results: megabytesOf([join(out, 'results.json')]),
    report: megabytesOf([join(out, 'report.html')]),
  };
  const { problems } = readResults(out).runs[0];
  console.log(JSON.stringify({ name, load: loadavg()[0], ...made, report, megabytes, problems }));
}
