// What a scenario's cases ask of a testbed, taken together.
import { DIRECTIONS, type Direction } from '../../../config/schema/link-schema.js';
import { matchedFields } from '../../../config/schema/path-schema.js';
import { ETHERNET_BYTES } from '../../../frames/protocols.js';
import { linkBytes } from '../../../link/framing.js';
import { peakRateBps } from '../../../config/schema/schedule.js';
import { sum } from '../../results/statistics.js';
import { payloadBytes, type FlowGroup } from '../../setup/flow.js';
import { crosses } from '../../setup/path.js';
import { mtuOf, type Setup } from '../../setup/setup.js';
import { sourcesOf } from '../../traffic/kinds.js';
import { chooseEnds, type Ends, type HostNeeds } from '../../hosts/network.js';
import { bySide, type HostSettings, type Testbed } from '../../hosts/testbed/testbed-file.js';

/** An entry of flows, with the hosts between which it goes. */
export interface Placed extends Ends<HostSettings> {
  readonly group: FlowGroup;
  readonly needs: HostNeeds;
}

export interface Needs {
  readonly setups: readonly Setup[];
  readonly mtuBytes: number;
  /** A list for each case. */
  readonly placed: readonly (readonly Placed[])[];
  /** What the scenario asks that this testbed cannot do, whatever the state of its machines. */
  readonly errors: readonly string[];
}

export function findNeeds(testbed: Testbed, setups: readonly Setup[]): Needs {
  const errors = new Set<string>();
  const placed = setups.map((setup) =>
    sourcesOf(setup).flatMap(({ group, needs }) => {
      if (group === undefined) return [];
      try {
        return { group, needs, ...chooseEnds(bySide(testbed), group) };
      } catch (error) {
        errors.add(`the flow ${group.name}: ${(error as Error).message}`);
        return [];
      }
    }),
  );
  const fields = setups.flatMap((setup) => DIRECTIONS.flatMap((way) => matchedFields(setup[way])));
  if (fields.includes('src') || fields.includes('dst')) {
    errors.add(
      "the scenario matches on src or dst, but a testbed's flows get new addresses for each run; match on dport, which is 5201 for the first entry",
    );
  }
  return { setups, mtuBytes: Math.max(...setups.map(mtuOf)), placed, errors: [...errors] };
}

/** The most IPv4 addresses that one case's flows take on the host. */
export function countAddresses({ placed }: Needs, host: HostSettings): number {
  const takenBy = ({ group, needs, client, server }: Placed): number => {
    if (group.ipVersion === 6 || (host !== client && host !== server)) return 0;
    if (group.isKnownByAddress) return group.count;
    return host === server ? (needs.receiverAddresses ?? 1) : 1;
  };
  return Math.max(...placed.map((flows) => sum(flows.map(takenBy))));
}

/** The highest rate that a case could send, counting Ethernet frames as the bare path does. */
export function demandBps(setup: Setup, direction: Direction): number {
  const hops = setup[direction].links;
  const frameBytes = mtuOf(setup) + ETHERNET_BYTES;
  const ratesBps = hops.map(
    (link) => (peakRateBps(link) * frameBytes) / linkBytes(link.framing, frameBytes, mtuOf(setup)),
  );
  // All hops share one cable, so add the rates of those that are some flow's bottleneck.
  const slowest = setup.groups
    .filter((group) => group.direction === direction)
    .map((group) => {
      const own = [...hops.keys()].filter((hop) => crosses(group, hop) && ratesBps[hop] > 0);
      return own.sort((a, b) => ratesBps[a] - ratesBps[b]).at(0);
    });
  const isCarried = (hop: number): boolean => hops.length === 1 || slowest.includes(hop);
  const linkBps = sum(ratesBps.filter((_, hop) => isCarried(hop)));
  const floods = setup.groups.filter((g) => g.direction === direction && g.proto === 'udp');
  const offeredBps = (group: FlowGroup): number =>
    (group.count * (group.rateBps ?? 0) * (group.packetBytes + ETHERNET_BYTES)) /
    payloadBytes(group, setup.tcp);
  const offeredAt = ({ startSeconds: at }: FlowGroup): number =>
    sum(floods.filter((g) => g.startSeconds <= at && at < g.stopSeconds).map(offeredBps));
  return Math.max(linkBps, ...floods.map(offeredAt));
}
