// What is drawn beside a queue's length: its averages, its thresholds and its limit.
import type { Line } from './chart.js';

const UNITS = { p: 'packets', b: 'bytes', cells: 'cells' } as const;
type QueueUnit = (typeof UNITS)[keyof typeof UNITS];

export const MOVING_AVERAGE = 'moving average';
const LIMIT = "queue's limit";
/** A line further above the queue than this would flatten it. */
const HEADROOM = { limit: 1.25, threshold: 4 };

const isThreshold = (parameter: string): boolean => /(min|max|threshold)$/.test(parameter);

export function levelName(parameter: string): string {
  if (parameter.endsWith('min')) return `lower threshold (${parameter})`;
  if (parameter.endsWith('max')) return `upper threshold (${parameter})`;
  return parameter === 'limit' ? LIMIT : parameter.replaceAll('-', ' ');
}

/** The disciplines' gauges that are in the unit of the thresholds. */
export const QUEUE_GAUGES = new Map<string, Pick<Line, 'name' | 'style'>>([
  ['average_queue', { name: MOVING_AVERAGE }],
  ['in_average_queue', { name: 'moving average of in-profile packets' }],
  ['load_average', { name: 'long-term average' }],
  ['min_threshold', { name: levelName('min'), style: 'threshold' }],
  ['max_threshold', { name: levelName('max'), style: 'threshold' }],
]);

interface QueueLevel {
  readonly parameter: string;
  readonly name: string;
  readonly amount: number;
}

/** The unit of a spec's thresholds, and the sizes that it sets in that unit. */
export function queueLevelsOf(spec: string): { unit: QueueUnit; levels: QueueLevel[] } {
  const sizes = [...spec.matchAll(/(\S+) ([\d.]+)(p|b|cells)\b/g)].map(
    ([, parameter, amount, suffix]) => ({
      parameter,
      name: levelName(parameter),
      amount: Number(amount),
      unit: UNITS[suffix as keyof typeof UNITS],
    }),
  );
  const { unit = 'packets' } =
    sizes.find(({ parameter }) => isThreshold(parameter)) ?? sizes.at(0) ?? {};
  const levels = sizes.filter(
    (size) => size.unit === unit && (size.name === LIMIT || isThreshold(size.parameter)),
  );
  return { unit, levels };
}

/** Whether a level is worth drawing above a line that reaches `peak`. */
export function isNear(name: string, amount: number, peak: number): boolean {
  return amount <= peak * HEADROOM[name === LIMIT ? 'limit' : 'threshold'];
}
