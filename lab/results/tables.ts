// The tables of a folder's figures, for the terminal and the report alike.
import type { Mapping } from '../../config/mapping.js';
import { DIRECTIONS } from '../../config/schema/link-schema.js';
import { caseName, joinParts } from './case-names.js';
import type { Results } from './format.js';
import { headingOf, mainDirection, measureOf, measuresIn, type MeasureName } from './measures.js';
import { metricMeasures, type MetricUnits } from './measures/metrics.js';
import { directionsOf, facing, groupsOf, isOneWay, measureOver, runsOf } from './quantities.js';
import type { FlowResult, LinkResult, Run } from './run-format.js';
import { estimate, known, type Estimate } from './statistics.js';

export const INVALID = 'INVALID';
export const MISSING = '–';
const MOST_DECIMALS = 4;
/** For a figure of any size, as a program's own is. */
const DIGITS = { shown: 4, mostDecimals: 12 };

export interface Table {
  readonly header: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** Columns from this one on hold numbers. */
  readonly firstNumber: number;
}

/** A figure that is given in hundredths keeps two digits when small, as a slow flow's goodput is. */
export function decimalsFor(mean: number, usual?: number): number {
  if (mean === 0) return usual ?? 0;
  if (usual === undefined) {
    const needed = DIGITS.shown - 1 - Math.floor(Math.log10(Math.abs(mean)));
    return Math.min(Math.max(0, needed), DIGITS.mostDecimals);
  }
  if (usual < 2) return usual;
  const needed = 1 - Math.floor(Math.log10(Math.abs(mean)));
  return Math.max(usual, Math.min(needed, MOST_DECIMALS));
}

export function show(value: Estimate | null, usualDecimals?: number): string {
  if (value === null) return MISSING;
  const decimals = decimalsFor(value.mean, usualDecimals);
  const interval = value.ci95 === null ? '' : ` ± ${value.ci95.toFixed(decimals)}`;
  return value.mean.toFixed(decimals) + interval;
}

function measuredCases(results: Results): { name: string; runs: Run[] }[] {
  return results.cases.flatMap((each, index) => {
    const { runs, isInvalid } = runsOf(results, index);
    const name = (caseName(each, results) || results.name) + (isInvalid ? ` (${INVALID})` : '');
    return runs.length === 0 ? [] : { name, runs };
  });
}

/** A case's link in each direction in which its flows send. */
function measuredLinks(results: Results): { name: string; runs: Run[] }[] {
  const isNamed = !isOneWay(results.runs);
  return measuredCases(results).flatMap(({ name, runs }) =>
    directionsOf(runs).map((way) => ({
      name: isNamed ? `${name}, ${way}` : name,
      runs: facing(runs, way),
    })),
  );
}

interface Subject {
  readonly names: readonly string[];
  readonly runs: readonly Run[];
  readonly group?: string;
  readonly hop?: number;
}

/** Leaves out columns that are empty, and the rare ones if they are all 0. */
function measureTable(
  heads: string[],
  subjects: Subject[],
  measures: MeasureName[],
  units?: MetricUnits,
): Table {
  const firstRuns = subjects.map(({ runs }) => runs[0]);
  const columns = measures
    .filter((name) => firstRuns.some(measureOf(name).isRelevant ?? Boolean))
    .map((name) => ({
      name,
      values: subjects.map((s) => measureOver(s.runs, name, s.group, s.hop)),
    }))
    .filter(({ name, values }) =>
      values.some((value) => (measureOf(name).isRare ? value?.mean : value)),
    );
  return {
    header: [...heads, ...columns.map(({ name }) => headingOf(name, units))],
    rows: subjects.map(({ names }, row) => [
      ...names,
      ...columns.map(({ name, values }) => show(values[row], measureOf(name).decimals)),
    ]),
    firstNumber: heads.length,
  };
}

export function linkTable(results: Results): Table {
  const subjects = measuredLinks(results).flatMap(({ name, runs }) => [
    { names: [name], runs },
    ...(runs[0].hops ?? []).map((_, at) => ({
      names: [`${name}, hop ${at + 1}`],
      runs,
      hop: at + 1,
    })),
  ]);
  return measureTable(['Link'], subjects, measuresIn('link'));
}

function entriesOf(results: Results): Subject[] {
  return measuredCases(results).flatMap(({ name, runs }) =>
    groupsOf(runs[0]).map((group) => {
      const count = runs[0].flows.filter((flow) => flow.group === group).length;
      return { names: [name, count > 1 ? `${group} × ${count}` : group], runs, group };
    }),
  );
}

export function flowTable(results: Results): Table {
  return measureTable(['Case', 'Flows'], entriesOf(results), measuresIn('flows'));
}

/** What the programs printed, for each entry that has metrics. */
export function metricTable(results: Results): Table {
  const metrics = metricMeasures(results.metricUnits);
  const entries = entriesOf(results).filter(({ runs, group }) =>
    metrics.some((name) => measureOver(runs, name, group)),
  );
  return measureTable(['Case', 'Program'], entries, metrics, results.metricUnits);
}

export function dropTable(results: Results): Table {
  const dropsOf = (run: Run): Record<string, number> => run[mainDirection(run)].drops;
  const links = measuredLinks(results);
  const seen = links.flatMap(({ runs }) =>
    runs.flatMap((run) => Object.entries(dropsOf(run)).filter(([, n]) => n > 0)),
  );
  const reasons = [...new Set(seen.map(([reason]) => reason))];
  const rows = links.map(({ name, runs }) => [
    name,
    ...reasons.map((reason) => show(estimate(runs.map((run) => dropsOf(run)[reason] ?? 0)), 0)),
  ]);
  return { header: ['Case', ...reasons], rows, firstNumber: 1 };
}

type Durations = LinkResult['queueDelaySeconds'];
const STATISTICS = { mean: 'Mean', p50: 'Median', p99: '99th percentile' } as const;

/** The headings, and the cells of one row, for times that each repeat has summarised. */
const timeHeadings = (ofWhat: string): string[] =>
  Object.values(STATISTICS).map((name) => `${name} ${ofWhat}, ms`);
function timeCells(repeats: readonly (Durations | undefined)[]): string[] {
  return (Object.keys(STATISTICS) as (keyof Durations)[]).map((key) => {
    const seconds = known(repeats.map((each) => each?.[key] ?? null));
    return show(estimate(seconds.map((value) => 1000 * value)), 1);
  });
}

/** Queue delay in each class of every link that has classes. */
export function classTable(results: Results): Table {
  const classesOf = (run: Run): { name: string; waits: Durations }[] =>
    (run.hops ?? [run]).flatMap((links, at) =>
      DIRECTIONS.flatMap((way) =>
        (links[way].classes ?? []).map(({ name, queueDelaySeconds: waits }) => {
          const place = [run.hops && `hop ${at + 1}`, way === 'reverse' && way, name];
          return { name: joinParts(place), waits };
        }),
      ),
    );
  const rows = measuredCases(results).flatMap(({ name, runs }) => {
    const repeats = runs.map(classesOf);
    return repeats[0].map((own, at) => [
      name,
      own.name,
      ...timeCells(repeats.map((each) => each.at(at)?.waits)),
    ]);
  });
  return { header: ['Case', 'Class', ...timeHeadings('queue delay')], rows, firstNumber: 2 };
}

export function sizeBandName({
  fromBytes,
  toBytes,
}: Record<'fromBytes' | 'toBytes', number>): string {
  const decimal = (bytes: number): string => {
    const power = Math.min(3, Math.floor(Math.log10(bytes) / 3));
    return `${Number((bytes / 1000 ** power).toPrecision(4))} ${['B', 'kB', 'MB', 'GB'][power]}`;
  };
  return fromBytes === toBytes
    ? decimal(fromBytes)
    : `${decimal(fromBytes)} to ${decimal(toBytes)}`;
}

/** Completion times of each entry of short transfers: of all sizes, and then by size. */
export function transferTable(results: Results): Table {
  const cells = (repeats: readonly (Partial<FlowResult> | undefined)[]): string[] => [
    ...(['transfers', 'unfinishedTransfers'] as const).map((key) =>
      show(estimate(repeats.map((each) => each?.[key] ?? 0)), 0),
    ),
    ...timeCells(repeats.map((each) => each?.completionSeconds)),
  ];
  const rows = measuredCases(results).flatMap(({ name, runs }) =>
    runs[0].flows.flatMap((flow, at) => {
      if (flow.completionBySize === undefined) return [];
      const bands = runs.map((run) => run.flows[at].completionBySize ?? []);
      const sorted = bands.flat().sort((a, b) => a.fromBytes - b.fromBytes);
      const bySize = [...new Set(sorted.map(sizeBandName))].map((size) => [
        ...[name, flow.name, size],
        ...cells(bands.map((own) => own.find((band) => sizeBandName(band) === size))),
      ]);
      const all = [name, flow.name, 'all', ...cells(runs.map((run) => run.flows[at]))];
      return bySize.length === 1 ? bySize : [all, ...bySize];
    }),
  );
  const header = ['Case', 'Flow', 'Size', 'Transfers', 'Unfinished', ...timeHeadings('completion')];
  return { header, rows, firstNumber: 3 };
}

/** What the unit `bdp` came to, wherever a case uses it. */
export function bdpTable({
  cases,
  name,
  labels,
}: Pick<Results, 'cases' | 'name' | 'labels'>): Table {
  const rows = cases.flatMap((each) => {
    const { hops, flows = [] } = each.settings as { hops?: Mapping[]; flows?: Mapping[] };
    const links = (hops ?? [each.settings]).flatMap((hop, at) =>
      DIRECTIONS.map((way) => ({
        ...(hop[way] as Mapping),
        name: hops ? `hop ${at + 1} ${way}` : way,
      })),
    );
    return [...links, ...flows].flatMap((place: Mapping) => {
      if (typeof place.bdp !== 'number') return [];
      return [[caseName(each, { labels }) || name, String(place.name), String(place.bdp)]];
    });
  });
  return { header: ['Case', 'Link or flow', '1 bdp, bytes'], rows, firstNumber: 2 };
}
