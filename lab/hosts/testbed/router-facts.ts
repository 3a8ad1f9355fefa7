// What `aqmd lab serve` finds out about its own machine, for the preflight and the results.
import { networkInterfaces } from 'node:os';
import { SIDES, type Ports, type Side } from '../../../config/schema/ports-schema.js';
import type { Direction, LinkSettings } from '../../../config/schema/link-schema.js';
import { byDirection, pathOf } from '../../../config/schema/path-schema.js';
import { examinePorts, findPortWarnings, type PortReport } from '../../../daemon/ports/examine.js';
import { findInterface } from '../../../daemon/ports/interfaces.js';
import { describeMachine } from '../local-kernel.js';
import { Process } from '../process.js';

export interface RouterQuestion {
  readonly ports: Required<Ports>;
  /** The fastest links that the scenario sets. The ports are checked against them. */
  readonly links: Readonly<Record<Direction, LinkSettings>>;
  /** The addresses at both ends of each ssh connection that this machine is part of. */
  readonly sshAddresses: readonly string[];
}

export interface PortFacts {
  readonly mtuBytes: number;
  readonly isUp: boolean;
  readonly carriesSsh: boolean;
  readonly description: string;
}

export interface RouterFacts {
  readonly machine: Readonly<Record<string, string>>;
  /** Null where there is no such Ethernet interface. */
  readonly ports: Readonly<Record<Side, PortFacts | null>>;
  readonly warnings: readonly string[];
}

async function ipJson<Entry>(...words: string[]): Promise<Entry[]> {
  const output = await new Process(['ip', '-json', ...words], 'ip').output().catch(() => '[]');
  return JSON.parse(output) as Entry[];
}

/** The interfaces that have or lead to an address, with their VLAN parents and ports. */
async function interfacesUsedBy(addresses: readonly string[]): Promise<Set<string>> {
  const used = new Set<string>();
  for (const [name, own = []] of Object.entries(networkInterfaces())) {
    if (own.some(({ address }) => addresses.includes(address))) used.add(name);
  }
  for (const address of addresses) {
    for (const { dev } of await ipJson<{ dev: string }>('route', 'get', address)) used.add(dev);
  }
  const links = await ipJson<{ ifname: string; master?: string; link?: string }>('link');
  for (const name of used) {
    for (const { ifname, master, link } of links) {
      if (master === name) used.add(ifname);
      if (ifname === name && link) used.add(link);
    }
  }
  return used;
}

function describePort({ name, driver = 'unknown', speedBps }: PortReport): string {
  return [name, `driver ${driver}`, ...(speedBps ? [`${speedBps / 1e6} Mbit/s`] : [])].join(', ');
}

export async function gatherRouterFacts(question: RouterQuestion): Promise<RouterFacts> {
  const sshInterfaces = await interfacesUsedBy(question.sshAddresses);
  const paths = byDirection((way) => pathOf(question.links[way]));
  const examined = { ports: question.ports, ...paths };
  const reports = examinePorts(examined);
  const [left, right] = SIDES.map((side): PortFacts | null => {
    const state = findInterface(question.ports[side].name);
    const report = reports.find((each) => each.side === side);
    if (!state?.isEthernet || report === undefined) return null;
    return {
      mtuBytes: state.mtu,
      isUp: state.isUp && state.hasCarrier,
      carriesSsh: sshInterfaces.has(state.name),
      description: describePort(report),
    };
  });
  return {
    machine: describeMachine(),
    ports: { left, right },
    warnings: findPortWarnings(examined),
  };
}
