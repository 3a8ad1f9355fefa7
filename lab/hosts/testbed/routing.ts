// How a testbed's hosts reach each other, from their own routes and the router's.
import { RunError } from '../../../base/run-error.js';
import { SIDES, type Side } from '../../../config/schema/ports-schema.js';
import { findInterface, findRoute, hasAddress, listInterfaces } from './interfaces.js';
import type { Interface, InterfaceAddress, Route } from './interfaces.js';
import type { Shell } from './shell.js';
import type { HostSettings, Testbed } from './testbed-file.js';

export type IpVersion = 4 | 6;

export interface HostRouting {
  readonly nic: Interface;
  /** The interface's own addresses. That of IPv6 is a global one, in a /64 or more. */
  readonly subnets: { readonly 4: InterfaceAddress; readonly 6?: InterfaceAddress };
  /** To each host of the other side. */
  readonly routes: Readonly<Record<IpVersion, Map<HostSettings, Route | undefined>>>;
  readonly fromRouter?: Route;
}

export interface Routing {
  /** Whether the router's kernel routes between its ports. If not, aqmd joins them as a cable would. */
  readonly isRouting: boolean;
  /** Whether the traffic passes a gateway other than the router. The lab cannot give that routes. */
  readonly hasGateway: boolean;
  /** The IPv4 address of each of the router's ports. */
  readonly portAddresses: Readonly<Partial<Record<Side, string>>>;
  /** Only the hosts that answered. */
  readonly hosts: ReadonlyMap<HostSettings, HostRouting>;
}

/** The preflight reports each machine's errors, so they are ignored here. */
function ignoreRunError(error: unknown): undefined {
  if (!(error instanceof RunError)) throw error;
}

export async function isForwarding(router: Shell, setting: string): Promise<boolean> {
  return !['', '0'].includes(await router.read(`/proc/sys/net/${setting}/forwarding`));
}

async function readHosts(
  shells: ReadonlyMap<HostSettings, Shell>,
  all: readonly HostSettings[],
  router?: Shell,
): Promise<Map<HostSettings, HostRouting>> {
  const hosts = new Map<HostSettings, HostRouting>();
  const inEach = (read: (host: HostSettings, shell: Shell) => Promise<void>): Promise<unknown> =>
    Promise.all([...shells].map(([host, shell]) => read(host, shell).catch(ignoreRunError)));
  await inEach(async (host, shell) => {
    const nic = await findInterface(shell, host.address);
    const [own] = nic.addr_info.filter(({ local }) => local === host.address);
    const global = nic.addr_info.find(
      ({ family, scope, prefixlen }) => family === 'inet6' && scope === 'global' && prefixlen <= 64,
    );
    const fromRouter = router && (await findRoute(router, host.address).catch(ignoreRunError));
    const routes = { 4: new Map(), 6: new Map() };
    hosts.set(host, { nic, subnets: { 4: own, 6: global }, routes, fromRouter });
  });
  await inEach(async (host, shell) => {
    const routes = hosts.get(host)?.routes;
    for (const far of all.filter(({ side }) => side !== host.side)) {
      const global = hosts.get(far)?.subnets[6];
      routes?.[4].set(far, await findRoute(shell, far.address));
      if (global) routes?.[6].set(far, await findRoute(shell, global.local));
    }
  });
  return hosts;
}

/** It changes nothing, and leaves out any machine that does not answer. */
export async function findRouting(
  testbed: Testbed,
  shells: ReadonlyMap<HostSettings, Shell>,
  router?: Shell,
): Promise<Routing> {
  const { ports } = testbed.router;
  const hosts = await readHosts(shells, testbed.hosts, router);
  const interfaces = (router && (await listInterfaces(router).catch(ignoreRunError))) ?? [];
  const [left, right] = SIDES.map((side) => {
    const port = interfaces.find(({ ifname }) => ifname === ports[side]);
    return port?.addr_info.find(({ family }) => family === 'inet')?.local;
  });
  const isOwn = (gateway: string): boolean => interfaces.some((each) => hasAddress(each, gateway));
  const gateways = [...hosts.values()].flatMap(({ nic, routes }) =>
    [...routes[4].values()].flatMap((way) => (way?.dev === nic.ifname ? (way.gateway ?? []) : [])),
  );
  const fromRouter = [...hosts.values()].flatMap((host) => host.fromRouter ?? []);
  const reachesBothSides = SIDES.every((side) => fromRouter.some(({ dev }) => dev === ports[side]));
  // A routing kernel need not be the hosts' gateway: under proxy ARP they have none, and another
  // router may come first.
  const isRouting =
    gateways.some(isOwn) ||
    (router !== undefined &&
      reachesBothSides &&
      (gateways.length > 0 || (await isForwarding(router, `ipv4/conf/${ports.left}`))));
  const hasGateway =
    (router !== undefined && !gateways.every(isOwn)) ||
    (isRouting && fromRouter.some(({ gateway }) => gateway));
  return { isRouting, hasGateway, portAddresses: { left, right }, hosts };
}
