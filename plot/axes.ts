import { highest, lowest, rounded, valuesOn, type Chart } from './chart.js';

const MAX_STEPS = [8, 6];
/** A value this little above a round number, such as 100.1%, does not make the y axis longer. */
export const ROUNDING = 1.003;

export interface Scale {
  readonly type: 'value' | 'log';
  readonly min: number;
  readonly max: number;
  readonly interval?: number;
}

function roundStep(span: number, maxSteps: number): number {
  const decade = 10 ** Math.floor(Math.log10(span / maxSteps));
  return decade * ([1, 2, 5].find((factor) => span / (factor * decade) <= maxSteps) ?? 10);
}

/** The round numbers within a range. */
export function ticksWithin([from, to]: readonly [number, number]): number[] {
  const step = roundStep(to - from, MAX_STEPS[0]);
  const first = Math.ceil(rounded(from / step));
  const length = Math.floor(rounded(to / step)) - first + 1;
  return Array.from({ length }, (_, at) => rounded((first + at) * step));
}

function logScale(values: readonly number[]): Scale {
  const powers = values.filter((value) => value > 0).map(Math.log10);
  const first = Math.floor(lowest(powers));
  const last = Math.max(first + 1, Math.ceil(highest(powers)));
  return { type: 'log', min: rounded(10 ** first), max: rounded(10 ** last) };
}

/** The range of the x axis (0) or the y axis (1): round numbers, within the quantity's bounds. */
export function scaleOf(chart: Chart, axis: 0 | 1): Scale {
  if (axis === 0 && chart.xRange)
    return { type: 'value', min: chart.xRange[0], max: chart.xRange[1] };
  const [reach, bounds, isLog] =
    axis === 0
      ? [chart.xMax, chart.xBounds, chart.isLogX]
      : [chart.yMax, chart.yBounds, chart.isLogY];
  const values = [...valuesOn(axis, chart.lines), reach ?? NaN];
  if (isLog && highest(values) > 0) return logScale(values);

  // A bound may cut off an interval, but never a measured point.
  const measured = chart.lines.flatMap(({ points }) => points.map((point) => point[axis]));
  const [floor, bound] = bounds ?? [-Infinity, Infinity];
  const ceiling = highest(measured) > ROUNDING * bound ? Infinity : bound;
  if (!(axis === 1 && chart.isZoomed) || highest(values) === -Infinity) values.push(0);
  let low = Math.max(lowest(values), Math.min(floor, lowest(measured)));
  let high = Math.min(highest(values), ceiling);
  if (axis === 1 && chart.isCutAtYMax) high = reach ?? high;
  if (low >= high) [low, high] = high === 0 ? [0, 1] : [high - Math.abs(high) / 10, high];

  // Swept values stand clear of the axis's ends, and need no 0 beside them.
  if (axis === 0 && chart.xTicks && chart.xTicks.length > 1) {
    const margin = (highest(chart.xTicks) - lowest(chart.xTicks)) / 20;
    return {
      type: 'value',
      min: lowest(chart.xTicks) - margin,
      max: highest(chart.xTicks) + margin,
    };
  }
  const interval = rounded(roundStep((high - low) / ROUNDING, MAX_STEPS[axis]));
  const slack = axis === 1 && low === 0 ? ROUNDING : 1;
  const isTime = axis === 0 && chart.warmupSeconds !== undefined;
  return {
    type: 'value',
    min: rounded(Math.floor(rounded(low / interval)) * interval),
    max: isTime
      ? (reach ?? high)
      : Math.min(ceiling, rounded(Math.ceil(rounded(high / slack / interval)) * interval)),
    interval,
  };
}
