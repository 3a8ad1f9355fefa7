// The links that a case's flows cross, and how long that takes without queueing.
import { DIRECTIONS, type Direction, type LinkSettings } from '../../config/schema/link-schema.js';
import {
  rangeOf,
  scheduledSteps,
  stepAt,
  stepsOf,
  type TimedLink,
} from '../../config/schema/link-steps.js';
import type { Paths } from '../../config/schema/path-schema.js';
import type { RuleSettings } from '../../config/schema/rule-schema.js';
import { firstMatch } from '../../disciplines/api/match.js';
import { sum } from '../results/statistics.js';
import { keyOf, startOf, type Flow, type FlowGroup } from './flow.js';

type Delays = TimedLink & Pick<LinkSettings, 'rules'>;

/** `hop` counts from 0. */
export function crosses({ hops }: FlowGroup, hop: number): boolean {
  return hops === undefined || (hop >= hops.low && hop <= hops.high);
}

/** The rule that gives a flow its `profile` at each hop, and its `delay` at its last. */
export function ownRuleAt(
  group: FlowGroup,
  way: Direction,
  hop: number,
  lastHop: number,
): Pick<RuleSettings, 'delayNs' | 'profileBps'> | undefined {
  if (group.count === 0 || group.direction !== way || !crosses(group, hop)) return undefined;
  const delayNs = hop === (group.hops?.high ?? lastHop) ? group.delayNs : 0;
  return delayNs > 0 || group.profileBps > 0
    ? { delayNs, profileBps: group.profileBps }
    : undefined;
}

export function linksCrossed<Link>(group: FlowGroup, paths: Paths<Link>, way: Direction): Link[] {
  return paths[way].links.filter((_, hop) => crosses(group, hop));
}

/** The link's own delay at a time of the run. A trace counts by its mean. */
function delayNsAt(link: Delays, seconds: number): number {
  const steps = scheduledSteps(link, 'delay');
  return steps.values[stepAt(steps, seconds * 1e9)];
}

export function ruleOf(
  group: FlowGroup,
  { rules }: Delays,
  way: Direction,
  member: number,
): RuleSettings | undefined {
  const dscp = way === group.direction ? group.dscp : 0;
  return rules.length === 0
    ? undefined
    : rules[firstMatch(rules, keyOf(group, way, member), 0, dscp)];
}

/** Whether the flow's data meets this hop's queue, or without one, any queue. */
export function usesLink({ group, member }: Flow, paths: Paths<Delays>, hop?: number): boolean {
  return paths[group.direction].links.some(
    (link, at) =>
      at === (hop ?? at) &&
      crosses(group, at) &&
      !ruleOf(group, link, group.direction, member)?.isBypass,
  );
}

/** The delay, without queueing, of one of the group's flows at the time when it starts. */
export function oneWayNs(
  group: FlowGroup,
  paths: Paths<Delays>,
  way: Direction,
  member = 0,
): number {
  const delayNsOf = (link: Delays): number => {
    const rule = ruleOf(group, link, way, member);
    return rule?.isBypass ? 0 : delayNsAt(link, startOf(group, member)) + (rule?.delayNs ?? 0);
  };
  return sum(linksCrossed(group, paths, way).map(delayNsOf));
}

export function roundTripSeconds(group: FlowGroup, paths: Paths<Delays>, member = 0): number {
  return sum(DIRECTIONS.map((way) => oneWayNs(group, paths, way, member) / 1e9));
}

export function longestRoundTripSeconds(paths: Paths): number {
  const longestNs = (link: Delays): number =>
    rangeOf(stepsOf(link, 'delay')).highest +
    Math.max(0, ...link.rules.map((rule) => rule.delayNs));
  return sum(DIRECTIONS.flatMap((way) => paths[way].links.map(longestNs))) / 1e9;
}

/** An interval within one period of a link's schedule, in which its rate is constant. */
interface RateInterval {
  readonly fromNs: number;
  readonly toNs: number;
  readonly rateBps: number;
}

export function rateIntervals(link: LinkSettings): RateInterval[] {
  const { endsNs, values } = scheduledSteps(link, 'rate');
  return Array.from(values, (rateBps, step) => ({
    fromNs: step === 0 ? 0 : endsNs[step - 1],
    toNs: endsNs[step],
    rateBps,
  }));
}

export function isEverUnlimited(
  link: LinkSettings,
  fromSeconds: number,
  toSeconds: number,
): boolean {
  const { periodNs } = link.schedule;
  const fromNs = (fromSeconds * 1e9) % periodNs;
  const toNs = fromNs + (toSeconds - fromSeconds) * 1e9;
  const isMet = (each: RateInterval): boolean =>
    (each.fromNs < toNs && each.toNs > fromNs) || each.fromNs + periodNs < toNs;
  return rateIntervals(link).some((each) => each.rateBps === Infinity && isMet(each));
}
