// A rule gives the packets that it matches a treatment of their own. A link has rules, and so has a
// path.
import { z } from 'zod';
import { InputError, quote } from '../../base/input-error.js';
import type { Range, Rule } from '../../disciplines/api/match.js';
import { FULL_FRAME_BYTES } from '../../disciplines/api/packets.js';
import type { Mapping } from '../mapping.js';
import * as units from '../units.js';
import { describeLoss, NO_LOSS, parseDelay, parseLoss, type Loss } from './impairments.js';
import { describeMatch, matchSchema, parseDscp } from './match-schema.js';
import { parseLinkRate } from './schedule.js';
import { asIssue, list, mapping, scalar } from '../validation.js';

const MAX_LINK_RULES = 256;
const MAX_PATH_RULES = 2048;
/** A rule's own link holds this many full frames, or a usual round trip's worth if that is more. */
export const OWN_LINK_FRAMES = 100;
const USUAL_ROUND_TRIP_NS = 100e6;

export interface RuleSettings extends Rule {
  /** The rule's own drop-tail link sends Ethernet frames at this rate. Infinity means it has none. */
  readonly rateBps: number;
  /** A packet that would wait longer for that link is dropped. */
  readonly latencyNs: number;
  readonly loss: Loss;
  readonly isBypass: boolean;
  /** Only a path's rules have the fields from here on. Times count from when they came into force. */
  readonly untilNs: number;
  /** The rule applies only once a flow has sent this much payload. */
  readonly afterBytes: number | null;
  readonly holdNs: number;
  /** The rule's packets cross these hops, counted from 0, or all hops if this is null. */
  readonly hops: Range | null;
  /** This DSCP is written into each packet. */
  readonly dscp: number | null;
  readonly measure: Measuring | null;
}

/** What is measured of a rule's packets, from one end of the path to the other. */
export interface Measuring {
  /** Waits, jitter and pauses are measured in this time. */
  readonly fromNs: number;
  readonly toNs: number;
  /** The part of a gap between arrivals that exceeds this counts as a pause. */
  readonly gapNs: number;
  readonly timesDrops: boolean;
}

export function parseHops(text: string): Range {
  const [, first, last = first] = /^\s*(\d+)(?:\s*[-–]\s*(\d+))?\s*$/.exec(text) ?? [];
  const [low, high] = [Number(first) - 1, Number(last) - 1];
  if (low >= 0 && high >= low) return { low, high };
  throw new InputError(`${quote(text)} names no hops; they count from 1, as in 2 or 1-3`);
}

export const describeHops = ({ low, high }: Range): string => `${low + 1}-${high + 1}`;

function parsePayload(text: string): number {
  const { amount, unit } = units.parseSize(text, 'bytes');
  if (unit === 'bytes') return amount;
  throw new InputError(`${quote(text)} is not in bytes; write it like 100kb`);
}

const time = (description: string): z.ZodOptional<z.ZodType<number>> =>
  scalar(units.parseTime, description).optional();

const SHARED_SHAPE = {
  match: matchSchema.optional(),
  rate: scalar(
    parseLinkRate,
    "The rate of the rule's own link; 0 drops every packet. All the rule's packets share that drop-tail link, before the queue. It counts Ethernet frames. Its drops have the reason access, or at 0 blocked (rate; default: unlimited)",
  ).optional(),
  latency: time(
    `The longest wait for that link, such as 50ms (time; default: the time for ${OWN_LINK_FRAMES} full frames, and at least 100ms)`,
  ),
  loss: scalar(
    parseLoss,
    'Random loss of these packets, such as 2%. It acts before all else (probability, or gemodel; default: 0)',
  ).optional(),
  bypass: scalar(
    units.parseSwitch,
    'True to skip the queue, the loss and the delay. Such packets count as bypassed. It cannot go with rate, loss, delay, profile or hops (true or false; default: false)',
  ).optional(),
};

const linkRule = mapping({
  ...SHARED_SHAPE,
  delay: scalar(
    parseDelay,
    'The extra delay after the link, such as 8ms (time, up to 60s; default: 0)',
  ).optional(),
  profile: scalar(
    units.parseRate,
    'The rate promised to each matching flow, such as 1mbit. The DiffServ disciplines use it (rate)',
  ).optional(),
  shared: scalar(
    units.parseSwitch,
    'True if all matching flows share one profile (true or false; default: false)',
  ).optional(),
});

const pathRule = mapping({
  ...SHARED_SHAPE,
  until: time('The time at which the rule ceases to apply (time; default: never)'),
  after: scalar(
    parsePayload,
    "How much of a flow's payload the rule leaves alone. It takes only packets with payload beyond that. A retransmission counts as more payload (size in bytes)",
  ).optional(),
  hold: time(
    'The time until which packets are held back. They then go on in their order. It cannot go with rate (time)',
  ),
  hops: scalar(
    parseHops,
    'The hop that packets cross, or a range such as 1-2 (number or range, from 1; default: all)',
  ).optional(),
  dscp: scalar(
    parseDscp,
    "The DSCP to write into packets. A link's rules and classes see the new value (name or number; default: unchanged)",
  ).optional(),
  measure: mapping({
    from: time('When queue delay, jitter and pauses begin to be measured (time; default: 0)'),
    to: time('When that measurement ends (time; default: never)'),
    gap: time(
      'The longest gap between arrivals that is no pause. Of a longer gap, the rest counts as a pause (time; default: unlimited)',
    ),
    drops: scalar(
      units.parseSwitch,
      'True to keep the time of each drop, up to a million in all. Only the lab reads those times (true or false; default: false)',
    ).optional(),
  })
    .describe(
      'Counts what becomes of the packets along the whole path. The counts appear as "measured" in "aqmd status --json" and in a replay\'s summary',
    )
    .optional(),
});

/** A path's rule as it stands in a config. */
export type WrittenPathRule = z.input<typeof pathRule>;
type Parsed = z.output<typeof linkRule> & z.output<typeof pathRule>;

function refuseContradictions(rule: Parsed): void {
  const refuse = (key: keyof Parsed, message: string): void => {
    if (rule[key] !== undefined) throw new InputError(message, [key]);
  };
  if (rule.shared && rule.profile === undefined) {
    throw new InputError('nothing is shared; add a profile');
  }
  if ((rule.measure?.from ?? 0) > (rule.measure?.to ?? Infinity)) {
    refuse('measure', 'it would measure for no time; make "to" later than "from"');
  }
  if (rule.rate === undefined) refuse('latency', 'the rule has no link of its own; add a rate');
  if (rule.hold !== undefined) refuse('rate', 'a rule cannot both hold and limit; remove one');
  for (const key of rule.bypass ? (['rate', 'loss', 'delay', 'profile', 'hops'] as const) : []) {
    refuse(key, `bypass skips the whole link, so ${key} has no effect; remove one of the two`);
  }
}

function toRule(rule: Parsed): RuleSettings {
  refuseContradictions(rule);
  const { rate: rateBps = Infinity, measure } = rule;
  const fullNs = rateBps === 0 ? 0 : (OWN_LINK_FRAMES * FULL_FRAME_BYTES * 8e9) / rateBps;
  return {
    match: rule.match ?? {},
    delayNs: rule.delay ?? 0,
    profileBps: rule.profile ?? 0,
    isShared: rule.shared ?? false,
    rateBps,
    latencyNs: rule.latency ?? Math.round(Math.max(fullNs, USUAL_ROUND_TRIP_NS)),
    loss: rule.loss ?? NO_LOSS,
    isBypass: rule.bypass ?? false,
    untilNs: rule.until ?? Infinity,
    afterBytes: rule.after ?? null,
    holdNs: rule.hold ?? 0,
    hops: rule.hops ?? null,
    dscp: rule.dscp ?? null,
    measure: measure
      ? {
          fromNs: measure.from ?? 0,
          toNs: measure.to ?? Infinity,
          gapNs: measure.gap ?? Infinity,
          timesDrops: measure.drops ?? false,
        }
      : null,
  };
}

const asRule = (rule: Parsed, context: z.RefinementCtx): RuleSettings =>
  asIssue(context, () => toRule(rule));

export const linkRulesSchema = list(linkRule.transform(asRule), MAX_LINK_RULES).nullish();
export const pathRulesSchema = list(pathRule.transform(asRule), MAX_PATH_RULES)
  .nullish()
  .describe('The rules for this direction. The first that matches applies');

/** Whether the rule drops packets, or takes them past the queue. */
export function hasAction({ rateBps, loss, isBypass }: RuleSettings): boolean {
  return rateBps < Infinity || isBypass || describeLoss(loss) !== 0;
}

/** The effective settings, in the form that the schemas read. */
export function describeRule(rule: RuleSettings): Mapping {
  const { rateBps, measure } = rule;
  const timeAs = (key: string, ns: number): Mapping =>
    ns < Infinity ? { [key]: units.formatTime(ns) } : {};
  return {
    match: describeMatch(rule.match),
    ...timeAs('until', rule.untilNs),
    ...(rule.afterBytes !== null && { after: `${rule.afterBytes}b` }),
    ...(rule.profileBps > 0 && { profile: units.formatRate(rule.profileBps) }),
    ...(rule.isShared && { shared: true }),
    ...(rule.delayNs > 0 && timeAs('delay', rule.delayNs)),
    ...(rateBps < Infinity && { rate: units.formatRate(rateBps) }),
    ...(rateBps < Infinity && rateBps > 0 && timeAs('latency', rule.latencyNs)),
    ...(describeLoss(rule.loss) !== 0 && { loss: describeLoss(rule.loss) }),
    ...(rule.isBypass && { bypass: true }),
    ...(rule.holdNs > 0 && timeAs('hold', rule.holdNs)),
    ...(rule.hops && { hops: describeHops(rule.hops) }),
    ...(rule.dscp !== null && { dscp: rule.dscp }),
    ...(measure && {
      measure: {
        ...timeAs('from', measure.fromNs),
        ...timeAs('to', measure.toNs),
        ...timeAs('gap', measure.gapNs),
        drops: measure.timesDrops,
      },
    }),
  };
}
