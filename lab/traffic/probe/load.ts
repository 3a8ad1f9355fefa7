// How much load the probe adds to the queue that it measures. A ping is small, but takes a whole
// slot in a queue that counts packets, so its load is counted in packets.
import { DIRECTIONS, type LinkSettings } from '../../../config/schema/link-schema.js';
import { ETHERNET_BYTES } from '../../../frames/protocols.js';
import { linkBytes } from '../../../link/framing.js';
import { crosses, rateIntervals } from '../../setup/path.js';
import type { Setup } from '../../setup/setup.js';

const PING_IP_BYTES = 84;
export const NEGLIGIBLE_PART = 0.02;
/** A dip in the rate that is shorter than this part of the run does not count. */
const BRIEF_PART = 0.1;

type Loaded = Pick<Setup, 'forward' | 'reverse' | 'groups' | 'durationSeconds'>;

/** The rate at or below which the link spends BRIEF_PART of the run, leaving out outages. */
function lowRateBps(link: LinkSettings, durationSeconds: number): number {
  const periodNs = Math.min(link.schedule.periodNs, durationSeconds * 1e9);
  const intervals = rateIntervals(link).filter(({ rateBps }) => rateBps > 0);
  let spentNs = 0;
  for (const { fromNs, toNs, rateBps } of intervals.sort((a, b) => a.rateBps - b.rateBps || 0)) {
    spentNs += Math.max(0, Math.min(toNs, periodNs) - fromNs);
    if (spentNs >= BRIEF_PART * periodNs) return rateBps;
  }
  return Infinity;
}

/** The longest that any link takes to send one of the packets that cross it. */
export function slowestPacketNs(setup: Loaded): number {
  const times = DIRECTIONS.flatMap((way) =>
    setup[way].links.map((link, hop) => {
      const users = setup.groups.filter((g) => g.direction === way && crosses(g, hop));
      const ipBytes = Math.max(PING_IP_BYTES, ...users.map(({ packetBytes }) => packetBytes));
      const bytes = linkBytes(link.framing, ipBytes + ETHERNET_BYTES, ipBytes);
      return (8e9 * bytes) / lowRateBps(link, setup.durationSeconds);
    }),
  );
  return Math.max(...times);
}

export const LONGEST_INTERVAL_NS = 10e9;
export const USUAL_INTERVAL_NS = 100e6;

/** The shortest interval, in tenths of a second, at which the probe's load is negligible. */
export function defaultIntervalNs(setup: Loaded): number {
  const steps = Math.ceil(slowestPacketNs(setup) / NEGLIGIBLE_PART / USUAL_INTERVAL_NS);
  return Math.min(LONGEST_INTERVAL_NS, USUAL_INTERVAL_NS * Math.max(1, steps));
}
