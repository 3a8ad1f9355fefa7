import { findPathWarnings } from '../../config/path-warnings.js';
import { DIRECTIONS } from '../../config/schema/link-schema.js';
import { linkName } from '../../config/schema/path-schema.js';
import { formatTime } from '../../config/units.js';
import { activeSecondsOf, flowsOf, type Flow } from '../setup/flow.js';
import { crosses, roundTripSeconds } from '../setup/path.js';
import type { Setup } from '../setup/setup.js';
import { SLACK_SECONDS } from '../traffic/kind.js';
import { sourcesOf } from '../traffic/kinds.js';

/**
 * Warns of settings that would make a case's results misleading. After a run, pass its `flows`,
 * which then say when each program in fact sent.
 */
export function findSetupWarnings(
  setup: Setup,
  flows: readonly Flow[] = flowsOf(setup.groups),
): string[] {
  return [
    ...findUnreached(setup),
    ...findSilence(setup, flows),
    ...findInPaths(setup),
    ...sourcesOf(setup).flatMap(({ warnings }) => warnings),
  ];
}

function findInPaths(setup: Setup): string[] {
  const tripsAt = setup.forward.links.map((_, hop) =>
    setup.groups.filter((g) => crosses(g, hop)).map((group) => roundTripSeconds(group, setup)),
  );
  const shortestNs = (hop: number): number | undefined =>
    tripsAt[hop].length === 0 ? undefined : Math.round(1e9 * Math.min(...tripsAt[hop]));
  return [
    ...findPathWarnings(setup, shortestNs),
    ...tripsAt.flatMap(({ length }, hop) => (length > 0 ? [] : `no flow crosses hop ${hop + 1}`)),
  ];
}

/** The link's measures cover the whole window, even a part in which no flow sends. */
function findSilence({ warmupNs, durationSeconds }: Setup, flows: readonly Flow[]): string[] {
  let [silentSeconds, usedUntil] = [0, warmupNs / 1e9];
  const times = flows.map(activeSecondsOf).sort(([a], [b]) => a - b);
  for (const [from, to] of [...times, [durationSeconds, durationSeconds]]) {
    silentSeconds += Math.max(0, from - usedUntil);
    usedUntil = Math.max(usedUntil, to);
  }
  // A program needs a moment to send its first packet.
  if (silentSeconds < SLACK_SECONDS) return [];
  // A program's times differ between runs, so leave the number out, and all runs share one warning.
  const isPlanned = flows.every(({ activeSeconds }) => activeSeconds === undefined);
  return [
    `no flow sends during ${isPlanned ? `${Number(silentSeconds.toFixed(1))} s` : 'a part'} of the measured time, which lowers the link's goodput, utilisation and mean queue`,
  ];
}

/** Warns of the parts of a schedule or a trace that a run is too short to reach. */
function findUnreached(setup: Setup): string[] {
  const endNs = setup.durationSeconds * 1e9;
  const ends = `the run ends at ${setup.durationSeconds}s`;
  const named = DIRECTIONS.flatMap((way) =>
    setup[way].links.map((link, hop) => ({ ...link, name: linkName(setup[way], way, hop) })),
  );
  return named.flatMap(({ schedule, trace, name }) => {
    const { steps, periodNs } = schedule;
    const cuts: string[] = [];
    const missed = steps.filter(({ atNs }) => atNs >= endNs);
    if (missed.length > 0) {
      const last = formatTime(missed[missed.length - 1].atNs);
      cuts.push(
        `${ends}, which cuts off ${missed.length} of the ${name} schedule's ${steps.length} steps; run for longer than ${last} to reach them all`,
      );
    } else if (periodNs > endNs && periodNs < Infinity) {
      cuts.push(
        `${ends}, within the ${name} schedule's first period; run for ${formatTime(periodNs)} to see it all`,
      );
    }
    if (trace && trace.periodNs > endNs) {
      cuts.push(
        `${ends}, so it uses only the start of the ${name} trace, whose mean may differ; run for ${formatTime(trace.periodNs)} to use it all`,
      );
    }
    return cuts;
  });
}
