// How a plot looks, as plain data for ECharts, so that Node and the browser draw the same.
import type { EChartsOption, LineSeriesOption, SeriesOption } from 'echarts';
import { ROUNDING, scaleOf, ticksWithin, type Scale } from './axes.js';
import { rounded, type Chart, type Line, type Point } from './chart.js';
import { LIGHT, strokeOf, type Palette } from './palette.js';

const SYMBOLS = [
  'circle',
  'rect',
  'triangle',
  'diamond',
  'emptyCircle',
  'emptyRect',
  'emptyTriangle',
  'emptyDiamond',
  // A plus, a cross, and triangles that point down, left and right.
  'path://M3 0H5V3H8V5H5V8H3V5H0V3H3Z',
  'path://M0 1L1 0L4 3L7 0L8 1L5 4L8 7L7 8L4 5L1 8L0 7L3 4Z',
  'path://M0 0H8L4 8Z',
  'path://M8 0V8L0 4Z',
  'path://M0 0V8L8 4Z',
];
const MARKERS_ON_A_LINE = 6;
/** With more lines than this, they are drawn thin. */
const CROWD = 12;
/** ECharts lays text out by Arial's widths when it has no browser to ask. */
const FONTS = 'Arial, Helvetica, Liberation Sans, sans-serif';
const WIDTH = 560;
const PLOT_HEIGHT = 300;
const LIVE_HEIGHT = 205;
const LETTER_PIXELS = 6.5;
const LEGEND_ROW_HEIGHT = 20;
const MAX_NAME_CHARACTERS = 60;

export interface Drawing {
  readonly width: number;
  readonly height: number;
  readonly option: EChartsOption;
}

export interface Frame {
  readonly width: number;
  readonly palette: Palette;
  /** For a plot that moves. Its page gives the title and legend, and its lines have no markers. */
  readonly isLive?: boolean;
}

/** Cuts out the middle, since names tend to differ at their ends. */
function shorten(text: string, most = MAX_NAME_CHARACTERS): string {
  const letters = Array.from(text.replace(/[\p{Cc}\ufffe\uffff]/gu, ' '));
  if (letters.length > most) letters.splice(most / 2, letters.length - most + 1, '…');
  return letters.join('');
}

/** ECharts takes series of one name for one, so shortened names must stay distinct. */
function legendNames(lines: readonly Line[]): Map<string, string> {
  const names = new Map<string, string>();
  for (const { name } of lines) {
    if (names.has(name)) continue;
    const short = shorten(name);
    names.set(name, [...names.values()].includes(short) ? `${short} (${names.size + 1})` : short);
  }
  return names;
}

const isReference = ({ style }: Line): boolean => style === 'threshold' || style === 'total';

const dataOf = (points: readonly Point[]): (number | string)[][] =>
  points.map(([x, y]) => [rounded(x), Number.isNaN(y) ? '-' : rounded(y)]);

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
    ...{ stack, silent: true, showSymbol: false, z: 1 },
    lineStyle: { opacity: 0 },
  });
  return [
    edge((low) => low),
    { ...edge((low, high) => high - low), areaStyle: { color, opacity: 0.28 } },
  ];
}

function seriesOf(
  line: Line,
  name: string,
  look: number,
  crowd: readonly Line[],
  frame: Frame,
): SeriesOption[] {
  const { points, style = 'line', bars = [] } = line;
  const { color, dashes } = strokeOf(style, look, frame.palette, frame.isLive);
  const type = dashes.length === 0 ? ('solid' as const) : [...dashes];
  const band = bandOf(line, name, color);
  const common = { name, silent: true, emphasis: { disabled: true } };
  const plain = { ...common, type: 'line', data: dataOf(points), showSymbol: false } as const;
  const isCrowded = crowd.length > CROWD && !frame.isLive;
  if (style === 'total') {
    // It would hide a few lines that lie on it, but a crowd would hide it.
    return [...band, { ...plain, color, lineStyle: { width: 1.8 }, z: isCrowded ? 5 : 1 }];
  }
  if (style === 'threshold') return [{ ...plain, color, lineStyle: { width: 1.2, type } }];
  const symbol = SYMBOLS[look % SYMBOLS.length];
  const marks = (at: readonly Point[], symbolSize: number): SeriesOption => ({
    ...common,
    type: 'scatter',
    data: dataOf(at),
    color,
    symbol,
    symbolSize,
    itemStyle: { opacity: 1 },
    z: 4,
  });

  const gap: Point = [0, NaN];
  const intervals: SeriesOption[] =
    bars.length === 0
      ? []
      : [
          {
            ...plain,
            data: dataOf(bars.flatMap((bar) => [...bar, gap])),
            color,
            lineStyle: { width: 1 },
          },
        ];
  if (style === 'dots') {
    // The legend would stretch a scatter's symbol, but not a line's.
    const key: SeriesOption = { ...plain, data: [], color, symbol, lineStyle: { opacity: 0 } };
    const isDense = points.length > CROWD || points.every(([, y]) => y === 0);
    return [key, marks(points, isDense ? 6 : 9), ...intervals];
  }

  const stroke = { ...plain, color, symbol, lineStyle: { width: isCrowded ? 0.6 : 1.4, type } };
  if (frame.isLive) return [...band, stroke];
  if (style === 'marks') return [stroke, marks(points, 7), ...intervals];
  const isFirstOfName = crowd.find((other) => other.name === line.name) === line;
  return isFirstOfName ? [stroke, marks(markersOf(points, look), 6)] : [stroke];
}

/** Each text stands above the plot, from its line on, and is cut short where the next begins. */
function eventLines(
  { events = [], xRange = [0, Infinity] }: Chart,
  { ink }: Palette,
  plotWidth: number,
): SeriesOption {
  let nextPixel = plotWidth;
  const data = events.toReversed().map(([xAxis, text], at) => {
    const pixel = (plotWidth * (xAxis - xRange[0])) / (xRange[1] - xRange[0]);
    const room = Math.floor((at === 0 ? plotWidth : nextPixel - pixel) / LETTER_PIXELS) - 1;
    const name = room < 3 ? '' : shorten(text, Math.min(room, MAX_NAME_CHARACTERS));
    nextPixel = Math.min(pixel, nextPixel - LETTER_PIXELS * name.length);
    return { xAxis, name, label: { offset: [nextPixel - pixel, 2] } };
  });
  return {
    type: 'line',
    data: [],
    markLine: {
      silent: true,
      symbol: 'none',
      lineStyle: { color: ink, type: 'solid', opacity: 0.6 },
      label: { formatter: '{b}', align: 'left', color: ink, fontSize: 11, opacity: 1 },
      data,
    },
  };
}

function warmupShade(seconds: number, { ink, faint }: Palette): SeriesOption {
  return {
    type: 'line',
    data: [],
    markArea: {
      silent: true,
      z: 0,
      itemStyle: { color: ink, opacity: 0.08 },
      label: { position: [0, -13], align: 'left', color: faint, fontSize: 11, opacity: 1 },
      data: [[{ name: 'warm-up', xAxis: 0 }, { xAxis: seconds }]],
    },
  };
}

/** ECharts would wrap a legend itself, but not tell how high it came out. */
function legendRows(names: readonly string[]): string[][] {
  const rows: string[][] = [];
  let room = 0;
  for (const name of names) {
    const width = LETTER_PIXELS * name.length + 54;
    if (width > room) {
      rows.push([]);
      room = WIDTH;
    }
    rows[rows.length - 1].push(name);
    room -= width;
  }
  return rows;
}

/** Sets the dots of one category apart, and puts what is a rounding above the axis onto it. */
function placed(line: Line, { categories, lines }: Chart, top: number): Line {
  const step = categories && line.style === 'dots' ? Math.min(0.15, 0.7 / lines.length) : 0;
  const shift = step * (lines.indexOf(line) - (lines.length - 1) / 2);
  const move = ([x, y]: Point): Point => [x + shift, y > top && y <= ROUNDING * top ? top : y];
  const bars = line.bars?.map(([from, to]) => [move(from), move(to)] as const);
  return { ...line, points: line.points.map(move), bars };
}

/** ECharts would round a place between categories, so the lines go on a hidden axis of numbers. */
function categoryAxes(categories: readonly string[], common: object): object[] {
  const width = (WIDTH - 96) / categories.length;
  const axisLabel = width > 40 ? { interval: 0, width, overflow: 'truncate' } : {};
  const data = categories.map((name) => shorten(name));
  return [
    { type: 'value', show: false, min: -0.5, max: categories.length - 0.5 },
    { ...common, type: 'category', position: 'bottom', data, axisLabel },
  ];
}

function xAxisOf(chart: Chart, common: Record<string, unknown> & { axisLabel: object }): object {
  const { categories, xRange, xTicks = xRange && ticksWithin(xRange) } = chart;
  if (categories) return categoryAxes(categories, common);
  const scale = scaleOf(chart, 0);
  const ticks = xTicks && { customValues: xTicks };
  const endsOnTick = rounded(scale.max / (scale.interval ?? scale.max)) % 1 === 0;
  return {
    ...common,
    ...scale,
    splitLine: { show: false },
    axisTick: { show: true, ...ticks },
    axisLabel: {
      ...common.axisLabel,
      hideOverlap: true,
      showMaxLabel: endsOnTick || !!xTicks || scale.type === 'log',
      ...ticks,
    },
  };
}

/** What the y axis needs beyond its usual room, since a gauge may be very large or very small. */
function extraLabelWidth({ min, max, interval = 0 }: Scale): number {
  const labels = [min, max, interval].map((value) =>
    value.toLocaleString('en', { maximumFractionDigits: 12 }),
  );
  return Math.min(100, 7 * Math.max(0, ...labels.map(({ length }) => length - 5)));
}

export function drawingOf(chart: Chart, frame: Frame = { width: WIDTH, palette: LIGHT }): Drawing {
  const { warmupSeconds } = chart;
  const { width, palette, isLive } = frame;
  const yScale = scaleOf(chart, 1);
  const lines = chart.lines.map((line) => placed(line, chart, yScale.max));
  const names = legendNames(lines);
  const firstOf = (name: string): Line | undefined =>
    lines.find((line) => names.get(line.name) === name);
  const placeOf = (line: Line): number => {
    const peers = lines.filter((other) =>
      isReference(line) ? other.style === line.style : !isReference(other),
    );
    return [...new Set(peers.map(({ name }) => name))].indexOf(line.name);
  };
  const rows = isLive ? [] : legendRows([...names.values()]);
  const legendHeight = LEGEND_ROW_HEIGHT * rows.length;
  const extraWidth = extraLabelWidth(yScale);
  const [left, right] = isLive ? [64 + extraWidth, 10] : [72 + extraWidth, 24];
  const axis = {
    nameLocation: 'middle',
    nameMoveOverlap: false,
    nameTextStyle: { color: palette.ink },
    axisLabel: { color: palette.faint },
    axisLine: { show: true, onZero: false, lineStyle: { color: palette.faint } },
    splitLine: { lineStyle: { color: palette.grid } },
    axisTick: { show: true },
  } as const;
  const option: EChartsOption = {
    animation: false,
    backgroundColor: palette.background,
    textStyle: { fontFamily: FONTS, color: palette.ink },
    title: {
      show: !isLive,
      text: shorten(chart.title, 76),
      left: 'center',
      top: 0,
      textStyle: { fontSize: chart.title.length > 60 ? 11 : 13 },
    },
    legend: rows.map((row, index) => ({
      data: row.map((name) => {
        const line = firstOf(name);
        return { name, itemStyle: { opacity: line && isReference(line) ? 0 : 1 } };
      }),
      top: PLOT_HEIGHT - 6 + index * LEGEND_ROW_HEIGHT,
      itemWidth: 30,
      itemGap: 18,
      itemHeight: 9,
      width: 2 * WIDTH,
    })),
    grid: {
      ...{ left, right },
      top: isLive ? 20 : 38,
      bottom: legendHeight + 48,
      outerBoundsMode: 'none',
    },
    xAxis: xAxisOf(chart, { ...axis, name: shorten(chart.xLabel), nameGap: 26 }),
    yAxis: {
      ...axis,
      name: shorten(chart.yLabel),
      nameGap: (isLive ? 48 : 52) + extraWidth,
      ...(yScale as object),
    },
    series: [
      ...lines.flatMap((line) =>
        seriesOf(line, names.get(line.name) ?? '', line.look ?? placeOf(line), lines, frame),
      ),
      ...(warmupSeconds ? [warmupShade(warmupSeconds, palette)] : []),
      ...(chart.events ? [eventLines(chart, palette, width - left - right)] : []),
    ],
  };
  return { width, height: isLive ? LIVE_HEIGHT : PLOT_HEIGHT + legendHeight, option };
}
