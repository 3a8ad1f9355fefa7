import { join } from 'node:path';
import { csvText } from '../../base/csv-text.js';
import { splitCsvLine } from '../../config/files/csv.js';
import { readTextFile } from '../../config/files/text-file.js';
import type { SeriesKind, SeriesRow } from './series-columns.js';

const MAX_MEGABYTES = 400;

export type Row = Readonly<Record<string, string | number | boolean | null>>;

/** One run over time. */
export type Series = { readonly [Kind in SeriesKind]: readonly SeriesRow<Kind>[] };

/** What the names of a run's own files begin with. */
export const runStem = (runNumber: number): string => String(runNumber).padStart(4, '0');

export function seriesPath(folder: string, runNumber: number, kind: keyof Series): string {
  return join(folder, 'series', `${runStem(runNumber)}-${kind}.csv`);
}

/** In the order in which they first appear. */
export function columnsOf(rows: readonly Row[]): string[] {
  const names = new Set<string>();
  for (const row of rows) for (const name in row) names.add(name);
  return [...names];
}

export function csvLine(values: readonly (Row[string] | undefined)[]): string {
  const cells = values.map((value) => (typeof value === 'string' ? csvText(value) : (value ?? '')));
  return `${cells.join(',')}\n`;
}

export function csvLines(
  rows: readonly Row[],
  columns: readonly string[],
  last: Row[string][] = [],
): string {
  // A plug-in may name a gauge `constructor`, which every row would seem to have.
  const cellsOf = (row: Row): Row[string][] =>
    columns.map((name) => (Object.hasOwn(row, name) ? row[name] : null));
  return rows.map((row) => csvLine([...cellsOf(row), ...last])).join('');
}

/** `shared` gives the last columns, which are the same in every row. */
export function formatCsv(rows: readonly Row[], shared: Row = {}): string {
  const columns = columnsOf(rows);
  return (
    csvLine([...columns, ...Object.keys(shared)]) + csvLines(rows, columns, Object.values(shared))
  );
}

export function readCsv(path: string): Record<string, string>[] {
  // Only a line break outside quotes ends a row.
  const lines = readTextFile(path, MAX_MEGABYTES).match(/(?:[^"\r\n]|"[^"]*")+/g) ?? [''];
  const columns = splitCsvLine(lines[0], ',');
  return lines.slice(1).map((line) => {
    const cells = splitCsvLine(line, ',');
    const row: Record<string, string> = {};
    for (const [at, name] of columns.entries()) row[name] = cells[at];
    return row;
  });
}
