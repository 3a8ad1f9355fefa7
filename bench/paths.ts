import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { compiledFile } from '../base/version.js';
import type { Mapping } from '../config/mapping.js';
import { parseConfig } from '../config/schema/config-schema.js';
import { SIDES } from '../config/schema/ports-schema.js';
import {
  ADDRESSES,
  createNamespaces,
  type Namespaces,
} from '../lab/hosts/namespaces/namespaces.js';
import type { RouterClient } from '../lab/hosts/router/client.js';

export const AQMD_MAIN = compiledFile('cli/main.js');
export const SCRATCH = mkdtempSync(join(tmpdir(), 'aqmd-bench-'));
process.on('exit', () => rmSync(SCRATCH, { recursive: true }));

export async function withNamespaces<T>(action: (bed: Namespaces) => Promise<T>): Promise<T> {
  const bed = await createNamespaces();
  try {
    // A flow that begins under BBR stays paced after iperf3 switches it to CUBIC.
    await bed.left.setNetSysctls({ 'ipv4.tcp_congestion_control': 'reno' });
    return await action(bed);
  } finally {
    await bed.close();
  }
}

export function startAqmd(bed: Namespaces, forward: Mapping, reverse = {}): Promise<RouterClient> {
  return bed.startRouter(parseConfig({ forward, reverse }));
}

/** Joins the two sides in the kernel. */
export async function startBridge(bed: Namespaces): Promise<void> {
  await bed.router.ip(
    'link add name bridge0 type bridge',
    'link set dev left master bridge0',
    'link set dev right master bridge0',
    'link set dev bridge0 up',
  );
}

/** Routes between the two sides, which keep their addresses. */
export async function startRouting(bed: Namespaces): Promise<void> {
  await bed.router.setNetSysctls({ 'ipv4.ip_forward': 1 });
  for (const side of SIDES) {
    const gateway = `10.0.0.${side === 'left' ? 253 : 254}`;
    await bed.router.ip(`address add ${gateway} peer ${ADDRESSES[side][4]} dev ${side}`);
    await bed[side].ip(`route add 10.0.0.0/30 via ${gateway}`);
  }
}

export async function startEgress(bed: Namespaces, ...flags: string[]): Promise<void> {
  await startRouting(bed);
  const run = [process.execPath, AQMD_MAIN, 'run', '--control', 'off', '--egress', 'right'];
  await bed.router.start([...run, ...flags]).printed(/shaping what leaves/);
}

async function runTc(bed: Namespaces, ...lines: string[]): Promise<void> {
  for (const line of lines) await bed.router.run(['tc', ...line.split(' ')]);
}

export async function startTbf(
  bed: Namespaces,
  rate: string,
  burst: string,
  connect = startBridge,
): Promise<void> {
  await connect(bed);
  await runTc(bed, `qdisc add dev right root tbf rate ${rate} burst ${burst} latency 50ms`);
}

export async function startHtb(
  bed: Namespaces,
  rate: string,
  burst: string,
  connect = startBridge,
): Promise<void> {
  await connect(bed);
  await runTc(
    bed,
    'qdisc add dev right root handle 1: htb default 1',
    `class add dev right parent 1: classid 1:1 htb rate ${rate} burst ${burst} cburst ${burst} quantum 60000`,
  );
}

/** Gives each host a TAP device in place of its cable, and joins the two through vde. */
export async function startWirefilter(bed: Namespaces): Promise<void> {
  const folder = mkdtempSync(join(SCRATCH, 'vde-'));
  for (const side of SIDES) {
    await bed[side].ip('link delete dev eth0', 'tuntap add name eth0 mode tap');
    bed[side].start(['vde_switch', '--tap', 'eth0', '--sock', join(folder, side)]);
    await bed[side].ip(`address add ${ADDRESSES[side][4]}/24 dev eth0`, 'link set dev eth0 up');
  }
  await sleep(300);
  bed.router.start(['wirefilter', '-v', SIDES.map((side) => join(folder, side)).join(':')]);
  await sleep(300);
}

export async function turnOffloadsOff(bed: Namespaces): Promise<void> {
  const features = ['tx', 'sg', 'tso', 'gso', 'gro'].flatMap((feature) => [feature, 'off']);
  for (const side of SIDES) {
    await bed[side].run(['ethtool', '-K', 'eth0', ...features]);
    await bed.router.run(['ethtool', '-K', side, ...features]);
  }
}
