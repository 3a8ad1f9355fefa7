// Sends planned traffic through one of Linux's own qdiscs, on a dummy interface in a guest.
import { expect } from 'vitest';
import { scratchFile } from '../cli.js';
import type { GuestHost } from '../guest/guest.js';
import { compileSupport } from '../rig.js';
import { FLOWS, portOf, RATE_BPS, type Arrival, type Fate } from './traffic.js';

const HANDLE = 3;
const PLUGGED_PRIORITY = 15;
const NETWORK = 10 << 24;

/**
 * A link that asks the qdisc at 1:1 for a packet exactly when it is free, as a card's driver does.
 * tbf would take a packet early, to peek at it. The burst only makes up for a late timer.
 */
export const shaperOn = (device: string) => [
  `qdisc add dev ${device} root handle 1: htb default 1`,
  `class add dev ${device} parent 1: classid 1:1 htb rate ${RATE_BPS} burst 10 cburst 10 quantum 1514`,
];

/**
 * htb never asks an empty qdisc, which is how red learns that the link is idle. So one frame stays
 * plugged in a second band, and htb keeps asking.
 */
const underLink = (line: string) => [
  ...shaperOn('wire'),
  `qdisc add dev wire parent 1:1 handle 2: prio bands 2 priomap ${'0 '.repeat(PLUGGED_PRIORITY)}1`,
  `qdisc add dev wire parent 2:1 handle ${HANDLE}: ${line}`,
  'qdisc add dev wire parent 2:2 plug limit 10000',
];

function encode({ seconds, flow }: Arrival, priority: number) {
  const { bytes, from, to, dscp } = FLOWS[flow];
  return [seconds * 1e6, bytes, priority, NETWORK + from, NETWORK + to, portOf(flow), dscp];
}

export const addWire = (guest: GuestHost) =>
  guest.ip('link add wire type dummy', 'link set wire addrgenmode none', 'link set wire up');

/** The fates carry the times at which the packets really arrived. The frames `ahead` have none. */
export async function sendPlan(
  guest: GuestHost,
  plan: readonly Arrival[],
  priorityOf: (arrival: Arrival) => number = () => 0,
  ahead: number[][] = [],
) {
  const frames = [...ahead, ...plan.map((arrival) => encode(arrival, priorityOf(arrival)))];
  const file = scratchFile('plan', new Uint8Array(Uint32Array.from(frames.flat()).buffer));
  const report = await guest.run([compileSupport('timed-frames'), 'wire', file]);
  const rows = report.trim().split('\n').slice(ahead.length);
  return plan.map(({ flow }, index): Fate => {
    const [arrivalNs, departureNs] = rows[index].split(' ').map(Number);
    const delaySeconds = departureNs < 0 ? undefined : (departureNs - arrivalNs) / 1e9;
    return { flow, seconds: arrivalNs / 1e9, delaySeconds };
  });
}

export async function throughLinux(guest: GuestHost, line: string, plan: readonly Arrival[]) {
  // cake has a shaper of its own, and resolves collisions of its hash.
  const isCake = line.startsWith('cake');
  // The others take a priority as the number of a queue, so no two flows share one by bad luck.
  const priorityOf = ({ flow }: Arrival) => (isCake ? 0 : (HANDLE << 16) + flow + 1);
  const plugged = isCake ? [] : [encode(plan[0], PLUGGED_PRIORITY)];

  await addWire(guest);
  try {
    await guest.tc(
      ...(isCake ? [`qdisc add dev wire root handle ${HANDLE}: ${line}`] : underLink(line)),
    );
    const fates = await sendPlan(guest, plan, priorityOf, plugged);
    // Every frame that was not seen to leave must be one that this qdisc says it dropped.
    const counters = await guest.run([
      'tc',
      '-s',
      'qdisc',
      'show',
      'dev',
      'wire',
      'handle',
      `${HANDLE}:`,
    ]);
    const unseen = fates.filter(({ delaySeconds }) => delaySeconds === undefined).length;
    expect(counters).toContain(` ${plan.length - unseen} pkt (dropped ${unseen},`);
    return fates;
  } finally {
    await guest.ip('link delete wire');
  }
}
