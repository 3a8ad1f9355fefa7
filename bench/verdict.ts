// What "valid" is worth: the goodput of runs under several kinds of load, against that of quiet ones.
import { Process } from '../lab/hosts/process.js';
import type { Run } from '../lab/results/run-format.js';
import { pathWith, runLab } from './lab.js';
import { AQMD_MAIN } from './paths.js';
import { printTable, ROUNDS, spreadOf } from './rounds.js';

const PROMISED_PERCENT = 2;
/** On a long path, one loss at an end of a short window would move the goodput by more. */
const DEEP_MARKING = 'red min 50p max 150p limit 2000p ecn';
/** Each keeps to well under that from one quiet run to the next, or no error could be seen. */
const VARIANTS = [
  ['RED', pathWith('20mbit', '10ms', 'red limit 100p'), { count: 4 }],
  ['Shallow and short', pathWith('100mbit', '1ms', 'droptail limit 12p'), { count: 4 }],
  ['Shallow and long', pathWith('20mbit', '25ms', 'droptail limit 20p'), { count: 8 }],
  ['Deep and short', pathWith('50mbit', '2ms', 'droptail limit 200p'), { count: 4 }],
  ['Deep and long', pathWith('20mbit', '40ms', DEEP_MARKING), { count: 4, ecn: true }],
  ['Fixed window', pathWith('100mbit', '2ms', 'droptail limit 200p'), { window: 24_000 }],
  ['BBR', pathWith('50mbit', '5ms', 'fq-codel'), { count: 2, cc: 'bbr' }],
  ['Gigabit', pathWith('1gbit', '1ms', 'droptail limit 200p'), { count: 2 }],
] as const;
const SCENARIO = {
  ...{ duration: '6s', warmup: '2s', probe: false },
  variants: VARIANTS.map(([name, path, flow]) => ({
    ...{ name, ...path },
    flows: [{ name: 'bulk', ...flow }],
  })),
};

/** A program that does its work again and again, until it is killed or two minutes have passed. */
const repeating = (work: string): string[] => [
  ...[process.execPath, '-e'],
  `const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
  while (performance.now() < 120e3) { ${work} }`,
];
const BUSY = repeating('');
const STARTING = repeating(
  `child_process.spawnSync(process.execPath, ${JSON.stringify([AQMD_MAIN, 'check'])})`,
);
/** Takes both processors from everything else at once, as a hypervisor may. */
const stalling = (stallMs: number, periodMs: number): string[][] =>
  ['0', '1'].map((core) => [
    ...['taskset', '-c', core, 'chrt', '--fifo', '10'],
    ...repeating(`sleep(${periodMs} - (Date.now() % ${periodMs}));
      for (const endMs = performance.now() + ${stallMs}; performance.now() < endMs; );`),
  ]);

interface Load {
  readonly programs?: readonly string[][];
  readonly jobs?: number;
  /** In a user namespace the router cannot raise its priority. */
  readonly isOrdinaryUser?: boolean;
}

const QUIET: Record<string, Load> = { None: {}, 'None, not root': { isOrdinaryUser: true } };
const LOADS: Record<string, Load> = {
  ...QUIET,
  'A busy loop': { programs: [BUSY] },
  'Two busy loops, not root': { programs: [BUSY, BUSY], isOrdinaryUser: true },
  'Programs starting': { programs: [STARTING] },
  'Stalls of 1 ms in 100': { programs: stalling(1, 100) },
  'Stalls of 20 ms in 2000': { programs: stalling(20, 2000) },
  'Two runs at once': { jobs: 2 },
  'Four runs at once': { jobs: 4 },
  'Eight runs at once': { jobs: 8 },
  'Four runs at once, not root': { jobs: 4, isOrdinaryUser: true },
};

async function runUnder({ programs = [], jobs = 1, isOrdinaryUser }: Load): Promise<Run[]> {
  const started = programs.map((command) => new Process(command, 'the load'));
  const flags = ['--retries', '0', '--jobs', `${jobs}`, '--repeats', `${Math.ceil(jobs / 2)}`];
  try {
    const wrapper = isOrdinaryUser ? ['unshare', '--map-root-user'] : [];
    const { runs } = await runLab(SCENARIO, flags, wrapper);
    const failed = started.find(({ hasEnded }) => hasEnded);
    if (failed) throw failed.failure();
    return runs;
  } finally {
    for (const { child } of started) child.kill('SIGKILL');
  }
}

export async function verdict(): Promise<void> {
  const runsUnder = new Map(Object.keys(LOADS).map((name) => [name, [] as Run[]]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, runs] of runsUnder) runs.push(...(await runUnder(LOADS[name])));
  }
  const quiet = Object.keys(QUIET).flatMap((name) => runsUnder.get(name) ?? []);
  const quietBps = VARIANTS.map((_, at) => {
    const own = quiet.filter((run) => run.case === at);
    return spreadOf(own.map(({ forward }) => forward.goodputBps)).median;
  });
  const errorOf = (run: Run): number =>
    100 * Math.abs(run.forward.goodputBps / quietBps[run.case] - 1);
  const row = (name: string, runs: readonly Run[]): string[] => [
    name,
    ...[true, false].flatMap((valid) => {
      const errors = runs.filter((run) => run.valid === valid).map(errorOf);
      const wrong = errors.filter((error) => error > PROMISED_PERCENT);
      return [`${errors.length}`, `${wrong.length}`, Math.max(0, ...errors).toFixed(1)];
    }),
  ];
  const errors = [`Off by over ${PROMISED_PERCENT}%`, 'Worst, %'];
  const header = ['Valid', ...errors, 'Invalid', ...errors];
  const all = [...runsUnder.values()].flat();
  const byLoad = [...runsUnder].map(([name, runs]) => row(name, runs));
  printTable(['Load', ...header], [...byLoad, row('All', all)]);
  const ofCase = (at: number): Run[] => all.filter((run) => run.case === at);
  console.log();
  printTable(
    ['Path', ...header],
    VARIANTS.map(([name], at) => row(name, ofCase(at))),
  );
}
