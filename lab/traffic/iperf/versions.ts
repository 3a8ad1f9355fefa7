// What differs between releases of iperf3, from its release notes and its source.
import type { Tool } from '../../hosts/network.js';
import { sum } from '../../results/statistics.js';
import type { FlowGroup } from '../../setup/flow.js';

const OLDEST_MINOR = 9;
/** 3.16 gave each stream a thread, and until 3.18 that thread spun while it waited for its pace. */
const SPINNING_MINORS = [16, 17];

/** `version` is what `iperf3 --version` prints. */
function minorOf(version: string): number {
  const [, major = 0, minor] = /^iperf (\d+)\.(\d+)/.exec(version)?.map(Number) ?? [];
  return major > 3 ? Infinity : major === 3 ? minor : 0;
}

/** Such a server gives up on a test that brings it nothing for 120 s, unless it is told otherwise. */
export const hasReceiveTimeout = (version: string): boolean => minorOf(version) >= 10;

/** A stream's thread counts what it receives only once it has a whole block. */
export const countsWholeBlocks = (version: string): boolean => minorOf(version) >= 16;

export const IPERF_TOOL: Tool = {
  name: 'iperf3',
  versionFlag: '--version',
  refuse: (version) =>
    minorOf(version) >= OLDEST_MINOR
      ? undefined
      : `it has "${version}"; install iperf3 3.${OLDEST_MINOR} or later`,
  warn(version, cases, cores) {
    const minor = minorOf(version);
    const pacedIn = (groups: readonly FlowGroup[]): number =>
      sum(groups.filter(({ rateBps }) => rateBps !== undefined).map(({ count }) => count));
    const paced = Math.max(0, ...cases.map(pacedIn));
    if (!SPINNING_MINORS.includes(minor) || paced < cores) return undefined;
    return `iperf3 3.${minor} keeps a core busy for each flow that has a rate, and there are ${paced} for ${cores} cores, so they may send unevenly; install 3.18 or later`;
  },
};
