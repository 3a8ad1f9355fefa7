import { isIP } from 'node:net';
import { SIDES } from '../../../config/schema/ports-schema.js';
import type { Direction, LinkSettings } from '../../../config/schema/link-schema.js';
import { byDirection } from '../../../config/schema/path-schema.js';
import { peakRateBps } from '../../../config/schema/schedule.js';
import type { Machines } from '../../hosts/testbed/machines.js';
import type { RemoteRouter } from '../../hosts/testbed/remote-router.js';
import { checkForwarding } from './check-routes.js';
import { describeDown, describeLowMtu, type Checks } from './checks.js';
import type { Needs } from './needs.js';

function fastestLink({ setups }: Needs, direction: Direction): LinkSettings {
  const links = setups.flatMap((setup) => setup[direction].links);
  return links.reduce((a, b) => (peakRateBps(b) > peakRateBps(a) ? b : a));
}

/** Looks at the router, and changes nothing. */
export async function checkRouter(
  checks: Checks,
  router: RemoteRouter,
  machines: Machines,
  needs: Needs,
): Promise<void> {
  const { ports, ssh } = machines.testbed.router;
  const routing = await machines.findRouting();
  // A router that is this machine is the near end of every login.
  const logins = ssh === undefined ? [...machines.shells.values()] : [router];
  const facts = await router.inspect({
    ports: router.portsFor(routing.isRouting),
    links: byDirection((way) => fastestLink(needs, way)),
    sshAddresses: logins
      .flatMap(({ session }) => Object.values(session.addresses ?? {}))
      .filter(isIP),
  });
  Object.assign(checks.environment, facts.machine);
  checks.warn(...facts.warnings);
  const errors = SIDES.flatMap((side) => {
    const [name, port] = [ports[side], facts.ports[side]];
    if (port === null) return `there is no Ethernet interface ${name}; "ip link" lists them there`;
    checks.note(`${side} port`, port.description);
    // On an IP router, a login may share a port: the kernel forwards it, and it bypasses the links.
    if (port.carriesSsh && !routing.isRouting) {
      return `${name} carries the ssh connection itself; name the interface that is cabled to the ${side} hosts`;
    }
    if (!port.isUp) return describeDown(name);
    return port.mtuBytes < needs.mtuBytes
      ? describeLowMtu(name, port.mtuBytes, needs.mtuBytes)
      : [];
  });
  checks.fail(...errors);
  if (!routing.isRouting) return;
  checks.note('mode', 'IP router, with egress ports');
  checks.fail(...(await checkForwarding(router, ports, routing, needs)));
}
