// A link's rate, delay and loss over time, in one form, whether they are fixed, scheduled or traced. The
// data path thread loads this file, so it imports nothing that is slow to load.
import { asTable, type Quantity, type TableTrace, type Trace } from '../traces/trace-kinds.js';
import { meanLoss, type Loss } from './impairments.js';
import type { Schedule, Step } from './schedule.js';

/** A step function: each value holds from the previous end, or from 0, until its own end. */
export interface Steps {
  readonly endsNs: Float64Array;
  readonly values: Float64Array;
  /** If the steps do not repeat, this and the last end are Infinity. */
  readonly periodNs: number;
  /** These are the loss models of the steps, and `values` then holds their mean losses. */
  readonly losses?: readonly Loss[];
  /** This identifies the trace that the steps come from, if there is one. */
  readonly source?: string;
}

export interface TimedLink {
  /** Under a trace, the rate, delay and loss are its means. */
  readonly rateBps: number;
  readonly delayNs: number;
  readonly loss: Loss;
  readonly schedule: Schedule;
  readonly trace?: Trace;
  /** This is the other direction's trace, if that gives round trips. */
  readonly oppositeTrace?: TableTrace;
}

export const FIELD_OF = { rate: 'rateBps', delay: 'delayNs', loss: 'loss' } as const;

export function stepsOf(link: TimedLink, quantity: Quantity): Steps {
  const table = (quantity === 'delay' && link.oppositeTrace) || asTable(link.trace);
  const values = table?.[quantity]?.values;
  if (table === undefined || values === undefined) return scheduledSteps(link, quantity);
  const { endsNs, periodNs, file, digest } = table;
  return { endsNs, values, periodNs, losses: undefined, source: `${digest} ${file}` };
}

/** Returns the steps of the schedule alone. A traced value is one step, at its mean. */
export function scheduledSteps(link: TimedLink, quantity: Quantity): Steps {
  const field = FIELD_OF[quantity];
  const changes = link.schedule.steps.filter((step) => step[field] !== undefined);
  const all: Step[] = changes.at(0)?.atNs === 0 ? changes : [{ ...link, atNs: 0 }, ...changes];
  const periodNs = all.length > 1 ? link.schedule.periodNs : Infinity;
  const written = all.map((step) => step[field] ?? NaN);
  return {
    endsNs: Float64Array.from(all, (_, at) => all.at(at + 1)?.atNs ?? periodNs),
    values: Float64Array.from(written, (each) =>
      typeof each === 'number' ? each : meanLoss(each),
    ),
    periodNs,
    losses: quantity === 'loss' ? (written as Loss[]) : undefined,
    source: undefined,
  };
}

/** Returns the index of the step that is in force at a time, which may be beyond the first period. */
export function stepAt({ endsNs, periodNs }: Steps, timeNs: number): number {
  const intoLapNs = timeNs % periodNs;
  let [first, last] = [0, endsNs.length - 1];
  while (first < last) {
    const middle = (first + last) >> 1;
    if (endsNs[middle] > intoLapNs) last = middle;
    else first = middle + 1;
  }
  return first;
}

export function rangeOf({ values }: Steps): { lowest: number; highest: number } {
  let [lowest, highest] = [Infinity, 0];
  for (const value of values)
    [lowest, highest] = [Math.min(lowest, value), Math.max(highest, value)];
  return { lowest, highest };
}
