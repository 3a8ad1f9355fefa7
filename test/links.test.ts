import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readCsv, seriesPath } from '../lab/results/series.js';
import { AQMD, ROOT, scratchFile, scratchFolder } from './support/cli.js';
import { figure, problemsBesidesLateness, runLab } from './support/lab.js';
import * as rig from './support/rig.js';

test('real traffic gets what a trace and a schedule give, from the start of the run', async () => {
  // 1200 grants in the first second, none in the next, then 300.
  const times = [...Array(1500).keys()].map((at) =>
    at < 1200 ? Math.ceil(at / 1.2) : 2001 + Math.ceil((at - 1200) * 3.34),
  );
  const flood = {
    duration: '4s',
    warmup: '1s',
    probe: false,
    flows: [{ proto: 'udp', rate: '20mbit' }],
  };
  const schedule = [{ at: '2s', rate: '2mbit' }];
  const [traced, stepped] = await Promise.all([
    runLab({ ...flood, forward: { trace: scratchFile('trace', times.join('\n')) } }),
    runLab({ ...flood, forward: { rate: '8mbit', framing: 'ip', schedule }, duration: '5s' }),
  ]);
  for (const { results } of [traced, stepped]) {
    expect(problemsBesidesLateness(results)).toEqual([]);
    expect(figure(results, 0, 'utilisation')).toBeCloseTo(100, 0);
  }
  const delivered = ({ results: { runs } }: any) => {
    const [from, to] = runs[0].windowSeconds;
    return { from, to, packets: (runs[0].forward.goodputBps * (to - from)) / 8 / 1472 };
  };
  const a = delivered(traced);
  const grants = [...times, ...times.map((ms) => ms + 3000)].filter(
    (ms) => ms > 1000 * a.from && ms <= 1000 * a.to,
  );
  expect(Math.abs(a.packets / grants.length - 1)).toBeLessThan(0.01);
  const b = delivered(stepped);
  expect(Math.abs((b.packets * 12_000) / ((2 - b.from) * 8e6 + (b.to - 2) * 2e6) - 1)).toBeLessThan(
    0.02,
  );
});

test("real pings meet a table's round trip and loss, and the run's series record both", async () => {
  const trace = scratchFile('t', 'time_s,rtt_ms,loss\n0,40,0\n1,120,0\n2,120,1\n3,40,0');
  const { results, folder } = await runLab({
    duration: '4s',
    forward: { rate: '10mbit', trace, 'trace-columns': 'rtt=rtt_ms,loss=loss' },
    probe: { interval: '20ms' },
    flows: [{ proto: 'udp', rate: '100kbit' }],
  });
  expect(problemsBesidesLateness(results)).toEqual([]);
  /** Of the rows well inside each second. */
  const medians = (rows: Record<string, string>[], column: string) =>
    [0, 1, 2, 3].map((second) => {
      const own = rows.filter(({ time }) => Math.abs(Number(time) - second - 0.5) < 0.3);
      return own.map((row) => Number(row[column])).sort((a, b) => a - b)[own.length >> 1];
    });
  const trips = medians(readCsv(seriesPath(folder, 1, 'probe')), 'rtt_seconds');
  expect(trips).toEqual([0.04, 0.12, 0, 0.04].map((seconds) => expect.closeTo(seconds, 2)));
  const links = readCsv(seriesPath(folder, 1, 'link'));
  const [forward, reverse] = ['forward', 'reverse'].map((way) =>
    links.filter(({ direction }) => direction === way),
  );
  expect(medians(reverse, 'set_delay_seconds')).toEqual([0.02, 0.06, 0.06, 0.02]);
  expect(medians(forward, 'set_loss')).toEqual([0, 0, 1, 0]);
  const report = readFileSync(join(folder, 'report.html'), 'utf8');
  for (const label of ['One-way delay, ms', 'Random loss, %']) expect(report).toContain(label);
});

test('TCP survives every impairment, and every packet is accounted for', async () => {
  const bed = await rig.testbed();
  const impairments = [
    '--jitter',
    '1ms reorder',
    '--reorder',
    '1%',
    '--duplicate',
    '5%',
    '--loss',
    'gemodel 0.1% 50%',
  ];
  const daemon = await rig.startDaemon(bed.router, [
    ...rig.RAW_PORTS,
    '--delay',
    '2ms',
    '--rate',
    '50mbit',
    ...impairments,
  ]);
  expect((await rig.iperf(bed, ['-t', '2'])).end.sum_received.bytes).toBeGreaterThan(5e5);
  const metric = await daemon.settledMetrics();
  for (const name of ['duplicated', 'reordered'])
    expect(metric(`aqmd_${name}_packets_total`)).toBeGreaterThan(10);
  expect(await bed.right.run(['nstat', '-asz', 'TcpInCsumErrors'])).toMatch(/Errors +0 /);
});

test('a shaping plug-in holds real TCP to its rate on an idle link, and follows a live change', async () => {
  const bed = await rig.testbed();
  const shaper = (rate: string) => `${join(ROOT, 'config/examples/token-bucket.mjs')} rate ${rate}`;
  const socket = ['--control', join(scratchFolder(), 'control')];
  const link = ['--rate', '100mbit', '--delay', '2ms', '--queue', shaper('10mbit')];
  const daemon = await rig.startTimedDaemon(bed.router, [...rig.RAW_PORTS, ...link, ...socket]);
  // A frame of 1514 bytes carries 1448 of payload.
  const frameRate = async () =>
    (rig.steadyGoodput(await rig.iperf(bed, ['-t', '3'])) * 1514) / 1448;
  expect(Math.abs((await frameRate()) / 10e6 - 1)).toBeLessThan(0.05);
  await bed.router.run([...AQMD, 'set', ...socket, '--queue', shaper('4mbit')]);
  expect(Math.abs((await frameRate()) / 4e6 - 1)).toBeLessThan(0.05);
  await daemon.settledMetrics();
});
