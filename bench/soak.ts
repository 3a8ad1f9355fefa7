import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectTo } from '../daemon/control/client.js';
import type { Namespaces } from '../lab/hosts/namespaces/namespaces.js';
import { sum } from '../lab/results/statistics.js';
import { megabytes, startDaemon } from './footprint.js';
import { SCRATCH, withNamespaces } from './paths.js';
import { printTable } from './rounds.js';
import { flood, tcpGoodput } from './traffic.js';

/** A fault in the kernel could take the machine with it, so a long soak belongs in a guest. */
const MOST_MINUTES_ON_MACHINE = 10;
const IS_IN_GUEST = process.env.BENCH_IN_GUEST === '1';
const MINUTES = Number(process.env.BENCH_SOAK_MINUTES ?? MOST_MINUTES_ON_MACHINE);
/** An emulated processor is too slow for more, or for a second daemon. */
const PACE = IS_IN_GUEST
  ? { rate: '1mbit', flowsPerSecond: 100, changeSeconds: 10, scrapeSeconds: 5 }
  : { rate: '100mbit', flowsPerSecond: 2000, changeSeconds: 1, scrapeSeconds: 1 };
const STEADY_LINK = { rate: '1gbit', delay: '50ms', queue: 'red min 5000p' };
/** It leaves room for what TCP and the rings hold, which comes and goes. */
const MOST_KERNEL_GROWTH_MEGABYTES = 500;
const SECONDS = 60 * MINUTES;
const READINGS = 12;
const PAGE_KILOBYTES = 4;
/** Prints a dot for each scrape that is answered. Like Prometheus, it makes one at a time. */
const SCRAPER = `const scrape = () => fetch('http://127.0.0.1:10471/metrics')
  .then((reply) => reply.text()).then(() => process.stdout.write('.'), () => {})
  .then(() => setTimeout(scrape, ${1000 * PACE.scrapeSeconds})); scrape()`;
const QUEUES = 'droptail red fair-droptail fred vtp rem codel fq-codel pie dualpi2 cake'.split(' ');

const sleepUntil = (timeMs: number): Promise<void> =>
  sleep(Math.max(0, timeMs - performance.now()));

/** Eight TCP flows and regular scrapes, with whatever else `disturb` does meanwhile. */
function soakRow(
  name: string,
  link: Record<string, string>,
  disturb?: (bed: Namespaces, socket: string) => Promise<unknown>,
): Promise<string[]> {
  return withNamespaces(async (bed) => {
    const socket = join(SCRATCH, `${name}.sock`);
    const daemon = await startDaemon(bed, link, [], socket);
    await bed.router.ip('link set dev lo up');
    const scraper = bed.router.start([process.execPath, '-e', SCRAPER]);
    const readings: string[] = [];
    const read = async (): Promise<void> => {
      while (readings.length < READINGS) {
        await sleep((1000 * SECONDS) / READINGS);
        readings.push(megabytes(daemon, 'VmRSS'));
        console.error(`${name}: ${readings.join(' ')} MB`);
      }
    };
    const [goodputBps] = await Promise.all([
      tcpGoodput(bed, SECONDS, '-P', '8'),
      read(),
      disturb?.(bed, socket),
    ]);
    const work = [(goodputBps / 1e6).toFixed(1), String(scraper.stdout.length)];
    return [name, ...work, ...readings, megabytes(daemon, 'VmHWM')];
  });
}

/** New flows all the time, and one discipline after another. */
async function churn(bed: Namespaces, socket: string): Promise<void> {
  const { flowsPerSecond: perSecond, changeSeconds } = PACE;
  const changeQueues = async (): Promise<void> => {
    const startMs = performance.now();
    for (let change = 1; change * changeSeconds <= SECONDS; change++) {
      await sleepUntil(startMs + 1000 * change * changeSeconds);
      await connectTo(socket).ask('set', { flags: { queue: QUEUES[change % QUEUES.length] } });
    }
  };
  const flows = flood(bed, { bytes: 100, perSecond, seconds: SECONDS, flows: 2 ** 30 });
  await Promise.all([flows, changeQueues()]);
}

/** What is in use, and belongs neither to a program nor to a cache. */
function kernelMegabytes(): number {
  const text = readFileSync('/proc/meminfo', 'utf8');
  const names = ['MemTotal', 'MemFree', 'AnonPages', 'Cached', 'Buffers', 'SReclaimable'];
  const [total, ...others] = names.map((name) =>
    Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(text)?.[1]),
  );
  // Each processor keeps up to hundreds of megabytes of free pages, which MemFree leaves out.
  const kept = [...readFileSync('/proc/zoneinfo', 'utf8').matchAll(/^\s+count:\s+(\d+)/gm)];
  const keptKilobytes = PAGE_KILOBYTES * sum(kept.map(([, pages]) => Number(pages)));
  return ((total - sum(others) - keptKilobytes) * 1024) / 1e6;
}

/** Ends the process, and with it the namespaces, if the kernel's memory grows. */
async function kernelRow(): Promise<string[]> {
  const each = [kernelMegabytes()];
  const startMs = performance.now();
  while (each.length <= SECONDS) {
    // If the delays added up, the last reading would come after the daemon had ended.
    await sleepUntil(startMs + 1000 * each.length);
    const latest = kernelMegabytes();
    each.push(latest);
    const growth = latest - each[0];
    if (growth < MOST_KERNEL_GROWTH_MEGABYTES) continue;
    console.error(`stopped: the kernel's memory has grown by ${growth.toFixed(0)} MB`);
    process.exit(1);
  }
  const readings = Array.from(
    { length: READINGS },
    (_, at) => each[Math.floor((SECONDS * (at + 1)) / READINGS)],
  );
  return ['kernel', '', '', ...[...readings, Math.max(...each)].map((mb) => mb.toFixed(0))];
}

/** Two daemons side by side: one under steady load, and one that is never left in peace. */
export async function soak(): Promise<void> {
  if (MINUTES > MOST_MINUTES_ON_MACHINE && !IS_IN_GUEST) {
    throw new Error(`for over ${MOST_MINUTES_ON_MACHINE} minutes, use "npm run soak"`);
  }
  const rows = await Promise.all([
    ...(IS_IN_GUEST ? [] : [soakRow('steady', STEADY_LINK)]),
    soakRow('restless', { rate: PACE.rate, delay: '10ms' }, churn),
    kernelRow(),
  ]);
  const minutes = Array.from({ length: READINGS }, (_, at) => (MINUTES * (at + 1)) / READINGS);
  printTable(['Resident MB by minute', 'Mbit/s', 'Scrapes', ...minutes.map(String), 'Peak'], rows);
}
