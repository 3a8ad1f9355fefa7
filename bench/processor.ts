// What the command and the daemon cost in processor time.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectTo } from '../daemon/control/client.js';
import { cpuNs, startDaemon } from './footprint.js';
import { AQMD_MAIN, SCRATCH, withNamespaces } from './paths.js';
import { formatSpread, interleave, interleaveRows, printTable } from './rounds.js';
import { tcpGoodput } from './traffic.js';

const LINKS: Record<string, Record<string, string>> = {
  '20 Mbit/s': { rate: '20mbit', delay: '10ms', queue: 'red' },
  '1 Gbit/s': { rate: '1gbit', delay: '10ms', queue: 'red min 1000p' },
};
const COMMANDS: Record<string, string[]> = {
  'node -e 0': ['-e', '0'],
  'aqmd check': [AQMD_MAIN, 'check', '--rate', '10mbit', '--queue', 'red'],
};
const [SETTLING_SECONDS, SECONDS, STARTS] = [3, 6, 10];

function measureDaemon(link: Record<string, string>): Promise<number[]> {
  return withNamespaces(async (bed) => {
    const socket = join(SCRATCH, 'processor.sock');
    const startMs = performance.now();
    const daemon = await startDaemon(bed, link, [], socket);
    const toReady = [performance.now() - startMs, cpuNs(daemon) / 1e6];
    const traffic = tcpGoodput(bed, SETTLING_SECONDS + SECONDS, '-P', '4');
    await sleep(1000 * SETTLING_SECONDS);
    const beforeNs = cpuNs(daemon);
    await sleep(1000 * SECONDS);
    const share = (cpuNs(daemon) - beforeNs) / SECONDS / 1e7;
    await traffic;
    const { p50, p99 } = (await connectTo(socket).ask('status')).forward?.latenessSeconds ?? {};
    return [...toReady, share, 1e6 * (p50 ?? NaN), 1e6 * (p99 ?? NaN)];
  });
}

function commandMs(name: string): number {
  const startMs = performance.now();
  for (let left = STARTS; left > 0; left--) spawnSync(process.execPath, COMMANDS[name]);
  return (performance.now() - startMs) / STARTS;
}

export async function processor(): Promise<void> {
  const start = ['Link', 'Start to ready, ms', 'Its processor time, ms'];
  printTable(
    [...start, 'Share of a core, %', 'Median lateness, µs', '99th percentile'],
    await interleaveRows(Object.keys(LINKS), (name) => measureDaemon(LINKS[name])),
  );
  const times = await interleave(Object.keys(COMMANDS), commandMs);
  for (const [name, ms] of Object.entries(times)) console.log(`${name}: ${formatSpread(ms, 0)} ms`);
}
