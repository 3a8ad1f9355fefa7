import { highest, lowest, rounded, valuesOn, type Chart, type Range } from './chart.js';

const MAX_STEPS = [8, 6];
const MAX_LOG_TICKS = 9;
const ROUND_FACTORS = [1, 2, 5];
/** A value this little above a round number, such as 100.1%, does not make the y axis longer. */
export const ROUNDING = 1.003;

export interface Scale {
  readonly isLog: boolean;
  readonly min: number;
  readonly max: number;
}

/** How far along the axis a value lies, from 0 to 1. */
export function partOf({ isLog, min, max }: Scale, value: number): number {
  return isLog ? Math.log(value / min) / Math.log(max / min) : (value - min) / (max - min);
}

export function valueAt({ isLog, min, max }: Scale, part: number): number {
  return isLog ? min * (max / min) ** part : min + part * (max - min);
}

function roundStep(span: number, maxSteps: number): number {
  const decade = 10 ** Math.floor(Math.log10(span / maxSteps));
  return (
    decade * (ROUND_FACTORS.find((factor) => rounded(span / (factor * decade)) <= maxSteps) ?? 10)
  );
}

/** 1, 2, 5, 10 and so on, in every decade that the range touches. */
function roundValues(min: number, max: number, factors = ROUND_FACTORS): number[] {
  const first = Math.floor(Math.log10(min));
  const decades = Array.from(
    { length: Math.ceil(Math.log10(max)) - first + 1 },
    (_, at) => first + at,
  );
  return decades.flatMap((power) => factors.map((factor) => rounded(factor * 10 ** power)));
}

/** Where an axis has its labels: at the swept values, or else at round numbers. */
export function ticksOf(chart: Chart, axis: 0 | 1, { isLog, min, max }: Scale): number[] {
  const within = (values: readonly number[]): number[] =>
    values.filter((v) => v >= min && v <= max);
  const swept = within((axis === 0 && chart.xTicks) || []);
  if (swept.length > 1) return swept;
  const round = isLog ? within(roundValues(min, max)) : [];
  if (round.length > MAX_LOG_TICKS) return within(roundValues(min, max, [1]));
  if (round.length > 2) return round;
  const step = roundStep(max - min, MAX_STEPS[axis] + (axis === 1 && min !== 0 ? 1 : 0));
  const first = Math.ceil(min / step - 1e-6);
  const length = Math.floor(max / step + 1e-6) - first + 1;
  return Array.from({ length }, (_, at) => Number(((first + at) * step).toPrecision(12)));
}

function logRange(values: readonly number[]): Range {
  const positive = values.filter((value) => value > 0);
  const [low, high] = [lowest(positive), highest(positive)];
  const round = roundValues(low, 10 * high);
  const min = round.findLast((value) => value <= low) ?? low;
  return [min, round.find((value) => value > min && value >= high) ?? high];
}

function linearRange(chart: Chart, axis: 0 | 1, values: number[], reach?: number): Range {
  // A bound may cut off an interval, but never a measured point.
  const measured = chart.lines.flatMap(({ points }) => points.map((point) => point[axis]));
  const [floor, bound] = (axis === 0 ? chart.xBounds : chart.yBounds) ?? [-Infinity, Infinity];
  const ceiling = highest(measured) > ROUNDING * bound ? Infinity : bound;
  if (!(axis === 1 && chart.isZoomed) || highest(values) === -Infinity) values.push(0);
  let low = Math.max(lowest(values), Math.min(floor, lowest(measured)));
  let high = Math.min(highest(values), ceiling);
  if (axis === 1 && chart.isCutAtYMax) high = reach ?? high;
  if (low >= high) [low, high] = high === 0 ? [0, 1] : [high - Math.abs(high) / 10, high];

  const step = rounded(roundStep((high - low) / ROUNDING, MAX_STEPS[axis]));
  const slack = axis === 1 && low === 0 ? ROUNDING : 1;
  const isTime = axis === 0 && chart.warmupSeconds !== undefined;
  const max = Math.min(ceiling, rounded(Math.ceil(rounded(high / slack / step)) * step));
  return [rounded(Math.floor(rounded(low / step)) * step), isTime ? rounded(high) : max];
}

/** The range of the x axis (0) or the y axis (1): round numbers, within the quantity's bounds. */
export function scaleOf(chart: Chart, axis: 0 | 1): Scale {
  const { categories, xTicks = [], lines } = chart;
  if (axis === 0 && categories) return { isLog: false, min: -0.5, max: categories.length - 0.5 };
  const [range, reach, wantsLog = false] =
    axis === 0
      ? [chart.xRange, chart.xMax, chart.isLogX]
      : [chart.yRange, chart.yMax, chart.isLogY];
  if (range) return { isLog: wantsLog && range[0] > 0, min: range[0], max: range[1] };
  const values = [...valuesOn(axis, lines), reach ?? NaN];
  const isLog = wantsLog && highest(values) > 0;

  // Swept values stand clear of the axis's ends, and need no 0 beside them.
  if (axis === 0 && xTicks.filter((value) => value > 0 || !isLog).length > 1) {
    const all = [...xTicks, ...values].filter((value) => value > 0 || !isLog);
    const span = { isLog, min: lowest(all), max: highest(all) };
    return { isLog, min: valueAt(span, -0.05), max: valueAt(span, 1.05) };
  }
  const [min, max] = isLog ? logRange(values) : linearRange(chart, axis, values, reach);
  return { isLog, min, max };
}
