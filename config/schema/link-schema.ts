import { resolve } from 'node:path';
import { z } from 'zod';
import { InputError, under } from '../../base/input-error.js';
import type { FramingName, LinkFacts } from '../../disciplines/api/discipline.js';
import type { QueueSettings } from '../../disciplines/api/parameters.js';
import { valueRolesIn } from '../traces/roles.js';
import {
  asGrants,
  asTable,
  QUANTITIES,
  type TableTrace,
  type Trace,
} from '../traces/trace-kinds.js';
import { describeTrace, parseTrace } from '../traces/trace.js';
import { factsOf, type FramedLink } from './link-facts.js';
import { FIELD_OF, rangeOf, stepsOf, type TimedLink } from './link-steps.js';
import { isMapping, type Mapping, type ResolveAt } from '../mapping.js';
import { formatRate, formatTime, parseProbability, parseSwitch } from '../units.js';
import type { Bdp } from './bdp-unit.js';
import { queueSpecSchema } from './class-schema.js';
import * as impairments from './impairments.js';
import type { Jitter } from './impairments.js';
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

export const DIRECTIONS = ['forward', 'reverse'] as const;
export type Direction = (typeof DIRECTIONS)[number];

/** One direction of a link, with every default filled in. */
export interface LinkSettings extends FramedLink, TimedLink {
  readonly rules: readonly RuleSettings[];
  /** The rate for which the queue's automatic parameters were worked out. */
  readonly tunedBps: number;
  readonly jitter: Jitter;
  /** The probabilities that a packet skips the delay, and that it is copied. */
  readonly reorder: number;
  readonly duplicate: number;
  /** When the delay falls, later packets may pass those in flight. */
  readonly mayOvertake: boolean;
  /** These warn of values that were written in a way that may be misread. */
  readonly notes: readonly string[];
  readonly queue: QueueSettings;
  /** Under a discipline's shaper, these are the link's own rates, before it caps them. */
  readonly unshaped?: Rates;
}

/** A link whose queue has yet to be read, since a size in bdp depends on the rest of the path. */
export interface LinkDraft extends Omit<LinkSettings, 'queue'> {
  withQueue(bdp?: Bdp): LinkSettings;
}

export const FRAMINGS: readonly FramingName[] = ['ethernet', 'ip', 'wire', 'atm', 'mahimahi'];

/** `delay: trace` means that the opposite direction's trace of round trips sets this delay. */
const OF_OPPOSITE_TRACE = 'trace';

export const linkSchema = mapping({
  ...CONDITIONS_SHAPE,
  delay: scalar(
    (text) => (text === OF_OPPOSITE_TRACE ? text : impairments.parseDelay(text)),
    'The one-way delay, such as 10ms. It follows transmission (time, up to 60s; default: 0)',
  ).optional(),
  trace: z
    .unknown()
    .describe(
      'The path of a Mahimahi trace, or of a table of rates, delays or losses. The link follows it, and repeats it when it ends. It may be gzipped, and have 256 MB or 5 million rows (path)',
    )
    .optional(),
  'trace-columns': label(
    "That table's columns and units, such as time=1:s,rate=2:mbit,delay=3:ms. The roles are time, end, duration or step; rate or bytes; delay or rtt; and loss. Delay and loss are followed only when named (ROLE=COLUMN:UNIT,…; default: from the table's header)",
    300,
  ).optional(),
  jitter: scalar(
    impairments.parseJitter,
    'A time such as 2ms, and then normal or reorder if you wish. The delay varies evenly by up to this much either way, or with normal by this standard deviation. Packets keep their order unless you add reorder (time, up to the delay; default: 0)',
  ).optional(),
  reorder: scalar(
    parseProbability,
    'The probability that a packet skips the delay (probability; default: 0)',
  ).optional(),
  duplicate: scalar(
    parseProbability,
    'The probability that a packet is copied. The copy crosses the loss, the queue and the link too. A hop cannot have this key (probability; default: 0)',
  ).optional(),
  overtake: scalar(
    parseSwitch,
    'True to let packets pass others when the delay falls (true or false; default: false)',
  ).optional(),
  ...SCHEDULE_SHAPE,
  framing: choice('framing', FRAMINGS)
    .optional()
    .describe(
      `What a packet costs on the link. A 1500-byte IP packet costs 1514 bytes with ethernet, as tc counts; 1500 with ip; 1538 with wire, which adds padding, preamble, FCS and gap; 1696 with atm, in AAL5 cells; and 1504 with mahimahi (${FRAMINGS.join(', ')}; default: ethernet, or mahimahi under such a trace)`,
    ),
  queue: queueSpecSchema.optional(),
  rules: linkRulesSchema.describe(
    'Special treatment for some packets. The first rule that matches applies',
  ),
});

/** What a link takes from outside its own settings. */
export interface Surroundings {
  /** The queue is tuned for this rate if the link's only rate is 0, as after `set --rate 0`. */
  readonly earlierBps?: number;
  readonly oppositeTrace?: TableTrace;
}

export function parseLink(
  input: unknown,
  resolveAt?: ResolveAt,
  surroundings?: Surroundings,
): LinkSettings {
  return draftLink(input, resolveAt, surroundings).withQueue();
}

export function draftLink(
  input: unknown,
  resolveAt: ResolveAt = (written) => resolve(written),
  { earlierBps = 0, oppositeTrace }: Surroundings = {},
): LinkDraft {
  const link = validate(linkSchema, input ?? {});
  const written = toSchedule(link);
  const trace = traceOf(link, resolveAt);
  const table = asTable(trace);
  refuseTraceConflicts(link, written, trace, oppositeTrace);
  const opening = written.steps.find(({ atNs }) => atNs === 0);
  const rules = link.rules ?? [];
  const own: LinkFacts = {
    rateBps: trace?.rate?.mean ?? opening?.rateBps ?? link.rate ?? Infinity,
    framing: link.framing ?? (asGrants(trace) ? 'mahimahi' : 'ethernet'),
    rules,
  };
  const spec = link.queue ?? 'droptail';
  const shaper = under(['queue'], () => parseShaper(spec, own));
  const isShaped = shaper.bandwidthBps < Infinity;
  if (trace?.rate && isShaped) {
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
    delayNs: (oppositeTrace ?? table)?.delay?.mean ?? opening?.delayNs ?? Number(link.delay ?? 0),
    loss: opening?.loss ?? link.loss ?? { ...impairments.NO_LOSS, inGood: table?.loss?.mean ?? 0 },
    jitter: link.jitter ?? impairments.NO_JITTER,
    reorder: link.reorder ?? 0,
    duplicate: link.duplicate ?? 0,
    mayOvertake: link.overtake ?? false,
    notes: impairments.findBareChances(input),
    trace,
    oppositeTrace,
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

type WrittenLink = z.output<typeof linkSchema>;

function traceOf(link: WrittenLink, resolveAt: ResolveAt): Trace | undefined {
  const columns = link['trace-columns'];
  if (link.trace) return parseTrace(link.trace, columns, (path) => resolveAt(path, ['trace']));
  const hasRate = link.rate !== undefined || link.schedule?.some((s) => s.rateBps !== undefined);
  // A script's unset variable would otherwise leave the link without any limit.
  if (link.trace === '' && !hasRate) {
    throw new InputError('the path is empty; name a file, or give a rate', ['trace']);
  }
  if (columns === undefined) return undefined;
  throw new InputError('there is no trace to read; add one, or remove this', ['trace-columns']);
}

/** Returns a link's trace if it gives round trips, since the opposite direction then takes half of each. */
export function roundTripTraceOf(input: unknown, resolveAt: ResolveAt): TableTrace | undefined {
  if (!isMapping(input) || !valueRolesIn(input['trace-columns']).includes('rtt')) return undefined;
  return asTable(traceOf(validate(linkSchema, input), resolveAt));
}

/** Refuses a rate, delay or loss that is set both by a trace and in another way. */
function refuseTraceConflicts(
  link: WrittenLink,
  { steps }: Schedule,
  trace: Trace | undefined,
  oppositeTrace: TableTrace | undefined,
): void {
  if (link.delay === OF_OPPOSITE_TRACE && oppositeTrace === undefined) {
    const message = "the other direction's trace has no rtt; give a time, such as 10ms";
    throw new InputError(message, ['delay']);
  }
  for (const quantity of QUANTITIES) {
    const isTraced = (quantity === 'rate' ? trace?.rate : asTable(trace)?.[quantity]) !== undefined;
    const isOwn = link[quantity] !== undefined && link[quantity] !== OF_OPPOSITE_TRACE;
    const isScheduled = steps.some((step) => step[FIELD_OF[quantity]] !== undefined);
    if (quantity === 'delay' && oppositeTrace && (isOwn || isScheduled || isTraced)) {
      throw new InputError(
        "the other direction's trace gives round trips, and so sets this delay too; remove this, or name that column as delay",
        [isOwn ? 'delay' : isScheduled ? 'schedule' : 'trace-columns'],
      );
    }
    if (!isTraced || !(isOwn || isScheduled)) continue;
    const canBeOneWay = quantity === 'delay' && isOwn && !asTable(trace)?.isRoundTrip;
    throw new InputError(
      `a trace sets the ${quantity}; remove the trace or the ${quantity}${canBeOneWay ? ', and give the other direction a delay of its own, as with --reverse-delay' : ''}`,
      ['trace'],
    );
  }
}

function checkDelays(link: LinkSettings): LinkSettings {
  if (link.jitter.spreadNs === 0 && link.reorder === 0) return link;
  const leastNs = rangeOf(stepsOf(link, 'delay')).lowest;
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
  const table = asTable(trace);
  return {
    ...(!trace?.rate && { rate: formatRate(link.rateBps) }),
    ...(trace && { trace: describeTrace(trace) }),
    ...(table && { 'trace-columns': table.columns }),
    ...(!table?.delay && {
      delay: link.oppositeTrace ? OF_OPPOSITE_TRACE : formatTime(link.delayNs),
    }),
    ...(!table?.loss && { loss: impairments.describeLoss(link.loss) }),
    ...(jitter.spreadNs > 0 && { jitter: impairments.describeJitter(jitter) }),
    ...(reorder > 0 && { reorder }),
    ...(duplicate > 0 && { duplicate }),
    ...(link.mayOvertake && { overtake: true }),
    ...describeSchedule(link.schedule),
    framing: factsOf(link).framing,
    queue: describeQueue(link.queue),
    ...(link.rules.length > 0 && { rules: link.rules.map(describeRule) }),
  };
}
