// The last minute of a router's or a board's figures. The daemon, a lab and a browser each keep one,
// and pass it on in batches.
import { rounded } from './chart.js';

/** A little over a minute, for a scrape that comes late. */
const KEPT_MS = 62_000;
const PRUNE_INTERVAL_MS = 2000;
const MAX_BATCH_MS = 10_000;
const MAX_EVENTS = 200;
/** A sample is the time of its end, and then a `Summary`. */
const SAMPLE_CELLS = 5;

/** In the order in which they are shown. Others, for gauges, follow them. */
export const PLOTS = {
  queue: 'Queue length',
  delay: 'Queue delay',
  rate: 'Rates',
  drops: 'Drops and marks',
  classRate: 'Rates by class',
  classDrops: 'Drops and marks by class',
} as const;
/** The unit of a count's rate. Its samples are weighted in seconds, and so add up to the count. */
export const COUNT_UNIT = 'packets/s';
export const RATE_UNIT = 'Mbit/s';
export const OTHER_FLOWS = 'other flows';

export interface SeriesId {
  /** A link, a whole path or a board's queue. */
  readonly place: string;
  readonly plot: string;
  readonly unit: string;
  readonly name: string;
  /** A plot has one `whole` at most, of which flows and classes are parts. */
  readonly role: 'whole' | 'part' | 'gauge' | 'threshold';
}

export interface Series extends SeriesId {
  readonly cells: number[];
}

/** The values of one interval. The weight is what the mean is over, such as time or packets. */
export type Summary = Readonly<Record<'low' | 'mean' | 'high' | 'weight', number>>;

interface HistoryEvent {
  readonly atMs: number;
  readonly text: string;
}

export interface Batch {
  readonly series: readonly Series[];
  readonly events: readonly HistoryEvent[];
  /** Ask for the next batch from here. */
  readonly untilMs: number;
  readonly hasMore: boolean;
}

export type Recorder = (id: SeriesId, summary: Summary) => void;

export const keyOf = ({ place, plot, unit, name }: SeriesId): string =>
  `${place}\0${plot}\0${unit}\0${name}`;

export function steady(value: number, weight: number): Summary {
  return { low: value, mean: value, high: value, weight };
}

/** A monotonic clock that starts from the wall clock, so that it carries on across a restart. */
export const clockMs = (): number => Math.round(performance.timeOrigin + performance.now());

/** The first cell of the first sample that ends after a time. */
function indexAfter(cells: readonly number[], timeMs: number): number {
  let [low, high] = [0, cells.length / SAMPLE_CELLS];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (cells[middle * SAMPLE_CELLS] > timeMs) high = middle;
    else low = middle + 1;
  }
  return low * SAMPLE_CELLS;
}

/** Combines the samples that end after `fromMs` and by `toMs`, if there are any. */
export function summarise({ cells }: Series, fromMs: number, toMs: number): Summary | undefined {
  let [low, high, sum, weight] = [Infinity, -Infinity, 0, 0];
  for (let at = indexAfter(cells, fromMs); cells[at] <= toMs; at += SAMPLE_CELLS) {
    low = Math.min(low, cells[at + 1]);
    high = Math.max(high, cells[at + 3]);
    sum += cells[at + 2] * cells[at + 4];
    weight += cells[at + 4];
  }
  return weight > 0 ? { low, mean: sum / weight, high, weight } : undefined;
}

/** Asks another process for batches until it has all that followed `sinceMs`. There is one at least. */
export async function fetchBatches(
  ask: (sinceMs: number) => Promise<Batch>,
  sinceMs: number,
): Promise<Batch[]> {
  const batch = await ask(sinceMs);
  return [batch, ...(batch.hasMore ? await fetchBatches(ask, batch.untilMs) : [])];
}

export class History {
  latestMs = 0;
  events: HistoryEvent[] = [];
  private readonly byKey = new Map<string, Series>();
  private prunedMs = 0;

  get series(): Series[] {
    return [...this.byKey.values()];
  }

  /** Gives a function that records the samples of an interval which ends now. */
  endInterval(): Recorder {
    const endMs = this.advance();
    return (id, { low, mean, high, weight }) => {
      if (Number.isFinite(mean)) this.cellsOf(id).push(endMs, low, mean, high, weight);
    };
  }

  addEvent(text: string): void {
    this.events = [...this.events, { atMs: this.advance(), text }].slice(-MAX_EVENTS);
  }

  /** The batch replaces any samples from its first time on. `shiftMs` corrects for another clock. */
  add({ series, events, untilMs }: Batch, shiftMs = 0): void {
    for (const { cells, ...id } of series) {
      const own = this.cellsOf(id);
      own.length = indexAfter(own, cells[0] + shiftMs - 1);
      cells.forEach((cell, at) => own.push(at % SAMPLE_CELLS === 0 ? cell + shiftMs : cell));
    }
    const added = events.map(({ atMs, text }) => ({ atMs: atMs + shiftMs, text }));
    const earlier = this.events.filter(({ atMs }) => atMs < (added.at(0)?.atMs ?? Infinity));
    this.events = [...earlier, ...added].slice(-MAX_EVENTS);
    this.latestMs = untilMs + shiftMs;
    this.prune();
  }

  since(sinceMs: number, mostMs = MAX_BATCH_MS): Batch {
    const news = this.series.map((each) => ({ each, start: indexAfter(each.cells, sinceMs) }));
    const firstMs = Math.min(...news.map(({ each, start }) => each.cells[start] ?? Infinity));
    const untilMs = Math.min(this.latestMs, firstMs + mostMs);
    const series = news.map(({ each, start }) => ({
      ...each,
      cells: each.cells
        .slice(start, indexAfter(each.cells, untilMs))
        .map((cell, at) => (at % SAMPLE_CELLS === 0 || cell % 1 === 0 ? cell : rounded(cell))),
    }));
    return {
      series: series.filter(({ cells }) => cells.length > 0),
      events: this.events.filter(({ atMs }) => atMs > sinceMs && atMs <= untilMs),
      untilMs,
      hasMore: untilMs < this.latestMs,
    };
  }

  /** No two intervals end at one time, so that an interval's samples all fall in one batch. */
  private advance(): number {
    this.latestMs = Math.max(clockMs(), this.latestMs + 1);
    this.prune();
    return this.latestMs;
  }

  private cellsOf(id: SeriesId): number[] {
    const key = keyOf(id);
    const series = this.byKey.get(key) ?? { ...id, cells: [] };
    this.byKey.set(key, series);
    return series.cells;
  }

  private prune(): void {
    if (Math.abs(this.latestMs - this.prunedMs) < PRUNE_INTERVAL_MS) return;
    this.prunedMs = this.latestMs;
    const oldestMs = this.latestMs - KEPT_MS;
    for (const [key, { cells }] of this.byKey) {
      cells.splice(0, indexAfter(cells, oldestMs));
      if (cells.length === 0) this.byKey.delete(key);
    }
    this.events = this.events.filter(({ atMs }) => atMs > oldestMs);
  }
}
