// Warns of whatever in a port would distort results. A new warning needs only an entry in CHECKS.
import { quote } from 'shell-quote';
import type { PortSettings, Side } from '../../config/schema/ports-schema.js';
import type { LinkSettings } from '../../config/schema/link-schema.js';
import { peakRateBps } from '../../config/schema/schedule.js';
import { formatRate } from '../../config/units.js';
import { ETHERNET_BYTES } from '../../frames/protocols.js';
import { linkBytes } from '../../link/framing.js';
import { pauseOffWords, type DriverFacts } from './ethtool.js';
import { isOlder } from './kernel-release.js';

export interface PortReport extends PortSettings, DriverFacts {
  readonly side: Side;
  /** As `uname -r` prints it. */
  readonly kernel: string;
  /** The speed of the cable. A virtual device has none. */
  readonly speedBps?: number;
  readonly isVirtual: boolean;
  readonly mtuBytes: number;
  readonly addresses: readonly string[];
  /** Whether the kernel routes the packets that arrive on it. */
  readonly isForwarding: boolean;
  /** The kind of a qdisc that may delay or drop packets. */
  readonly shaper?: string;
  /** Such as `bridge` or `bond`. */
  readonly memberOf?: string;
  readonly isBridgingMacvlan: boolean;
}

interface Surroundings {
  /** The other port, if its interface exists. */
  readonly opposite?: PortReport;
  readonly isOppositeTap: boolean;
  /** The directions that begin and end at this port. */
  readonly arriving: LinkSettings;
  readonly leaving: LinkSettings;
}

/** Returns what is wrong and then how to mend it, or false if all is well. */
type Check = (port: PortReport, around: Surroundings) => string | false;

const run = (...words: string[]): string => `run "${quote(words)}"`;

/** What a cable carries in full-sized packets, as the link's framing counts them. */
function cableBps(speedBps: number, mtuBytes: number, { framing }: LinkSettings): number {
  const frameBytes = mtuBytes + ETHERNET_BYTES;
  return (
    (speedBps * linkBytes(framing, frameBytes, mtuBytes)) / linkBytes('wire', frameBytes, mtuBytes)
  );
}

function checkRate(way: 'arriving' | 'leaving', consequence: string): Check {
  return ({ name, kind, side, speedBps, mtuBytes }, around) => {
    // The frames that leave by an egress port may have come in by any number of others.
    if (speedBps === undefined || (kind === 'egress' && way === 'arriving')) return false;
    const link = around[way];
    const mostBps = cableBps(speedBps, mtuBytes, link);
    const isUnlimitedInflow =
      way === 'leaving' && link.rateBps === Infinity && (around.opposite?.speedBps ?? 0) > speedBps;
    if (peakRateBps(link) < mostBps && !isUnlimitedInflow) return false;
    const flag = (side === 'left') === (way === 'arriving') ? '--rate' : '--reverse-rate';
    const fitting = formatRate((Math.ceil(mostBps / 1e6) - 1) * 1e6);
    const rate = formatRate(isUnlimitedInflow ? Infinity : peakRateBps(link));
    const framing = typeof link.framing === 'string' ? link.framing : "the queue's";
    return (
      `${name} runs at ${formatRate(speedBps)}, too slow for a rate of ${rate} under ${framing} framing, so ${consequence}; ` +
      `use ${flag} ${fitting} or less`
    );
  };
}

const checkAddresses: Check = ({ name, kind, addresses, memberOf }, { isOppositeTap }) => {
  if (kind !== 'raw' || addresses.length === 0) return false;
  const has = `${name} has the address ${addresses.join(' and ')}`;
  const flush = run('ip', 'address', 'flush', 'dev', name);
  const cutOff = `${has}, which is cut off while aqmd runs; ${flush}`;
  if (isOppositeTap) return `${cutOff}, and give it to the TAP device`;
  if (memberOf !== undefined) return cutOff;
  return `${has}, so this machine's own traffic there goes round the link; unless you mean that, ${flush}`;
};

const checkMtu: Check = (port, { opposite }) => {
  if (!opposite || port.kind === 'egress' || port.mtuBytes >= opposite.mtuBytes) return false;
  // A TAP device should have the MTU of the raw port beside it.
  const [changed, kept] =
    port.kind === 'raw' && opposite.kind === 'tap' ? [opposite, port] : [port, opposite];
  return (
    `the ports' MTUs differ (${port.mtuBytes} on ${port.name}, ${opposite.mtuBytes} on ${opposite.name}), so longer frames will be dropped; ` +
    run('ip', 'link', 'set', 'dev', changed.name, 'mtu', `${kept.mtuBytes}`)
  );
};

const CHECKS: readonly Check[] = [
  checkRate('arriving', 'the queue forms before aqmd'),
  checkRate('leaving', 'a queue forms in the NIC'),
  ({ name, hasLro }) =>
    hasLro &&
    `${name} has LRO on, which merges packets and loses their boundaries; ` +
      run('ethtool', '-K', name, 'lro', 'off'),
  ({ name, driver, usesPauseFrames }) =>
    usesPauseFrames &&
    `${name} has pause frames on, which move the queue to where aqmd cannot see it; ` +
      run('ethtool', '-A', name, ...pauseOffWords(driver)),
  ({ name, shaper }) =>
    shaper !== undefined &&
    `${name} has a ${shaper} qdisc, which may delay or drop packets outside the link; ` +
      run('tc', 'qdisc', 'del', 'dev', name, 'root'),
  checkAddresses,
  checkMtu,
  // One egress port alone may well be meant for the machine's own traffic.
  ({ name, kind, side, isForwarding, memberOf }, { opposite }) =>
    (kind === 'tap' ? opposite?.kind === 'raw' : kind === 'egress' && side === 'left') &&
    memberOf === undefined &&
    !isForwarding &&
    `IP forwarding is off on ${name}, so only this machine's own traffic crosses the link; ` +
      'unless you mean that, run "sysctl net.ipv4.ip_forward=1", or for IPv6 "sysctl net.ipv6.conf.all.forwarding=1"',
  ({ name, kind, memberOf }) =>
    kind === 'raw' &&
    memberOf !== undefined &&
    `${name} is part of a ${memberOf}, which sends on it past the link and no longer hears from it; ` +
      run('ip', 'link', 'set', 'dev', name, 'nomaster'),
  ({ name, isBridgingMacvlan }) =>
    isBridgingMacvlan &&
    `${name} is a macvlan in bridge mode, which gets no unicast frames for other hosts, while its siblings reach each other directly; ` +
      `use its parent, or make it anew with "ip link add ${quote([name])} link PARENT type macvlan mode passthru"`,
  ({ name, kind, kernel }) =>
    kind === 'raw' &&
    isOlder(kernel, 4, 20) &&
    `Linux ${kernel} cannot open ${name} as a raw port; use Linux 4.20 or later`,
  ({ name, kind, kernel }, { isOppositeTap }) =>
    kind === 'raw' &&
    isOppositeTap &&
    isOlder(kernel, 5, 16) &&
    `Linux ${kernel} cannot keep its own traffic off ${name}; use Linux 5.16 or later, or two raw ports`,
  // The egress hook came in 5.16, but at first it damaged the frames that it redirected.
  ({ name, kind, kernel }) =>
    kind === 'egress' &&
    isOlder(kernel, 5, 19) &&
    `Linux ${kernel} may be unable to redirect what leaves ${name}; use Linux 5.19 or later, or --left and --right`,
  // Only a virtual device is affected, since UDP comes from a cable in single packets.
  ({ name, kind, kernel, isVirtual }) =>
    kind === 'raw' &&
    isVirtual &&
    isOlder(kernel, 6, 2) &&
    `Linux ${kernel} loses UDP super-frames, such as QUIC's, that arrive on ${name}; ` +
      'use Linux 6.2 or later, or run "ethtool -K IFNAME tx-udp-segmentation off" at such a sender',
];

export function warningsOf(port: PortReport, around: Surroundings): string[] {
  return CHECKS.flatMap((check) => check(port, around) || []);
}
