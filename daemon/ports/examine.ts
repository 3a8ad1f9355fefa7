import { readFileSync } from 'node:fs';
import { release } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../../config/schema/config-schema.js';
import { parseLink } from '../../config/schema/link-schema.js';
import { SIDES, type PortSettings, type Side } from '../../config/schema/ports-schema.js';
import { peakRateBps } from '../../config/schema/schedule.js';
import { readAddresses } from './addresses.js';
import { readDriver } from './ethtool.js';
import { findInterface, type InterfaceState } from './interfaces.js';
import { findShaper, readQdiscs } from './qdiscs.js';
import { warningsOf, type PortReport } from './warnings.js';

/** The speed that veth and TAP devices claim. */
const NOMINAL_BPS = 10e9;
/** These kinds of interface state the speed of the one beneath them. */
const STACKED_KINDS = ['vlan', 'macvlan', 'macvtap', 'bond', 'team'];

export type { PortReport };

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

function readFacts(side: Side, { kind, name }: PortSettings): PortReport | undefined {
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

/** Describes each port that exists. It needs no privilege and changes nothing. */
export function examinePorts({ ports }: Examined): PortReport[] {
  return SIDES.flatMap((side) => (ports?.[side] && readFacts(side, ports[side])) ?? []);
}

/** With one egress port the reverse link is unused, which a user of `--delay` may not expect. */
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
  const reports = examinePorts(config);
  // A port must keep up with the slowest hop, since that sets what the path carries.
  const links = [config.forward, config.reverse].map(({ links }) =>
    links.reduce((a, b) => ((peakRateBps(b) || Infinity) < (peakRateBps(a) || Infinity) ? b : a)),
  );
  const warnings = reports.flatMap((port) => {
    const side = SIDES.indexOf(port.side);
    return warningsOf(port, {
      opposite: reports.find((other) => other !== port),
      isOppositeTap: config.ports?.[SIDES[1 - side]]?.kind === 'tap',
      arriving: links[side],
      leaving: links[1 - side],
    });
  });
  return [...warnings, ...findUnusedReverse(config)];
}
