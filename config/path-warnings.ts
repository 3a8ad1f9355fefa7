// Settings that are accepted, but under which a run measures something other than what they say.
import type { Match, Prefix, Range } from '../disciplines/api/match.js';
import { findQueueWarnings } from './queue-warnings.js';
import { DIRECTIONS, type Direction } from './schema/link-schema.js';
import { linkName, type Paths, type PathSettings } from './schema/path-schema.js';
import type { RuleSettings } from './schema/rule-schema.js';

/** `roundTripNsAt` gives the shortest round trip of the flows that cross a hop, if that is known. */
export function findPathWarnings(
  paths: Paths,
  roundTripNsAt: (hop: number) => number | undefined = () => sumOfDelaysNs(paths),
): string[] {
  return DIRECTIONS.flatMap((way) => findWarnings(paths[way], way, roundTripNsAt));
}

/** Returns the warnings for a replay, which has no round trip and so none about TCP. */
export function findReplayWarnings(path: PathSettings): string[] {
  return findWarnings(path, 'forward', () => undefined);
}

function sumOfDelaysNs(paths: Paths): number {
  return DIRECTIONS.flatMap((way) => paths[way].links).reduce((sum, l) => sum + l.delayNs, 0);
}

function findWarnings(
  path: PathSettings,
  way: Direction,
  roundTripNsAt: (hop: number) => number | undefined,
): string[] {
  return [
    ...findHiddenRules(path.rules, `path-rules, ${way}`),
    ...path.links.flatMap((link, hop) => {
      const name = linkName(path, way, hop);
      const flag = way === 'reverse' ? '--reverse-trace-columns' : '--trace-columns';
      const ofTrace = link.trace?.warnings.map((text) => text.replaceAll('--trace-columns', flag));
      return [
        ...[...link.notes, ...(ofTrace ?? [])].map((text) => `${name}: ${text}`),
        ...findQueueWarnings(link, name, roundTripNsAt(hop)),
        ...findHiddenRules(link.rules, name),
      ];
    }),
  ];
}

function findHiddenRules(rules: readonly RuleSettings[], place: string): string[] {
  return rules.flatMap((rule, index) => {
    const first = rules.findIndex((earlier, at) => at === index || hides(earlier, rule));
    if (first === index) return [];
    return `${place}: rule ${index + 1} never applies, since rule ${first + 1} comes first and matches all its packets; move it above that one, or remove it`;
  });
}

function hides(earlier: RuleSettings, later: RuleSettings): boolean {
  const isAlwaysTried =
    earlier.untilNs >= later.untilNs && (earlier.afterBytes ?? -1) <= (later.afterBytes ?? -1);
  return isAlwaysTried && covers(earlier.match, later.match);
}

export function covers(wide: Match, narrow: Match): boolean {
  return (Object.keys(wide) as (keyof Match)[]).every((field) =>
    field === 'src' || field === 'dst'
      ? narrow[field]?.every((own) => wide[field]?.some((each) => contains(each, own)))
      : narrow[field]?.every((own) => spans(wide[field] ?? [], own)),
  );
}

export function contains(wide: Prefix, narrow: Prefix): boolean {
  const agrees = (mask: number, word: number): boolean =>
    (mask & ~narrow.mask[word]) === 0 && ((wide.address[word] ^ narrow.address[word]) & mask) === 0;
  return wide.ipVersion === narrow.ipVersion && wide.mask.every(agrees);
}

/** Tells whether the ranges, taken together, cover the given one. */
function spans(ranges: readonly Range[], { low, high }: Range): boolean {
  const first = ranges.find((each) => each.low <= low && low <= each.high);
  if (first === undefined) return false;
  return first.high >= high || spans(ranges, { low: first.high + 1, high });
}
