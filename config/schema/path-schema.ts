// The way from one port to the other: `forward` and `reverse`, or `hops` in their place.
import { z } from 'zod';
import { InputError, under, type KeyPath } from '../../base/input-error.js';
import type { Match } from '../../disciplines/api/match.js';
import { isMapping, type Mapping, type ResolveAt } from '../mapping.js';
import { allClasses } from './class-schema.js';
import { describeLink, DIRECTIONS, roundTripTraceOf } from './link-schema.js';
import type { Direction, LinkSettings, Surroundings } from './link-schema.js';
import { describeRule, pathRulesSchema, type RuleSettings } from './rule-schema.js';
import { list, mapping } from '../validation.js';

export const MAX_HOPS = 8;

/** One direction. */
export interface PathSettings<Link = LinkSettings> {
  /** These rules are tried once, before any link and its rules. */
  readonly rules: readonly RuleSettings[];
  /** In the order of their numbers, which rise from left to right. */
  readonly links: readonly Link[];
  /** Whether the links were written as hops. Otherwise there is one. */
  readonly hasHops: boolean;
}

export type Paths<Link = LinkSettings> = Readonly<Record<Direction, PathSettings<Link>>>;

export function byDirection<T>(make: (direction: Direction) => T): Record<Direction, T> {
  return { forward: make('forward'), reverse: make('reverse') };
}

export const pathOf = (link: LinkSettings): PathSettings => ({
  rules: [],
  links: [link],
  hasHops: false,
});

const TWO_WAYS = { forward: z.unknown().optional(), reverse: z.unknown().optional() };
export const LINKS_SHAPE = {
  ...TWO_WAYS,
  hops: list(mapping(TWO_WAYS), MAX_HOPS)
    .min(1, 'the list is empty; add a hop, or write forward and reverse')
    .optional(),
};
export const PATH_SHAPE = {
  ...LINKS_SHAPE,
  'path-rules': mapping({ forward: pathRulesSchema, reverse: pathRulesSchema })
    .describe(
      'Rules that are tried once, as a packet enters, before any link and its rules. Their times count from the start, or from the last reload that changed them',
    )
    .optional(),
};
export type WrittenPaths = z.output<z.ZodObject<typeof PATH_SHAPE>>;

/** Where a link stands. `hop` counts from 0. */
export interface LinkPlace {
  readonly direction: Direction;
  readonly hop: number;
  /** This is where the link's settings are in the file. */
  readonly key: KeyPath;
}

export const opposite = (way: Direction): Direction => (way === 'forward' ? 'reverse' : 'forward');

/** Returns a resolver for the file paths that are written under the key `place`. */
export function resolverUnder(place: KeyPath, resolveAt: ResolveAt): ResolveAt {
  return (path, key) => resolveAt(path, [...place, ...key]);
}

export function placeOf(hasHops: boolean, direction: Direction, hop: number): LinkPlace {
  return { direction, hop, key: hasHops ? ['hops', hop, direction] : [direction] };
}

/** What a message calls one of the links, as in "the forward queue". */
export function linkName({ hasHops }: { hasHops: boolean }, way: Direction, hop: number): string {
  return hasHops ? `hop ${hop + 1} ${way}` : way;
}

export function parsePaths<Link extends Pick<LinkSettings, 'duplicate'>>(
  written: WrittenPaths,
  resolveAt: ResolveAt,
  parse: (input: unknown, place: LinkPlace, surroundings: Surroundings) => Link,
): Paths<Link> {
  const { hops } = written;
  const hasHops = hops !== undefined;
  return byDirection((direction) => {
    if (hasHops) refuseBesideHops(written[direction], direction);
    const rules = written['path-rules']?.[direction] ?? [];
    rules.forEach((rule, index) =>
      under(['path-rules', direction, index], () => checkHopRange(rule, hops?.length)),
    );
    const links = (hops ?? [written]).map((both, hop) => {
      const place = placeOf(hasHops, direction, hop);
      const { key } = placeOf(hasHops, opposite(direction), hop);
      const oppositeTrace = under(key, () =>
        roundTripTraceOf(both[opposite(direction)], resolverUnder(key, resolveAt)),
      );
      const link = parse(both[direction], place, { oppositeTrace });
      if (!hasHops || link.duplicate === 0) return link;
      const message = 'copies cannot be made together with hops; remove one of the two';
      throw new InputError(message, [...place.key, 'duplicate']);
    });
    return { rules, links, hasHops };
  });
}

function refuseBesideHops(link: unknown, direction: Direction): void {
  if (link === undefined) return;
  // The error names one of the link's keys, so that it can be traced to the flag that set it.
  const keys = isMapping(link) ? Object.keys(link).filter((key) => link[key] !== undefined) : [];
  throw new InputError(
    `hops takes the place of ${direction}; move this into a hop, of which the first is hops.0.${direction}`,
    [direction, ...keys.slice(0, 1)],
  );
}

export function checkHopRange({ hops }: Partial<Pick<RuleSettings, 'hops'>>, count?: number): void {
  if (!hops || hops.high < (count ?? 0)) return;
  const message = count
    ? `the last hop is number ${count}; name one from 1 to ${count}`
    : 'the path has no hops; list them in place of forward and reverse, or remove this key';
  throw new InputError(message, ['hops']);
}

/** The effective settings, in the form that `parsePaths` reads. `more` adds to each link's. */
export function describePaths(
  paths: Paths,
  more?: (direction: Direction, hop: number) => Mapping,
): Mapping {
  const hops = paths.forward.links.map((_, hop) =>
    byDirection((way) => ({ ...describeLink(paths[way].links[hop]), ...more?.(way, hop) })),
  );
  const hasRules = DIRECTIONS.some((way) => paths[way].rules.length > 0);
  return {
    ...(hasRules && { 'path-rules': byDirection((way) => paths[way].rules.map(describeRule)) }),
    ...(paths.forward.hasHops ? { hops } : hops[0]),
  };
}

/** A line for each link, from what `describePaths` gave. */
export function summarisePaths(described: Mapping): string[] {
  const text = (value: unknown): string => {
    if (Array.isArray(value)) return String(value.length);
    return typeof value === 'string' ? value : JSON.stringify(value);
  };
  const hasHops = described.hops !== undefined;
  return ((described.hops ?? [described]) as Mapping[]).flatMap((both, hop) =>
    DIRECTIONS.map((way) => {
      const settings = Object.entries(both[way] as Mapping).map(([k, v]) => `${k} ${text(v)}`);
      return `${linkName({ hasHops }, way, hop)}: ${settings.join(', ')}`;
    }),
  );
}

/** Lists the matches of every rule and class. */
export function matchesOf({ rules, links }: Omit<PathSettings, 'hasHops'>): Match[] {
  const ofLinks = links.flatMap((link) => [...link.rules, ...allClasses(link.queue)]);
  return [...rules, ...ofLinks].map(({ match }) => match);
}

/** Lists the header fields that the path's rules and classes match on. */
export function matchedFields(path: PathSettings): string[] {
  return [...new Set(matchesOf(path).flatMap((match) => Object.keys(match)))];
}
