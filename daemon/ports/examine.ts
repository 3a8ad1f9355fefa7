import { release } from 'node:os';
import {
  SIDES,
  type Config,
  type PortSettings,
  type Side,
} from '../../config/schema/config-schema.js';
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

function readFacts(side: Side, { kind, name }: PortSettings): PortFacts | undefined {
  const state = findInterface(name);
  if (state === undefined) return undefined;
  const driver = readDriver(state.name);
  return {
    side,
    kind,
    name,
    kernel: release(),
    ...driver,
    speedBps: isRealSpeed(state, driver.speedBps) ? driver.speedBps : undefined,
    isVirtual: state.kind !== undefined,
    mtuBytes: state.mtu,
    addresses: readAddresses(state.index),
    shaper: findShaper(readQdiscs(state))?.kind,
    memberOf: state.hasMaster ? (state.masterKind ?? 'master device') : undefined,
    isBridgingMacvlan: state.isBridgingMacvlan,
  };
}

/**
 * What each port that exists is, and what in it will spoil results under these settings, as plain
 * data. It needs no privilege and changes nothing.
 */
export function examinePorts({ ports, forward, reverse }: Examined): PortReport[] {
  if (ports === undefined) return [];
  const facts = SIDES.map((side) => readFacts(side, ports[side]));
  // A port must keep up with the slowest hop, since that sets what the path carries.
  const links = [forward, reverse].map(({ links }) =>
    links.reduce((a, b) => ((peakRateBps(b) || Infinity) < (peakRateBps(a) || Infinity) ? b : a)),
  );
  return facts.flatMap((port, side) => {
    if (port === undefined) return [];
    const findings = findFaults(port, {
      opposite: facts[1 - side],
      isOppositeTap: ports[SIDES[1 - side]].kind === 'tap',
      arriving: links[side],
      leaving: links[1 - side],
    });
    return { ...port, findings };
  });
}

export function findPortWarnings(config: Examined): string[] {
  return examinePorts(config).flatMap(({ findings }) =>
    findings.map(({ problem, remedy }) => `${problem}; ${remedy}`),
  );
}
