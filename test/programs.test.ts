// The user's own programs as flows, and the workloads, with real traffic.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { aqmd, scratchFolder } from './support/cli.js';
import { figure, problemsBesidesLateness, readTimedResults } from './support/lab.js';
import { runLab, scenarioFile, startAqmd } from './support/lab.js';
import { CURL, downloadSeconds, SERVE, SLOW_PATH } from './support/programs.js';

const DOWNLOAD = {
  name: 'get',
  download: true,
  server: [...SERVE, '$(port)'],
  command: [...CURL, 'http://$(peer):$(port)/$(bytes)'],
  metrics: { fetch: { pattern: 'took ([0-9.]+)', unit: 's' } },
};
const BRIEF = { duration: '2s', warmup: '0s', probe: false, ...SLOW_PATH };

test('a download takes the time that arithmetic gives, and its metric reaches every result', async () => {
  const claim = { text: 'Quick', measure: 'fetch', flow: 'get', below: 1 };
  const { results, folder, stdout } = await runLab({
    ...BRIEF,
    flows: [{ ...DOWNLOAD, start: '0.25s' }],
    sweep: { bytes: [100_000, 250_000] },
    paper: { source: 'Arithmetic', claims: [{ ...claim, at: { bytes: 100_000 } }, claim] },
  });
  expect(problemsBesidesLateness(results)).toEqual([]);
  for (const [at, bytes] of [100_000, 250_000].entries()) {
    const [flow] = results.runs[at].flows;
    expect(flow.metrics.fetch).toBeGreaterThan(downloadSeconds(bytes));
    expect(flow.metrics.fetch).toBeLessThan(downloadSeconds(bytes) + 0.05);
    expect(flow.goodputBps / ((8 * bytes) / flow.metrics.fetch)).toBeCloseTo(1, 1);
    expect(flow.startedSeconds).toBeGreaterThan(0.25);
    expect(flow).toMatchObject({ proto: 'tcp', droppedPackets: 0 });
    expect(figure(results, at, 'metrics.fetch', 'get')).toBe(flow.metrics.fetch);
  }
  const { fetch } = results.runs[1].flows[0].metrics;
  const read = (name: string) => fs.readFileSync(join(folder, name), 'utf8');
  expect(read('flows.csv')).toMatch(
    new RegExp(`,metric_fetch,sweep_bytes\n.*\n.*,${fetch},250000\n$`),
  );
  expect(read('output/0002-1-get-command-stdout.txt')).toBe(`took ${fetch.toFixed(6)}`);
  expect(stdout).toMatch(new RegExp(`fetch, s\n.*\nbytes 250000 +get +${fetch.toFixed(3)}\n`));
  expect(stdout).toMatch(/Quick +reproduced +below 1 s\n.*fetch: .*\nQuick +not reproduced/);
  expect(read('report.html')).toContain('fetch, get');
});

test('a missing program is refused, and a failure or a missing metric shows the last lines', async () => {
  const missing = aqmd(
    'lab',
    'check',
    scenarioFile({ flows: [{ command: "no-such 'a b' $(port)" }] }),
  );
  expect(missing.stdout).toContain("program1, command on the left: no-such 'a b' 5201\n");
  expect(missing).toMatchObject({ status: 2, stderr: expect.stringMatching(/needs "no-such"/) });

  const { results, status } = await runLab({
    ...BRIEF,
    duration: '1s',
    flows: [
      { name: 'p', command: ['echo', 'one'], metrics: DOWNLOAD.metrics },
      { name: 'blameless' },
    ],
    variants: [
      { name: 'no metric' },
      {
        name: 'fails',
        'flows.p.command': ['sh', '-c', 'sleep 9 & echo one; echo two >&2; exit 3'],
      },
      { name: 'no server', 'flows.p.server': ['sh', '-c', 'echo taken $(port); exit 4'] },
    ],
  });
  expect(status).toBe(1);
  expect(problemsBesidesLateness(results)).toEqual([
    'the metric fetch of p was not found in its output; its last lines: one',
    'the command of p, sh, ended with status 3; its last lines: one | two',
    'the server of p, sh, ended with status 4; its last lines: taken 5201',
  ]);
});

test('staggered flows start on time, and an entry has a total share', async () => {
  const udp = { proto: 'udp', rate: '400kbit', 'packet-size': 128 };
  const { results } = await runLab({
    ...BRIEF,
    duration: '4s',
    flows: [
      { ...udp, name: 'three', count: 3, stagger: '0.75s', stop: '3.5s' },
      { ...udp, name: 'one', rate: '133.33kbit', start: '0.35s' },
    ],
    forward: { rate: '10mbit', delay: '20ms' },
  });
  expect(problemsBesidesLateness(results)).toEqual([]);
  const starts = results.runs[0].flows.map(({ startedSeconds }: any) => startedSeconds);
  expect(starts).toEqual([0, 0.75, 1.5, 0.35].map((seconds) => expect.closeTo(seconds, 1)));
  expect(figure(results, 0, 'flow-goodput', 'three')).toBeCloseTo(0.4, 1);
  expect(Math.abs(figure(results, 0, 'total-share', 'three') - 90)).toBeLessThan(1);
});

test('lab shell takes several servers, and leaves a folder with --out', async () => {
  const out = join(scratchFolder(), 'out');
  const script = `for port in 81 82; do curl -fsS http://$AQMD_PEER:$port/100000 >/dev/null; done`;
  const servers = [81, 82].flatMap((port) => ['--server', `'${SERVE.join("' '")}' ${port}`]);
  const flags = ['--reverse-rate', '2mbit', '--delay', '20ms', '--out', out, ...servers];
  const { status, stderr } = await startAqmd(['lab', 'shell', ...flags, 'sh', '-ec', script]).ended;
  expect(status, stderr).toBe(0);
  const [run] = readTimedResults(out).runs;
  expect(run.flows).toMatchObject([{ name: 'sh', direction: 'reverse', proto: 'tcp' }]);
  const [from, to] = run.windowSeconds;
  // Each answer has about 100 bytes of HTTP's headers.
  expect((run.reverse.goodputBps * (to - from)) / 8).toBeCloseTo(200_200, -3);
  expect(to - from).toBeGreaterThan(2 * downloadSeconds(100_000));
  expect(fs.readdirSync(out, { recursive: true }).sort()).toEqual([
    ...['flows.csv', 'report.html', 'results.json', 'runs.csv'],
    ...['series', 'series/0001-flows.csv', 'series/0001-link.csv'],
  ]);
  expect(aqmd('lab', 'report', out).stdout).toMatch(/Goodput/);
  expect(aqmd('lab', 'shell', '--out', out, 'true').stderr).toMatch(/is not empty/);
});
