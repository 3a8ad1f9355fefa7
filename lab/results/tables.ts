// The tables of a folder's figures, for the terminal and the report alike.
import type { Mapping } from '../../config/mapping.js';
import { DIRECTIONS } from '../../config/schema/link-schema.js';
import { caseName, joinParts, subjectName } from './case-names.js';
import { runsOf, type Results } from './format.js';
import { headingOf, measureOf, measureOver, measuresIn, type MeasureName } from './measures.js';
import { metricMeasures, type MetricUnits } from './measures/metrics.js';
import type { Run } from './run-format.js';
import type { Estimate } from './statistics.js';
import { classesOf, directionsOf, entriesOf, flowsOf, hopsOf, isOneWay } from './subjects.js';
import { sizesOf, type Subject } from './subjects.js';

export const INVALID = 'INVALID';
export const MISSING = '–';
const MOST_DECIMALS = 4;
/** For a program's metric, which may be of any size. */
const DIGITS = { shown: 4, mostDecimals: 12 };

export interface Table {
  readonly header: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** Columns from this one on hold numbers. */
  readonly firstNumber: number;
  /** The measure in each of those columns, if they hold measures. */
  readonly measures?: readonly MeasureName[];
}

/** A small figure, such as a slow flow's goodput, gets more decimals so that it keeps two digits. */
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

/** The cells that name a row, and what its figures are taken from. */
export interface TableRow extends Subject {
  readonly names: readonly string[];
  readonly runs: readonly Run[];
}

/** Calls `rowsOf` for each case that has runs. */
function rowsOfCases(
  results: Results,
  rowsOf: (name: string, runs: Run[]) => TableRow[],
): TableRow[] {
  return results.cases.flatMap((each, index) => {
    const { runs, isInvalid } = runsOf(results, index);
    const name = (caseName(each, results) || results.name) + (isInvalid ? ` (${INVALID})` : '');
    return runs.length === 0 ? [] : rowsOf(name, runs);
  });
}

/** Leaves out columns that are empty, and the rare ones if they are all 0. */
export function measureTable(
  heads: readonly string[],
  rows: readonly TableRow[],
  names: readonly MeasureName[],
  units?: MetricUnits,
): Table {
  const columns = names.flatMap((name) => {
    const { isRelevant = () => true, isRare, decimals } = measureOf(name);
    const values = rows.map((row) => measureOver(row.runs, name, row));
    const isShown =
      rows.some(({ runs }) => isRelevant(runs[0])) &&
      values.some((value) => (isRare ? value?.mean : value));
    return isShown ? { name, cells: values.map((value) => show(value, decimals)) } : [];
  });
  return {
    header: [...heads, ...columns.map(({ name }) => headingOf(name, units))],
    rows: rows.map((row, at) => [...row.names, ...columns.map(({ cells }) => cells[at])]),
    firstNumber: heads.length,
    measures: columns.map(({ name }) => name),
  };
}

/** A row for each case, in each direction in which its flows send. */
export function linkRows(results: Results): TableRow[] {
  const isNamed = !isOneWay(results.runs);
  return rowsOfCases(results, (name, runs) =>
    directionsOf(runs).map((direction) => ({
      names: [isNamed ? `${name}, ${direction}` : name],
      runs,
      direction,
    })),
  );
}

export function linkTable(results: Results): Table {
  const rows = linkRows(results).flatMap((row) => [
    row,
    ...hopsOf(row.runs).map((hop) => ({ ...row, names: [`${row.names[0]}, hop ${hop}`], hop })),
  ]);
  return measureTable(['Link'], rows, measuresIn('link'));
}

function entryRows(results: Results): TableRow[] {
  return rowsOfCases(results, (name, runs) =>
    entriesOf(runs).map((flow) => {
      const count = flowsOf(runs[0], { flow }).length;
      return { names: [name, count > 1 ? `${flow} × ${count}` : flow], runs, flow };
    }),
  );
}

export function flowTable(results: Results): Table {
  return measureTable(['Case', 'Flows'], entryRows(results), measuresIn('flows'));
}

/** What the programs printed, for each entry that has metrics. */
export function metricTable(results: Results): Table {
  const metrics = metricMeasures(results.metricUnits);
  const rows = entryRows(results).filter((row) =>
    metrics.some((name) => measureOver(row.runs, name, row)),
  );
  return measureTable(['Case', 'Program'], rows, metrics, results.metricUnits);
}

/** Queue delay in each class of every link that has classes. */
export function classTable(results: Results): Table {
  const rows = rowsOfCases(results, (name, runs) =>
    classesOf(runs).map((subject) => {
      const link = subjectName({ ...subject, class: undefined });
      return { ...subject, names: [name, joinParts([link, subject.class])], runs };
    }),
  );
  return measureTable(['Case', 'Class'], rows, measuresIn('classes'));
}

/** Completion times of each entry of short transfers: of all sizes, and then by size. */
export function transferTable(results: Results): Table {
  const rows = rowsOfCases(results, (name, runs) =>
    runs[0].flows
      .filter(({ completionBySize }) => completionBySize)
      .flatMap(({ group: flow }) => {
        const sizes = sizesOf(runs, flow).map(([size]) => size);
        const shown = sizes.length === 1 ? sizes : [undefined, ...sizes];
        return shown.map((size) => ({ names: [name, flow, size ?? 'all'], runs, flow, size }));
      }),
  );
  return measureTable(['Case', 'Flow', 'Size'], rows, measuresIn('sizes'));
}

/** What the unit `bdp` came to, wherever a case uses it. */
export function bdpTable(results: Pick<Results, 'cases' | 'name' | 'labels'>): Table {
  const rows = results.cases.flatMap((each) => {
    const { hops, flows = [] } = each.settings as { hops?: Mapping[]; flows?: Mapping[] };
    const links = (hops ?? [each.settings]).flatMap((hop, at) =>
      DIRECTIONS.map((way) => ({
        ...(hop[way] as Mapping),
        name: hops ? `hop ${at + 1} ${way}` : way,
      })),
    );
    return [...links, ...flows].flatMap((place: Mapping) => {
      if (typeof place.bdp !== 'number') return [];
      return [[caseName(each, results) || results.name, String(place.name), String(place.bdp)]];
    });
  });
  return { header: ['Case', 'Link or flow', '1 bdp, bytes'], rows, firstNumber: 2 };
}
