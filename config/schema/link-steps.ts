// A link's rate, delay and loss over time. Its own values, its schedule and its trace all come to this.
// The data path thread loads this file, so it imports nothing that is slow to load.
import { asTable, type Quantity, type TableTrace, type Trace } from '../traces/trace-kinds.js';
import { meanLoss, type Loss } from './impairments.js';
import type { Schedule, Step } from './schedule.js';

/** Each value holds until its end, from the end before it or from 0. */
export interface Steps {
  readonly endsNs: Float64Array;
  readonly values: Float64Array;
  /** Infinity, as the last end then is, if they do not repeat. */
  readonly periodNs: number;
  /** Where a loss may come in bursts. Its value is then the mean. */
  readonly losses?: readonly Loss[];
  /** Names the trace that they come from, if they do. */
  readonly source?: string;
}

export interface TimedLink {
  /** Under a trace, these three are its means. */
  readonly rateBps: number;
  readonly delayNs: number;
  readonly loss: Loss;
  readonly schedule: Schedule;
  readonly trace?: Trace;
  /** The other direction's, if it gives round trips. */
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

/** The same, but a trace counts by its mean. */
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

/** The step that holds at a time from the start, in whichever lap that is. */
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
