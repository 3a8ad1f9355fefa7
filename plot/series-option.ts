// How a chart's lines look, as series for ECharts.
import type { LineSeriesOption, SeriesOption } from 'echarts';
import { partOf, ROUNDING, valueAt, type Scale } from './axes.js';
import { rounded, type Chart, type Line, type Point } from './chart.js';
import { markerOf, strokeOf, type Palette } from './palette.js';

const MARKERS_ON_A_LINE = 6;
/** With more lines than this, they are drawn thin. */
const CROWD = 12;
/** The shift between two lines' intervals at one x, and the most that all the shifts may add up to. */
const APART_PIXELS = { each: 5, all: 24 };
const CAP_PIXELS = 3;

/** What a chart's lines are drawn on. */
interface Canvas {
  readonly x: Scale;
  readonly y: Scale;
  readonly plotPixels: number;
  readonly palette: Palette;
  readonly isLive?: boolean;
}

export const isReference = ({ style }: Line): boolean => style === 'threshold' || style === 'total';

/** The line's own look, or else its place among those of its kind. */
export function lookOf(line: Line, lines: readonly Line[]): number {
  const isPeer = (other: Line): boolean =>
    isReference(line) ? other.style === line.style : !isReference(other);
  return line.look ?? [...new Set(lines.filter(isPeer).map(({ name }) => name))].indexOf(line.name);
}

const dataOf = (points: readonly Point[]): (number | string)[][] =>
  points.map(([x, y]) => [rounded(x), Number.isNaN(y) ? '-' : rounded(y)]);

function moved(x: number, pixels: number, canvas: Canvas): number {
  if (pixels === 0) return x;
  const part = partOf(canvas.x, x);
  const isOnAxis = part >= 0 && part <= 1;
  return isOnAxis
    ? valueAt(canvas.x, Math.min(1, Math.max(0, part + pixels / canvas.plotPixels)))
    : x;
}

/** Whether the lines stand a little aside from their x, so that no interval hides another. */
export const isSetApart = ({ lines }: Pick<Chart, 'lines'>): boolean =>
  lines.filter(({ style, bars }) => style === 'marks' && bars?.length).length > 1;

function shiftPixels(line: Line, chart: Chart, { plotPixels }: Canvas): number {
  const { categories, lines } = chart;
  const peers = lines.filter((each) => categories || !each.isQuoted);
  const step = categories
    ? (plotPixels / categories.length) * Math.min(0.15, 0.7 / peers.length)
    : Number(isSetApart(chart)) * Math.min(APART_PIXELS.each, APART_PIXELS.all / peers.length);
  return peers.includes(line) ? step * (peers.indexOf(line) - (peers.length - 1) / 2) : 0;
}

/** The line as it is drawn: shifted aside, with caps on its intervals, and 100.1% moved onto 100%. */
function placed(line: Line, chart: Chart, canvas: Canvas): Line {
  const { min, max, isLog } = canvas.y;
  const shift = shiftPixels(line, chart, canvas);
  const heightOf = (y: number): number => {
    if (line.style === 'missing') return min;
    if (isLog && y <= 0) return NaN;
    return y > max && y <= ROUNDING * max ? max : y;
  };
  const bars = line.bars?.flatMap((ends) => {
    const [from, to] = ends.map(([x, y]): Point => [
      moved(x, shift, canvas),
      Math.min(max, Math.max(min, y)),
    ]);
    const capped = from[0] === to[0] ? [from, to].filter(([, y], at) => y === ends[at][1]) : [];
    const caps = capped.map(([x, y]) =>
      [-CAP_PIXELS, CAP_PIXELS].map((by): Point => [moved(x, by, canvas), y]),
    );
    return [[from, to], ...caps].map(([a, b]) => [a, b] as const);
  });
  const points = line.points.filter(([x]) => x > 0 || !canvas.x.isLog);
  return { ...line, bars, points: points.map(([x, y]) => [moved(x, shift, canvas), heightOf(y)]) };
}

/** Staggered by look, so that the markers of lines that coincide do not hide each other. */
function markersOf(points: readonly Point[], look: number): Point[] {
  const offset = (0.3 + 0.38 * look) % 1;
  const length = Math.min(MARKERS_ON_A_LINE, points.length);
  return Array.from(
    { length },
    (_, at) => points[Math.floor(((at + offset) * points.length) / length)],
  );
}

/** ECharts fills between two lines only if one is stacked on the other. */
function bandOf({ points, band }: Line, stack: string, color: string): SeriesOption[] {
  if (band === undefined) return [];
  const edge = (height: (low: number, high: number) => number): LineSeriesOption => ({
    type: 'line',
    data: dataOf(points.map(([x], at) => [x, height(...band[at])])),
    stackStrategy: 'all',
    stack,
    silent: true,
    showSymbol: false,
    z: 1,
    lineStyle: { opacity: 0 },
  });
  return [
    edge((low) => low),
    { ...edge((low, high) => high - low), areaStyle: { color, opacity: 0.28 } },
  ];
}

export function seriesOf(line: Line, name: string, chart: Chart, canvas: Canvas): SeriesOption[] {
  const { lines } = chart;
  const { palette, isLive } = canvas;
  const own = placed(line, chart, canvas);
  const { points, style = 'line', bars = [] } = own;
  const look = lookOf(line, lines);
  const { color, dashes } = strokeOf({ ...line, look }, palette, isLive);
  const type = dashes.length === 0 ? ('solid' as const) : [...dashes];
  const band = bandOf(own, name, color);
  const common = { name, color, silent: true, emphasis: { disabled: true } };
  const plain = { ...common, type: 'line', data: dataOf(points), showSymbol: false } as const;
  const isCrowded = lines.length > CROWD && !isLive;
  if (style === 'total') {
    // A total goes behind a few lines, which it would hide, but in front of many, which would hide it.
    return [...band, { ...plain, lineStyle: { width: 1.8 }, z: isCrowded ? 5 : 1 }];
  }
  if (style === 'threshold') return [{ ...plain, lineStyle: { width: 1.2, type } }];

  const { path, isHollow } = markerOf({ ...line, look });
  const marker = {
    symbol: `path://${path}`,
    itemStyle: {
      opacity: 1,
      ...(isHollow && {
        color: line.isQuoted ? 'transparent' : palette.background,
        borderColor: color,
        borderWidth: 1.4,
      }),
    },
  };
  const marks = (at: readonly Point[], symbolSize: number): SeriesOption => ({
    ...common,
    ...marker,
    symbolSize,
    z: line.isQuoted ? 3 : 4,
    type: 'scatter',
    data: dataOf(at),
  });
  const gap: Point = [points.at(0)?.[0] ?? 1, NaN];
  const intervals: SeriesOption[] =
    bars.length === 0
      ? []
      : [{ ...plain, data: dataOf(bars.flatMap((bar) => [...bar, gap])), lineStyle: { width: 1 } }];
  if (style === 'dots' || style === 'missing') {
    // The legend would stretch a scatter's symbol, but not a line's.
    const key: SeriesOption = { ...plain, ...marker, data: [], lineStyle: { opacity: 0 } };
    return [key, marks(points, points.length > CROWD || style === 'missing' ? 6 : 9), ...intervals];
  }

  const stroke = { ...plain, ...marker, lineStyle: { color, width: isCrowded ? 0.6 : 1.4, type } };
  if (isLive) return [...band, stroke];
  if (style === 'marks') return [stroke, marks(points, line.isQuoted ? 9 : 7), ...intervals];
  const isFirstOfName = lines.find((other) => other.name === line.name) === line;
  return isFirstOfName ? [stroke, marks(markersOf(points, look), 6)] : [stroke];
}
