import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Namespaces } from '../lab/hosts/namespaces/namespaces.js';
import type { Process } from '../lab/hosts/process.js';
import { AQMD_MAIN, withNamespaces } from './paths.js';
import { printTable } from './rounds.js';
import { tcpGoodput } from './traffic.js';

const IDLE_MS = 30_000;
export const COLLECT_AT_ONCE = ['--expose-gc', '--import', 'data:text/javascript,gc()'];

/** The whole daemon, as a user runs it. V8 prints a line for each garbage collection. */
export async function startDaemon(
  bed: Namespaces,
  link: Record<string, string>,
  nodeFlags: string[] = [],
  socket = 'off',
): Promise<Process> {
  // Node reads extra certificates before it runs any program, and aqmd needs none.
  const wrapper = 'env -u NODE_EXTRA_CA_CERTS stdbuf -oL'.split(' ');
  const node = [process.execPath, '--trace-gc', ...nodeFlags];
  const flags = Object.entries(link).map(([name, value]) => `--${name}=${value}`);
  const run = [...'run --left left --right right --control'.split(' '), socket];
  const daemon = bed.router.start([...wrapper, ...node, AQMD_MAIN, ...run, ...flags]);
  await daemon.printed(/forwarding between/);
  return daemon;
}

export function megabytes({ innerPid }: Process, field: 'VmRSS' | 'VmHWM'): string {
  const status = readFileSync(`/proc/${innerPid}/status`, 'utf8');
  return ((Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status)?.[1]) * 1024) / 1e6).toFixed(0);
}

export function cpuNs({ innerPid }: Process): number {
  return readdirSync(`/proc/${innerPid}/task`)
    .map((task) => parseInt(readFileSync(`/proc/${innerPid}/task/${task}/schedstat`, 'utf8')))
    .reduce((sum, ns) => sum + ns);
}

/** Each line names its thread's heap, and COLLECT_AT_ONCE makes the main thread's come first. */
export function dataPathCollections({ stdout }: Process): number {
  const heaps = [...stdout.matchAll(/^\[\d+:(\w+)\]/gm)].map(([, heap]) => heap);
  return heaps.filter((heap) => heap !== heaps[0]).length;
}

function loadedRow(rate: string, delay: string, queue: string): Promise<string[]> {
  return withNamespaces(async (bed) => {
    const daemon = await startDaemon(bed, { rate, delay, queue }, COLLECT_AT_ONCE);
    await tcpGoodput(bed, 9, '-P', '8');
    const warmingUp = dataPathCollections(daemon);
    const gigabits = (await tcpGoodput(bed, 20, '-P', '8')) / 1e9;
    const collections = [warmingUp, dataPathCollections(daemon) - warmingUp].map(String);
    return [
      `${rate}, ${delay} each way`,
      gigabits.toFixed(2),
      megabytes(daemon, 'VmHWM'),
      ...collections,
    ];
  });
}

export async function footprint(): Promise<void> {
  const rows = [
    await loadedRow('1gbit', '50ms', 'red min 5000p'),
    await loadedRow('10gbit', '10ms', 'red min 10000p'),
  ];
  printTable(
    ['Link', 'Gbit/s', 'Peak resident MB', 'Data path collections: first 10 s', 'Next 20 s'],
    rows,
  );
  await withNamespaces(async (bed) => {
    const daemon = await startDaemon(bed, { rate: '1gbit', queue: 'red' });
    await sleep(1000);
    const before = cpuNs(daemon);
    await sleep(IDLE_MS);
    console.log(
      `\nCPU when idle: ${((cpuNs(daemon) - before) / IDLE_MS / 1e4).toFixed(2)}% of a core`,
    );
  });
}
