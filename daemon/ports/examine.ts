import { readFileSync } from 'node:fs';
import { release } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../../config/schema/config-schema.js';
import { parseLink } from '../../config/schema/link-schema.js';
import { SIDES, type PortSettings, type Side } from '../../config/schema/ports-schema.js';
import { peakRateBps } from '../../config/schema/schedule.js';
import { readAddresses } from './addresses.js';
import { readDriver } from './ethtool.js';
import { findFaults, type Finding, type PortFacts } from './findings.js';
import { findInterface, type InterfaceState } from './interfaces.js';
import { findShaper, readQdiscs } from './qdiscs.js';

/** What veth and TAP devices claim. */
const NOMINAL_BPS = 10e9;
/** These state the speed of the interfaces beneath them. */
const STACKED_KINDS = ['vlan', 'macvlan', 'macvtap', 'bond', 'team'];

export interface PortReport extends PortFacts {
  readonly findings: readonly Finding[];
}

type Examined = Pick<Config, 'ports' | 'forward' | 'reverse'>;

function isRealSpeed({ kind }: InterfaceState, speedBps?: number): boolean {
  return kind === undefined || (STACKED_KINDS.includes(kind) && speedBps !== NOMINAL_BPS);
}

/** Whether the kernel routes what arrives there, in an IP version for which it has an address, if any. */
function isForwarding(name: string, addresses: readonly string[]): boolean {
  const versions = addresses.map((address) => (address.includes(':') ? 6 : 4));
  const settings = { 4: `ipv4/conf/${name}`, 6: 'ipv6/conf/all' };
  return (versions.length > 0 ? versions : ([4, 6] as const)).some((version) => {
    try {
      return readFileSync(`/proc/sys/net/${settings[version]}/forwarding`, 'latin1') !== '0\n';
    } catch {
      return false;
    }
  });
}

function readFacts(side: Side, { kind, name }: PortSettings): PortFacts | undefined {
  const state = findInterface(name);
  if (state === undefined) return undefined;
  const driver = readDriver(state.name);
  const addresses = readAddresses(state.index);
  return {
    side,
    kind,
    name,
    kernel: release(),
    ...driver,
    speedBps: isRealSpeed(state, driver.speedBps) ? driver.speedBps : undefined,
    isVirtual: state.kind !== undefined,
    mtuBytes: state.mtu,
    addresses,
    isForwarding: isForwarding(state.name, addresses),
    shaper: findShaper(readQdiscs(state))?.kind,
    memberOf: state.masterIndex ? (state.masterKind ?? 'master device') : undefined,
    isBridgingMacvlan: state.isBridgingMacvlan,
  };
}

/**
 * What each port that exists is, and what in it will spoil results under these settings, as plain
 * data. It needs no privilege and changes nothing.
 */
export function examinePorts({ ports, forward, reverse }: Examined): PortReport[] {
  if (ports === undefined) return [];
  const facts = SIDES.map((side) => ports[side] && readFacts(side, ports[side]));
  // A port must keep up with the slowest hop, since that sets what the path carries.
  const links = [forward, reverse].map(({ links }) =>
    links.reduce((a, b) => ((peakRateBps(b) || Infinity) < (peakRateBps(a) || Infinity) ? b : a)),
  );
  return facts.flatMap((port, side) => {
    if (port === undefined) return [];
    const findings = findFaults(port, {
      opposite: facts[1 - side],
      isOppositeTap: ports[SIDES[1 - side]]?.kind === 'tap',
      arriving: links[side],
      leaving: links[1 - side],
    });
    return { ...port, findings };
  });
}

/** `--delay` sets both directions, and its user may well count on both. */
function findUnusedReverse({ ports, reverse }: Examined): string[] {
  if (ports === undefined || ports.left !== undefined) return [];
  const plain = parseLink({});
  const isPlain = reverse.links.every((link) =>
    isDeepStrictEqual({ ...link, framing: plain.framing }, plain),
  );
  if (isPlain && reverse.rules.length === 0) return [];
  return [
    "nothing crosses the reverse link, so its settings do nothing, and a round trip gains only the forward link's delay; " +
      'give --reverse-egress, or remove them, as with --reverse-delay 0',
  ];
}

export function findPortWarnings(config: Examined): string[] {
  const findings = examinePorts(config).flatMap((port) => port.findings);
  return [
    ...findings.map(({ problem, remedy }) => `${problem}; ${remedy}`),
    ...findUnusedReverse(config),
  ];
}
