import { resolve } from 'node:path';
import { z } from 'zod';
import { InputError, under } from '../../base/input-error.js';
import type { FramingName, LinkFacts } from '../../disciplines/api/discipline.js';
import type { QueueSettings } from '../../disciplines/api/parameters.js';
import { asGrants, asTable, type Trace } from '../files/trace-kinds.js';
import { describeTrace, parseTrace } from '../files/trace.js';
import { factsOf, type FramedLink } from './link-facts.js';
import type { Mapping, ResolveAt } from '../mapping.js';
import { formatRate, formatTime, parseProbability } from '../units.js';
import type { Bdp } from './bdp-unit.js';
import { queueSpecSchema } from './class-schema.js';
import * as impairments from './impairments.js';
import type { Jitter, Loss } from './impairments.js';
import { describeQueue, parseQueueSpec, parseShaper } from './queue-spec.js';
import { describeRule, linkRulesSchema, type RuleSettings } from './rule-schema.js';
import {
  CONDITIONS_SHAPE,
  describeSchedule,
  ratesOf,
  SCHEDULE_SHAPE,
  toSchedule,
  type Schedule,
} from './schedule.js';
import { shapeFraming, shapeRates, type Rates } from './shaper.js';
import { choice, label, mapping, scalar, validate } from '../validation.js';

export type { ResolveAt };

export const DIRECTIONS = ['forward', 'reverse'] as const;
export type Direction = (typeof DIRECTIONS)[number];

/** One direction of a link, with every default filled in. */
export interface LinkSettings extends FramedLink {
  readonly rules: readonly RuleSettings[];
  /** The rate for which the queue's automatic parameters were worked out. */
  readonly tunedBps: number;
  readonly delayNs: number;
  readonly loss: Loss;
  readonly jitter: Jitter;
  /** The probabilities that a packet skips the delay, and that it is copied. */
  readonly reorder: number;
  readonly duplicate: number;
  readonly trace?: Trace;
  readonly schedule: Schedule;
  readonly queue: QueueSettings;
  /** Under a discipline's shaper, the link's own rates. `rateBps` and `schedule` are then the shaped ones. */
  readonly unshaped?: Rates;
}

/** A link whose queue has yet to be read, since a size in bdp depends on the rest of the path. */
export interface LinkDraft extends Omit<LinkSettings, 'queue'> {
  withQueue(bdp?: Bdp): LinkSettings;
}

export const FRAMINGS: readonly FramingName[] = ['ethernet', 'ip', 'wire', 'atm', 'mahimahi'];

export const linkSchema = mapping({
  ...CONDITIONS_SHAPE,
  trace: z
    .unknown()
    .describe('The path of a Mahimahi trace or a table of rates, in place of a rate')
    .optional(),
  'trace-columns': label("That table's columns and units, such as 1:s,2:mbit", 300).optional(),
  jitter: scalar(
    impairments.parseJitter,
    'A time such as 2ms, and then normal or reorder if you wish',
  ).optional(),
  reorder: scalar(parseProbability, 'The probability that a packet skips the delay').optional(),
  duplicate: scalar(parseProbability, 'The probability that a packet is copied').optional(),
  ...SCHEDULE_SHAPE,
  framing: choice('framing', FRAMINGS).optional(),
  queue: queueSpecSchema.optional(),
  rules: linkRulesSchema,
});

export function parseLink(
  input: unknown,
  resolveAt?: ResolveAt,
  earlierBps?: number,
): LinkSettings {
  return draftLink(input, resolveAt, earlierBps).withQueue();
}

/** `earlierBps` tunes the queue if these settings have no rate but 0, as after `set --rate 0`. */
export function draftLink(
  input: unknown,
  resolveAt: ResolveAt = (written) => resolve(written),
  earlierBps = 0,
): LinkDraft {
  const link = validate(linkSchema, input ?? {});
  const written = toSchedule(link);
  const trace = traceOf(link, written, resolveAt);
  const opening = written.steps.find(({ atNs }) => atNs === 0);
  const rules = link.rules ?? [];
  const own: LinkFacts = {
    rateBps: trace?.meanBps ?? opening?.rateBps ?? link.rate ?? Infinity,
    framing: link.framing ?? (asGrants(trace) ? 'mahimahi' : 'ethernet'),
    rules,
  };
  const spec = link.queue ?? 'droptail';
  const shaper = under(['queue'], () => parseShaper(spec, own));
  const isShaped = shaper.bandwidthBps < Infinity;
  if (trace && isShaped) {
    throw new InputError("a trace sets the rate; remove the trace or the queue's bandwidth", [
      'queue',
    ]);
  }
  const unshaped = { rateBps: own.rateBps, schedule: written };
  const { rateBps, schedule } = shapeRates(unshaped, shaper);
  const tunedBps = [rateBps, ...ratesOf(schedule)].find((rate) => rate > 0) ?? earlierBps;
  const settings = {
    rateBps,
    framing: shapeFraming(own.framing, shaper),
    rules,
    tunedBps,
    delayNs: opening?.delayNs ?? link.delay ?? 0,
    loss: link.loss ?? impairments.NO_LOSS,
    jitter: link.jitter ?? impairments.NO_JITTER,
    reorder: link.reorder ?? 0,
    duplicate: link.duplicate ?? 0,
    trace,
    schedule,
  };
  const withQueue = (bdp?: Bdp): LinkSettings => {
    const facts = { ...own, rateBps: tunedBps, bdp };
    const queue = under(['queue'], () =>
      parseQueueSpec(spec, facts, (path) => resolveAt(path, ['queue'])),
    );
    return checkDelays({ ...settings, queue, ...(isShaped && { unshaped }) });
  };
  return { ...settings, withQueue };
}

function traceOf(
  link: z.output<typeof linkSchema>,
  schedule: Schedule,
  resolveAt: ResolveAt,
): Trace | undefined {
  const hasRate = link.rate !== undefined || ratesOf(schedule).length > 0;
  if (link.trace) {
    const trace = parseTrace(link.trace, link['trace-columns'], (path) =>
      resolveAt(path, ['trace']),
    );
    if (!hasRate) return trace;
    throw new InputError('a trace sets the rate; remove the trace or the rate', ['trace']);
  }
  // A script's unset variable would otherwise leave the link without any limit.
  if (link.trace === '' && !hasRate) {
    throw new InputError('the path is empty; name a file, or give a rate', ['trace']);
  }
  if (link['trace-columns'] === undefined) return undefined;
  throw new InputError('there is no trace to read; add one, or remove this', ['trace-columns']);
}

function checkDelays(link: LinkSettings): LinkSettings {
  const leastNs = Math.min(
    link.delayNs,
    ...link.schedule.steps.flatMap((step) => step.delayNs ?? []),
  );
  if (link.jitter.spreadNs > leastNs) {
    throw new InputError(
      `it is more than the delay (${formatTime(leastNs)}); lower it, or raise the delay`,
      ['jitter'],
    );
  }
  if (link.reorder > 0 && leastNs === 0) {
    throw new InputError('packets overtake by skipping the delay, and there is none; set one', [
      'reorder',
    ]);
  }
  return link;
}

/** The effective settings, in the form that `parseLink` reads. */
export function describeLink(link: LinkSettings): Mapping {
  const { trace, jitter, reorder, duplicate } = link;
  return {
    ...(trace ? { trace: describeTrace(trace) } : { rate: formatRate(link.rateBps) }),
    ...(asTable(trace) && { 'trace-columns': asTable(trace)?.columns }),
    delay: formatTime(link.delayNs),
    loss: impairments.describeLoss(link.loss),
    ...(jitter.spreadNs > 0 && { jitter: impairments.describeJitter(jitter) }),
    ...(reorder > 0 && { reorder }),
    ...(duplicate > 0 && { duplicate }),
    ...describeSchedule(link.schedule),
    framing: factsOf(link).framing,
    queue: describeQueue(link.queue),
    ...(link.rules.length > 0 && { rules: link.rules.map(describeRule) }),
  };
}
