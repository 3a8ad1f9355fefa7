// Reads a case's links, with what its flows add to them.
import { InputError, under } from '../../base/input-error.js';
import type { Mapping } from '../../config/mapping.js';
import { draftLink, linkSchema } from '../../config/schema/link-schema.js';
import type { ResolveAt } from '../../config/mapping.js';
import type { LinkDraft } from '../../config/schema/link-schema.js';
import * as paths from '../../config/schema/path-schema.js';
import type { LinkPlace, Paths, WrittenPaths } from '../../config/schema/path-schema.js';
import { validate } from '../../config/validation.js';
import { formatRate, formatTime } from '../../config/units.js';
import { firstMatch, type Match } from '../../disciplines/api/match.js';
import { linkBdp } from '../setup/bdp.js';
import { entryPortKey, keyOf, type FlowGroup } from '../setup/flow.js';
import { linksCrossed, ownRuleAt } from '../setup/path.js';
import type { Setup } from '../setup/setup.js';

export function parseCasePaths(
  written: WrittenPaths,
  groups: readonly FlowGroup[],
  resolveAt: ResolveAt,
): Paths & Pick<Setup, 'bdpBytes'> {
  const inEachEntry = (check: (group: FlowGroup) => void): void =>
    groups.forEach((group, index) => under(['flows', index], () => check(group)));
  const lastHop = (written.hops?.length ?? 1) - 1;
  inEachEntry((group) => paths.checkHopRange(group, written.hops?.length));
  const drafts = paths.parsePaths(written, resolveAt, (input, place, surroundings) => {
    const link = withFlowRules(input, place, lastHop, groups);
    return under(place.key, () =>
      draftLink(link, paths.resolverUnder(place.key, resolveAt), surroundings),
    );
  });

  const bdpBytes = paths.byDirection((way) =>
    drafts[way].links.map((): number | undefined => undefined),
  );
  const whole = paths.byDirection((way) => {
    const { links, hasHops } = drafts[way];
    const withQueue = (link: LinkDraft, hop: number): Paths['forward']['links'][number] =>
      under(paths.placeOf(hasHops, way, hop).key, () =>
        link.withQueue(() => {
          const sizes = linkBdp(link, hop, groups, drafts);
          bdpBytes[way][hop] = Math.round(sizes.bytes);
          return sizes;
        }),
      );
    return { ...drafts[way], links: links.map(withQueue) };
  });
  inEachEntry((group) => checkPorts(group, whole));
  return { ...whole, bdpBytes };
}

/** The flows' own rules follow those that the user wrote. */
function withFlowRules(
  input: unknown,
  { direction, hop, key }: LinkPlace,
  lastHop: number,
  groups: readonly FlowGroup[],
): Mapping {
  const own = under(key, () => validate(linkSchema, input ?? {}));
  const flowRules = groups.flatMap((group, index) => {
    const { delayNs } = ownRuleAt(group, direction, hop, lastHop) ?? {};
    if (delayNs === undefined) return [];
    const rules = own.rules ?? [];
    const mayMatchAny = group.isKnownByAddress && rules.length > 0;
    const rule = mayMatchAny ? 0 : firstMatch(rules, keyOf(group, direction), 0, group.dscp);
    if (rule >= 0) {
      throw new InputError(
        `${key.join('.')}.rules[${rule}] ${mayMatchAny ? 'may match' : 'also matches'} this flow, and only one rule can apply; give its delay and profile in one place`,
        ['flows', index],
      );
    }
    return {
      match: { [entryPortKey(group, direction)]: group.serverPort },
      delay: formatTime(delayNs),
      ...(group.profileBps > 0 && { profile: formatRate(group.profileBps) }),
      ...(group.profileBps > 0 && (!group.isLong || group.isKnownByAddress) && { shared: true }),
    };
  });
  if (own.duplicate && groups.some((group) => group.direction === direction && group.accessBps)) {
    const message = 'copies cannot be made together with access-rate; remove one of the two';
    throw new InputError(message, [...key, 'duplicate']);
  }
  const written = (input ?? {}) as Mapping;
  return { ...written, rules: [...((written.rules ?? []) as unknown[]), ...flowRules] };
}

/** Refuses a rule or class that names the entry's port, but would miss some of its flows. */
function checkPorts(group: FlowGroup, whole: Paths): void {
  const { serverPort, isFetched, direction, kind } = group;
  const names = (ranges: Match['dport']): boolean =>
    ranges?.some(({ low, high }) => low <= serverPort && serverPort <= high) ?? false;
  const matches = paths.matchesOf({ rules: [], links: linksCrossed(group, whole, direction) });
  const naming = matches.filter(({ sport, dport }) => names(sport) || names(dport));
  const ownRules = whole[direction].links.filter((_, hop, { length }) =>
    ownRuleAt(group, direction, hop, length - 1),
  );
  if (naming.length > ownRules.length && group.isKnownByAddress && group.count > 1) {
    throw new InputError(
      `a rule or class matches port ${serverPort}, which only the first of these programs gets; give the entry a dscp, and match that`,
    );
  }
  if (!isFetched || !matches.some(({ dport }) => names(dport))) return;
  throw new InputError(
    `a rule or class matches dport ${serverPort}, but ${kind} come from that port; match sport`,
  );
}
