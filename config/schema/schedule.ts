import type { z } from 'zod';
import { InputError } from '../../base/input-error.js';
import type { Mapping } from '../mapping.js';
import { formatRate, formatTime, parseRateOrZero, parseTime } from '../units.js';
import { describeLoss, parseDelay, parseLoss, type Loss } from './impairments.js';
import { list, mapping, scalar } from '../validation.js';

const MAX_STEPS = 10_000;
const MIN_PERIOD_NS = 1e6;

/** From its time on, a step's values replace the link's own. */
export interface Step {
  readonly atNs: number;
  readonly rateBps?: number;
  readonly delayNs?: number;
  readonly loss?: Loss;
}

export interface Schedule {
  readonly steps: readonly Step[];
  /** Infinity if the schedule does not repeat. */
  readonly periodNs: number;
}

export function parseLinkRate(text: string): number {
  return /^(unlimited|off|none)$/i.test(text) ? Infinity : parseRateOrZero(text);
}

/** The keys that a link and a step both have. */
export const CONDITIONS_SHAPE = {
  rate: scalar(
    parseLinkRate,
    "A rate such as 10mbit, unlimited, or 0 for an outage. It counts the bytes of the link's framing (rate; default: unlimited)",
  ).optional(),
  delay: scalar(parseDelay, 'The one-way delay, such as 10ms (time, up to 60s)').optional(),
  loss: scalar(
    parseLoss,
    'Random loss such as 0.1%, or bursts such as "gemodel 1% 25%". It acts before the queue, so a lost packet takes no link time. As in netem, gemodel takes the chances of entering and of leaving the bad state, and then of loss in the bad and in the good state, which are 100% and 0 unless given (probability, or gemodel; default: 0)',
  ).optional(),
};

const stepSchema = mapping({
  at: scalar(parseTime, 'The time from the start, such as 10s. Steps must be in order (time)'),
  rate: CONDITIONS_SHAPE.rate.describe("The link's new rate (rate; default: unchanged)"),
  delay: CONDITIONS_SHAPE.delay.describe('Its new delay (time; default: unchanged)'),
  loss: CONDITIONS_SHAPE.loss.describe(
    'Its new loss (probability, or gemodel; default: unchanged)',
  ),
})
  .refine(
    (step) => Object.keys(step).length > 1,
    'this step changes nothing; add a rate, delay or loss',
  )
  .transform(({ at, rate, delay, loss }): Step => ({
    atNs: at,
    rateBps: rate,
    delayNs: delay,
    loss,
  }));

export const SCHEDULE_SHAPE = {
  schedule: list(stepSchema, MAX_STEPS)
    .nullish()
    .describe('Changes of rate, delay and loss at set times'),
  period: scalar(
    parseTime,
    "The time after which the schedule starts again, from the link's own values (time, from 1ms; default: never)",
  ).optional(),
};

export function toSchedule(written: z.output<z.ZodObject<typeof SCHEDULE_SHAPE>>): Schedule {
  const [steps, periodNs] = [written.schedule ?? [], written.period ?? Infinity];
  steps.forEach(({ atNs }, index) => {
    if (index === 0 || atNs > steps[index - 1].atNs) return;
    throw new InputError('it is not later than the step before; sort the steps', [
      'schedule',
      index,
      'at',
    ]);
  });
  const last = steps.at(-1);
  if (last === undefined && periodNs < Infinity) {
    throw new InputError('there is no schedule to repeat; add one, or remove this key', ['period']);
  }
  if (periodNs < MIN_PERIOD_NS || periodNs <= (last?.atNs ?? 0)) {
    throw new InputError('it must be 1ms or more, and end after the last step; lengthen it', [
      'period',
    ]);
  }
  return { steps, periodNs };
}

export function describeSchedule({ steps, periodNs }: Schedule): Mapping {
  const schedule = steps.map(({ atNs, rateBps, delayNs, loss }) => ({
    at: formatTime(atNs),
    ...(rateBps !== undefined && { rate: formatRate(rateBps) }),
    ...(delayNs !== undefined && { delay: formatTime(delayNs) }),
    ...(loss && { loss: describeLoss(loss) }),
  }));
  return {
    ...(steps.length > 0 && { schedule }),
    ...(periodNs < Infinity && { period: formatTime(periodNs) }),
  };
}

/** The rates that its steps set. */
export function ratesOf({ steps }: Schedule): number[] {
  return steps.flatMap((step) => step.rateBps ?? []);
}

/** Returns a link's highest finite rate, or 0 if it has none. A trace counts by its mean. */
export function peakRateBps(link: {
  readonly rateBps: number;
  readonly schedule: Schedule;
}): number {
  const rates = [link.rateBps, ...ratesOf(link.schedule)];
  return Math.max(0, ...rates.filter((rate) => rate < Infinity));
}
