import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { aqmd, scratchFile, scratchFolder } from './support/cli.js';
import * as rig from './support/rig.js';

/** TCP loses nothing in it, so only the capture could lower the goodput. */
const DEEP_QUEUE = ['--queue', 'droptail limit 100000p'];

const output = (program: string, ...args: string[]) =>
  execFileSync(program, args, { encoding: 'utf8', maxBuffer: 1 << 28, stdio: 'pipe' })
    .trim()
    .split('\n');

function readWithTshark(file: string) {
  const fields = [
    'frame.interface_name',
    'frame.len',
    'frame.time_epoch',
    'frame.comment',
    '_ws.malformed',
  ];
  const rows = output(
    'tshark',
    '-n',
    // Else a client port such as 44818 makes it read iperf's random bytes as some protocol.
    ...['-d', 'tcp.port==1-65535,data'],
    '-r',
    file,
    '-T',
    'fields',
    ...fields.flatMap((field) => ['-e', field]),
  );
  return rows.map((row) => row.split('\t'));
}

async function stop({ running }: any) {
  running.signal('SIGTERM');
  expect(await running.ended).toBe(0);
  const [capture, forward, reverse] = running.stderr
    .trim()
    .split('\n')
    .slice(-3)
    .map((line: string) => JSON.parse(line));
  expect(capture.writtenPackets + capture.skippedPackets).toBe(forward.arrived + reverse.arrived);
  return { ...capture, forward };
}

test.for([
  ['RED', () => ['--rate', '20mbit', '--queue', 'red max-p 0.1 weight 0.02']],
  [
    'PIE, a table and duplicates',
    () => [
      ...[
        '--trace',
        scratchFile('rates', '0,20\n130,5\n'),
        '--trace-columns',
        'time=1:ms,rate=2:mbit',
      ],
      ...['--queue', 'pie limit 40p', '--duplicate', '1%'],
    ],
  ],
] as const)(
  'a capture under %s holds every packet, and replays to the same outcomes',
  async ([, flagsOf]) => {
    const bed = await rig.testbed();
    const file = scratchFile('run.pcapng', 'earlier');
    const link = ['--delay', '5ms', ...flagsOf()];
    const daemon = await rig.startDaemon(bed.router, [
      ...rig.RAW_PORTS,
      ...link,
      '--capture',
      file,
    ]);
    await rig.iperf(bed, ['-t', '2', '-P', '2']);
    await daemon.settledMetrics();
    const { writtenPackets, skippedPackets, forward } = await stop(daemon);
    expect(fs.readFileSync(file.replace('.pcapng', '.1.pcapng'), 'utf8')).toBe('earlier');

    const rows = readWithTshark(file);
    expect([rows.length, skippedPackets]).toEqual([writtenPackets, 0]);
    expect(output('tcpdump', '-n', '-r', file)).toHaveLength(writtenPackets);
    expect(Math.max(...rows.map((row) => Number(row[1])))).toBe(1514);
    expect(rows.filter((row) => row[4])).toEqual([]);
    expect(Date.now() / 1000 - Number(rows[0][2])).toBeLessThan(60);
    const live = rows.filter(([direction]) => direction === 'forward').map((row) => row[3]);
    expect(live.filter((comment) => comment.includes('dropped reason='))).toHaveLength(
      forward.dropped,
    );
    expect(forward.dropped).toBeGreaterThan(5);

    const replayed = aqmd('replay', file, ...link)
      .stdout.trim()
      .split('\n')
      .slice(1)
      .map((row) => row.split(','));
    expect(replayed.map((row) => row[3])).toEqual(
      live.map((comment) => /=(\w+)/.exec(comment)?.[1]),
    );
    const errors = replayed.map((row, at) =>
      Math.abs(Number(row[4]) - parseFloat(live[at].split('delay=')[1] ?? '0')),
    );
    expect(Math.max(...errors)).toBeLessThan(5e-9);
  },
);

test('a reader that has stopped stalls neither forwarding nor the exit', async () => {
  const bed = await rig.testbed();
  const pipe = join(scratchFolder(), 'pipe');
  execFileSync('mkfifo', [pipe]);
  const reader = fs.openSync(pipe, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  onTestFinished(() => fs.closeSync(reader));
  const daemon = await rig.startTimedDaemon(bed.router, [
    ...rig.RAW_PORTS,
    '--rate',
    '400mbit',
    ...DEEP_QUEUE,
    '--capture',
    pipe,
  ]);
  expect(rig.steadyGoodput(await rig.iperf(bed, ['-t', '3']))).toBeGreaterThan(370e6);
  expect((await daemon.metrics())('aqmd_capture_skipped_packets_total')).toBeGreaterThan(10_000);
  expect((await stop(daemon)).skippedPackets).toBeGreaterThan(50_000);
});

test('a file that cannot grow stays whole, and what is missing is counted', async () => {
  const bed = await rig.testbed();
  const file = join(scratchFolder(), 'run.pcapng');
  const flags = ['--rate', '50mbit', '--capture', file, '--capture-bytes', '96'];
  const daemon = await rig.startTimedDaemon(
    bed.router,
    [...rig.RAW_PORTS, ...DEEP_QUEUE, ...flags],
    ['prlimit', '--fsize=500000'],
  );
  expect(rig.steadyGoodput(await rig.iperf(bed, ['-t', '2', '-w', '256k']))).toBeGreaterThan(45e6);
  const { writtenPackets, skippedPackets } = await stop(daemon);
  expect(daemon.running.stderr).toMatch(/cannot write .*packets are skipped/);
  expect(Math.min(writtenPackets, skippedPackets)).toBeGreaterThan(1000);
  expect(output('tcpdump', '-n', '-r', file)).toHaveLength(writtenPackets);
});
