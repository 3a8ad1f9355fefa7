import { CELL_BYTES } from '../../disciplines/api/packets.js';
import { seriesIn } from '../results/gauge-columns.js';
import { highest, type Chart, type Line } from './chart.js';
import { pointsOf, type Rows } from './stored-series.js';

const COLUMNS = {
  p: { unit: 'packets', column: 'queue_packets', factor: 1 },
  b: { unit: 'bytes', column: 'queue_bytes', factor: 1 },
  cells: { unit: 'cells', column: 'queue_link_bytes', factor: 1 / CELL_BYTES },
};

const AVERAGES = new Map([
  ['average_queue', 'moving average'],
  ['in_average_queue', 'moving average of in-profile packets'],
  ['load_average', 'long-term average'],
]);
const MOVING_THRESHOLDS = new Map([
  ['min_threshold', 'min'],
  ['max_threshold', 'max'],
]);

export const isInQueueChart = (column: string): boolean =>
  AVERAGES.has(column) || MOVING_THRESHOLDS.has(column);

/** A line further above the queue than this would flatten it, and goes in the caption instead. */
const HEADROOM = { limit: 1.25, threshold: 4 };

const isThreshold = (parameter: string): boolean => /(min|max|threshold)$/.test(parameter);

function nameOf(parameter: string): string {
  if (parameter.endsWith('min')) return `lower threshold (${parameter})`;
  if (parameter.endsWith('max')) return `upper threshold (${parameter})`;
  return parameter === 'limit' ? "queue's limit" : parameter.replaceAll('-', ' ');
}

function gaugeLines(rows: Rows, unit: string): Line[] {
  return Object.keys(rows.at(0) ?? {}).flatMap((column): Line[] => {
    const series = seriesIn(column);
    const isClassLength = series?.family === 'class' && series.name === 'queue_packets';
    const className = isClassLength ? series.labels.class : undefined;
    const threshold = MOVING_THRESHOLDS.get(column);
    const name =
      className !== undefined && unit === 'packets' ? `class ${className}` : AVERAGES.get(column);
    if (name === undefined && threshold === undefined) return [];
    const points = pointsOf(rows, column);
    if (points.length === 0) return [];
    return [
      name ? { name, points } : { name: nameOf(threshold ?? ''), points, style: 'threshold' },
    ];
  });
}

/** The queue, its average and its thresholds, in the unit of the thresholds. */
export function queueChart(
  rows: Rows,
  spec: string,
  warmupSeconds: number,
): Pick<Chart, 'caption' | 'yLabel' | 'lines'> {
  const sizes = [...spec.matchAll(/(\S+) ([\d.]+)(p|b|cells)\b/g)].map(
    ([, parameter, amount, suffix]) => ({ parameter, amount: Number(amount), suffix }),
  );
  const { suffix = 'p' } =
    sizes.find(({ parameter }) => isThreshold(parameter)) ?? sizes.at(0) ?? {};
  const { unit, column, factor } = COLUMNS[suffix as keyof typeof COLUMNS];
  const queue = pointsOf(rows, column, factor);
  const gauges = gaugeLines(rows, unit);
  const peak = highest(queue.map(([time, length]) => (time >= warmupSeconds ? length : 0)));
  const fixed = sizes.filter(
    (size) =>
      size.suffix === suffix &&
      (size.parameter === 'limit' || isThreshold(size.parameter)) &&
      !gauges.some(({ name }) => name === nameOf(size.parameter)),
  );
  const near = fixed.filter(
    ({ parameter, amount }) =>
      amount <= peak * HEADROOM[parameter === 'limit' ? 'limit' : 'threshold'],
  );
  const far = fixed
    .filter((size) => !near.includes(size))
    .map(({ parameter, amount }) => `${parameter} ${amount}`);
  const levels = near.map(({ parameter, amount }): Line => ({
    name: nameOf(parameter),
    points: [0, queue.at(-1)?.[0] ?? 0].map((time) => [time, amount]),
    style: 'threshold',
  }));
  const note = far.length > 0 ? ` Not drawn: ${far.join(', ')} ${unit}.` : '';
  return {
    caption: `The sampled queue, on its own scale.${note}`,
    yLabel: `Queue length, ${unit}`,
    lines: [{ name: 'queue length', points: queue }, ...gauges, ...levels],
  };
}
