import { withRouteSocket, type InterfaceState } from './interfaces.js';
import * as netlink from './netlink.js';

// From linux/rtnetlink.h and linux/pkt_sched.h.
const NEW_QDISC = 36;
const GET_QDISC = 38;
const QDISC_HEADER_BYTES = 20;
const ATTRIBUTE = { kind: 1, statistics: 3 };
const DROPS_OFFSET = 12;
const PARENT = { root: 0xffffffff, ingress: 0xfffffff1 };

/** These hold a packet back only while the NIC is busy. Distributions choose among them. */
const PLAIN_KINDS = ['noqueue', 'noop', 'mq', 'pfifo_fast', 'pfifo', 'bfifo', 'fq_codel', 'fq'];

export interface Qdisc {
  readonly kind: string;
  readonly handle: number;
  /** The root's drops include those of all the others. */
  readonly isRoot: boolean;
  readonly drops: number;
}

/** The qdiscs on an interface's way out. */
export function readQdiscs({ index, qdisc }: InterfaceState): Qdisc[] {
  if (qdisc === 'noqueue') return [];
  const replies = withRouteSocket((socket) =>
    netlink.dump(socket, GET_QDISC, Buffer.alloc(QDISC_HEADER_BYTES)),
  );
  return replies.flatMap((reply) => {
    const parent = netlink.readUint32(reply, 12);
    if (netlink.readInt32(reply, 4) !== index || parent === PARENT.ingress) return [];
    const attributes = netlink.readAttributes(reply.subarray(QDISC_HEADER_BYTES));
    const statistics = attributes.get(ATTRIBUTE.statistics);
    return {
      kind: netlink.textOf(attributes.get(ATTRIBUTE.kind)) ?? '',
      handle: netlink.readUint32(reply, 8),
      isRoot: parent === PARENT.root,
      drops: statistics ? netlink.readUint32(statistics, DROPS_OFFSET) : 0,
    };
  });
}

/** For an interface that has never been up. Returns 0, or minus an errno. */
export function setNoQueue(socket: number, index: number): number {
  const header = [0, index, 0, PARENT.root, 0].map(netlink.hostUint32);
  const kind = netlink.attribute(ATTRIBUTE.kind, 'noqueue');
  return netlink.command(socket, NEW_QDISC, netlink.CREATE, ...header, kind);
}

/** Finds a qdisc that may delay or drop packets although the NIC is idle. */
export function findShaper(qdiscs: readonly Qdisc[]): Qdisc | undefined {
  return qdiscs.find(({ kind }) => !PLAIN_KINDS.includes(kind));
}
