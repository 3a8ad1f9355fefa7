// Every measure of a case, in each folder, with its difference from the first folder's.
import { distinct } from '../results/lists.js';
import {
  measure,
  MEASURE_NAMES,
  measureOf,
  measuresIn,
  type MeasureName,
} from '../results/measures.js';
import { isMetric, metricMeasures, type MetricUnits } from '../results/measures/metrics.js';
import type { Run } from '../results/run-format.js';
import { estimate, known, type Estimate } from '../results/statistics.js';
import { classesOf, directionsOf, entriesOf, hopsOf, sizesOf } from '../results/subjects.js';
import type { Subject } from '../results/subjects.js';
import type { Folder } from './folders.js';
import type { MatchedCase } from './matching.js';
import { welch, type Difference } from './welch.js';

export interface Figure extends Subject {
  readonly case: string;
  readonly measure: MeasureName;
  readonly unit: string;
  /** One for each folder; null where it has no valid figure. */
  readonly values: readonly (Estimate | null)[];
  /** One for each folder, so the first is always null. */
  readonly differences: readonly (Difference | null)[];
}

/** The units of the metrics on which all the folders agree, and the names of the other metrics. */
export function commonUnits(folders: readonly Folder[]): { units: MetricUnits; mixed: string[] } {
  const all = folders.flatMap(({ results }) => Object.entries(results.metricUnits ?? {}));
  const units = new Map(all);
  const mixed = distinct(all.flatMap(([name, unit]) => (units.get(name) === unit ? [] : name)));
  return { units: Object.fromEntries(all.filter(([name]) => !mixed.includes(name))), mixed };
}

const validRunsOf = ({ sides }: MatchedCase): Run[] =>
  sides.flatMap((side) => side?.validRuns ?? []);

/** The link, its hops and the entries of flows, which comparison.csv holds. */
export function subjectsOf(matched: MatchedCase): Subject[] {
  const runs = validRunsOf(matched);
  return [
    {},
    ...hopsOf(runs).map((hop) => ({ hop })),
    ...entriesOf(runs).map((flow) => ({ flow })),
  ];
}

/** The reverse direction, the classes and the sizes of transfers, which details.csv holds. */
export function detailsOf(matched: MatchedCase): Subject[] {
  const runs = validRunsOf(matched);
  const twoWay = runs.filter((run) => directionsOf([run]).length > 1);
  const hops = twoWay.length > 0 ? [undefined, ...hopsOf(twoWay)] : [];
  const sizes = entriesOf(runs)
    .sort((a, b) => a.localeCompare(b))
    .flatMap((flow) => sizesOf(runs, flow).map(([size]) => ({ flow, size })));
  return [
    ...hops.map((hop): Subject => ({ hop, direction: 'reverse' })),
    ...classesOf(runs),
    ...sizes,
  ];
}

function measuresOf(subject: Subject, units: MetricUnits): MeasureName[] {
  const { hop, flow, direction } = subject;
  if (subject.class !== undefined) return measuresIn('classes');
  if (subject.size !== undefined) return measuresIn('sizes');
  return [...MEASURE_NAMES, ...metricMeasures(units)].filter((name) => {
    const { ofFlows, ofLink } = measureOf(name);
    if (flow !== undefined) return ofFlows;
    // A ping goes both ways, so the main direction already has it.
    if (direction !== undefined && name.startsWith('ping')) return false;
    return !isMetric(name) && (hop === undefined || ofLink);
  });
}

export function figuresOf(
  matched: MatchedCase,
  subjects: readonly Subject[],
  units: MetricUnits,
): Figure[] {
  return subjects.flatMap((subject) =>
    measuresOf(subject, units).flatMap((name) => {
      const samples = matched.sides.map((side) =>
        known(side?.validRuns.map((run) => measure(run, name, subject)) ?? []),
      );
      if (samples.every(({ length }) => length === 0)) return [];
      return {
        case: matched.name,
        ...subject,
        measure: name,
        unit: measureOf(name, units).unit.shown,
        values: samples.map(estimate),
        differences: samples.map((each, at) => (at === 0 ? null : welch(samples[0], each))),
      };
    }),
  );
}
