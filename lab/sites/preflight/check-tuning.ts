// Checks a host's own qdiscs and TCP tuning, where the lab cannot undo them for a run.
import type { HostShell } from '../../hosts/testbed/host-shell.js';
import { readTcpDefaults } from '../../hosts/testbed/tcp-defaults.js';

/** As `ip -json -details link` gives it. */
export interface Device {
  readonly ifname: string;
  /** The kind of its root qdisc. */
  readonly qdisc?: string;
  readonly link?: string | null;
  readonly master?: string;
  readonly linkinfo?: { readonly info_kind?: string };
}

/** As `tc -json qdisc` gives it. */
export interface Qdisc {
  readonly kind: string;
  readonly root?: boolean;
  readonly options?: {
    readonly limit?: number;
    readonly target?: number;
    readonly ce_threshold?: number;
  };
}

/** These hold filters, and no queue. */
const HOOKS = ['ingress', 'clsact'];
/** These hold a packet back only while the NIC is busy. */
const PLAIN_KINDS = [
  'noqueue',
  'noop',
  'mq',
  'multiq',
  'prio',
  'pfifo_fast',
  'pfifo',
  'bfifo',
  'fq_codel',
];
/** Linux's usual txqueuelen, as each kind counts its limit. */
const LEAST_LIMITS: Record<string, number | undefined> = {
  pfifo: 1000,
  bfifo: 1000 * 1514,
  fq_codel: 1000,
};
/** fq_codel's default of 5 ms, which the kernel's clock rounds down. */
const LEAST_TARGET_US = 4999;

/** The interface, and those through which it sends: a VLAN's parent, and the ports of a bond or bridge. */
export function devicesBeneath(all: readonly Device[], name: string): Device[] {
  const device = all.find(({ ifname }) => ifname === name);
  if (device === undefined) return [];
  // A veth's link is its peer, which receives.
  const parent = device.linkinfo?.info_kind === 'veth' ? undefined : device.link;
  const others = all.filter((each) => each !== device);
  const lower = others.filter(({ ifname, master }) => ifname === parent || master === name);
  return [device, ...lower.flatMap(({ ifname }) => devicesBeneath(others, ifname))];
}

/** It leaves out the options, since some are counters, and would differ when a run is resumed. */
function describeQdiscs(qdiscs: readonly Qdisc[]): string {
  const root = qdiscs.find((qdisc) => qdisc.root)?.kind ?? 'none';
  const kinds = qdiscs
    .filter(({ root, kind }) => !root && !HOOKS.includes(kind))
    .map(({ kind }) => kind);
  const children = [...new Set(kinds)]
    .sort()
    .map((kind) => `${kinds.filter((each) => each === kind).length} × ${kind}`);
  return children.length > 0 ? `${root} (${children.join(', ')})` : root;
}

/** How a qdisc would affect flows even when the NIC is not their bottleneck. */
export function effectOf({ kind, options = {} }: Qdisc): string | undefined {
  if (kind === 'fq') return 'paces every TCP flow, even Reno and CUBIC';
  if (![...PLAIN_KINDS, ...HOOKS].includes(kind))
    return 'may pace, delay or drop packets before the router sees them';
  const { limit = Infinity, target: targetUs = Infinity, ce_threshold: markingUs } = options;
  if (limit < (LEAST_LIMITS[kind] ?? 0))
    return `has a limit of only ${limit}, so it may drop a burst`;
  if (targetUs < LEAST_TARGET_US || markingUs !== undefined)
    return 'is tuned to drop or mark early';
  return undefined;
}

/** Undefined if tc is missing, or is so old that its JSON is broken. */
async function readQdiscs(shell: HostShell, ifname: string): Promise<Qdisc[] | undefined> {
  const { text } = await shell.attempt('tc', '-json', 'qdisc', 'show', 'dev', ifname);
  try {
    return JSON.parse(text) as Qdisc[];
  } catch {
    return undefined;
  }
}

/** Describes the qdiscs through which an interface sends, and warns of what would change a result. */
export async function checkTuning(
  shell: HostShell,
  interfaceName: string,
): Promise<{ qdiscs: string; warnings: string[] }> {
  const all = JSON.parse(await shell.run('ip', '-json', '-details', 'link')) as Device[];
  const described: string[] = [];
  const warnings = new Set<string>();
  for (const { ifname, qdisc: rootKind = 'noop' } of devicesBeneath(all, interfaceName)) {
    const listed = await readQdiscs(shell, ifname);
    const qdiscs = listed ?? [{ kind: rootKind, root: true }];
    described.push(`${describeQdiscs(qdiscs)} on ${ifname}`);
    if (listed === undefined && ['mq', 'multiq', 'prio'].includes(rootKind)) {
      warnings.add(
        `tc cannot list the qdiscs under ${ifname}'s ${rootKind}, and one of them may pace flows; install a current tc there`,
      );
    }
    for (const qdisc of qdiscs) {
      const effect = effectOf(qdisc);
      if (effect === undefined) continue;
      warnings.add(
        `${ifname} has the qdisc ${qdisc.kind}, which ${effect}; run "tc qdisc replace dev ${ifname} root pfifo_fast" there`,
      );
    }
  }
  // Only root can make a namespace, and a lack of that is reported on its own.
  if ((await readTcpDefaults(shell)) === undefined && (await shell.run('id', '-u')) === '0') {
    warnings.add(
      `its kernel's TCP defaults cannot be read, so some of its own tuning may stay in force; make "unshare --net true" work there`,
    );
  }
  return {
    qdiscs: described.join(', '),
    warnings: [...warnings].map((text) => `${shell.name}: ${text}`),
  };
}
