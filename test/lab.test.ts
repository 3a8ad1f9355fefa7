import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { readCsv } from '../lab/results/series.js';
import { ROOT, scratchFolder } from './support/cli.js';
import * as lab from './support/lab.js';
import { asOrdinaryUser } from './support/ordinary-user.js';
import { until } from './support/rig.js';

const { figure, readResults, readTimedResults, runLab, scenarioFile, startAqmd } = lab;
const LINK = { forward: { rate: '10mbit', delay: '10ms' }, reverse: { delay: '10ms' } };
const near = (value: number, part = 0.03) =>
  expect.toSatisfy((actual: number) => Math.abs(actual / value - 1) < part, `near ${value}`);

test("every one of a flow's settings reaches the wire", async () => {
  const { results, folder } = await runLab({
    duration: '4s',
    warmup: '1s',
    forward: {
      rate: '100mbit',
      delay: '10ms',
      queue: {
        discipline: 'wfq',
        classes: [
          {
            name: 'marking',
            match: { dscp: 'af11' },
            queue: 'red min 0p max 1p weight 1 ecn limit 99p',
          },
        ],
      },
    },
    reverse: { delay: '10ms' },
    flows: [
      { name: 'window', window: 9480, 'packet-size': 1000, delay: '30ms', cc: 'reno', count: 2 },
      {
        name: 'back',
        proto: 'udp',
        rate: '2mbit',
        direction: 'reverse',
        ip: 6,
        'packet-size': 548,
      },
      { name: 'late', proto: 'udp', rate: '1mbit', start: '1s', stop: '3s' },
      { name: 'ecn', ecn: true, dscp: 'af11', window: '100kb', ip: 6 },
      { name: 'paced', rate: '3mbit', cc: 'bbr', 'packet-size': 9000 },
    ],
  });
  expect(lab.problemsBesidesLateness(results)).toEqual([]);
  const [run] = results.runs;
  const [window, , back, late, ecn, paced] = run.flows;
  expect(window).toMatchObject({
    congestionControl: 'reno',
    meanWindowBytes: 9480,
    meanRttSeconds: near(0.051, 0.06),
    goodputBps: near((8 * 9480) / 0.051, 0.06),
    retransmits: 0,
  });
  expect(back).toMatchObject({ goodputBps: near(2e6), arrivedPackets: near(1500), share: 1 });
  expect(late).toMatchObject({ goodputBps: near(1e6, 0.05), startedSeconds: near(1.1, 0.1) });
  expect(ecn.markedPackets).toBeGreaterThan(10);
  expect(paced).toMatchObject({ congestionControl: 'bbr', goodputBps: near(3e6, 0.05) });
  expect(paced.arrivedPackets).toBeLessThan(300);
  expect(run.probe.rttSeconds.p50).toEqual(near(0.0205, 0.05));
  expect(results).toMatchObject({ formatVersion: 1, complete: true, seed: 1 });
  expect(results.environment.iperf3).toMatch(/^iperf 3/);
  const header = readFileSync(join(folder, 'series/0001-flows.csv'), 'utf8').split('\n')[0];
  expect(header).toBe(
    'time,flow,name,throughput_bps,goodput_bps,dropped,marked,mean_queue_delay_seconds,run,variant',
  );
});

test("Reno is not paced, whatever the machine's default congestion control", async () => {
  const { results } = await runLab({
    duration: '2s',
    warmup: 0,
    probe: false,
    forward: { rate: '100mbit', delay: '50ms' },
    reverse: { delay: '50ms' },
    flows: [{ cc: 'reno', window: '300kb' }],
  });
  // Slow start's bursts queue for about 10 ms. Paced, no packet waits 1 ms.
  expect(results.runs[0].forward.queueDelaySeconds.p99).toBeGreaterThan(0.002);
});

test('an ordinary user can run a lab', async () => {
  const home = scratchFolder();
  chmodSync(home, 0o777);
  const scenario = { ...LINK, duration: '3s', flows: [{ window: '100kb' }] };
  writeFileSync(`${home}/s.json`, JSON.stringify(scenario));
  const args = ['lab', 'run', `${home}/s.json`, '--out', `${home}/out`, '--retries', '0'];
  const { stdout } = await startAqmd(args, asOrdinaryUser()).ended;
  expect(stdout).toMatch(/^Report: /m);
  const results = readTimedResults(`${home}/out`);
  expect(lab.problemsBesidesLateness(results)).toEqual([]);
  expect(figure(results, 0, 'goodput')).toEqual(near(9.56));
});

test('UDP starts under heavy loss, and goodput counts no byte twice', async () => {
  const flows = [{ name: 'udp', proto: 'udp', rate: '8mbit', count: 4, 'packet-size': 500 }];
  const [lossy, doubled] = await Promise.all([
    runLab({ duration: '2s', forward: { loss: '80%' }, flows }),
    // Lost ACKs make classic TCP time out and send again what has arrived.
    runLab({
      duration: '5s',
      tcp: 'classic',
      reverse: { loss: '40%', delay: '5ms' },
      flows: [{ count: 30, window: 2920 }],
    }),
  ]);
  expect(lab.problemsBesidesLateness(lossy.results)).toEqual([]);
  expect(figure(lossy.results, 0, 'loss')).toEqual(near(80));
  const [run] = doubled.results.runs;
  const total = (key: string) => run.flows.reduce((sum: number, flow: any) => sum + flow[key], 0);
  expect(total('retransmits')).toBeGreaterThan(50);
  expect(total('goodputBps')).toEqual(near(total('iperfGoodputBps'), 0.1));
});

test.concurrent.for([
  ['iperf3', /^iperf3 .* -c /, 0, /INVALID: Run 1: iperf3 failed for udp1/],
  [
    'the router',
    /^\S+node \S+router-main/,
    1000,
    /INVALID: Run 1: aqmd ran late: it stalled for (0\.9|1\.\d)\d s/,
    'tcp',
  ],
  ['the router', /^\S+node \S+router-main/, 1000, /INVALID: Run 1: the kernel lost \d+ frames/],
] as const)(
  'a run in which %s is interrupted is invalid',
  async ([, victim, pauseMs, message, proto]) => {
    const folder = join(scratchFolder(), 'out');
    const flows = [{ proto: 'udp', rate: '20mbit', 'packet-size': 100 }];
    // Few of TCP's packets are late, since it waits for them.
    const traffic = proto
      ? { forward: { rate: '60mbit', delay: '5ms' }, flows: [{ window: '100kb' }] }
      : { flows };
    const file = scenarioFile({ duration: '3s', warmup: 0, ...traffic });
    const running = startAqmd(['lab', 'run', file, '--out', folder, '--retries', '0']);
    // A flow with a window has a client before this one, which runs before time 0.
    const isClient = ({ command }: { command: string }) => / -c .* -t 3 /.test(command);
    await vi.waitUntil(() => running.family().some(isClient), { timeout: 40_000, interval: 100 });
    await sleep(700);
    const [{ pid }] = running.family().filter(({ command }) => victim.test(command));
    process.kill(pid, pauseMs > 0 ? 'SIGSTOP' : 'SIGKILL');
    // nsenter stops when its child does.
    const resume = () => running.family().forEach((each) => process.kill(each.pid, 'SIGCONT'));
    if (pauseMs > 0) setTimeout(resume, pauseMs);

    expect(await running.ended).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(message),
    });
    expect(readResults(folder)).toMatchObject({ valid: false, runs: [{ valid: false }] });
    expect(readFileSync(join(folder, 'report.html'), 'utf8')).toMatch(message);
  },
);

test('flows keep their times, and the probe counts its losses', async () => {
  const fault = (name: string, ...flags: string[]) =>
    runLab(join(ROOT, `test/data/faults/${name}.yaml`), ...flags);
  const labs = await Promise.all([
    fault('slow-set-up', '--duration', '5s'),
    fault('late-flow', '--duration', '8s'),
    fault('ping-outage'),
    fault('ping-reorder', '--duration', '5s'),
  ]);
  expect(labs.flatMap(({ results }) => lab.problemsBesidesLateness(results))).toEqual([]);
  const [many, late, outage, reorder] = labs.map(({ results }) => results.runs[0]);
  const timed = (start: number, stop: number) => ({
    startedSeconds: expect.toSatisfy((seconds) => seconds >= start && seconds < start + 0.3),
    stoppedSeconds: expect.toSatisfy((seconds) => seconds >= stop && seconds < stop + 0.3),
  });
  expect(many.flows).toMatchObject(Array(32).fill(timed(0, 5)));
  expect(many.windowSeconds[0]).toBeCloseTo(0.5, 1);
  expect(late.flows).toMatchObject([timed(0, 8), ...Array(4).fill(timed(2, 7))]);
  // Nothing of a late flow is delivered before its start, or after the full queue has drained.
  const delivering = readCsv(join(labs[1].folder, 'series/0001-flows.csv'))
    .filter((row) => row.name !== 'early' && row.throughput_bps !== '0')
    .map((row) => Number(row.time));
  expect(Math.min(...delivering)).toBeGreaterThan(2.1);
  expect(Math.max(...delivering)).toBeLessThan(7.85);
  expect([outage.probe.loss, reorder.probe.loss]).toEqual([near(4 / 9, 0.04), 0]);
  expect(labs[2].stdout).toMatch(/Median ping, ms +Ping loss, %/);
});

test('pausing the lab command changes no figure', async () => {
  const folder = join(scratchFolder(), 'out');
  const flows = [{ proto: 'udp', rate: '5mbit' }];
  const running = startAqmd([
    'lab',
    'run',
    scenarioFile({ ...LINK, duration: '2s', flows }),
    '--out',
    folder,
  ]);
  await until(() =>
    expect(running.family().some(({ command }) => / -c /.test(command))).toBe(true),
  );
  await sleep(1200);
  running.child.kill('SIGSTOP');
  await sleep(1500);
  running.child.kill('SIGCONT');
  await running.ended;
  const results = readTimedResults(folder);
  expect(lab.problemsBesidesLateness(results)).toEqual([]);
  expect(results.runs[0].windowSeconds[1]).toEqual(near(2));
  expect(figure(results, 0, 'goodput')).toEqual(near(5));
});
