// The shipped examples with the real programs, and programs on hops and on a testbed.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { aqmd, scratchFolder } from '../support/cli.js';
import { figure, problemsBesidesLateness, readTimedResults } from '../support/lab.js';
import { runLab, scenarioFile, startAqmd } from '../support/lab.js';
import { asOrdinaryUser } from '../support/ordinary-user.js';
import { CURL, downloadSeconds, SERVE, SLOW_PATH } from '../support/programs.js';
import { sshTestbed } from '../support/ssh-testbed.js';

const [DROP_TAIL, FQ_CODEL] = [0, 2];

/** Prepares the example as its first lines say, and runs each queue once. */
async function runExample(name: string, duration: string) {
  const cwd = scratchFolder();
  const text = aqmd('example', name).stdout;
  fs.writeFileSync(join(cwd, name), text);
  const [preparation = ':'] = /(?<=^#.*)(head|openssl) .*/m.exec(text) ?? [];
  execFileSync('sh', ['-c', preparation], { cwd, stdio: 'ignore' });
  const { results } = await runLab(join(cwd, name), '--repeats', '1', '--duration', duration);
  expect(problemsBesidesLateness(results)).toEqual([]);
  return (variant: number, measure: string, flow: string) =>
    figure(results, variant, measure, flow);
}

test("curl's example: the handshake meets the queue, and the router agrees with curl", async () => {
  const of = await runExample('curl.yaml', '11s');
  expect(of(DROP_TAIL, 'metrics.connect', 'get')).toBeGreaterThan(0.08);
  expect(of(FQ_CODEL, 'metrics.connect', 'get')).toBeLessThan(0.03);
  const megabits = of(FQ_CODEL, 'goodput', 'get') * of(FQ_CODEL, 'metrics.fetch', 'get');
  expect(megabits / 8).toBeCloseTo(1, 1);
});

test("QUIC's example: flow queueing gives it half of the link", async () => {
  const of = await runExample('quic.yaml', '5s');
  expect(Math.abs(of(FQ_CODEL, 'share', 'quic') - 50)).toBeLessThan(5);
  expect(of(FQ_CODEL, 'goodput', 'quic')).toBeGreaterThan(8.5);
});

test("irtt's example: its round trip is the path's and the router's queue delay", async () => {
  const of = await runExample('irtt.yaml', '8s');
  for (const variant of [0, 1, 2]) {
    expect(of(variant, 'metrics.lost', 'call')).toBeLessThan(of(variant, 'loss', 'call') + 1.5);
    const waitMs = of(variant, 'metrics.round-trip', 'call') / 1e6 - 20;
    expect(Math.abs(waitMs - of(variant, 'delay-p50', 'call'))).toBeLessThan(2 + 0.1 * waitMs);
  }
});

/** It prints when it is told to end, and its children ignore that or leave its session. */
const STUBBORN = [
  'sh',
  '-c',
  `trap 'echo caught 1' INT; (trap '' INT TERM; exec env -i sleep 7771) &
   setsid -f sleep 7772 >&- 2>&-; while :; do sleep 0.1; done 2>&-`,
];
const stubborn = {
  name: 'stubborn',
  command: STUBBORN,
  stop: '1s',
  metrics: { caught: { pattern: 'caught (1)' } },
};
const CHOOSER = `import socket, sys
s = socket.socket()
if sys.argv[3:]: s.setsockopt(6, socket.TCP_CONGESTION, sys.argv[3].encode())
s.connect((sys.argv[1], int(sys.argv[2])))
print(s.getsockopt(6, socket.TCP_CONGESTION, 16).rstrip(b'\\0').decode())`;

test('at its stop a program is ended with all its children, while the run goes on', async () => {
  const out = join(scratchFolder(), 'out');
  const file = scenarioFile({ duration: '8s', warmup: 0, probe: false, flows: [stubborn] });
  const lab = startAqmd(['lab', 'run', file, '--out', out, '--retries', '0']);
  const sleepers = () => execFileSync('sh', ['-c', "pgrep -cf '^sleep 777[12]' || :"]).toString();
  await vi.waitFor(() => expect(sleepers()).toBe('2\n'), 20_000);
  await vi.waitFor(() => expect(sleepers()).toBe('0\n'), 6000);
  expect(lab.family().some(({ command }) => command.includes('router-main'))).toBe(true);
  await lab.ended;
  expect(readTimedResults(out).runs[0].flows[0].metrics).toEqual({ caught: 1 });
});

test("an ordinary user's program keeps its choice of TCP, and others get CUBIC or their cc", async () => {
  const folder = scratchFolder();
  fs.chmodSync(folder, 0o777);
  const flow = (more: object, ...choice: string[]) => ({
    server: 'python3 -m http.server $(port)',
    command: ['python3', '-c', CHOOSER, '$(peer)', '$(port)', ...choice],
    ...more,
  });
  const flows = [flow({}, 'reno'), flow({}), flow({ cc: 'reno' })];
  const scenario = { duration: '2s', warmup: 0, repeats: 2, ...SLOW_PATH, flows };
  fs.writeFileSync(join(folder, 's.json'), JSON.stringify(scenario));
  const flags = ['--out', join(folder, 'out'), '--retries', '0'];
  await startAqmd(['lab', 'run', join(folder, 's.json'), ...flags], asOrdinaryUser()).ended;
  const printed = [1, 2, 3].map((at) =>
    fs.readFileSync(join(folder, `out/output/0002-${at}-program${at}-command-stdout.txt`), 'utf8'),
  );
  expect(printed).toEqual(['reno\n', 'cubic\n', 'reno\n']);
});

test('programs run in shards and over hops, and merge, report and compare run nothing', async () => {
  const folder = scratchFolder();
  const script = `echo >>${folder}/ran; exec ping -c 5 -i 0.05 "$0"`;
  const hop = (delay: string) => ({ forward: { delay }, reverse: { delay } });
  const scenario = (hops: number) => ({
    ...{ duration: '1s', warmup: 0, probe: false, repeats: 2, hops: [hop('20ms'), hop('30ms')] },
    flows: [
      {
        ...{ name: '../<b>', hops, count: 2, ip: 6, command: ['sh', '-c', script, '$(peer)'] },
        metrics: { least: { pattern: 'time=(\\S+)', unit: '<ms>', take: 'min' } },
      },
    ],
  });
  const shards = [];
  for (const shard of ['1/2', '2/2']) shards.push(await runLab(scenario(1), '--shard', shard));
  const other = await runLab(scenario(2));
  const whole = join(folder, 'whole');
  const merged = aqmd('lab', 'merge', ...shards.map((each) => each.folder), '--out', whole);
  expect(merged.stdout).toMatch(/least, <ms>\n.* 40\.\d+ ± /);
  expect(fs.readdirSync(join(whole, 'output'))).toHaveLength(4);
  expect(aqmd('lab', 'report', whole).status).toBe(0);
  const compared = aqmd('lab', 'compare', whole, other.folder, '--out', join(folder, 'both'));
  // Two repeats may agree to ping's last digit, and then the difference has no interval or star.
  expect(compared.stdout).toMatch(
    /least, <ms> +40\.\d+ ± \S+ +60\.\d+ ± \S+ +(\* \+(19|20)\.|\+(19|20)\.\d+ \(no spread\))/,
  );
  for (const page of [whole, join(folder, 'both')]) {
    expect(fs.readFileSync(join(page, 'report.html'), 'utf8')).not.toMatch(/<ms>|\.\.\/<b>/);
  }
  expect(fs.readFileSync(join(folder, 'ran'), 'utf8')).toHaveLength(8);
});

test('on a testbed, programs are checked, measured and ended, and nothing is left', async () => {
  const bed = await sshTestbed();
  const before = bed.state();
  const missing = scenarioFile({ flows: [{ command: 'no-such', server: './none' }] });
  expect(aqmd('lab', 'check', missing, '--testbed', bed.file()).stderr).toMatch(
    /s1: the program "no-such" is not there[^]*r1: the program ".\/none"/,
  );
  const get = {
    ...{ name: 'get', from: 's2', download: true, cc: 'cubic', start: '0.5s', delay: '10ms' },
    server: [...SERVE, '$(port)'],
    command: [...CURL, 'http://$(peer):$(port)/250000'],
    metrics: { fetch: { pattern: 'took (\\S+)' } },
  };
  const chatty = { command: ['sh', '-c', 'head -c 40000000 /dev/zero; echo x >&2'], start: '2s' };
  const scenario = { duration: '3s', warmup: 0, ...SLOW_PATH, flows: [get, stubborn, chatty] };
  const { results, folder } = await runLab({ ...scenario, probe: false }, '--testbed', bed.file());
  expect(problemsBesidesLateness(results)).toEqual([]);
  const [download, ended] = results.runs[0].flows;
  const seconds = downloadSeconds(250_000) + 2 * 0.01;
  expect(download.metrics.fetch).toBeGreaterThan(seconds);
  expect(download.metrics.fetch).toBeLessThan(seconds + 0.05);
  expect(download.goodputBps / (2e6 / download.metrics.fetch)).toBeCloseTo(1, 1);
  expect(ended.metrics).toEqual({ caught: 1 });
  const sizeOf = (stream: string) =>
    fs.statSync(join(folder, `output/0001-3-program3-command-${stream}.txt`)).size;
  expect([Math.round(sizeOf('stdout') / 2 ** 20), sizeOf('stderr')]).toEqual([1, 2]);
  expect(bed.s1.sh("pgrep -cf '^sleep 777' || :")).toBe('0\n');
  expect(bed.state()).toEqual(before);
});
