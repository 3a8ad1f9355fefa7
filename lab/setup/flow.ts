// A scenario's flows, as every kind of traffic has them.
import type { Mapping } from '../../config/mapping.js';
import type { Direction } from '../../config/schema/link-schema.js';
import type { Range } from '../../disciplines/api/match.js';
import { flowKey } from '../../replay/csv-columns.js';

export const MAX_GROUPS = 64;
/** iperf3's limit for one client. */
export const MAX_COUNT = 128;
export const FIRST_SERVER_PORT = 5201;
export const FIRST_CLIENT_PORT = 20000;
export const DEFAULT_PACKET_BYTES = 1500;

export type TcpStack = 'modern' | 'classic';

export const defaultCongestionControl = (stack: TcpStack): string =>
  stack === 'classic' ? 'reno' : 'cubic';

/** Whether some entry of `flows` could be given this port. */
export function isLabPort(port: number): boolean {
  const isAmong = (first: number, count: number): boolean => port >= first && port < first + count;
  return (
    isAmong(FIRST_SERVER_PORT, MAX_GROUPS) || isAmong(FIRST_CLIENT_PORT, MAX_GROUPS * MAX_COUNT)
  );
}

/** One entry of a scenario's `flows`: `count` flows that are alike. */
export interface FlowGroup {
  /** The name of its kind of traffic, and the settings that only that kind reads. */
  readonly kind: string;
  readonly own?: unknown;
  /** Its receiver connects, as on the web, so the data comes from the entry's port. */
  readonly isFetched: boolean;
  /** Whether it sends from start to stop, and so counts in measures of fairness. */
  readonly isLong: boolean;
  /** It may use any port and protocol, so each flow has a pair of addresses of its own. */
  readonly isKnownByAddress: boolean;
  readonly name: string;
  readonly proto: 'tcp' | 'udp';
  readonly count: number;
  /** Undefined for UDP, and for a program that may choose. */
  readonly congestionControl?: string;
  /** The payload rate of each flow; undefined for one that sends as fast as it can. */
  readonly rateBps?: number;
  readonly packetBytes: number;
  readonly windowBytes?: number;
  readonly dscp: number;
  readonly ecn: number;
  readonly delayNs: number;
  readonly profileBps: number;
  /** The rate of each flow's own access link, in Ethernet frames. */
  readonly accessBps?: number;
  /** The hops that it crosses, from 0; undefined for all. */
  readonly hops?: Range;
  /** What `bdp` came to, if one of its sizes uses that unit. */
  readonly bdpBytes?: number;
  /** Of the first flow. Each later one starts `staggerSeconds` after the one before. */
  readonly startSeconds: number;
  readonly staggerSeconds: number;
  readonly stopSeconds: number;
  readonly direction: Direction;
  /** The names of a testbed's hosts. */
  readonly from?: string;
  readonly to?: string;
  readonly ipVersion: 4 | 6;
  /** The metrics that its programs print, each with its unit. */
  readonly metricUnits?: Readonly<Record<string, string>>;
  readonly serverPort: number;
  readonly firstClientPort: number;
}

export interface Flow {
  readonly name: string;
  readonly group: FlowGroup;
  /** Which of the group's it is, from 0. */
  readonly member: number;
  readonly startSeconds: number;
  /** The group's protocol, unless a run has shown a program to use another. */
  readonly proto: FlowGroup['proto'] | 'other';
  /** When a user's program in fact sent, which is known only after its run. */
  readonly activeSeconds?: readonly [from: number, to: number];
}

export function activeSecondsOf(flow: Flow): readonly [from: number, to: number] {
  return flow.activeSeconds ?? [flow.startSeconds, flow.group.stopSeconds];
}

/** It is rounded to the nanosecond, so that equal times compare as equal. */
export function startOf({ startSeconds, staggerSeconds }: FlowGroup, member: number): number {
  return Math.round(1e9 * (startSeconds + member * staggerSeconds)) / 1e9;
}

export function flowsOf(groups: readonly FlowGroup[]): Flow[] {
  return groups.flatMap((group) =>
    Array.from({ length: group.count }, (_, member) => ({
      name: group.count === 1 ? group.name : `${group.name} ${member + 1}`,
      group,
      member,
      startSeconds: startOf(group, member),
      proto: group.proto,
    })),
  );
}

/** Its place in the scenario's `flows`, from 0. */
export const entryOf = (group: FlowGroup): number => group.serverPort - FIRST_SERVER_PORT;

/** The client sends the data, and the server receives it. */
export interface FlowAddresses {
  readonly client: string;
  readonly server: string;
}

/** In namespaces, each flow may have its own receiving address, and a program its own pair. */
export function localAddressesOf(group: FlowGroup, member = 0): FlowAddresses {
  const entry = entryOf(group) + 1;
  const address = (host: number, block = 1): string =>
    group.ipVersion === 4 ? `10.${block}.${entry}.${host}` : `fd00:${block}:${entry}::${host}`;
  const [client, server] = group.direction === 'forward' ? [1, 2] : [2, 1];
  if (member === 0) return { client: address(client), server: address(server) };
  return {
    client: group.isKnownByAddress ? address(2 + member, 2) : address(client),
    server: address(2 + member),
  };
}

function ipHeaderBytes(group: FlowGroup): number {
  return group.ipVersion === 4 ? 20 : 40;
}

/** TCP's maximum segment size, which counts its options as payload. */
export function segmentBytes(group: FlowGroup): number {
  return group.packetBytes - ipHeaderBytes(group) - 20;
}

/** Modern TCP has 12 bytes of timestamps in each packet. */
export function payloadBytes(group: FlowGroup, stack: TcpStack): number {
  const transportBytes = group.proto === 'udp' ? 8 : stack === 'classic' ? 20 : 32;
  return group.packetBytes - ipHeaderBytes(group) - transportBytes;
}

/** Which port field holds the entry's port, in the packets that go this way. */
export function entryPortKey(group: FlowGroup, way: Direction): 'sport' | 'dport' {
  return (way === group.direction) === group.isFetched ? 'sport' : 'dport';
}

/** The key of a flow's data, or of its replies if they are what goes that way. */
export function keyOf(group: FlowGroup, way: Direction, member = 0): Int32Array {
  const { client, server } = localAddressesOf(group);
  const [src, dst] = way === group.direction ? [client, server] : [server, client];
  const other = `${group.firstClientPort + member}`;
  const fields: Mapping = { src, dst, proto: group.proto, sport: other, dport: other };
  fields[entryPortKey(group, way)] = `${group.serverPort}`;
  return flowKey(0, (column) => (fields[column] ?? '') as string);
}
