// What the report's plots are made from: the cases that have valid runs, and lines through them.
import type { Direction } from '../../config/schema/link-schema.js';
import type { Chart, Line, Point } from '../../plot/chart.js';
import { isSetApart } from '../../plot/series-option.js';
import type { NamedCase, Results } from '../results/format.js';
import { distinct } from '../results/lists.js';
import { measureOver, type MeasureName } from '../results/measures.js';
import type { Run } from '../results/run-format.js';
import type { Estimate } from '../results/statistics.js';
import { entriesOf, flowsOf } from '../results/subjects.js';

/** More lines than this cannot be told apart where they cross. */
export const MAX_NAMED_LINES = 8;
/** A plot takes more variants than that, since comparing them is its purpose. */
export const MAX_VARIANTS = 12;

export const METRIC_CAPTION = 'As the program printed it.';

export interface MeasuredCase extends NamedCase {
  readonly settings: Readonly<Record<string, unknown>>;
  readonly runs: readonly Run[];
  /** Its variant's place, so that a variant looks the same in every plot. */
  readonly look: number;
}

export type Cases = readonly MeasuredCase[];

export interface ChartSet {
  /** What the set's cases have in common. It is empty if there is only one set. */
  readonly name: string;
  readonly charts: readonly Chart[];
}

/** Splits the items into as many at a time as one plot can show. */
export function inBatches<T>(items: readonly T[], size = MAX_VARIANTS): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}

/** The cases that have valid runs, with those runs. */
export function validCases(results: Results): MeasuredCase[] {
  const variants = distinct(results.cases.map(({ variant }) => variant));
  return results.cases
    .map((each, index) => ({
      ...each,
      look: variants.indexOf(each.variant),
      runs: results.runs.filter((run) => run.valid && run.case === index),
    }))
    .filter(({ runs }) => runs.length > 0);
}

/** Jain's index of a single flow is always 1, and says nothing. */
export function isWorthShowing(
  name: MeasureName,
  runs: readonly Run[],
  direction: Direction,
): boolean {
  const isShared = (run: Run): boolean =>
    flowsOf(run, { direction }).filter(({ share }) => share !== null).length > 1;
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
    const end = (offset: number): Point => [x, y.mean + offset];
    if (y.ci95) bars.push([end(-y.ci95), end(y.ci95)]);
  }
  return { points, bars };
}

export function intervalNote(lines: readonly Line[]): string {
  if (isSetApart({ lines })) return ' Bars are 95% intervals, and stand a little apart.';
  return lines.some(({ bars }) => bars?.length) ? ' Bars are 95% intervals.' : '';
}

export const hasPoints = ({ points }: Line): boolean => points.length > 0;

/** A line for each variant, of those that have points. */
export function lineForEach(
  cases: Cases,
  draw: (runs: readonly Run[], own: MeasuredCase) => Omit<Line, 'name'>,
): Line[] {
  return cases
    .map((own) => ({ name: own.variant || 'measured', look: own.look, ...draw(own.runs, own) }))
    .filter(hasPoints);
}

export const allRuns = (cases: Cases): Run[] => cases.flatMap(({ runs }) => runs);

/** The entries of flows for which the measure has a value. */
export function entriesWith(cases: Cases, name: MeasureName): string[] {
  const runs = allRuns(cases);
  return entriesOf(runs).filter((flow) => measureOver(runs, name, { flow }));
}
