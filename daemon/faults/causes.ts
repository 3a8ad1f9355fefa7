// Everything in a router that makes a measurement invalid. The log, the metrics, `status`, `lab run` and
// `lab shell` all go by this one table, so a new cause needs only an entry in it.
import { SIDES } from '../../config/schema/ports-schema.js';
import { DIRECTIONS, type Direction } from '../../config/schema/link-schema.js';
import { FAULT_DROP_REASONS } from '../../link/counters/drops.js';
import type { PortStatus } from '../ports/port-pair.js';
import type { Reading } from './reading.js';
import { findLateness, findSlowdown, findStall, gain } from './timing.js';
import { LONGEST_STALL_SECONDS, type Interval } from './timing.js';

const LEAST_SECONDS_TO_CHECK = 10;
/** Among fewer, the 99th percentile is a single stall of the machine. */
const LEAST_PACKETS_TO_CHECK = 1000;

const FAULT_ADVICE: Record<(typeof FAULT_DROP_REASONS)[number], string> = {
  memory: 'the packet memory is full; lower the rate, the delay or the queue limit',
  oversize: "they were over the outgoing port's MTU; raise it, or lower the senders'",
  unsplittable:
    'they were super-frames of a kind that aqmd cannot split; turn that offload off at the sender',
  'send-failed':
    'the outgoing interface was down or full; check it, and keep the rate below its own; on veth, two VLAN tags need 4 bytes more MTU at the far end',
};

export interface Place {
  readonly cause: string;
  /** A direction, a port's side, or `capture`. */
  readonly where: string;
}

export interface Fault extends Place {
  /** What happened, and what to do about it. */
  readonly message: string;
}

/** A count that should never rise. */
interface CountCheck extends Place {
  count(reading: Reading): number;
  describe(count: number, reading: Reading): string;
}

/** A check of an interval of time. */
interface IntervalCheck extends Place {
  find(interval: Interval): string | undefined;
  /** Whether a running router has seen enough to tell. Its last reading may be brief. */
  isLongEnough(interval: Interval): boolean;
}

export type Check = CountCheck | IntervalCheck;

function inEachDirection(check: (direction: Direction) => Check): Check[] {
  return DIRECTIONS.map(check);
}

function onEachPort(
  cause: string,
  count: (port: PortStatus) => number,
  describe: (count: number, port: string) => string,
): Check[] {
  return SIDES.map((where) => {
    // Without a reverse egress there is no left port.
    const find = ({ ports }: Reading): PortStatus[] => ports.filter(({ side }) => side === where);
    return {
      cause,
      where,
      count: (reading) => find(reading).map(count)[0] ?? 0,
      describe: (risen, reading) => describe(risen, find(reading)[0].port),
    };
  });
}

const lasted = (interval: Interval, direction: Direction): boolean =>
  gain(interval, direction, 'timeNs') >= LEAST_SECONDS_TO_CHECK * 1e9;

const hasEnoughPackets = (interval: Interval, direction: Direction): boolean =>
  lasted(interval, direction) && gain(interval, direction, 'sentPackets') >= LEAST_PACKETS_TO_CHECK;

export const CHECKS: readonly Check[] = [
  ...onEachPort(
    'kernel-loss',
    (port) =>
      port.lostPackets - port.unreadablePackets - port.driverLostPackets - port.unheardPackets,
    (count, port) =>
      `the kernel lost ${count} frames on ${port} before aqmd saw them; lower the load or free a core`,
  ),
  ...onEachPort(
    'unreadable',
    (port) => port.unreadablePackets,
    (count, port) =>
      `${count} frames on ${port} were lost to super-frames that this kernel cannot hand over (UFO, SCTP, or UDP GSO before Linux 6.2); ` +
      'turn that offload off at the sender, as with "ethtool -K IFNAME tx-udp-segmentation off"',
  ),
  ...onEachPort(
    'driver-loss',
    (port) => port.driverLostPackets,
    (count, port) =>
      `the driver of ${port} lost ${count} arriving frames; "ip -s -s link" says how: raise its ring with "ethtool -G IFNAME rx N" to the maximum that "ethtool -g IFNAME" shows, or check the cable and the MTU`,
  ),
  ...onEachPort(
    'deaf-port',
    (port) => port.unheardPackets,
    (count, port) =>
      `${port} counted ${count} frames while none reached aqmd; look for an XDP program on it with "ip link", or restart aqmd`,
  ),
  ...onEachPort(
    'port-discard',
    (port) => port.discardedPackets,
    (count, port) =>
      `${port} threw away ${count} packets that count as sent; remove any qdisc that "tc qdisc" shows on it, and keep the rate below its own`,
  ),
  ...onEachPort(
    'port-interrupted',
    (port) => port.interruptions,
    (_count, port) =>
      `for up to half a second, frames on ${port} may have gone round the link or been lost, uncounted; do not rename or remake it, or aqmd's own TAP device, during a measurement`,
  ),
  ...inEachDirection((where) => ({
    cause: 'stall',
    where,
    find: (interval) => findStall(interval, where),
    isLongEnough: (interval) =>
      lasted(interval, where) || gain(interval, where, 'stalledNs') > LONGEST_STALL_SECONDS * 1e9,
  })),
  ...inEachDirection((where) => ({
    cause: 'lateness',
    where,
    find: (interval) => findLateness(interval, where),
    isLongEnough: (interval) => hasEnoughPackets(interval, where),
  })),
  ...inEachDirection((where) => ({
    cause: 'slowdown',
    where,
    find: (interval) => findSlowdown(interval, where),
    isLongEnough: (interval) => hasEnoughPackets(interval, where),
  })),
  ...FAULT_DROP_REASONS.flatMap((cause) =>
    inEachDirection((where) => ({
      cause,
      where,
      count: (reading) => reading[where].counts.drops[cause],
      describe: (count) => `${count} ${where} packets were dropped: ${FAULT_ADVICE[cause]}`,
    })),
  ),
  {
    cause: 'capture-gap',
    where: 'capture',
    count: (reading) => reading.skippedCapturePackets,
    describe: (count) =>
      `${count} packets are missing from the capture: the disk is slow or full; use --capture-bytes 128, or another disk`,
  },
];

/** `countedBefore` is the part of a count that has been reported already. */
export function runCheck(check: Check, interval: Interval, countedBefore = 0): Fault | undefined {
  const { cause, where } = check;
  const risen = 'count' in check ? check.count(interval.to) - countedBefore : 0;
  const message =
    'find' in check ? check.find(interval) : risen > 0 ? check.describe(risen, interval.to) : '';
  return message ? { cause, where, message } : undefined;
}

/**
 * The verdict on one measurement. Timing is checked over the interval, and counts from the router's
 * start, since a frame that was lost in a warm-up has changed all that followed.
 */
export function findFaults(interval: Interval): Fault[] {
  return CHECKS.flatMap((check) => runCheck(check, interval) ?? []);
}
