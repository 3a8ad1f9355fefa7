import type { z } from 'zod';
import { InputError, quote } from '../../base/input-error.js';
import type { Mapping } from '../../config/mapping.js';
import { parseDelay } from '../../config/schema/impairments.js';
import { DIRECTIONS } from '../../config/schema/link-schema.js';
import { parseDscp } from '../../config/schema/match-schema.js';
import { describeHops, parseHops } from '../../config/schema/rule-schema.js';
import { choice, label, mapping, parseChoice, scalar } from '../../config/validation.js';
import * as units from '../../config/units.js';
import * as flows from '../setup/flow.js';
import type { FlowGroup, TcpStack } from '../setup/flow.js';
import { parseHostName } from '../setup/host-name.js';
import type { ReadContext } from '../traffic/kind.js';
import { KINDS, kindOf } from '../traffic/kinds.js';

const ECN_FIELDS = { off: 0, ect1: 1, ect0: 2 };

const parseSeconds = (text: string): number => units.parseTime(text) / 1e9;

function parseBytes(text: string, min: number, max: number): number {
  const { amount, unit } = units.parseSize(text, 'bytes');
  if (unit === 'bytes' && amount >= min && amount <= max) return Math.round(amount);
  throw new InputError(`${quote(text)} will not do; use ${min} to ${max} bytes`);
}

export function parseCongestionControl(text: string): string {
  if (/^\w[\w-]{0,14}$/.test(text.trim())) return text.trim().toLowerCase();
  throw new InputError(`${quote(text)} names no congestion control; write one such as cubic`);
}

export function parseEcn(text: string): number {
  if (/^ect/i.test(text)) return ECN_FIELDS[parseChoice('ECN field', text, ['ect0', 'ect1'])];
  return units.parseSwitch(text) ? ECN_FIELDS.ect0 : ECN_FIELDS.off;
}

export function describeEcn(field: number): string | boolean {
  return field === ECN_FIELDS.ect1 ? 'ect1' : field !== ECN_FIELDS.off;
}

/** The keys that every kind of traffic has. */
const COMMON_SHAPE = {
  name: label("The flows' name in the results (text; default: tcp1, udp2, …)").optional(),
  proto: choice('protocol', ['tcp', 'udp'])
    .optional()
    .describe('The transport protocol (tcp, udp; default: tcp)'),
  count: scalar(
    (text) => units.parseInteger(text, 0, flows.MAX_COUNT),
    `How many flows. They are all alike. With 0, a sweep leaves the entry out (0 to ${flows.MAX_COUNT}; default: 1)`,
  ).optional(),
  cc: scalar(
    parseCongestionControl,
    "The congestion control, such as cubic. It applies from the first SYN, and the hosts' kernel must have it (name; default: cubic, or reno with tcp: classic)",
  ).optional(),
  'packet-size': scalar(
    (text) => parseBytes(text, 64, 9216),
    `Bytes in an IP packet. The MTU follows it (up to 9216, and from 160 for TCP, 64 for UDP or 68 for UDP over IPv6; default: ${flows.DEFAULT_PACKET_BYTES})`,
  ).optional(),
  dscp: scalar(parseDscp, 'The DSCP, by name or number (name, or 0 to 63; default: be)').optional(),
  ecn: scalar(
    parseEcn,
    'True or false; for UDP also ect1. It says whether the packets are ECN-capable (true, false, ect1; default: false)',
  ).optional(),
  delay: scalar(
    parseDelay,
    'Extra delay after the link, added once to the round trip (time, up to 60s; default: 0)',
  ).optional(),
  profile: scalar(
    units.parseRate,
    "Each flow's profile, for rio and vtp. It is the rate that the flow is promised (rate)",
  ).optional(),
  'access-rate': scalar(
    units.parseRate,
    "The rate of each flow's own link. That drop-tail link comes before the first hop, counts Ethernet frames, and holds 100 packets or a round trip's worth, whichever is more (rate; default: unlimited)",
  ).optional(),
  hops: scalar(
    parseHops,
    'The hop that it crosses, or a range such as 1-2 (number or range, from 1; default: all)',
  ).optional(),
  start: scalar(parseSeconds, 'When the flows start (time; default: 0)').optional(),
  stagger: scalar(
    parseSeconds,
    "The time from one flow's start to the next one's. They all stop together (time; default: 0)",
  ).optional(),
  stop: scalar(parseSeconds, 'When the flows stop (time; default: the end of the run)').optional(),
  direction: choice('direction', DIRECTIONS)
    .optional()
    .describe(
      'Which way the data goes. Forward is from left to right (forward, reverse; default: forward)',
    ),
  from: scalar(
    parseHostName,
    "The testbed's host that sends. In namespaces, one host on each side stands for all (name; default: the first of its side)",
  ).optional(),
  to: scalar(
    parseHostName,
    "The testbed's host that receives (name; default: the first of its side)",
  ).optional(),
  ip: scalar(
    (text) => parseChoice('IP version', text.replace(/^(ip)?v/i, ''), ['4', '6']),
    'The IP version: 4 or 6 (4, 6; default: 4)',
  ).optional(),
};

export const flowSchema = mapping(
  KINDS.reduce((all, { shape }) => ({ ...all, ...shape }), COMMON_SHAPE),
);

type WrittenFlow = z.output<typeof flowSchema> & Mapping;

/** Reads the keys that all kinds share. The rest wait, since a size in bdp needs the path. */
export function toFlowGroup(
  flow: WrittenFlow,
  index: number,
  durationSeconds: number,
  stack: TcpStack,
): FlowGroup {
  const { proto = 'tcp', direction = 'forward' } = flow;
  const ipVersion = flow.ip === '6' ? 6 : 4;
  const [kind] = KINDS.filter((each) => each.claims(flow));
  const group: FlowGroup = {
    kind: kind.name,
    isFetched: false,
    isLong: true,
    isKnownByAddress: false,
    name: flow.name ?? `${proto}${index + 1}`,
    proto,
    count: flow.count ?? 1,
    congestionControl:
      proto === 'tcp' ? (flow.cc ?? flows.defaultCongestionControl(stack)) : undefined,
    packetBytes: flow['packet-size'] ?? flows.DEFAULT_PACKET_BYTES,
    dscp: flow.dscp ?? 0,
    ecn: flow.ecn ?? 0,
    delayNs: flow.delay ?? 0,
    profileBps: flow.profile ?? 0,
    accessBps: flow['access-rate'],
    hops: flow.hops,
    startSeconds: flow.start ?? 0,
    staggerSeconds: flow.stagger ?? 0,
    stopSeconds: flow.stop ?? durationSeconds,
    direction,
    from: flow.from,
    to: flow.to,
    ipVersion,
    serverPort: flows.FIRST_SERVER_PORT + index,
    firstClientPort: flows.FIRST_CLIENT_PORT + index * flows.MAX_COUNT,
  };
  checkGroup(group, flow, durationSeconds);
  return kind.draft?.(flow, group) ?? group;
}

export function withOwnKeys(group: FlowGroup, flow: WrittenFlow, context: ReadContext): FlowGroup {
  const kind = kindOf(group);
  const whole = kind.read(flow, group, context);
  for (const key of Object.keys(flow).filter((each) => flow[each] !== undefined)) {
    const isForeign = !(key in COMMON_SHAPE || key in kind.shape);
    refuseIf(isForeign, key, `${kind.name} have no ${key}; remove it, or use access-rate`);
  }
  return whole;
}

function refuseIf(isWrong: boolean, key: string, message: string): void {
  if (isWrong) throw new InputError(message, [key]);
}

function checkGroup(group: FlowGroup, flow: WrittenFlow, seconds: number): void {
  const isUdp = group.proto === 'udp';
  refuseIf(isUdp && flow.cc !== undefined, 'cc', 'UDP has no cc; remove it');
  refuseIf(!isUdp && flow.ecn === ECN_FIELDS.ect1, 'ecn', 'TCP chooses its own field; write true');
  const leastBytes = isUdp ? (group.ipVersion === 4 ? 64 : 68) : 160;
  refuseIf(group.packetBytes < leastBytes, 'packet-size', `too small; use ${leastBytes} or more`);
  refuseIf(group.stopSeconds > seconds, 'stop', `this is after the end; use ${seconds}s or less`);
  const isEmpty = group.startSeconds >= group.stopSeconds;
  refuseIf(isEmpty, 'start', `the flow stops at ${group.stopSeconds}s; start it before that`);
  const lastSeconds = flows.startOf(group, group.count - 1);
  refuseIf(
    lastSeconds >= group.stopSeconds,
    'stagger',
    `the last flow would start at ${lastSeconds}s, and they stop at ${group.stopSeconds}s; shorten this, or lengthen the run`,
  );
}

/** The effective settings, in the form that the schema reads. */
export function describeFlowGroup(group: FlowGroup): Mapping {
  return {
    name: group.name,
    proto: group.proto,
    count: group.count,
    cc: group.congestionControl,
    ...kindOf(group).describe(group),
    'packet-size': group.packetBytes,
    dscp: group.dscp,
    ecn: describeEcn(group.ecn),
    delay: units.formatTime(group.delayNs),
    profile: group.profileBps === 0 ? undefined : units.formatRate(group.profileBps),
    'access-rate': group.accessBps && units.formatRate(group.accessBps),
    hops: group.hops && describeHops(group.hops),
    bdp: group.bdpBytes,
    start: `${group.startSeconds}s`,
    stagger: group.staggerSeconds === 0 ? undefined : `${group.staggerSeconds}s`,
    stop: `${group.stopSeconds}s`,
    direction: group.direction,
    from: group.from,
    to: group.to,
    ip: group.ipVersion,
  };
}
