import { closeSync } from 'node:fs';
import { release } from 'node:os';
import { checked, native } from '../native.js';
import { isOlder } from './kernel-release.js';
import * as netlink from './netlink.js';

// From rtnetlink(7) and linux/if_link.h.
const GET_LINK = 18;
const SET_LINK = 19;
const LINK_HEADER_BYTES = 16;
const ATTRIBUTE = {
  macAddress: 1,
  name: 3,
  parent: 5,
  mtu: 4,
  qdisc: 6,
  master: 10,
  linkInfo: 18,
  statistics: 23,
};
const LINK_INFO = { kind: 1, data: 2, masterKind: 4 };
const MACVLAN_MODE = 1;
const MACVLAN_BRIDGE = 4;
const STATISTIC = {
  rxPackets: 0,
  txPackets: 1,
  rxErrors: 4,
  txErrors: 5,
  rxDropped: 6,
  txDropped: 7,
  rxLength: 10,
  rxOver: 11,
  rxCrc: 12,
  rxFrame: 13,
  rxFifo: 14,
  rxMissed: 15,
};
const ETHERNET = 1;
const UP = 1;
const LOWER_UP = 0x10000;

export type InterfaceStatistics = Readonly<Record<keyof typeof STATISTIC, number>>;

export interface InterfaceState {
  readonly index: number;
  /** Its own name, even if it was found by an altname. */
  readonly name: string;
  readonly isEthernet: boolean;
  readonly isUp: boolean;
  readonly hasCarrier: boolean;
  /** The index of the bridge or bond that it is part of. */
  readonly masterIndex?: number;
  /** The index of the interface beneath a VLAN or macvlan, or of a veth's peer. */
  readonly parentIndex?: number;
  readonly mtu: number;
  /** In hexadecimal digits. */
  readonly macAddress: string;
  /** Such as `veth` or `tun`. A NIC has none. */
  readonly kind?: string;
  readonly masterKind?: string;
  readonly isBridgingMacvlan: boolean;
  /** The kind of its root qdisc. */
  readonly qdisc?: string;
  readonly statistics: InterfaceStatistics;
}

/**
 * Whether a socket can tell when its frames have left, which two threads need to keep them in order.
 * Before Linux 6.5, a veth's frames may still wait for the processor's ksoftirqd after that.
 */
export function keepsOrder({ kind }: InterfaceState, kernel = release()): boolean {
  if (kind === 'veth') return !isOlder(kernel, 6, 5);
  return kind === undefined || kind === 'vlan' || kind === 'bond';
}

/** Runs `action` with a routing socket: the one given, or one in our own namespace. */
export function withRouteSocket<T>(action: (fd: number) => T, opened?: number): T {
  const fd = opened ?? checked(native().openNetlink(netlink.NETLINK_ROUTE), 'list interfaces');
  try {
    return action(fd);
  } finally {
    closeSync(fd);
  }
}

/** An interface's name, or its index. */
type InterfaceKey = string | number;

function linkRequest(key: InterfaceKey, flags = 0, changedFlags = 0): Buffer[] {
  const header = [0, typeof key === 'number' ? key : 0, flags, changedFlags].map(
    netlink.hostUint32,
  );
  return typeof key === 'number' ? header : [...header, netlink.attribute(ATTRIBUTE.name, key)];
}

export function readInterface(socket: number, key: InterfaceKey): InterfaceState | undefined {
  const reply = netlink.exchange(socket, netlink.message(GET_LINK, 0, ...linkRequest(key)));
  if (typeof reply === 'number') return undefined;
  const flags = netlink.readUint32(reply, 8);
  const attributes = netlink.readAttributes(reply.subarray(LINK_HEADER_BYTES));
  const orZeros = (type: number): Buffer => attributes.get(type) ?? Buffer.alloc(256);
  const statistic = (at: number): number =>
    netlink.readUint64(orZeros(ATTRIBUTE.statistics), 8 * at);
  const info = netlink.readAttributes(attributes.get(ATTRIBUTE.linkInfo) ?? Buffer.alloc(0));
  const kind = netlink.textOf(info.get(LINK_INFO.kind));
  const macvlan = kind === 'macvlan' || kind === 'macvtap' ? info.get(LINK_INFO.data) : undefined;
  const mode = macvlan && netlink.readAttributes(macvlan).get(MACVLAN_MODE);
  return {
    index: netlink.readInt32(reply, 4),
    name: netlink.textOf(attributes.get(ATTRIBUTE.name)) ?? '',
    isEthernet: netlink.readUint16(reply, 2) === ETHERNET,
    isUp: (flags & UP) !== 0,
    hasCarrier: (flags & LOWER_UP) !== 0,
    masterIndex: netlink.readUint32(orZeros(ATTRIBUTE.master)) || undefined,
    parentIndex: netlink.readUint32(orZeros(ATTRIBUTE.parent)) || undefined,
    mtu: netlink.readUint32(orZeros(ATTRIBUTE.mtu)),
    macAddress: attributes.get(ATTRIBUTE.macAddress)?.toString('hex') ?? '',
    kind,
    masterKind: netlink.textOf(info.get(LINK_INFO.masterKind)),
    isBridgingMacvlan: mode?.equals(netlink.hostUint32(MACVLAN_BRIDGE)) ?? false,
    qdisc: netlink.textOf(attributes.get(ATTRIBUTE.qdisc)),
    statistics: Object.fromEntries(
      Object.entries(STATISTIC).map(([key, index]) => [key, statistic(index)]),
    ) as InterfaceStatistics,
  };
}

export function findInterface(key: InterfaceKey): InterfaceState | undefined {
  return withRouteSocket((socket) => readInterface(socket, key));
}

type InterfaceChange = Partial<Pick<InterfaceState, 'isUp' | 'mtu' | 'macAddress'>>;

/** Returns 0, or minus an errno. */
export function changeInterface(socket: number, name: string, change: InterfaceChange): number {
  const { isUp, mtu, macAddress } = change;
  const parts = linkRequest(name, isUp ? UP : 0, isUp === undefined ? 0 : UP);
  if (mtu) parts.push(netlink.attribute(ATTRIBUTE.mtu, netlink.hostUint32(mtu)));
  if (macAddress)
    parts.push(netlink.attribute(ATTRIBUTE.macAddress, Buffer.from(macAddress, 'hex')));
  return netlink.command(socket, SET_LINK, 0, ...parts);
}
