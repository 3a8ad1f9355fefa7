// The live page's plots, from a history.
import {
  highest,
  NOT_NEGATIVE,
  type Chart,
  type LegendEntry,
  type Line,
  type Point,
} from './chart.js';
import { COUNT_UNIT, keyOf, PLOTS, RATE_UNIT, summarise } from './history.js';
import type { History, Series } from './history.js';
import { chooseSeries, type Shown } from './live-parts.js';
import { formatAmount } from './numbers.js';
import { LIGHT } from './palette.js';
import { isNear } from './queue-levels.js';

/** A rate over a few packets is mostly noise, so rates get fewer points. */
const POINTS = { level: 400, rate: 100 };
/** A line breaks where it has no sample for this long. */
const GAP_MS = 400;

export interface View {
  readonly fromMs: number;
  readonly toMs: number;
  /** The keys of the series that the viewer has hidden. */
  readonly hidden: ReadonlySet<string>;
}

/** The series of one plot. */
export interface Group extends Pick<Series, 'place' | 'plot' | 'unit'> {
  readonly key: string;
  readonly series: Series[];
}

/** Those that have samples in view, in the order in which they are shown within a place. */
export function groupsOf(history: History, { fromMs, toMs }: View): Group[] {
  const groups = new Map<string, Group>();
  for (const series of history.series.filter((each) => summarise(each, fromMs - 1000, toMs))) {
    const { place, plot, unit } = series;
    const key = keyOf({ ...series, name: '' });
    const group = groups.get(key) ?? { key, place, plot, unit, series: [] };
    group.series.push(series);
    groups.set(key, group);
  }
  const order: string[] = Object.values(PLOTS);
  const rank = ({ plot }: Group): number =>
    order.includes(plot) ? order.indexOf(plot) : order.length;
  const queues = [...groups.values()].filter(({ plot }) => plot === PLOTS.queue);
  // A queue is sampled in several units. It is shown in those that also have a threshold, an
  // average or a class, and in packets if none has.
  const isShown = (group: Group): boolean =>
    group.plot !== PLOTS.queue ||
    group.series.length > 1 ||
    (group.unit === 'packets' &&
      queues.every(({ place, series }) => place !== group.place || series.length === 1));
  return [...groups.values()].filter(isShown).sort((a, b) => rank(a) - rank(b));
}

/** The intervals are fixed in time, so that a line keeps its shape as it moves. */
function pointsOf(
  shown: Shown,
  { fromMs, toMs }: View,
  nowMs: number,
  count: number,
): Required<Pick<Line, 'points' | 'band'>> {
  const stepMs = Math.ceil((toMs - fromMs) / count);
  const points: Point[] = [];
  const band: [number, number][] = [];
  let lastMs = Infinity;
  for (let startMs = stepMs * Math.floor(fromMs / stepMs); startMs < toMs; startMs += stepMs) {
    const endMs = Math.min(toMs, startMs + stepMs);
    const found = shown.read(startMs, endMs);
    if (found === undefined) continue;
    const x = (endMs - nowMs) / 1000;
    if (startMs - lastMs > GAP_MS) {
      points.push([x, NaN]);
      band.push([NaN, NaN]);
    }
    points.push([x, found.mean]);
    band.push([found.low, found.high]);
    lastMs = endMs;
  }
  return { points, band };
}

function figuresOf(shown: Shown, { fromMs, toMs }: View): string {
  const { series } = shown;
  const inView = shown.read(fromMs, toMs);
  const now = formatAmount(shown.read(toMs - 1000, toMs)?.mean ?? null);
  if (series.unit === COUNT_UNIT)
    return `${now}/s, ${formatAmount(Math.round(inView ? inView.mean * inView.weight : 0))} in all`;
  const hasPeak = series.role !== 'threshold' && series.unit !== RATE_UNIT;
  return hasPeak ? `${now}, peak ${formatAmount(inView?.high ?? null)}` : now;
}

/** A class has one colour in every plot, that of its queue length. Its ECN marks are dashed. */
function lookOfClass({ place, name }: Series, history: History): number | undefined {
  const lengths = history.series.filter(
    (each) => each.place === place && each.plot === PLOTS.queue && each.role === 'part',
  );
  const index = lengths.findIndex((each) =>
    ['', ' dropped', ' marked'].some((end) => name === each.name + end),
  );
  return index < 0
    ? undefined
    : 1 + index + (name === `${lengths[index].name} marked` ? LIGHT.lines.length : 0);
}

/** A series keeps its look for as long as it is in the plot, and takes the first that is free. */
function assignLooks(all: readonly Shown[], history: History, looks: Map<string, number>): void {
  const shown = all.map(({ series }) => series);
  for (const key of looks.keys()) if (!shown.some((each) => keyOf(each) === key)) looks.delete(key);
  for (const series of shown.filter((each) => !looks.has(keyOf(each)))) {
    const peers = shown.filter((other) => styleOf(other) === styleOf(series));
    let look = lookOfClass(series, history) ?? 0;
    while (peers.some((other) => looks.get(keyOf(other)) === look)) look++;
    looks.set(keyOf(series), look);
  }
}

function styleOf({ role, unit }: Series): Line['style'] {
  if (role === 'threshold') return role;
  return role === 'whole' && unit === RATE_UNIT ? 'total' : 'line';
}

/** `looks` remembers each series' colour from one drawing to the next, and is updated here. */
export function liveChart(
  group: Group,
  history: History,
  view: View,
  looks: Map<string, number>,
): { chart: Chart; legend: LegendEntry[] } {
  const { fromMs, toMs, hidden } = view;
  const shown = chooseSeries(group.series, fromMs, toMs);
  assignLooks(shown, history, looks);
  const drawn = shown.filter(({ series }) => !hidden.has(keyOf(series)));
  const peak = highest(
    drawn.map((each) =>
      each.series.role === 'threshold' ? 0 : (each.read(fromMs, toMs)?.high ?? 0),
    ),
  );
  const isRate = group.unit === RATE_UNIT || group.unit === COUNT_UNIT;
  const pointCount = isRate ? POINTS.rate : POINTS.level;
  const isFar = ({ role, name }: Series, amount = 0): boolean =>
    role === 'threshold' && !isRate && peak > 0 && !isNear(name, amount, peak);
  const lookOf = (each: Series): LegendEntry => ({
    key: keyOf(each),
    name: each.name,
    style: styleOf(each),
    look: looks.get(keyOf(each)) ?? 0,
  });
  const secondsOf = (timeMs: number): number => (timeMs - history.latestMs) / 1000;
  const lines = drawn.map((each): Line => {
    const { series } = each;
    const { points, band } = pointsOf(each, view, history.latestMs, pointCount);
    if (series.role !== 'threshold') {
      const hasBand = !isRate || series.role === 'whole';
      return { ...lookOf(series), points, band: hasBand ? band : undefined };
    }
    const near = points.map(([x, y], at): Point => [x, isFar(series, band[at][1]) ? NaN : y]);
    return { ...lookOf(series), points: near };
  });
  const events = history.events.filter(({ atMs }) => atMs > fromMs && atMs <= toMs);
  const chart: Chart = {
    title: group.plot,
    caption: '',
    lines,
    yLabel: group.unit,
    xLabel: 'Seconds',
    xRange: [secondsOf(fromMs), secondsOf(toMs)],
    yBounds: NOT_NEGATIVE,
    events: events.map(({ atMs, text }) => [secondsOf(atMs), text]),
  };
  const legend = shown.map((each) => {
    const isOff = isFar(each.series, each.read(toMs - 1000, toMs)?.low);
    return {
      ...lookOf(each.series),
      figures: figuresOf(each, view) + (isOff ? ', off the scale' : ''),
    };
  });
  return { chart, legend };
}
