import { execFileSync } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, vi } from 'vitest';
import { DIRECTIONS } from '../../config/schema/link-schema.js';
import type { Namespace } from '../../lab/hosts/namespaces/namespace.js';
import {
  ADDRESSES,
  createNamespaces,
  type Namespaces,
} from '../../lab/hosts/namespaces/namespaces.js';
import { afterTest } from './clean-up.js';
import { AQMD, ROOT, scratchFolder } from './cli.js';
import { findHoldUps, repeatIfHeldUp } from './stalls.js';

export { sleep };
export const SERVER = ADDRESSES.right[4];
export const RAW_PORTS = ['--left', 'left', '--right', 'right'];

/** left host ── router ── right host, until the end of the test. */
export async function testbed(mtu?: number) {
  const bed = await createNamespaces(mtu);
  afterTest(() => bed.close());
  return bed;
}

export function mayOpenTap() {
  try {
    accessSync('/dev/net/tun', constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

const GET = `require('http').get(process.argv[1], (reply) => {
  console.log(reply.statusCode);
  reply.pipe(process.stdout);
})`;

export async function httpGet(host: Namespace, url: string) {
  const text = await host.run([process.execPath, '-e', GET, url]);
  return { status: Number(text.slice(0, 3)), body: text.slice(4) };
}

/** Returns a function that adds up the samples that have a name and all the given labels. */
export function parseMetrics(text: string) {
  return (name: string, labels: Record<string, string> = {}) => {
    const wanted = Object.entries(labels).map(([key, value]) => `${key}="${value}"`);
    const samples = text
      .split('\n')
      .filter((line) => line.startsWith(`${name}{`) || line.startsWith(`${name} `))
      .filter((line) => wanted.every((label) => line.includes(label)));
    if (samples.length === 0) throw new Error(`no sample of ${name} ${wanted}`);
    return samples.reduce((sum, line) => sum + Number(line.slice(line.lastIndexOf(' '))), 0);
  };
}

/** Starts `aqmd run` as a user would, and waits until it forwards. */
export async function startDaemon(host: Namespace, args: string[], prefix: string[] = []) {
  const running = host.start([...prefix, ...AQMD, 'run', ...args]);
  await running.printed(/forwarding between|shaping what leaves|watching the board/);
  const get = (path: string) => httpGet(host, `http://127.0.0.1:10471${path}`);
  const metrics = async () => parseMetrics((await get('/metrics')).body);
  return {
    running,
    get,
    metrics,
    /** Waits until nothing is inside, and checks that every packet is accounted for. */
    async settledMetrics() {
      for (let attempt = 0; ; attempt++) {
        const metric = await metrics();
        const inside = metric('aqmd_queue_packets') + metric('aqmd_in_flight_packets');
        if (inside > 0 && attempt < 50) continue;
        for (const direction of DIRECTIONS) {
          const count = (what: string) => metric(`aqmd_${what}_packets_total`, { direction });
          expect(count('sent') + count('dropped')).toBe(count('arrived'));
        }
        return metric;
      }
    },
  };
}

/** For a test that checks a rate or a delay. */
export async function startTimedDaemon(...args: Parameters<typeof startDaemon>) {
  const daemon = await startDaemon(...args);
  repeatIfHeldUp(async () => [
    ...daemon.running.stderr.split('\n'),
    // The log has a verdict only every 10 s, and most tests are shorter.
    ...(await daemon.metrics().then(findHoldUps, () => [])),
  ]);
  return daemon;
}

let nextPort = 5201;

/** iperf3 from left to right, which is flowing on return and goes on until it is stopped. */
export async function startTraffic(bed: Namespaces, args: string[]) {
  const port = ['-p', `${nextPort++}`];
  const server = bed.right.start(['iperf3', '-s', '-1', ...port, '-i', '0.5', '--forceflush']);
  await server.printed(/listening/);
  const client = bed.left.start(['iperf3', '-c', SERVER, ...port, '-t', '170', ...args]);
  await server.printed(/bits\/sec/);
  return {
    server,
    async stop() {
      client.signal('SIGINT');
      await server.ended;
    },
  };
}

/** One iperf3 test from left to right, as its JSON. */
export async function iperf(
  bed: Record<'left' | 'right', Namespace>,
  args: string[],
  server: string = SERVER,
) {
  const port = args.includes('-p') ? args[args.indexOf('-p') + 1] : `${nextPort++}`;
  const report = ['-i', '0.5', '-f', 'k', '--forceflush'];
  await bed.right.start(['iperf3', '-s', '-1', '-p', port, ...report]).printed(/listening/);
  const control = args.includes('-u') || args.includes('-C') ? [] : ['-C', 'cubic'];
  const client = ['iperf3', '-c', server, '-p', port, '-J', '--get-server-output'];
  const result = JSON.parse(await bed.left.run([...client, ...control, ...args]));
  expect(result.error).toBeUndefined();
  return result;
}

export function median(values: number[]) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** The receiver's median interval, in bit/s, so that neither slow start nor one stall decides. */
export function steadyGoodput(result: any) {
  const intervals = [...result.server_output_text.matchAll(/([\d.]+) Kbits\/sec(?!.*receiver)/g)];
  return 1000 * median(intervals.map((match) => Number(match[1])));
}

export async function pingTimesMs(host: Namespace, count: number, address: string = SERVER) {
  const output = await host.run(['ping', '-c', `${count}`, '-i', '0.03', '-w', '20', address]);
  expect(output).not.toMatch(/DUP/);
  // ping goes on sending while it waits, and after a stall it prints all the replies that have come.
  return [...output.matchAll(/time=([\d.]+) ms/g)].slice(0, count).map(([, ms]) => Number(ms));
}

/** The kernel's count of what an interface has received. */
export async function receivedBy(host: Namespace, name = 'eth0') {
  return JSON.parse(await host.run(['ip', '-j', '-s', 'link', 'show', name]))[0].stats64.rx;
}

/** Compiles one of the C programs beside this file, and returns its path. */
export function compileSupport(name: string, ...flags: string[]) {
  const output = join(scratchFolder(), name);
  const source = join(ROOT, 'test/support', `${name}.c`);
  execFileSync('cc', ['-O1', '-Wall', '-Wextra', '-Werror', source, '-o', output, ...flags]);
  return output;
}

export const until = (check: () => unknown) => vi.waitFor(check, { timeout: 45_000, interval: 50 });
