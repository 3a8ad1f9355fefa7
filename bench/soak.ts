import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectTo } from '../daemon/control/client.js';
import type { Namespaces } from '../lab/hosts/namespaces/namespaces.js';
import { megabytes, startDaemon } from './footprint.js';
import { SCRATCH, withNamespaces } from './paths.js';
import { printTable } from './rounds.js';
import { flood, tcpGoodput } from './traffic.js';

const MINUTES = Number(process.env.BENCH_SOAK_MINUTES ?? 60);
const SECONDS = 60 * MINUTES;
const READINGS = 12;
/** Prints a dot for each scrape that is answered. */
const SCRAPE_EACH_SECOND = `setInterval(() => fetch('http://127.0.0.1:10471/metrics')
  .then((reply) => reply.text()).then(() => process.stdout.write('.'), () => {}), 1000)`;
const QUEUES = 'droptail red fair-droptail fred vtp rem codel fq-codel pie dualpi2 cake'.split(' ');

/** Eight TCP flows and a scrape every second, with whatever else `disturb` does meanwhile. */
function soakRow(
  name: string,
  link: Record<string, string>,
  disturb?: (bed: Namespaces, socket: string) => Promise<unknown>,
): Promise<string[]> {
  return withNamespaces(async (bed) => {
    const socket = join(SCRATCH, `${name}.sock`);
    const daemon = await startDaemon(bed, link, [], socket);
    await bed.router.ip('link set dev lo up');
    const scraper = bed.router.start([process.execPath, '-e', SCRAPE_EACH_SECOND]);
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
    const work = [(goodputBps / 1e6).toFixed(0), String(scraper.stdout.length)];
    return [name, ...work, ...readings, megabytes(daemon, 'VmHWM')];
  });
}

/** 2000 new flows a second, and a new discipline every second. */
async function churn(bed: Namespaces, socket: string): Promise<void> {
  const flows = flood(bed, { bytes: 100, perSecond: 2000, seconds: SECONDS, flows: 2 ** 30 });
  const startMs = performance.now();
  for (let second = 1; second <= SECONDS; second++) {
    await sleep(Math.max(0, startMs + 1000 * second - performance.now()));
    await connectTo(socket).ask('set', { flags: { queue: QUEUES[second % QUEUES.length] } });
  }
  await flows;
}

/** Two daemons side by side: one under steady load, and one that is never left in peace. */
export async function soak(): Promise<void> {
  const rows = await Promise.all([
    soakRow('steady', { rate: '1gbit', delay: '50ms', queue: 'red min 5000p' }),
    soakRow('restless', { rate: '100mbit', delay: '10ms' }, churn),
  ]);
  const minutes = Array.from({ length: READINGS }, (_, at) => (MINUTES * (at + 1)) / READINGS);
  printTable(['Resident MB by minute', 'Mbit/s', 'Scrapes', ...minutes.map(String), 'Peak'], rows);
}
