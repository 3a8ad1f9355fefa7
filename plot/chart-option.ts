// How a plot looks, as plain data for ECharts, so that Node and the browser draw the same.
import type { EChartsOption, init, SeriesOption } from 'echarts';
import { scaleOf, ticksOf, type Scale } from './axes.js';
import type { Chart } from './chart.js';
import { LIGHT, type Palette } from './palette.js';
import { isReference, seriesOf } from './series-option.js';
import { categoryLabels, legendRows, LETTER_PIXELS, MAX_NAME_LETTERS } from './text-layout.js';
import { shorten, shortNames, wrap, type CategoryLabels } from './text-layout.js';

/** ECharts lays text out by Arial's widths when it has no browser to ask. */
const FONTS = 'Arial, Helvetica, Liberation Sans, sans-serif';
/** The height of the area within the axes. */
const PLOT_HEIGHT = { still: 214, live: 137 };
const LEGEND_ROW_HEIGHT = 20;
const TEXT_ROW_HEIGHT = 15;
const MAX_TITLE_LETTERS = 140;
const Y_LABEL_LETTERS = 40;

export interface Drawing {
  readonly width: number;
  readonly height: number;
  readonly option: EChartsOption;
}

export interface Frame {
  readonly width: number;
  readonly palette: Palette;
  /** Without it, the page draws the legend in HTML. */
  readonly hasLegend?: boolean;
  /** For a plot that moves. Its page gives the title, and its lines have no markers. */
  readonly isLive?: boolean;
}

/** For a file, or for paper. */
export const PRINT_FRAME: Frame = { width: 560, palette: LIGHT, hasLegend: true };

/** Each event's label starts above its line, and is cut short where the next label begins. */
function eventLines(
  { events = [], xRange = [0, Infinity] }: Chart,
  { ink }: Palette,
  plotWidth: number,
): SeriesOption {
  let nextPixel = plotWidth;
  const data = events.toReversed().map(([xAxis, text], at) => {
    const pixel = (plotWidth * (xAxis - xRange[0])) / (xRange[1] - xRange[0]);
    const room = Math.floor((at === 0 ? plotWidth : nextPixel - pixel) / LETTER_PIXELS) - 1;
    const name = room < 3 ? '' : shorten(text, Math.min(room, MAX_NAME_LETTERS));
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

function warmupShade(from: number, to: number, { ink, faint }: Palette): SeriesOption {
  return {
    type: 'line',
    data: [],
    markArea: {
      silent: true,
      z: 0,
      itemStyle: { color: ink, opacity: 0.08 },
      label: { position: [0, -13], align: 'left', color: faint, fontSize: 11, opacity: 1 },
      data: [[{ name: 'warm-up', xAxis: from }, { xAxis: to }]],
    },
  };
}

function zeroLine({ faint }: Palette): SeriesOption {
  const look = { lineStyle: { color: faint }, label: { show: false } };
  const markLine = { ...look, silent: true, symbol: 'none', data: [{ yAxis: 0 }] };
  return { type: 'line', data: [], markLine };
}

function axisOf(name: string, nameGap: number, { ink, faint, grid }: Palette): object {
  return {
    name,
    nameGap,
    nameLocation: 'middle',
    nameMoveOverlap: false,
    nameTextStyle: { color: ink },
    axisLine: { show: true, onZero: false, lineStyle: { color: faint } },
    splitLine: { lineStyle: { color: grid } },
  };
}

function numbersOf({ isLog, min, max }: Scale, customValues: number[], { faint }: Palette): object {
  return {
    type: isLog ? 'log' : 'value',
    min,
    max,
    axisTick: { show: true, customValues },
    axisLabel: {
      color: faint,
      hideOverlap: true,
      showMinLabel: true,
      showMaxLabel: true,
      customValues,
    },
  };
}

/** ECharts would round a place between categories, so the lines go on a hidden axis of numbers. */
function categoryAxes(
  { texts, isSlanted }: CategoryLabels,
  { min, max }: Scale,
  axis: object,
  color: string,
): object[] {
  const axisLabel = {
    color,
    interval: texts.length > 30 ? 'auto' : 0,
    rotate: isSlanted ? 45 : 0,
    lineHeight: 13,
  };
  return [
    { type: 'value', show: false, min, max },
    {
      ...axis,
      type: 'category',
      position: 'bottom',
      data: texts,
      axisLabel,
      axisTick: { show: true },
    },
  ];
}

/** What the y axis needs beyond its usual room, since a gauge may be very large or very small. */
function extraLabelWidth(ticks: readonly number[]): number {
  const labels = ticks.map((value) => value.toLocaleString('en', { maximumFractionDigits: 12 }));
  return Math.min(100, 7 * Math.max(0, ...labels.map(({ length }) => length - 5)));
}

export function drawingOf(chart: Chart, frame = PRINT_FRAME): Drawing {
  const { lines, categories, warmupSeconds = -Infinity } = chart;
  const { width, palette, isLive, hasLegend } = frame;
  const [x, y] = [scaleOf(chart, 0), scaleOf(chart, 1)];
  const yTicks = ticksOf(chart, 1, y);
  const names = shortNames(lines.map(({ name }) => name));
  const references = new Set(lines.filter(isReference).map(({ name }) => names.get(name)));
  const legend = hasLegend ? legendRows([...names.values()], width) : [];
  const title = isLive ? [] : wrap(shorten(chart.title, MAX_TITLE_LETTERS), width / 8);
  const yLabel = wrap(shorten(chart.yLabel, 2 * Y_LABEL_LETTERS), Y_LABEL_LETTERS);

  const yNameGap = (isLive ? 48 : 50) + extraLabelWidth(yTicks);
  const right = isLive ? 10 : 20;
  let left = yNameGap + TEXT_ROW_HEIGHT * yLabel.length + 1;
  const labels = categories && categoryLabels(categories, width - left - right);
  if (labels?.isSlanted) left = Math.max(left, labels.heightPixels - 10);
  const plotPixels = width - left - right;
  const xNameGap = 13 + (labels?.heightPixels ?? 13);
  const top = 20 + (TEXT_ROW_HEIGHT + 2) * title.length;
  const plotHeight = isLive ? PLOT_HEIGHT.live : PLOT_HEIGHT.still;
  const legendTop = top + plotHeight + xNameGap + 22;
  const xAxis = { ...axisOf(shorten(chart.xLabel), xNameGap, palette), splitLine: { show: false } };

  const option: EChartsOption = {
    animation: false,
    backgroundColor: palette.background,
    textStyle: { fontFamily: FONTS, color: palette.ink },
    title: {
      text: title.join('\n'),
      left: '50%',
      top: 0,
      padding: [5, 0],
      textAlign: 'center',
      textStyle: { fontSize: 13, lineHeight: TEXT_ROW_HEIGHT, color: palette.ink },
    },
    legend: legend.map((row, index) => ({
      data: row.map((name) => ({ name, itemStyle: { opacity: references.has(name) ? 0 : 1 } })),
      top: legendTop - 6 + index * LEGEND_ROW_HEIGHT,
      itemWidth: 30,
      itemGap: 18,
      itemHeight: 9,
      width: 2 * width,
    })),
    grid: { left, right, top, height: plotHeight, outerBoundsMode: 'none' },
    xAxis: labels
      ? categoryAxes(labels, x, xAxis, palette.faint)
      : { ...xAxis, ...numbersOf(x, ticksOf(chart, 0, x), palette) },
    yAxis: { ...axisOf(yLabel.join('\n'), yNameGap, palette), ...numbersOf(y, yTicks, palette) },
    series: [
      ...lines.flatMap((line) =>
        seriesOf(line, names.get(line.name) ?? '', chart, { x, y, plotPixels, palette, isLive }),
      ),
      ...(warmupSeconds > x.min ? [warmupShade(x.min, warmupSeconds, palette)] : []),
      ...(chart.events ? [eventLines(chart, palette, plotPixels)] : []),
      ...(chart.hasZeroLine && !y.isLog ? [zeroLine(palette)] : []),
    ],
  };
  return { width, height: legendTop + LEGEND_ROW_HEIGHT * legend.length, option };
}

/** Node and the browser each load ECharts in their own way, and so pass it in. */
export function svgOf({ width, height, option }: Drawing, echarts: { init: typeof init }): string {
  const plot = echarts.init(null, null, { renderer: 'svg', ssr: true, width, height });
  plot.setOption(option);
  const text = plot.renderToSVGString();
  plot.dispose();
  return text;
}
