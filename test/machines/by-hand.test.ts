// The lab against the same experiment done by hand: plain `aqmd run`, and iperf3 started from outside.
// A flow joins CUBIC on 10 Mbit/s and 40 ms, and is followed from its first data on.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readCsv } from '../../lab/results/series.js';
import { problemsBesidesLateness, runLab } from '../support/lab.js';
import * as rig from '../support/rig.js';

const [LATE_SECONDS, FOLLOWED_SECONDS] = [5, 9];
const [FEWEST_REPEATS, MOST_REPEATS] = [3, 9];
/** The link carries 33 packets in a round trip. */
const LIMITS = { shallow: 16, deep: 264 };
const LINK_GOODPUT_BPS = (10e6 * 1448) / 1514;

interface Case {
  cc: string;
  start: number;
  buffer: keyof typeof LIMITS;
}

async function inTheLab({ cc, start, buffer }: Case) {
  const { results, folder } = await runLab({
    // A handshake takes its time, and a SYN may be lost.
    duration: `${start + FOLLOWED_SECONDS + (start > 0 ? 3 : 0)}s`,
    warmup: 0,
    probe: false,
    forward: { rate: '10mbit', delay: '20ms', queue: `droptail limit ${LIMITS[buffer]}p` },
    reverse: { delay: '20ms' },
    flows: [{ name: 'rival' }, { name: 'subject', cc, start: `${start}s` }],
  });
  expect(problemsBesidesLateness(results)).toEqual([]);
  const rowsOf = (kind: string) =>
    readCsv(join(folder, `series/0001-${kind}.csv`)).filter(({ name }) => name === 'subject');
  const [first] = rowsOf('tcp');
  const rates = rowsOf('flows')
    .filter(
      ({ time }) => +time >= +first.time - 0.05 && +time < +first.time + FOLLOWED_SECONDS - 0.05,
    )
    .map((row) => Number(row.goodput_bps));
  return { goodputBps: mean(rates), firstRttSeconds: Number(first.rtt_seconds) };
}

async function byHand({ cc, start, buffer }: Case) {
  const bed = await rig.testbed();
  // A flow that began under BBR would stay paced after iperf3 switched it.
  await bed.left.setNetSysctls({ 'ipv4.tcp_congestion_control': 'reno' });
  const link = [
    '--rate',
    '10mbit',
    '--delay',
    '20ms',
    '--queue',
    `droptail limit ${LIMITS[buffer]}p`,
  ];
  const flags = [...rig.RAW_PORTS, ...link, '--control', 'off'];
  const daemon = await rig.startTimedDaemon(bed.router, flags);
  for (const port of ['5201', '5202']) {
    await bed.right.start(['iperf3', '-s', '-1', '-p', port, '--forceflush']).printed(/listening/);
  }
  const client = (port: number, control: string, seconds: number) =>
    bed.left.start(
      `iperf3 -J -i 0.1 -c ${rig.SERVER} -p ${port} -C ${control} -t ${seconds}`.split(' '),
    );
  const rival = client(5201, 'cubic', 60);
  // Through a deep queue, the control connection takes a second to ask for the stream.
  await rig.sleep(Math.max(0, 1000 * start - (buffer === 'deep' ? 1000 : 0)));
  const { intervals, end } = JSON.parse(await client(5202, cc, FOLLOWED_SECONDS).output());
  for (const each of [rival, daemon.running]) each.signal('SIGTERM');
  return {
    goodputBps: end.sum_received.bits_per_second,
    firstRttSeconds: intervals[0].streams[0].rtt / 1e6,
  };
}

const mean = (values: number[]) => values.reduce((sum, each) => sum + each) / values.length;

const CASES = ['reno', 'cubic', 'bbr'].flatMap((cc) =>
  [0, LATE_SECONDS].flatMap((start) =>
    (['shallow', 'deep'] as const).map((buffer) => ({ cc, start, buffer })),
  ),
);

async function compare(each: Case) {
  // Single runs of Reno and CUBIC differ by up to 3 Mbit/s either way, and BBR's by about 1.
  const mostMegabits = each.cc === 'bbr' ? 1 : 2;
  // Which of two flows that are alike gets more is chance, so the poorer one is compared.
  const areAlike = each.cc === 'cubic' && each.start === 0;
  const compared = (bps: number) => (areAlike ? Math.min(bps, LINK_GOODPUT_BPS - bps) : bps);
  const runs = [];
  const figuresOf = (way: number) => ({
    megabits: mean(runs.map((pair) => compared(pair[way].goodputBps))) / 1e6,
    firstRttMs: 1000 * rig.median(runs.map((pair) => pair[way].firstRttSeconds)),
  });
  const apartMegabits = () => Math.abs(figuresOf(0).megabits - figuresOf(1).megabits);
  // More runs shrink what chance adds, and leave a real difference as it is. Every run counts.
  do runs.push([await inTheLab(each), await byHand(each)]);
  while (runs.length < (apartMegabits() < mostMegabits ? FEWEST_REPEATS : MOST_REPEATS));

  const [lab, hand] = [0, 1].map(figuresOf);
  const figures = JSON.stringify({ ...each, repeats: runs.length, lab, hand });
  console.log(figures);
  // What TCP learns from its handshake steers it for long.
  expect(Math.abs(Math.log(lab.firstRttMs / hand.firstRttMs)), figures).toBeLessThan(Math.log(1.4));
  expect(apartMegabits(), figures).toBeLessThan(mostMegabits);
}

test.concurrent.for(CASES)('$cc from $start s in a $buffer buffer', { timeout: 500_000 }, compare);
