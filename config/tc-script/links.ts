// Turns an interface's classes into a config's links, rules and classes.
import { FULL_FRAME_BYTES } from '../../disciplines/api/packets.js';
import type { Mapping } from '../mapping.js';
import { describeMatch } from '../schema/match-schema.js';
import { MAX_HOPS } from '../schema/path-schema.js';
import { formatRate, formatTime } from '../units.js';
import type { Classes, Group, Leaf } from './classes.js';
import type { Route } from './filters.js';
import type { Diagnostics } from './diagnostics.js';

/** One direction. Without `pathRules`, there is one link. */
export interface WrittenPath {
  readonly links: readonly Mapping[];
  readonly pathRules?: readonly Mapping[];
}

const matchOf = ({ match }: Route): Mapping =>
  Object.keys(match).length > 0 ? { match: describeMatch(match) } : {};

export function toPath({ routes, groups }: Classes, diagnostics: Diagnostics): WrittenPath {
  const leaves = groups.flatMap((group) => group.leaves);
  const fitsInRule = ({ rateBps, queue, impairments }: Leaf): boolean =>
    rateBps === Infinity &&
    queue === undefined &&
    Object.keys(impairments).every((key) => key === 'loss');
  if (groups.length === 1) return { links: [toLink(groups[0], routes, diagnostics)] };
  if (leaves.every(fitsInRule) || groups.length > MAX_HOPS) {
    for (const { leaves: shared } of groups.filter((each) => each.leaves.length > 1)) {
      diagnostics.error(
        shared[0].line,
        `among over ${MAX_HOPS} classes with rates of their own, none can borrow`,
      );
    }
    return { links: [toLink({ rateBps: Infinity, leaves }, routes, diagnostics)] };
  }
  // Groups do not affect each other, so each is a hop that only its own packets cross.
  const hopOf = ({ classId }: Route): number =>
    groups.findIndex((group) => group.leaves.some(({ id }) => id === classId));
  return {
    pathRules: routes.map((route) => ({
      ...matchOf(route),
      ...(hopOf(route) < 0 ? { bypass: true } : { hops: hopOf(route) + 1 }),
    })),
    links: groups.map((group, hop) => {
      const own = routes.filter((route) => hopOf(route) === hop);
      const isAlone = group.leaves.length === 1;
      const last = { ...own[own.length - 1], match: {} };
      return toLink(group, [...(isAlone ? [] : own.slice(0, -1)), last], diagnostics);
    }),
  };
}

function keysOf({ delayNs, impairments }: Leaf): Partial<Record<string, string>> {
  return { ...(delayNs > 0 && { delay: formatTime(delayNs) }), ...impairments };
}

function toLink(
  { rateBps, leaves }: Group,
  routes: readonly Route[],
  diagnostics: Diagnostics,
): Mapping {
  const leafOf = ({ classId }: Route): Leaf | undefined => leaves.find(({ id }) => id === classId);
  const isCommon = ([key, value]: [string, unknown]): boolean =>
    leaves.every((leaf) => keysOf(leaf)[key] === value);
  const common = Object.fromEntries(
    Object.entries(leaves[0] ? keysOf(leaves[0]) : {}).filter(isCommon),
  );
  const isShared = leaves.length > 1 && rateBps < Infinity;
  for (const leaf of leaves.filter((each) => isShared || each.rateBps < rateBps)) {
    const [, second] = routes.filter((route) => leafOf(route) === leaf);
    if (!second) continue;
    diagnostics.error(
      second.line,
      `one match cannot take all the packets of class ${leaf.id}, so those of this line get its rate a second time`,
    );
  }

  const actions = routes.map((route): Mapping => {
    const leaf = leafOf(route);
    if (leaf === undefined) return { bypass: true };
    const own = Object.entries(keysOf(leaf)).filter(([key]) => !(key in common));
    const fitsRule = ([key]: [string, unknown]): boolean => key === 'delay' || key === 'loss';
    for (const [key] of own.filter((each) => !fitsRule(each))) {
      diagnostics.error(
        leaf.line,
        `${key} for class ${leaf.id} alone is not implemented, since it shares its link`,
      );
    }
    return {
      ...(leaf.rateBps < rateBps && ownRate(leaf, diagnostics)),
      ...Object.fromEntries(own.filter(fitsRule)),
    };
  });
  const ruleCount = actions.findLastIndex((action) => Object.keys(action).length > 0) + 1;
  const rules = routes
    .slice(0, ruleCount)
    .map((route, at) => ({ ...matchOf(route), ...actions[at] }));

  const shaped = routes.filter(leafOf);
  const classes = shaped.map((route, at) => {
    const { id, weight, queue } = leafOf(route) as Leaf;
    const isRepeat = shaped.findIndex(({ classId }) => classId === id) < at;
    return {
      name: isRepeat ? `${id}, line ${route.line}` : id,
      ...(at < shaped.length - 1 && matchOf(route)),
      weight: Number(weight.toPrecision(6)),
      ...(queue !== undefined && { queue }),
    };
  });
  const queue = isShared ? { discipline: 'wfq', classes } : leaves.length === 1 && leaves[0].queue;
  return {
    ...(rateBps < Infinity && { rate: formatRate(rateBps) }),
    ...common,
    ...(queue && { queue }),
    ...(rules.length > 0 && { rules }),
  };
}

/** A rule's own link is drop-tail, and its limit is a time. */
function ownRate({ id, line, rateBps, limitBytes }: Leaf, diagnostics: Diagnostics): Mapping {
  if (limitBytes === undefined) {
    diagnostics.error(
      line,
      `below its ceiling, class ${id} has a drop-tail queue, not its own qdisc`,
    );
  }
  diagnostics.warn(
    line,
    `a rule keeps class ${id} to its ceiling, and what waits or is dropped there is no part of the link's queue delay and loss`,
  );
  const latencyNs =
    Math.round(((Math.max(limitBytes ?? 0, FULL_FRAME_BYTES) * 8e3) / rateBps) * 1e3) * 1e3;
  return {
    rate: formatRate(rateBps),
    ...(limitBytes !== undefined && { latency: formatTime(latencyNs) }),
  };
}
