// Every measure of a case, in each folder, with its difference from the first folder's.
import { DIRECTIONS, type Direction } from '../../config/schema/link-schema.js';
import { distinct, groupAlike } from '../results/lists.js';
import { measure, MEASURE_NAMES, measureOf, type MeasureName } from '../results/measures.js';
import { isMetric, metricMeasures, type MetricUnits } from '../results/measures/metrics.js';
import { directionsOf, facing, groupsOf } from '../results/quantities.js';
import type { FlowResult, Run } from '../results/run-format.js';
import { estimate, known, type Estimate } from '../results/statistics.js';
import { sizeBandName } from '../results/tables.js';
import type { Folder } from './folders.js';
import type { MatchedCase } from './matching.js';
import { welch, type Difference } from './welch.js';

/** The link or whole path, unless it names one hop (from 1) or one entry of flows. */
export interface Subject {
  readonly hop?: number;
  readonly flow?: string;
  /** The rest belong to details: a link's other direction, a class of its queue, or a flow's transfers of one size. */
  readonly direction?: Direction;
  readonly class?: string;
  readonly size?: string;
}

export const OF_CLASSES: readonly MeasureName[] = ['delay', 'delay-p50', 'delay-p99'];
export const OF_TRANSFERS: readonly MeasureName[] = [
  'transfers',
  'unfinished',
  'completion',
  'completion-p50',
  'completion-p99',
];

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

export function detailsOf({ sides }: MatchedCase): Subject[] {
  const runs = sides.flatMap((side) => side?.validRuns ?? []);
  const ofLinks = runs.flatMap((run): Subject[] => {
    const hops = run.hops?.map((_, at) => at + 1) ?? [];
    const reverse = directionsOf([run]).length > 1 ? [undefined, ...hops] : [];
    const classes = (run.hops ?? [run]).flatMap((links, at) =>
      DIRECTIONS.flatMap((direction) =>
        (links[direction].classes ?? []).map(({ name }) => ({
          hop: hops.at(at),
          direction,
          class: name,
        })),
      ),
    );
    return [...reverse.map((hop) => ({ hop, direction: 'reverse' as const })), ...classes];
  });
  const bands = runs
    .flatMap(({ flows }) => flows)
    .flatMap(({ group, completionBySize = [] }) =>
      completionBySize.map((band) => ({ group, band })),
    )
    .sort((a, b) => a.group.localeCompare(b.group) || a.band.fromBytes - b.band.fromBytes);
  const sizes = bands.map(({ group, band }) => ({ flow: group, size: sizeBandName(band) }));
  return groupAlike<Subject>([...ofLinks, ...sizes], (subject) => subject).map(([first]) => first);
}

/** A class is measured as if it were the link, and a size as if the flow had no other. */
function measureOfSubject(run: Run, name: MeasureName, subject: Subject): number | null {
  const { hop, flow, direction, size } = subject;
  if (direction !== undefined && subject.class !== undefined) {
    const link = (hop === undefined ? run : run.hops?.at(hop - 1))?.[direction];
    const own = link?.classes?.find((each) => each.name === subject.class);
    const asLink = link && own && { ...link, ...own };
    return asLink ? measure({ ...run, forward: asLink, reverse: asLink }, name) : null;
  }
  const ofSize = (each: FlowResult): FlowResult[] =>
    (each.completionBySize ?? [])
      .filter((band) => sizeBandName(band) === size)
      .map((band) => ({ ...each, ...band }));
  const flows = size === undefined ? run.flows : run.flows.flatMap(ofSize);
  const narrowed = direction === undefined ? { ...run, flows } : facing([run], direction).at(0);
  return narrowed ? measure(narrowed, name, flow, hop) : null;
}

function appliesTo(subject: Subject, name: MeasureName): boolean {
  const { hop, flow, direction } = subject;
  if (subject.class !== undefined) return OF_CLASSES.includes(name);
  if (subject.size !== undefined) return OF_TRANSFERS.includes(name);
  if (direction !== undefined && name.startsWith('ping')) return false;
  const { ofFlows, ofLink } = measureOf(name);
  if (flow !== undefined) return ofFlows !== undefined;
  return !isMetric(name) && (hop === undefined || ofLink !== undefined);
}

export function figuresOf(
  matched: MatchedCase,
  subjects: readonly Subject[],
  units: MetricUnits,
): Figure[] {
  const names = [...MEASURE_NAMES, ...metricMeasures(units)];
  return subjects.flatMap((subject) => {
    const runsOfSides = matched.sides.map(
      (side) => side?.validRuns.filter((run) => hasSubject(run, subject)) ?? [],
    );
    return names
      .filter((name) => appliesTo(subject, name))
      .flatMap((name) => {
        const samples = runsOfSides.map((runs) =>
          known(runs.map((run) => measureOfSubject(run, name, subject))),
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
