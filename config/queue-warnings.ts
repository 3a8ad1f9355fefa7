import type { PathFacts } from '../disciplines/api/host.js';
import type { QueueSettings } from '../disciplines/api/parameters.js';
import { hasProfiles } from '../disciplines/parts/meters/marker.js';
import { checkLimit } from '../disciplines/parts/warnings.js';
import { findDiscipline } from '../disciplines/registry.js';
import { classesOf } from './schema/class-schema.js';
import { factsOf } from './schema/link-facts.js';
import type { LinkSettings } from './schema/link-schema.js';
import { peakRateBps, ratesOf } from './schema/schedule.js';
import { formatRate, formatTime } from './units.js';

/** A warning for each setting under which a run measures something other than the link's discipline. */
export function findQueueWarnings(
  link: LinkSettings,
  place: string,
  roundTripNs: number | undefined,
): string[] {
  if ([link.rateBps, ...ratesOf(link.schedule)].every((rate) => rate === 0)) {
    return [`${place}: the rate is 0, so nothing gets through; for no limit, write unlimited`];
  }
  const rateBps = peakRateBps(link);
  if (rateBps > 0) {
    const unshapedBps = link.unshaped ? peakRateBps(link.unshaped) : 0;
    const path = { rateBps, unshapedBps, roundTripNs, hasProfiles: hasProfiles(factsOf(link)) };
    return warningsOf(link.queue, place, { ...path, formatRate, formatTime });
  }
  const { discipline } = link.queue;
  const builtIn = findDiscipline(discipline);
  if (builtIn === undefined || builtIn.isPlainFifo) return [];
  return [
    `${place}: the rate is unlimited, so no queue forms for ${discipline} to manage; set a rate`,
  ];
}

function warningsOf(
  queue: QueueSettings,
  place: string,
  path: Omit<PathFacts, 'discipline'>,
): string[] {
  const { discipline, values, notes = [] } = queue;
  // Only a built-in discipline's parameters are known to mean what their names suggest.
  const builtIn = findDiscipline(discipline);
  const warnings = builtIn ? (builtIn.warnings ?? checkLimit)(values, { ...path, discipline }) : [];
  return [
    ...[...notes, ...warnings].map((text) => `${place}: ${text}`),
    ...classesOf(queue).flatMap(({ name, share, queue }) =>
      warningsOf(queue, `${place}, class ${name}`, { ...path, rateBps: path.rateBps * share }),
    ),
  ];
}
