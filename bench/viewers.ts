// Whether keeping the history, and serving it to ten viewers, makes packets late or garbage.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectTo } from '../daemon/control/client.js';
import { COLLECT_AT_ONCE, cpuNs, dataPathCollections, startDaemon } from './footprint.js';
import { SCRATCH, withNamespaces } from './paths.js';
import { interleaveRows, printTable } from './rounds.js';
import { tcpGoodput } from './traffic.js';

const CASES = { 'No history': undefined, 'No viewer': 0, 'Ten viewers': 10 };
const SECONDS = 15;

/** Lateness in µs at the median and the 99th percentile, the share of a core in %, and collections. */
function measure(viewers: number | undefined): Promise<number[]> {
  return withNamespaces(async (bed) => {
    const socket = join(SCRATCH, 'viewers.sock');
    const link = {
      rate: '100mbit',
      delay: '5ms',
      queue: 'red',
      ...(viewers === undefined && { metrics: 'off' }),
    };
    const daemon = await startDaemon(bed, link, COLLECT_AT_ONCE, socket);
    const traffic = tcpGoodput(bed, SECONDS + 5, '-P', '4');
    await sleep(5000);
    const before = { ns: cpuNs(daemon), collections: dataPathCollections(daemon) };
    for (let left = viewers ?? 0; left > 0; left--)
      bed.router.start(['curl', '-s', '-o', '/dev/null', '--noproxy', '*', '127.0.0.1:10471/live']);
    await sleep(1000 * SECONDS);
    const share = (cpuNs(daemon) - before.ns) / SECONDS / 1e7;
    const collections = dataPathCollections(daemon) - before.collections;
    await traffic;
    const { p50, p99 } = (await connectTo(socket).ask('status')).forward?.latenessSeconds ?? {};
    return [1e6 * (p50 ?? NaN), 1e6 * (p99 ?? NaN), share, collections];
  });
}

export async function viewers(): Promise<void> {
  const names = Object.keys(CASES) as (keyof typeof CASES)[];
  printTable(
    ['', 'Median lateness, µs', '99th percentile', 'Share of a core, %', 'Data path collections'],
    await interleaveRows(names, (name) => measure(CASES[name])),
  );
}
