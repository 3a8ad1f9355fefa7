import type { NamedCase, Results } from '../results/format.js';
import { distinct } from '../results/lists.js';
import type { MeasureName } from '../results/measures.js';
import type { Run } from '../results/run-format.js';
import type { Estimate } from '../results/statistics.js';
import type { Chart, Line, Point } from '../../plot/chart.js';
import { isSetApart } from '../../plot/series-option.js';

/** More lines than this cannot be told apart where they cross. */
export const MAX_NAMED_LINES = 8;
/** Variants are worth a crowded plot, since they are there to be compared. */
export const MAX_VARIANTS = 12;

export interface MeasuredCase extends NamedCase {
  readonly settings: Readonly<Record<string, unknown>>;
  readonly runs: readonly Run[];
  /** Its variant's place, so that a variant looks the same in every plot. */
  readonly look: number;
}

export interface ChartSet {
  /** What the set's cases have in common. It is empty if there is only one set. */
  readonly name: string;
  readonly charts: readonly Chart[];
}

/** As many at a time as one plot can show. */
export function inBatches<T>(items: readonly T[], size = MAX_VARIANTS): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}

/** The cases that have valid runs, with those runs. */
export function validCases(results: Results): MeasuredCase[] {
  const variants = distinct(results.cases.map(({ variant }) => variant));
  return results.cases
    .map(({ variant, point, settings }, index) => ({
      variant,
      point,
      settings,
      look: variants.indexOf(variant),
      runs: results.runs.filter((run) => run.valid && run.case === index),
    }))
    .filter(({ runs }) => runs.length > 0);
}

/** One flow is always fair to itself. */
export function isWorthShowing(name: MeasureName, runs: readonly Run[]): boolean {
  const isShared = ({ flows }: Run): boolean =>
    flows.filter(({ share }) => share !== null).length > 1;
  return name !== 'jain' || runs.some(isShared);
}

/** Means, with their confidence intervals as upright bars. */
export function withIntervals(
  values: readonly (readonly [x: number, y: Pick<Estimate, 'mean' | 'ci95'> | null])[],
): Pick<Line, 'points' | 'bars'> {
  const points: Point[] = [];
  const bars: [Point, Point][] = [];
  for (const [x, y] of values) {
    if (y === null) continue;
    points.push([x, y.mean]);
    if (y.ci95)
      bars.push([
        [x, y.mean - y.ci95],
        [x, y.mean + y.ci95],
      ]);
  }
  return { points, bars };
}

export function intervalNote(lines: readonly Line[]): string {
  if (isSetApart({ lines })) return ' Bars are 95% intervals, and stand a little apart.';
  return lines.some(({ bars }) => bars?.length) ? ' Bars are 95% intervals.' : '';
}

export const hasPoints = ({ points }: Line): boolean => points.length > 0;
