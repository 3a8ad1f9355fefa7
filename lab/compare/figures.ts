// Every measure of a case, in each folder, with its difference from the first folder's.
import { distinct } from '../results/lists.js';
import { measure, MEASURE_NAMES, measureOf, type MeasureName } from '../results/measures.js';
import { isMetric, metricMeasures, type MetricUnits } from '../results/measures/metrics.js';
import { groupsOf } from '../results/quantities.js';
import type { Run } from '../results/run-format.js';
import { estimate, known, type Estimate } from '../results/statistics.js';
import type { Folder } from './folders.js';
import type { MatchedCase } from './matching.js';
import { welch, type Difference } from './welch.js';

/** The link or whole path, unless it names one hop (from 1) or one entry of flows. */
export interface Subject {
  readonly hop?: number;
  readonly flow?: string;
}

export interface Figure extends Subject {
  readonly case: string;
  readonly measure: MeasureName;
  readonly unit: string;
  /** One for each folder; null where it has no valid figure. */
  readonly values: readonly (Estimate | null)[];
  /** One for each folder, so the first is always null. */
  readonly differences: readonly (Difference | null)[];
}

/** Of the metrics that have the same unit in every folder, and the names of the others. */
export function commonUnits(folders: readonly Folder[]): { units: MetricUnits; mixed: string[] } {
  const all = folders.flatMap(({ results }) => Object.entries(results.metricUnits ?? {}));
  const units = new Map(all);
  const mixed = distinct(all.flatMap(([name, unit]) => (units.get(name) === unit ? [] : name)));
  return { units: Object.fromEntries(all.filter(([name]) => !mixed.includes(name))), mixed };
}

export function hasSubject(run: Run, { hop, flow }: Subject): boolean {
  if (hop !== undefined) return hop <= (run.hops?.length ?? 0);
  return flow === undefined || run.flows.some(({ group }) => group === flow);
}

export function subjectsOf({ sides }: MatchedCase): Subject[] {
  const runs = sides.flatMap((side) => side?.validRuns ?? []);
  const hops = Math.max(0, ...runs.map((run) => run.hops?.length ?? 0));
  return [
    {},
    ...Array.from({ length: hops }, (_, index) => ({ hop: index + 1 })),
    ...distinct(runs.flatMap(groupsOf)).map((flow) => ({ flow })),
  ];
}

function appliesTo({ hop, flow }: Subject, name: MeasureName): boolean {
  const { ofFlows, ofLink } = measureOf(name);
  if (flow !== undefined) return ofFlows !== undefined;
  return !isMetric(name) && (hop === undefined || ofLink !== undefined);
}

export function figuresOf(matched: MatchedCase, units: MetricUnits): Figure[] {
  const names = [...MEASURE_NAMES, ...metricMeasures(units)];
  return subjectsOf(matched).flatMap((subject) => {
    const runsOfSides = matched.sides.map(
      (side) => side?.validRuns.filter((run) => hasSubject(run, subject)) ?? [],
    );
    return names
      .filter((name) => appliesTo(subject, name))
      .flatMap((name) => {
        const samples = runsOfSides.map((runs) =>
          known(runs.map((run) => measure(run, name, subject.flow, subject.hop))),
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
      });
  });
}
