// Checks with pings that the path between two hosts crosses aqmd, and if not, says why.
import { RunError } from '../../../base/run-error.js';
import { parseConfig } from '../../../config/schema/config-schema.js';
import type { Direction } from '../../../config/schema/link-schema.js';
import { byDirection } from '../../../config/schema/path-schema.js';
import type { Ends } from '../../hosts/network.js';
import type { RouterClient } from '../../hosts/router/client.js';
import type { Routing } from '../../hosts/testbed/routing.js';

const PINGS = 10;
/** After an ARP request that failed before aqmd ran, a host may wait three seconds to ask again. */
const FIRST_PING_ATTEMPTS = 4;
const PING_HEADER_BYTES = 28;

export const nameOf = ({ client, server }: Ends): string => `${client.name} to ${server.name}`;

async function ping({ client, server }: Ends, count: number, ...more: string[]): Promise<string> {
  const flags = ['-n', '-c', `${count}`, '-i', '0.02', '-W', '1', '-I', client.addresses[4]];
  const running = client.start(['ping', ...flags, ...more, server.addresses[4]]);
  // Status 1 only says that there was no reply.
  if ((await running.ended) > 1) throw running.failure();
  return running.stdout + running.stderr;
}

const isAnswered = (output: string): boolean => output.includes('time=');

/** Call this before a transparent router starts, which beside another path would form a loop. */
export async function requireNoOtherPath(ends: Ends, { hasGateway }: Routing): Promise<void> {
  if (!isAnswered(await ping(ends, 1))) return;
  const fix = hasGateway
    ? 'cable the router between the hosts and their gateway, or name the gateway as the router'
    : 'put the two sides on separate switches or VLANs';
  throw new RunError(
    `traffic from ${nameOf(ends)} goes round the router, since a ping is answered while aqmd is not running; ${fix}, and take the router's ports out of any bridge`,
  );
}

/** `requests` and `replies` are what aqmd counted of the pings. */
function explainSilence(ends: Ends, routing: Routing, requests: number, replies: number): string {
  const { client, server } = ends;
  const gateway = routing.hasGateway ? ", and the gateway's routes and firewall" : '';
  if (replies > 0)
    return `aqmd passed the replies on; check the firewall of ${client.name}${gateway}`;
  if (requests > 0) {
    const router = routing.isRouting ? ' and of the router' : '';
    return `aqmd passed the requests on, and saw no reply; check the firewall of ${server.name}${router}${gateway}`;
  }
  if (routing.isRouting) {
    return `the router sent none on; check its firewall and rp_filter, and that it can ping both hosts${gateway}`;
  }
  return `none reached aqmd; check the cables, that no switch or hypervisor drops frames from addresses that are not the router's own${gateway}`;
}

/**
 * Gives the median round trip, and throws unless aqmd's counters show that the pings crossed it. A
 * reply alone proves nothing, since an IP router also forwards without aqmd.
 */
export async function measureRoundTripSeconds(
  router: RouterClient,
  ends: Ends,
  way: Direction,
  routing: Routing,
): Promise<number> {
  for (let attempt = 0; attempt < FIRST_PING_ATTEMPTS; attempt++) {
    if (isAnswered(await ping(ends, 1))) break;
  }
  const [client, server] = [ends.client, ends.server].map(({ addresses }) => addresses[4]);
  const rules = [{ src: client, dst: server }, { src: server, dst: client }, {}].map((match) => ({
    match: { ...match, proto: 'icmp' },
  }));
  await router.change(parseConfig(byDirection(() => ({ rules }))));
  const before = await router.status();
  const output = await ping(ends, PINGS);
  const after = await router.status();
  const [[requests, crossed, others], [, replies, othersBack]] = [
    way,
    way === 'forward' ? ('reverse' as const) : ('forward' as const),
  ].map((each) =>
    rules.map((_, at) => {
      const [from, to] = [before, after].map(
        (status) => status[each]?.rules?.[at].matchedPackets ?? 0,
      );
      return to - from;
    }),
  );
  const times = [...output.matchAll(/time=([\d.]+) ms/g)].map((match) => Number(match[1]) / 1000);
  const traffic = `traffic from ${nameOf(ends)}`;
  if (times.length === 0) {
    throw new RunError(
      `no ping from ${nameOf(ends)} is answered through the router: ${explainSilence(ends, routing, requests, replies)}`,
    );
  }
  if (Math.min(requests, replies) >= times.length)
    return times.sort((a, b) => a - b)[times.length >> 1];
  // With the cables crossed, everything would work, and the wrong direction would be limited.
  if (crossed >= times.length) {
    throw new RunError(
      `${traffic} enters the router by the wrong port; swap the router's left and right in the testbed file`,
    );
  }
  if (Math.max(others, othersBack) >= times.length) {
    throw new RunError(
      `${traffic} crosses aqmd with other addresses, by which the lab cannot tell its flows; turn NAT off between the hosts' subnets`,
    );
  }
  throw new RunError(
    `${traffic} goes round aqmd, which counted ${requests} requests and ${replies} replies for ${times.length} answered pings; check "ip route get" and "ip rule" on each machine between them`,
  );
}

/** The lab cannot read a gateway's MTU, and TCP would silently shrink its packets to fit. */
export async function requireMtu(ends: Ends, mtuBytes: number): Promise<void> {
  const output = await ping(ends, 3, '-M', 'do', '-s', `${mtuBytes - PING_HEADER_BYTES}`);
  if (isAnswered(output)) return;
  const [, mtu] = /mtu ?= ?(\d+)/.exec(output) ?? [];
  throw new RunError(
    `the path from ${nameOf(ends)} ${mtu ? `has an MTU of ${mtu}` : 'drops long pings'}, and the scenario needs ${mtuBytes}; lower its packet-size, or raise the gateway's MTU and run "ip route flush cache" on the hosts`,
  );
}
