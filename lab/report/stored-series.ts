import { existsSync } from 'node:fs';
import { parseTime } from '../../config/units.js';
import type { Run } from '../results/run-format.js';
import { readCsv, seriesPath, type Series } from '../results/series.js';
import type { MeasuredCase } from './cases.js';
import type { Point } from '../../plot/chart.js';

export type Rows = readonly Readonly<Record<string, string>>[];

/** A series whose file is gone has no rows. */
export function readSeries(folder: string, run: Run, kind: keyof Series): Rows {
  const path = seriesPath(folder, run.number, kind);
  return existsSync(path) ? readCsv(path) : [];
}

/** The window is taken from the settings, as the figures of pings and transfers take it. */
export function inWindow(rows: Rows, { settings }: MeasuredCase): Rows {
  const [from, to] = [settings.warmup, settings.duration].map(
    (time) => parseTime(String(time)) / 1e9,
  );
  return rows.filter(({ time }) => Number(time) >= from && Number(time) < to);
}

/** A column over time, without the cells that hold no finite number. */
export function pointsOf(rows: Rows, column: string, factor = 1): Point[] {
  return rows
    .filter((row) => row[column] && Number.isFinite(Number(row[column])))
    .map((row) => [Number(row.time), Number(row[column]) * factor]);
}
