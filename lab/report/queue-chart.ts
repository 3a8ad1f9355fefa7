import { CELL_BYTES } from '../../disciplines/api/packets.js';
import { seriesIn } from '../results/gauge-columns.js';
import { highest, type Chart, type Line } from '../../plot/chart.js';
import { isNear, QUEUE_GAUGES, queueLevelsOf } from '../../plot/queue-levels.js';
import { pointsOf, type Rows } from './stored-series.js';

const COLUMNS = {
  packets: { column: 'queue_packets', factor: 1 },
  bytes: { column: 'queue_bytes', factor: 1 },
  cells: { column: 'queue_link_bytes', factor: 1 / CELL_BYTES },
};

export const isInQueueChart = (column: string): boolean => QUEUE_GAUGES.has(column);

function gaugeLines(rows: Rows, unit: string): Line[] {
  return Object.keys(rows.at(0) ?? {}).flatMap((column): Line[] => {
    const series = seriesIn(column);
    const isClassLength = series?.family === 'class' && series.name === 'queue_packets';
    const className = isClassLength ? series.labels.class : undefined;
    const ofClass = className !== undefined && unit === 'packets';
    const look = ofClass ? { name: `class ${className}` } : QUEUE_GAUGES.get(column);
    const points = look ? pointsOf(rows, column) : [];
    return look && points.length > 0 ? [{ ...look, points }] : [];
  });
}

/** The queue, its average and its thresholds, in the unit of the thresholds. */
export function queueChart(
  rows: Rows,
  spec: string,
  warmupSeconds: number,
): Pick<Chart, 'caption' | 'yLabel' | 'lines'> {
  const { unit, levels: sizes } = queueLevelsOf(spec);
  const { column, factor } = COLUMNS[unit];
  const queue = pointsOf(rows, column, factor);
  const gauges = gaugeLines(rows, unit);
  const peak = highest(queue.map(([time, length]) => (time >= warmupSeconds ? length : 0)));
  const fixed = sizes.filter((size) => !gauges.some(({ name }) => name === size.name));
  const near = fixed.filter(({ name, amount }) => isNear(name, amount, peak));
  const far = fixed
    .filter((size) => !near.includes(size))
    .map(({ parameter, amount }) => `${parameter} ${amount}`);
  const levels = near.map(({ name, amount }): Line => ({
    name,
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
