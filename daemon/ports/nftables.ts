// Writes nftables' netlink messages. The numbers are from linux/netfilter/nf_tables.h and nfnetlink.h.
import { closeSync } from 'node:fs';
import { native } from '../native.js';
import * as netlink from './netlink.js';

const NFTABLES = 10;
const BATCH_BEGIN = 16;
const BATCH_END = 17;
const NEW = { table: 0, chain: 3, rule: 6 };
const NETDEV_FAMILY = 5;
const OWNED_BY_SOCKET = 2;
const HOOK = { ingress: 0, egress: 1 };
const VERDICT = { drop: 0, accept: 1 };
const REGISTER = { verdict: 0, first: 1 };
const META = { mark: 3, packetType: 19 };
const EQUALS = 0;
const LINK_LAYER = 0;
const PACKET_HOST = 0;

const { attribute, hostUint32, nested } = netlink;

/** A test or an action of a rule, in the kernel's encoding. */
type Statement = Buffer[];

export interface Chain {
  readonly hook: keyof typeof HOOK;
  readonly device: string;
  readonly rules: readonly Statement[][];
  readonly policy: keyof typeof VERDICT;
}

function number(type: number, value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return attribute(type, bytes);
}

function expression(name: string, ...fields: Buffer[]): Buffer {
  return nested(1, attribute(1, name), nested(2, ...fields));
}

function load(value: Buffer): Buffer {
  return expression('immediate', number(1, REGISTER.first), nested(2, attribute(1, value)));
}

function equals(value: Buffer): Buffer {
  const wanted = nested(3, attribute(1, value));
  return expression('cmp', number(1, REGISTER.first), number(2, EQUALS), wanted);
}

function setMeta(key: keyof typeof META, value: Buffer): Statement {
  return [load(value), expression('meta', number(2, META[key]), number(3, REGISTER.first))];
}

export function markIs(mark: number): Statement {
  const read = expression('meta', number(1, REGISTER.first), number(2, META.mark));
  return [read, equals(hostUint32(mark))];
}

export function destinationIs(macAddress: Buffer): Statement {
  const place = [number(2, LINK_LAYER), number(3, 0), number(4, macAddress.length)];
  return [expression('payload', number(1, REGISTER.first), ...place), equals(macAddress)];
}

export function setMark(mark: number): Statement {
  return setMeta('mark', hostUint32(mark));
}

export function forwardTo(interfaceIndex: number): Statement {
  return [load(hostUint32(interfaceIndex)), expression('fwd', number(1, REGISTER.first))];
}

export const SET_FOR_THIS_HOST: Statement = setMeta('packetType', Buffer.of(PACKET_HOST));

export const ACCEPT: Statement = [
  expression(
    'immediate',
    number(1, REGISTER.verdict),
    nested(2, nested(2, number(1, VERDICT.accept))),
  ),
];

function create(kind: keyof typeof NEW, table: string, ...attributes: Buffer[]): Buffer {
  const type = (NFTABLES << 8) | NEW[kind];
  const flags = netlink.CREATE | netlink.ACKNOWLEDGE;
  const header = Buffer.from([NETDEV_FAMILY, 0, 0, 0]);
  return netlink.message(type, flags, header, attribute(1, table), ...attributes);
}

function createChain(table: string, { hook, device, rules, policy }: Chain): Buffer[] {
  const name = `${hook}_${device}`;
  const place = nested(4, number(1, HOOK[hook]), number(2, 0), attribute(3, device));
  return [
    create('chain', table, attribute(3, name), place, number(5, VERDICT[policy])),
    // Each new rule goes to the top of its chain.
    ...rules
      .toReversed()
      .map((rule) => create('rule', table, attribute(2, name), nested(4, ...rule.flat()))),
  ];
}

/** A table of the netdev family. It belongs to a socket of ours, so it goes even after SIGKILL. */
export class OwnedTable {
  private fd = -1;

  constructor(private readonly name: string) {}

  get isInstalled(): boolean {
    return this.fd >= 0;
  }

  /** Replaces what the table held. A negative result is minus an errno. */
  install(chains: readonly Chain[]): number {
    this.close();
    const fd = native().openNetlink(netlink.NETLINK_NETFILTER);
    if (fd < 0) return fd;
    this.fd = fd;
    const subsystem = Buffer.from([0, 0, 0, NFTABLES]);
    const batch = [
      netlink.message(BATCH_BEGIN, 0, subsystem),
      create('table', this.name, number(2, OWNED_BY_SOCKET)),
      ...chains.flatMap((chain) => createChain(this.name, chain)),
      netlink.message(BATCH_END, 0, subsystem),
    ];
    const reply = netlink.exchange(fd, Buffer.concat(batch));
    if (typeof reply !== 'number') return 0;
    this.close();
    return reply;
  }

  close(): void {
    if (this.fd >= 0) closeSync(this.fd);
    this.fd = -1;
  }
}
