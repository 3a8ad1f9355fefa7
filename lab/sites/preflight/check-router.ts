import { isIP } from 'node:net';
import { SIDES } from '../../../config/schema/ports-schema.js';
import type { Direction, LinkSettings } from '../../../config/schema/link-schema.js';
import { peakRateBps } from '../../../config/schema/schedule.js';
import type { Inspection } from '../../hosts/network.js';
import type { RemoteRouter } from '../../hosts/testbed/remote-router.js';
import type { Routing } from '../../hosts/testbed/routing.js';
import type { Session } from '../../hosts/testbed/session.js';
import type { RouterSettings } from '../../hosts/testbed/testbed-file.js';
import { checkForwarding } from './check-routes.js';
import type { Needs } from './needs.js';

function fastestLink({ setups }: Needs, direction: Direction): LinkSettings {
  const links = setups.flatMap((setup) => setup[direction].links);
  return links.reduce((a, b) => (peakRateBps(b) > peakRateBps(a) ? b : a));
}

/** Looks at the router, and changes nothing. */
export async function checkRouter(
  router: RemoteRouter,
  settings: RouterSettings,
  needs: Needs,
  routing: Routing,
  hostSessions: readonly Session[],
): Promise<Inspection> {
  // A router that is this machine is the near end of every connection.
  const sessions = settings.ssh === undefined ? hostSessions : [router.session];
  const facts = await router.inspect({
    ports: router.portsFor(routing.isRouting),
    links: { forward: fastestLink(needs, 'forward'), reverse: fastestLink(needs, 'reverse') },
    sshAddresses: sessions.flatMap(({ addresses }) => Object.values(addresses ?? {})).filter(isIP),
  });
  const { kernel, node, processor } = facts;
  const environment: Record<string, string> = { kernel, node, processor };
  const problems = SIDES.flatMap((side) => {
    const [name, port] = [settings.ports[side], facts.ports[side]];
    if (port === null) return `there is no Ethernet interface ${name}; "ip link" lists them there`;
    environment[`router ${side} port`] = port.description;
    // A router that routes keeps a login going between runs, and lets it bypass the links during them.
    if (port.carriesSsh && !routing.isRouting) {
      return `${name} carries the ssh connection itself; name the interface that is cabled to the ${side} hosts`;
    }
    if (!port.isUp)
      return `${name} is down; check its cable, and run "ip link set ${name} up" at both ends`;
    if (port.mtuBytes >= needs.mtuBytes) return [];
    return `${name} has an MTU of ${port.mtuBytes}; run "ip link set ${name} mtu ${needs.mtuBytes}" there`;
  });
  if (routing.isRouting) {
    environment['router mode'] = 'IP router, with egress ports';
    problems.push(...(await checkForwarding(router, settings, routing, needs)));
  }
  const named = (text: string): string => `router: ${text}`;
  return { environment, problems: problems.map(named), warnings: facts.warnings.map(named) };
}
