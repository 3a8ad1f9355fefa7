// What in a port will spoil results. A new finding needs only an entry in the table.
import { quote } from 'shell-quote';
import type { PortSettings, Side } from '../../config/schema/ports-schema.js';
import type { LinkSettings } from '../../config/schema/link-schema.js';
import { peakRateBps } from '../../config/schema/schedule.js';
import { formatRate } from '../../config/units.js';
import { ETHERNET_BYTES } from '../../frames/protocols.js';
import { linkBytes } from '../../link/framing.js';
import type { DriverFacts } from './ethtool.js';
import { isOlder } from './kernel-release.js';

export interface PortFacts extends PortSettings, DriverFacts {
  readonly side: Side;
  /** As `uname -r` prints it. */
  readonly kernel: string;
  /** Of the cable. A virtual device has none. */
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

export interface Surroundings {
  /** If it exists. */
  readonly opposite?: PortFacts;
  readonly isOppositeTap: boolean;
  /** The directions that begin and end at this port. */
  readonly arriving: LinkSettings;
  readonly leaving: LinkSettings;
}

export interface Finding {
  readonly cause: string;
  readonly problem: string;
  readonly remedy: string;
}

type Fault = Omit<Finding, 'cause'>;
type Rule = (port: PortFacts, around: Surroundings) => Fault | false;

const run = (...words: string[]): string => `run "${quote(words)}"`;

/** What a cable carries in full-sized packets, as the link's framing counts them. */
function cableBps(speedBps: number, mtuBytes: number, { framing }: LinkSettings): number {
  const frameBytes = mtuBytes + ETHERNET_BYTES;
  return (
    (speedBps * linkBytes(framing, frameBytes, mtuBytes)) / linkBytes('wire', frameBytes, mtuBytes)
  );
}

function rateRule(way: 'arriving' | 'leaving', consequence: string): Rule {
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
    return {
      problem: `${name} runs at ${formatRate(speedBps)}, too slow for a rate of ${rate} under ${typeof link.framing === 'string' ? link.framing : "the queue's"} framing, so ${consequence}`,
      remedy: `use ${flag} ${fitting} or less`,
    };
  };
}

const RULES: Record<string, Rule> = {
  'slow-way-in': rateRule('arriving', 'the queue forms before aqmd'),
  'slow-way-out': rateRule('leaving', 'a queue forms in the NIC'),
  lro: ({ name, hasLro }) =>
    hasLro && {
      problem: `${name} has LRO on, which merges packets and loses their boundaries`,
      remedy: run('ethtool', '-K', name, 'lro', 'off'),
    },
  'pause-frames': ({ name, usesPauseFrames }) =>
    usesPauseFrames && {
      problem: `${name} has pause frames on, which move the queue to where aqmd cannot see it`,
      remedy: run('ethtool', '-A', name, 'autoneg', 'off', 'rx', 'off', 'tx', 'off'),
    },
  qdisc: ({ name, shaper }) =>
    shaper !== undefined && {
      problem: `${name} has a ${shaper} qdisc, which may delay or drop packets outside the link`,
      remedy: run('tc', 'qdisc', 'del', 'dev', name, 'root'),
    },
  address: ({ name, kind, addresses, memberOf }, { isOppositeTap }) => {
    if (kind !== 'raw' || addresses.length === 0) return false;
    const has = `${name} has the address ${addresses.join(' and ')}`;
    const flush = run('ip', 'address', 'flush', 'dev', name);
    return isOppositeTap || memberOf !== undefined
      ? {
          problem: `${has}, which is cut off while aqmd runs`,
          remedy: isOppositeTap ? `${flush}, and give it to the TAP device` : flush,
        }
      : {
          problem: `${has}, so this machine's own traffic there goes round the link`,
          remedy: `unless you mean that, ${flush}`,
        };
  },
  mtu: (port, { opposite }) => {
    if (!opposite || port.kind === 'egress' || port.mtuBytes >= opposite.mtuBytes) return false;
    // A TAP device stands in for the raw port beside it.
    const [changed, kept] =
      port.kind === 'raw' && opposite.kind === 'tap' ? [opposite, port] : [port, opposite];
    return {
      problem: `the ports' MTUs differ (${port.mtuBytes} on ${port.name}, ${opposite.mtuBytes} on ${opposite.name}), so longer frames will be dropped`,
      remedy: run('ip', 'link', 'set', 'dev', changed.name, 'mtu', `${kept.mtuBytes}`),
    };
  },
  // One egress port alone may well be meant for the machine's own traffic.
  forwarding: ({ name, kind, side, isForwarding, memberOf }, { opposite }) =>
    (kind === 'tap' ? opposite?.kind === 'raw' : kind === 'egress' && side === 'left') &&
    memberOf === undefined &&
    !isForwarding && {
      problem: `IP forwarding is off on ${name}, so only this machine's own traffic crosses the link`,
      remedy: `unless you mean that, run "sysctl net.ipv4.ip_forward=1", or for IPv6 "sysctl net.ipv6.conf.all.forwarding=1"`,
    },
  member: ({ name, kind, memberOf }) =>
    kind === 'raw' &&
    memberOf !== undefined && {
      problem: `${name} is part of a ${memberOf}, which sends on it past the link and no longer hears from it`,
      remedy: run('ip', 'link', 'set', 'dev', name, 'nomaster'),
    },
  macvlan: ({ name, isBridgingMacvlan }) =>
    isBridgingMacvlan && {
      problem: `${name} is a macvlan in bridge mode, which gets no unicast frames for other hosts, while its siblings reach each other directly`,
      remedy: `use its parent, or make it anew with "ip link add ${quote([name])} link PARENT type macvlan mode passthru"`,
    },
  'kernel-for-raw': (port) =>
    port.kind === 'raw' &&
    isOlder(port.kernel, 4, 20) && {
      problem: `Linux ${port.kernel} cannot open ${port.name} as a raw port`,
      remedy: 'use Linux 4.20 or later',
    },
  'kernel-for-router': (port, { isOppositeTap }) =>
    port.kind === 'raw' &&
    isOppositeTap &&
    isOlder(port.kernel, 5, 16) && {
      problem: `Linux ${port.kernel} cannot keep its own traffic off ${port.name}`,
      remedy: 'use Linux 5.16 or later, or two raw ports',
    },
  // The egress hook came in 5.16, but at first it damaged the frames that it redirected.
  'kernel-for-egress': (port) =>
    port.kind === 'egress' &&
    isOlder(port.kernel, 5, 19) && {
      problem: `Linux ${port.kernel} may be unable to redirect what leaves ${port.name}`,
      remedy: 'use Linux 5.19 or later, or --left and --right',
    },
  // From a cable, UDP comes in single packets.
  'kernel-for-udp-gso': (port) =>
    port.kind === 'raw' &&
    port.isVirtual &&
    isOlder(port.kernel, 6, 2) && {
      problem: `Linux ${port.kernel} loses UDP super-frames, such as QUIC's, that arrive on ${port.name}`,
      remedy:
        'use Linux 6.2 or later, or run "ethtool -K IFNAME tx-udp-segmentation off" at such a sender',
    },
};

export function findFaults(port: PortFacts, around: Surroundings): Finding[] {
  return Object.entries(RULES).flatMap(([cause, rule]) => {
    const fault = rule(port, around);
    return fault ? { cause, ...fault } : [];
  });
}
