// Whether the routes of a routed testbed take the scenario's flows through the router's two ports.
import { SIDES } from '../../../config/schema/ports-schema.js';
import { isForwarding, type Routing } from '../../hosts/testbed/routing.js';
import type { Shell } from '../../hosts/testbed/shell.js';
import type { HostSettings, RouterSettings } from '../../hosts/testbed/testbed-file.js';
import type { Needs, Placed } from './needs.js';

const ipv6FlowsOf = ({ placed }: Needs): Placed[] =>
  placed.flat().filter(({ group }) => group.ipVersion === 6);

/** For a router that routes. */
export async function checkForwarding(
  router: Shell,
  ports: RouterSettings['ports'],
  { hosts }: Routing,
  needs: Needs,
): Promise<string[]> {
  const misrouted = [...hosts].filter(
    ([{ side }, { fromRouter }]) => fromRouter?.dev !== ports[side],
  );
  const isCrossed =
    misrouted.length === hosts.size &&
    misrouted.every(([, { fromRouter }]) => SIDES.some((side) => ports[side] === fromRouter?.dev));
  const errors = isCrossed
    ? [`it reaches the left hosts by ${ports.right}; swap its left and right in the testbed file`]
    : misrouted.map(([{ name, address, side }, { fromRouter }]) =>
        fromRouter === undefined
          ? `it has no route to ${name}; give ${ports[side]} an address in the subnet of ${address}, or add a route`
          : `it reaches ${name} by ${fromRouter.dev}, but aqmd shapes only ${ports[side]} on the ${side}; name ${fromRouter.dev} as its ${side} port, and list only the hosts behind that`,
      );
  for (const port of misrouted.length === 0 ? Object.values(ports) : []) {
    if (await isForwarding(router, `ipv4/conf/${port}`)) continue;
    errors.push(
      `the hosts' routes lead through it, but IP forwarding is off on ${port}; run "sysctl net/ipv4/conf/${port}/forwarding=1" there`,
    );
  }
  if (ipv6FlowsOf(needs).length > 0 && !(await isForwarding(router, 'ipv6/conf/all'))) {
    errors.push(
      'a flow needs IPv6, which it does not forward; run "sysctl net.ipv6.conf.all.forwarding=1" there',
    );
  }
  if (await router.isRoot()) await router.claim();
  else errors.push('the lab must be root there to set routes; add "sudo: true", or log in as root');
  return errors;
}

/** A gateway routes only the subnets that it knows, so each host needs a global IPv6 /64. */
export function checkIpv6Subnets({ hosts, hasGateway }: Routing, needs: Needs): string[] {
  const check = (host: HostSettings, far: HostSettings): string[] => {
    const own = hosts.get(host);
    if (own === undefined) return [];
    const { ifname } = own.nic;
    if (own.subnets[6] === undefined) {
      return [
        `${host.name}: a flow needs IPv6 beyond a gateway, but ${ifname} has no global address in a /64; give it one that the gateway routes, or use "ip: 4"`,
      ];
    }
    const address = hosts.get(far)?.subnets[6]?.local;
    if (address === undefined || own.routes[6].get(far)?.dev === ifname) return [];
    return [
      `${host.name}: it has no IPv6 route to ${far.name} by ${ifname}; run "ip route replace ${address} via GATEWAY dev ${ifname}" there`,
    ];
  };
  const errors = (hasGateway ? ipv6FlowsOf(needs) : []).flatMap(({ client, server }) => [
    ...check(client, server),
    ...check(server, client),
  ]);
  return [...new Set(errors)];
}
