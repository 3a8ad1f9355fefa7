// Sends a little traffic through a router that limits nothing, to see what the testbed itself can do.
import { setTimeout as sleep } from 'node:timers/promises';
import { RunError } from '../../../base/run-error.js';
import { parseConfig } from '../../../config/schema/config-schema.js';
import { DIRECTIONS, type Direction } from '../../../config/schema/link-schema.js';
import { formatRate, formatTime } from '../../../config/units.js';
import { parseSetup } from '../../scenario/setup-schema.js';
import { roundTripSeconds } from '../../setup/path.js';
import { IperfPair } from '../../traffic/iperf/pair.js';
import { IPERF_TOOL } from '../../traffic/iperf/versions.js';
import { PING_TOOL } from '../../traffic/probe/probe.js';
import { endsOf, type BarePath, type Tool } from '../../hosts/network.js';
import type { RouterClient } from '../../hosts/router/client.js';
import { setUpHosts } from '../../hosts/set-up.js';
import type { Machines } from '../../hosts/testbed/machines.js';
import type { Routing } from '../../hosts/testbed/routing.js';
import type { Checks } from './checks.js';
import { countAddresses, demandBps, type Needs } from './needs.js';
import { measureRoundTripSeconds, nameOf, requireMtu, requireNoOtherPath } from './pings.js';

export const BARE_PATH_TOOLS: readonly Tool[] = [
  IPERF_TOOL,
  PING_TOOL,
  { name: 'ip', versionFlag: '-V' },
];

const STREAMS = 4;
const LOAD_SECONDS = 2;
const SAMPLE_MS = 250;
const TIMEOUT_MS = 10_000;
/** TCP falls this far short of a path's capacity even when nothing is wrong. */
const MEASURING_ERROR = 0.01;
const NOTABLE_PART_OF_ROUND_TRIP = 0.1;
const NOTABLE_SECONDS = 0.001;

interface Pair {
  readonly direction: Direction;
  readonly from: string;
  readonly to: string;
  readonly ip: number;
}

const showRate = (bps: number): string => formatRate(Number(bps.toPrecision(3)));
const showTime = (seconds: number): string => formatTime(Number((seconds * 1e9).toPrecision(2)));

/** Each pair of hosts that a flow goes between. */
function pairsOf({ placed }: Needs): Pair[] {
  const pairs = placed.flat().map(({ group, client, server }) => ({
    direction: group.direction,
    from: client.name,
    to: server.name,
    ip: group.ipVersion,
  }));
  return [...new Map(pairs.map((pair) => [JSON.stringify(pair), pair])).values()];
}

/** Gives the highest rate of any interval, since slow start and stalls can only lower it. */
async function measureRateBps(
  router: RouterClient,
  load: readonly IperfPair[],
  way: Direction,
  { isRouting, hasGateway }: Routing,
): Promise<number> {
  for (const pair of load) pair.start();
  let reports;
  const reported = Promise.all(load.map((pair) => pair.report(TIMEOUT_MS)));
  let [bestBps, last] = [0, (await router.sample('brief'))[way].counts];
  while ((reports = await Promise.race([reported, sleep(SAMPLE_MS)])) === undefined) {
    const now = (await router.sample('brief'))[way].counts;
    const elapsedNs = now.timeNs - last.timeNs;
    if (elapsedNs < (SAMPLE_MS / 2) * 1e6) continue;
    bestBps = Math.max(bestBps, (8e9 * (now.sentBytes - last.sentBytes)) / elapsedNs);
    last = now;
  }
  const error = reports.find((report) => report.error !== undefined)?.error;
  if (error === undefined) return bestBps;
  const owners = hasGateway ? ' and the gateway' : isRouting ? ' and the router' : '';
  const addresses = hasGateway
    ? "between the hosts' whole subnets"
    : 'within 198.18.0.0/15 and 2001:2::/48';
  throw new RunError(
    `iperf3 cannot run in the ${way} direction (${error}); let the firewalls of the hosts${owners} pass TCP and UDP ${addresses}`,
  );
}

/** Finds unused addresses for the scenario's flows, and for those of the bare path's own test. */
async function borrowAddresses(machines: Machines, needs: Needs, checks: Checks): Promise<void> {
  const pairs = pairsOf(needs).filter(({ ip }) => ip === 4);
  const borrowed = machines.testbed.hosts.map(async (host) => {
    const own = pairs.filter(({ from, to }) => from === host.name || to === host.name);
    const wanted = Math.max(own.length, countAddresses(needs, host));
    const all = wanted > 0 && (await checks.attempt(machines.borrowAddresses(host, wanted)));
    return all ? [`${all.length} on ${host.name}, from ${all[0]} down`] : [];
  });
  const shares = (await Promise.all(borrowed)).flat();
  if (shares.length === 0 || checks.hasFailed) return;
  checks.warn(
    `a gateway lies on the path, so the flows borrow unused addresses of the hosts' subnets (${shares.join('; ')}); give those to no machine while the lab runs`,
  );
}

function compareWithNeeds(
  needs: Needs,
  { direction, rateBps, roundTripSeconds: bare }: BarePath,
  checks: Checks,
): void {
  const askedBps = Math.max(...needs.setups.map((setup) => demandBps(setup, direction)));
  if (askedBps > rateBps * (1 + MEASURING_ERROR)) {
    checks.fail(
      `the scenario asks for ${showRate(askedBps)} of Ethernet frames in the ${direction} direction, but the bare path carries ${showRate(rateBps)}; lower the link's or the UDP flows' rates`,
    );
  }
  const trips = needs.setups.flatMap((setup) =>
    setup.groups.filter((g) => g.direction === direction).map((g) => roundTripSeconds(g, setup)),
  );
  const asked = Math.min(...trips.filter((seconds) => seconds > 0));
  const both = `a round trip of ${showTime(asked)}, and the bare path adds ${showTime(bare)} of its own`;
  if (bare > asked) checks.fail(`the scenario asks for ${both}; lengthen the delay`);
  else if (bare > NOTABLE_SECONDS && bare > NOTABLE_PART_OF_ROUND_TRIP * asked) {
    checks.warn(`the scenario sets ${both}; shorten the delay by as much if that matters`);
  }
}

export async function checkBarePath(
  checks: Checks,
  machines: Machines,
  needs: Needs,
  onStep: (step: string) => void,
): Promise<void> {
  const pairs = pairsOf(needs);
  const size = { 'packet-size': needs.mtuBytes, count: STREAMS, cc: 'reno' };
  const flows = pairs.map((pair) => ({ ...pair, ...size }));
  const setup = parseSetup({ duration: `${LOAD_SECONDS}s`, flows }, (path) => path);
  const routing = await machines.findRouting();
  const network = await machines.open(needs.mtuBytes);
  try {
    // The probe goes between the first hosts, whatever the flows do.
    const probed = [{ direction: 'forward' } as const, ...setup.groups];
    const ends = [...new Map(probed.map((p) => [nameOf(endsOf(network, p)), p])).values()];
    if (!routing.isRouting) {
      onStep('looking for a way round the router');
      const tried = ends.map((p) =>
        checks.attempt(requireNoOtherPath(endsOf(network, p), routing)),
      );
      await Promise.race([Promise.all(tried), network.lost]);
      if (checks.hasFailed) return;
    }

    onStep(
      `starting aqmd ${routing.isRouting ? 'on the egress ports of an IP router' : 'as a transparent link'}`,
    );
    const router = await network.startRouter(parseConfig({}));
    const packetBytes = Math.max(...needs.placed.flat().map(({ group }) => group.packetBytes));
    const seconds = { forward: 0, reverse: 0 };
    for (const pair of ends) {
      const [hosts, way] = [endsOf(network, pair), pair.direction];
      onStep(`counting pings from ${nameOf(hosts)}`);
      const trip = await checks.attempt(measureRoundTripSeconds(router, hosts, way, routing));
      if (trip === undefined) continue;
      seconds[way] = Math.max(seconds[way], trip);
      if (routing.hasGateway) await checks.attempt(requireMtu(hosts, packetBytes));
    }
    if (routing.hasGateway && !checks.hasFailed) {
      onStep("looking for unused addresses in the hosts' subnets");
      await borrowAddresses(machines, needs, checks);
    }
    if (checks.hasFailed) return;

    const bare = setup.groups.map((group) => ({ group, tools: [] }));
    await setUpHosts(network, setup, bare);
    for (const direction of DIRECTIONS) {
      const groups = setup.groups.filter((group) => group.direction === direction);
      if (groups.length === 0) continue;
      onStep(`measuring the bare path's ${direction} rate`);
      await router.change(parseConfig({}));
      const load = Promise.all(groups.map((group) => IperfPair.listen(network, group, setup)));
      const measured = load.then((pairs) =>
        measureRateBps(router, pairs.flat(), direction, routing),
      );
      const rateBps = await checks.attempt(measured);
      if (rateBps === undefined) continue;
      const path = { direction, rateBps, roundTripSeconds: seconds[direction] };
      checks.barePaths.push(path);
      compareWithNeeds(needs, path, checks);
    }
  } finally {
    await network.close();
  }
}
