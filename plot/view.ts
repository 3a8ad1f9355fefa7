// A chart as the reader has zoomed and filtered it. The screen, print and saved files all show this.
import { partOf, scaleOf, valueAt } from './axes.js';
import { rounded, type Chart, type Line, type Point, type Range } from './chart.js';
import { lookOf } from './series-option.js';

export interface ChartView {
  /** Of the x axis, while it is zoomed. */
  readonly range?: Range;
  readonly hidden: ReadonlySet<string>;
  /** The y axis then suits what is left in view, and not the whole. */
  readonly isFitted: boolean;
  readonly isLogX: boolean;
  readonly isLogY: boolean;
}

export const isWithin = ([x]: Point, [from, to]: Range = [-Infinity, Infinity]): boolean =>
  x >= from && x <= to;

/** With `hasEnds`, a line keeps the next point on each side, so that it still reaches the plot's edges. */
function cropped(line: Line, range: Range, hasEnds: boolean): Line {
  const { points, bars } = line;
  const reach = Number(hasEnds);
  const isKept = (point: Point, at: number): boolean =>
    isWithin(point, range) ||
    ((points[at + reach] ?? point)[0] >= range[0] && (points[at - reach] ?? point)[0] <= range[1]);
  return {
    ...line,
    points: points.filter(isKept),
    bars: bars?.filter((ends) => ends.some((end) => isWithin(end, range))),
  };
}

export function viewed(
  original: Chart,
  { range, hidden, isFitted, isLogX, isLogY }: ChartView,
): Chart {
  const chart = { ...original, isLogX, isLogY };
  const x = scaleOf(chart, 0);
  const xRange = range ?? [x.min, x.max];
  const shown = chart.lines
    .map((line) => ({ ...line, look: lookOf(line, chart.lines) }))
    .filter(({ name }) => !hidden.has(name));
  const inView = (): Chart => ({
    ...chart,
    lines: shown.map((line) => cropped(line, xRange, false)),
    yMax: undefined,
    isCutAtYMax: false,
  });
  const y = scaleOf(isFitted ? inView() : chart, 1);
  const lines = range ? shown.map((line) => cropped(line, range, true)) : shown;
  return { ...chart, lines, xRange, yRange: [y.min, y.max], isLogX: x.isLog, isLogY: y.isLog };
}

/** Zooms or pans to two fractions of the present range, such as 0.25 and 0.75. Undefined is the whole. */
export function movedRange(chart: Chart, view: ChartView, [from, to]: Range): Range | undefined {
  const whole = scaleOf({ ...chart, isLogX: view.isLogX }, 0);
  const [start, end] = view.range?.map((x) => partOf(whole, x)) ?? [0, 1];
  const width = (to - from) * (end - start);
  if (width >= 1) return undefined;
  // Points are stored to six digits.
  if (width < 1e-4) return view.range;
  const first = Math.min(1 - width, Math.max(0, start + from * (end - start)));
  return [rounded(valueAt(whole, first)), rounded(valueAt(whole, first + width))];
}

/** Tells the reader of the points that a logarithmic axis leaves out. */
export function omissionNote({ lines, isLogX, isLogY }: Chart): string {
  const isLeftOut = ([x, y]: Point): boolean => Boolean((isLogX && x <= 0) || (isLogY && y <= 0));
  const { length } = lines.flatMap(({ points }) => points.filter(isLeftOut));
  return length === 0
    ? ''
    : ` A logarithmic axis cannot show the points at 0 or below, of which there are ${length}.`;
}

/** JSON has no NaN and no Infinity. */
export const packChart = (chart: Chart): string =>
  JSON.stringify(chart, (_, value: unknown) => {
    if (typeof value !== 'number') return value;
    return Number.isFinite(value) ? rounded(value) : { number: String(value) };
  });

export const unpackChart = (text: string): Chart =>
  JSON.parse(text, (_, value: { number?: string } | null) =>
    value?.number ? Number(value.number) : value,
  ) as Chart;
