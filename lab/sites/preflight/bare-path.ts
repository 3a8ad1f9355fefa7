// Sends a little traffic through a router that limits nothing, to see what the testbed itself can do.
import { setTimeout as sleep } from 'node:timers/promises';
import { RunError } from '../../../base/run-error.js';
import { parseConfig } from '../../../config/schema/config-schema.js';
import { DIRECTIONS, type Direction } from '../../../config/schema/link-schema.js';
import { byDirection } from '../../../config/schema/path-schema.js';
import { formatRate, formatTime } from '../../../config/units.js';
import { parseSetup } from '../../scenario/setup-schema.js';
import { roundTripSeconds } from '../../setup/path.js';
import { IperfPair } from '../../traffic/iperf/pair.js';
import { IPERF_TOOL } from '../../traffic/iperf/versions.js';
import { PING_TOOL } from '../../traffic/probe/probe.js';
import {
  endsOf,
  LostMachineError,
  type BarePath,
  type Ends,
  type Network,
} from '../../hosts/network.js';
import type { Tool } from '../../hosts/network.js';
import type { RouterClient } from '../../hosts/router/client.js';
import { setUpHosts } from '../../hosts/set-up.js';
import type { Machines } from '../../hosts/testbed/machines.js';
import { demandBps, type Needs } from './needs.js';

export const BARE_PATH_TOOLS: readonly Tool[] = [
  IPERF_TOOL,
  PING_TOOL,
  { name: 'ip', versionFlag: '-V' },
];

const PINGS = 10;
const STREAMS = 4;
const LOAD_SECONDS = 2;
const SAMPLE_MS = 250;
const PATIENCE_MS = 10_000;
/** TCP falls this far short of a path's capacity even when nothing is wrong. */
const MEASURING_ERROR = 0.01;
const NOTABLE_PART_OF_ROUND_TRIP = 0.1;
const NOTABLE_SECONDS = 0.001;

export interface PathFindings {
  readonly problems: string[];
  readonly warnings: string[];
  readonly barePaths: BarePath[];
}

interface Pair {
  readonly direction: Direction;
  readonly from: string;
  readonly to: string;
}

const nameOf = ({ client, server }: Ends): string => `${client.name} to ${server.name}`;
const showRate = (bps: number): string => formatRate(Number(bps.toPrecision(3)));
const showTime = (seconds: number): string => formatTime(Number((seconds * 1e9).toPrecision(2)));

/** Each pair of hosts that a flow goes between. */
function pairsOf({ placed }: Needs): Pair[] {
  const pairs = placed.flat().map(({ group, client, server }) => ({
    direction: group.direction,
    from: client.name,
    to: server.name,
  }));
  return [...new Map(pairs.map((pair) => [JSON.stringify(pair), pair])).values()];
}

async function ping({ client, server }: Ends, count: number): Promise<string> {
  const flags = ['-n', '-c', `${count}`, '-i', '0.02', '-W', '1', '-I', client.addresses[4]];
  const running = client.start(['ping', ...flags, server.addresses[4]]);
  // Status 1 only says that there was no reply.
  if ((await running.ended) > 1) throw running.failure();
  return running.stdout;
}

/** This comes before the router starts, which would close a loop for every broadcast to circle in. */
async function findWaysRound(network: Network, pairs: readonly Ends[]): Promise<string[]> {
  const outputs = await Promise.race([
    Promise.all(pairs.map((ends) => ping(ends, 1))),
    network.lost,
  ]);
  return pairs
    .filter((_, index) => outputs[index].includes('time='))
    .map(
      (ends) =>
        `traffic from ${nameOf(ends)} goes round the router, since a ping is answered while aqmd is not running; ` +
        "put the two sides on separate switches or VLANs, and take the router's ports out of any bridge",
    );
}

async function measureRoundTripSeconds(
  router: RouterClient,
  ends: Ends,
  way: Direction,
): Promise<number> {
  // The kernel would wait up to a second before it asked again for an address that went unanswered.
  const peer = ['to', ends.server.addresses[4], 'nud', 'incomplete', 'nud', 'failed'];
  await ends.client.start(['ip', 'neigh', 'flush', ...peer]).ended;
  const fromClient = [{ match: { src: ends.client.addresses[4] } }];
  await router.change(parseConfig(byDirection(() => ({ rules: fromClient }))));
  const before = await router.sample('all');
  const output = await ping(ends, PINGS);
  const after = await router.sample('all');
  const times = [...output.matchAll(/time=([\d.]+) ms/g)].map((match) => Number(match[1]) / 1000);
  const passed = (direction: Direction): number =>
    after[direction].counts.arrivedPackets -
    after[direction].counts.bypassedPackets -
    (before[direction].counts.arrivedPackets - before[direction].counts.bypassedPackets);
  if (times.length === 0) {
    throw new RunError(
      `no ping from ${nameOf(ends)} is answered through the router; check the cables, the hosts' firewalls, and that no switch or hypervisor drops frames from addresses that are not the router's own`,
    );
  }
  if (DIRECTIONS.some((direction) => passed(direction) < times.length)) {
    throw new RunError(
      `only part of the traffic from ${nameOf(ends)} crosses the router; check "ip route get" and "ip neigh" on both`,
    );
  }
  await requireDirection(router, ends, way);
  return times.sort((a, b) => a - b)[times.length >> 1];
}

/** With the cables crossed, everything would work, and the wrong direction would be limited. */
async function requireDirection(router: RouterClient, ends: Ends, way: Direction): Promise<void> {
  const [rule] = (await router.status())[way]?.rules ?? [];
  if (rule.matchedPackets > 0) return;
  throw new RunError(
    `traffic from ${nameOf(ends)} enters the router by the wrong port; swap the router's left and right in the testbed file`,
  );
}

/** The best quarter of a second, since slow start and a hiccup can only lower the figure. */
async function measureRateBps(
  router: RouterClient,
  load: readonly IperfPair[],
  way: Direction,
): Promise<number> {
  for (const pair of load) pair.start();
  let reports;
  const reported = Promise.all(load.map((pair) => pair.report(PATIENCE_MS)));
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
  throw new RunError(
    `iperf3 cannot run in the ${way} direction (${error}); let the hosts' firewalls pass TCP and UDP within 198.18.0.0/15`,
  );
}

function compareWithNeeds(
  needs: Needs,
  { direction, rateBps, roundTripSeconds: bare }: BarePath,
  found: PathFindings,
): void {
  const askedBps = Math.max(...needs.setups.map((setup) => demandBps(setup, direction)));
  if (askedBps > rateBps * (1 + MEASURING_ERROR)) {
    found.problems.push(
      `the scenario asks for ${showRate(askedBps)} of Ethernet frames in the ${direction} direction, but the bare path carries ${showRate(rateBps)}; lower the link's or the UDP flows' rates`,
    );
  }
  const trips = needs.setups.flatMap((setup) =>
    setup.groups.filter((g) => g.direction === direction).map((g) => roundTripSeconds(g, setup)),
  );
  const asked = Math.min(...trips.filter((seconds) => seconds > 0));
  const both = `a round trip of ${showTime(asked)}, and the bare path adds ${showTime(bare)} of its own`;
  if (bare > asked) found.problems.push(`the scenario asks for ${both}; lengthen the delay`);
  else if (bare > NOTABLE_SECONDS && bare > NOTABLE_PART_OF_ROUND_TRIP * asked) {
    found.warnings.push(`the scenario sets ${both}; shorten the delay by as much if that matters`);
  }
}

export async function checkBarePath(machines: Machines, needs: Needs): Promise<PathFindings> {
  const found: PathFindings = { problems: [], warnings: [], barePaths: [] };
  const pairs = pairsOf(needs);
  const size = { 'packet-size': needs.mtuBytes, count: STREAMS, cc: 'reno' };
  const flows = pairs.map((pair) => ({ ...pair, ...size }));
  const setup = parseSetup({ duration: `${LOAD_SECONDS}s`, flows }, (path) => path);
  const network = await machines.open(needs.mtuBytes);
  try {
    const bare = setup.groups.map((group) => ({ route: group, group, tools: [] }));
    await setUpHosts(network, setup, bare);
    // The probe goes between the first hosts, whatever the flows do.
    const probed = [{ direction: 'forward' } as const, ...setup.groups];
    const ends = [...new Map(probed.map((p) => [nameOf(endsOf(network, p)), p])).values()];
    found.problems.push(
      ...(await findWaysRound(
        network,
        ends.map((p) => endsOf(network, p)),
      )),
    );
    if (found.problems.length > 0) return found;

    const router = await network.startRouter(parseConfig({}));
    const seconds = { forward: 0, reverse: 0 };
    for (const pair of ends) {
      const trip = measureRoundTripSeconds(router, endsOf(network, pair), pair.direction);
      seconds[pair.direction] = Math.max(seconds[pair.direction], (await noting(trip, found)) ?? 0);
    }
    for (const direction of found.problems.length === 0 ? DIRECTIONS : []) {
      const groups = setup.groups.filter((group) => group.direction === direction);
      if (groups.length === 0) continue;
      await router.change(parseConfig({}));
      const load = Promise.all(groups.map((group) => IperfPair.listen(network, group, setup)));
      const measured = load.then((pairs) => measureRateBps(router, pairs.flat(), direction));
      const rateBps = await noting(measured, found);
      if (rateBps === undefined) continue;
      const path = { direction, rateBps, roundTripSeconds: seconds[direction] };
      found.barePaths.push(path);
      compareWithNeeds(needs, path, found);
    }
    return found;
  } finally {
    await network.close();
  }
}

async function noting<T>(work: Promise<T>, found: PathFindings): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (!(error instanceof RunError) || error instanceof LostMachineError) throw error;
    found.problems.push(error.message);
    return undefined;
  }
}
