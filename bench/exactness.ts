import { setTimeout as sleep } from 'node:timers/promises';
import { parseRate } from '../config/units.js';
import { FULL_FRAME_BYTES } from '../disciplines/api/packets.js';
import type { Namespaces } from '../lab/hosts/namespaces/namespaces.js';
import { Histogram } from '../link/counters/histogram.js';
import { startAqmd, startHtb, startTbf, withNamespaces } from './paths.js';
import { formatSpread, interleave, printTable, ROUNDS, spreadOf } from './rounds.js';
import * as traffic from './traffic.js';

const { TCP_PAYLOAD_BYTES } = traffic;
const gapSeconds = (rate: string): number => (8 * FULL_FRAME_BYTES) / parseRate(rate);

/** When frames reach the receiver, over about two seconds of a flood at 1.5 times the rate. */
async function timesUnderFlood(bed: Namespaces, rate: string): Promise<number[]> {
  const perSecond = 1 / gapSeconds(rate);
  const sending = traffic.flood(bed, {
    bytes: FULL_FRAME_BYTES,
    perSecond: 1.5 * perSecond,
    seconds: 3.5,
  });
  await sleep(700);
  const [times] = await Promise.all([traffic.arrivalTimes(bed, Math.ceil(2 * perSecond)), sending]);
  return times;
}

async function carriedPart(bed: Namespaces, rate: string): Promise<number> {
  await startAqmd(bed, { rate, queue: 'droptail limit 40000p' });
  if (parseRate(rate) > 100e6) {
    // One flow's window holds a few milliseconds, so a pause of its sender would idle the link.
    const goodputBps = await traffic.tcpGoodput(bed, 4, '-P', '4');
    return (goodputBps * FULL_FRAME_BYTES) / TCP_PAYLOAD_BYTES / parseRate(rate);
  }
  const times = await timesUnderFlood(bed, rate);
  return (gapSeconds(rate) * (times.length - 1)) / (times[times.length - 1] - times[0]);
}

export async function rates(): Promise<void> {
  const all = ['100kbit', '1mbit', '10mbit', '100mbit', '1gbit', '5gbit', '10gbit'];
  const errors = await interleave(all, (rate) =>
    withNamespaces(async (bed) => 100 * ((await carriedPart(bed, rate)) - 1)),
  );
  printTable(
    ['Rate', 'Error, %'],
    all.map((rate) => [rate, formatSpread(errors[rate], 3)]),
  );
}

/** The kernel's shapers get the smallest burst that passes a full frame, which suits them best. */
const SHAPERS: Record<string, (bed: Namespaces, rate: string) => Promise<unknown>> = {
  aqmd: (bed, rate) => startAqmd(bed, { rate }),
  tbf: (bed, rate) => startTbf(bed, rate, '1600'),
  htb: (bed, rate) => startHtb(bed, rate, '1600'),
};

export async function spacing(): Promise<void> {
  const [shapers, rows] = [Object.keys(SHAPERS), []] as [string[], string[][]];
  for (const rate of ['10mbit', '100mbit']) {
    const errors = await interleave(shapers, (shaper) =>
      withNamespaces(async (bed) => {
        await SHAPERS[shaper](bed, rate);
        const times = await timesUnderFlood(bed, rate);
        const gaps = times.slice(1).map((time, index) => time - times[index]);
        return 100 * spreadOf(gaps.map((gap) => Math.abs(gap / gapSeconds(rate) - 1))).median;
      }),
    );
    rows.push([rate, ...shapers.map((shaper) => formatSpread(errors[shaper]))]);
  }
  printTable(['Median error of a gap, %', ...shapers], rows);
}

export async function lateness(): Promise<void> {
  const histograms: Histogram[] = [];
  while (histograms.length < ROUNDS) {
    await withNamespaces(async (bed) => {
      const router = await startAqmd(
        bed,
        { rate: '100mbit', delay: '5ms', queue: 'red' },
        { delay: '5ms' },
      );
      await traffic.tcpGoodput(bed, 5, '-P', '4');
      histograms.push(new Histogram((await router.sample('all')).forward.lateness));
    });
  }
  const microseconds = (fraction: number): string =>
    formatSpread(
      spreadOf(histograms.map((each) => 1e6 * (each.quantileSeconds(fraction) ?? NaN))),
      0,
    );
  printTable(
    ['Lateness at 100mbit', 'Median', '99th percentile'],
    [['µs', microseconds(0.5), microseconds(0.99)]],
  );
}
