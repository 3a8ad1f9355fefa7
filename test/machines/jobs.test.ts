// Runs side by side, and the verdict on runs that had to share the processors.
import { spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { aqmd, scratchFolder } from '../support/cli.js';
import { problemsBesidesLateness, readResults, readTimedResults } from '../support/lab.js';
import { runLab, scenarioFile, startAqmd } from '../support/lab.js';

const SWEEP = {
  duration: '2s',
  forward: { delay: '20ms', queue: 'droptail limit 50p' },
  reverse: { delay: '20ms' },
  flows: [{ name: 'flood', proto: 'udp', rate: '4mbit' }],
  sweep: { 'forward.rate': ['1mbit', '2mbit', '3mbit'] },
};
const filesIn = (folder: string) => readdirSync(folder, { recursive: true }).sort();
const firstColumns = (folder: string) =>
  readFileSync(join(folder, 'runs.csv'), 'utf8')
    .split('\n')
    .map((line, at) => (at === 0 ? line : line.split(',').slice(0, 5).join()));

test('runs side by side fill the folder that one job would, each with its own figures', async () => {
  const alone = await runLab(SWEEP, '--capture');
  const together = await runLab(SWEEP, '--capture', '--jobs', '3');
  expect(together.stderr).toMatch(/^3 runs at once, 0 of 3 saved: \d+ s left$/m);
  expect(filesIn(together.folder)).toEqual(filesIn(alone.folder));
  expect(firstColumns(together.folder)).toEqual(firstColumns(alone.folder));
  expect(together.results.experiment).toBe(alone.results.experiment);
  expect(together.results.runs).toMatchObject(Array(3).fill({ valid: true, runsBeside: 2 }));
  for (const [at, { forward }] of together.results.runs.entries()) {
    expect(forward.goodputBps / alone.results.runs[at].forward.goodputBps).toBeCloseTo(1, 1.4);
  }
});

test('Ctrl-C ends every run of a shard, and any number of jobs resumes it', async () => {
  const [file, parts] = [scenarioFile({ ...SWEEP, repeats: 3 }), scratchFolder()];
  const start = (shard: number, jobs: string) =>
    startAqmd([
      ...['lab', 'run', file, '--shard', `${shard}/2`, '--jobs', jobs],
      ...['--out', `${parts}/${shard}`],
    ]);
  const first = start(1, '2');
  const clients = () => first.family().filter(({ command }) => /^iperf3 .* -c /.test(command));
  await vi.waitFor(() => expect(first.output.stderr).toContain('2 of 4 saved'), 60_000);
  await vi.waitFor(() => expect(clients()).toHaveLength(2), 60_000);
  first.child.kill('SIGINT');
  const stopped = await first.ended;
  expect([stopped.status, stopped.stderr]).toEqual([130, expect.stringContaining('2 of 4 runs')]);
  await vi.waitFor(() => expect(first.family()).toEqual([]), 10_000);

  const saved = readResults(`${parts}/1`).runs;
  const resumed = await start(1, 'auto').ended;
  expect(resumed.stderr).toContain('Resuming: 2 of 4 runs are saved');
  expect(resumed.stderr).not.toContain('Damaged');
  await start(2, '4').ended;
  const merged = aqmd('lab', 'merge', `${parts}/1`, `${parts}/2`, '--out', `${parts}/all`);
  const results = readTimedResults(`${parts}/all`);
  expect([merged.status, problemsBesidesLateness(results)]).toEqual([0, []]);
  expect(results.runs.map(({ number }: any) => number).join('')).toBe('123456789');
  expect(results.runs).toEqual(expect.arrayContaining(saved));
});

test('programs side by side each keep their own congestion control', async () => {
  const connect = `import socket, sys, time
usual, chosen = socket.socket(), socket.socket()
chosen.setsockopt(6, socket.TCP_CONGESTION, b'bbr')
for each in usual, chosen:
    each.connect((sys.argv[1], int(sys.argv[2])))
    name = each.getsockopt(6, socket.TCP_CONGESTION, 16).strip(b'\\0').decode()
    print('cc', ['reno', 'cubic', 'bbr'].index(name))`;
  const flow = {
    server: ['python3', '-m', 'http.server', '$(port)'],
    command: ['python3', '-c', connect, '$(peer)', '$(port)'],
    metrics: {
      usual: { pattern: 'cc (\\d)', take: 'first' },
      chosen: { pattern: 'cc (\\d)', take: 'last' },
    },
  };
  const scenario = { duration: '2s', warmup: 0, forward: { delay: '50ms' }, flows: [flow] };
  const sweep = { tcp: ['modern', 'classic'] };
  const { results } = await runLab({ ...scenario, sweep }, '--jobs', '2');
  expect(results.runs.map(({ flows }: any) => flows[0].metrics)).toEqual([
    { usual: 1, chosen: 2 },
    { usual: 0, chosen: 2 },
  ]);
});

test('a run whose hosts wait for a processor is invalid, and a quiet one is valid', async () => {
  const scenario = {
    ...{ duration: '4s', probe: false, flows: [{ name: 'bulk', window: 24_000 }] },
    forward: { rate: '100mbit', delay: '2ms' },
    reverse: { delay: '2ms' },
  };
  const [quiet] = (await runLab(scenario)).results.runs;
  expect(quiet.problems).toEqual([]);

  // The router keeps the first core, and a program takes the receiver's for 8 ms of every 28.
  const hog = `setTimeout(process.exit, 60e3);
    setInterval(() => { for (const end = performance.now() + 8; performance.now() < end; ); }, 28);`;
  const busy = spawn('taskset', ['-c', '1', 'chrt', '--fifo', '1', process.execPath, '-e', hog]);
  onTestFinished(() => void busy.kill('SIGKILL'));
  const out = scratchFolder();
  const lab = startAqmd(['lab', 'run', scenarioFile(scenario), '--retries', '0', '--out', out]);
  const confine = (pattern: RegExp, core: string) => {
    const [{ pid }] = lab.family().filter(({ command }) => pattern.test(command));
    spawn('taskset', ['--all-tasks', '--cpu-list', '--pid', core, `${pid}`]);
  };
  await vi.waitFor(() => confine(/^iperf3 .* -c .* -t /, '0'), { timeout: 60_000, interval: 50 });
  confine(/^iperf3 .* -s /, '1');
  confine(/^\S*node .*router-main/, '0');
  expect((await lab.ended).status).toBe(1);
  const [crowded] = readTimedResults(out).runs;
  expect(crowded.forward.goodputBps).toBeLessThan(0.98 * quiet.forward.goodputBps);
  expect(crowded.problems).toEqual([expect.stringMatching(/^the hosts' programs ran late/)]);
});
