// How much the probe adds to what it measures. A ping is small, but takes a whole place in a queue
// that counts packets, so its load is reckoned in packets.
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

/** Outages aside, the rate at or below which the link spends a good part of the run. */
function lowRateBps(link: LinkSettings, durationSeconds: number): number {
  const lapNs = Math.min(link.schedule.periodNs, durationSeconds * 1e9);
  const intervals = rateIntervals(link).filter(({ rateBps }) => rateBps > 0);
  let spentNs = 0;
  for (const { fromNs, toNs, rateBps } of intervals.sort((a, b) => a.rateBps - b.rateBps || 0)) {
    spentNs += Math.max(0, Math.min(toNs, lapNs) - fromNs);
    if (spentNs >= BRIEF_PART * lapNs) return rateBps;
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

/** In whole tenths of a second. */
export function defaultIntervalNs(setup: Loaded): number {
  const steps = Math.ceil(slowestPacketNs(setup) / NEGLIGIBLE_PART / USUAL_INTERVAL_NS);
  return Math.min(LONGEST_INTERVAL_NS, USUAL_INTERVAL_NS * Math.max(1, steps));
}
