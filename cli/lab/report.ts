import { writeReport } from '../../lab/report/report.js';
import { readResults } from '../../lab/results/folder.js';
import { mergeFolders } from '../../lab/results/merge.js';
import { claimTable, figureTable } from '../../lab/results/paper-tables.js';
import { damageWarnings, allWarnings } from '../../lab/results/warnings.js';
import { withSummary } from '../../lab/results/summary.js';
import {
  bdpTable,
  classTable,
  flowTable,
  linkTable,
  metricTable,
  transferTable,
} from '../../lab/results/tables.js';
import type { JsonOption, OutOptions } from '../parts/options.js';
import { formatResults, formatLines, plain, printJson, printParts, warn } from '../parts/output.js';

const TABLES = [
  linkTable,
  flowTable,
  metricTable,
  classTable,
  transferTable,
  bdpTable,
  figureTable,
  claimTable,
];

/** Draws a folder's report, and prints its tables. */
export function reportLab(folder: string, { json }: JsonOption): void {
  const results = readResults(folder);
  const report = plain(`Report: ${writeReport(folder, results)}`);
  const damage = damageWarnings(folder, results);
  if (json) {
    warn(damage);
    printJson(withSummary(results));
    console.error(report);
    return;
  }
  const tables = TABLES.map((table) => formatResults(table(results)));
  printParts([
    plain(results.title),
    ...tables,
    formatLines([...damage, ...allWarnings(results)]),
    report,
  ]);
}

/** Joins the folders of shards, and reports on the whole. */
export function mergeLabs(folders: string[], { out, json }: OutOptions): void {
  const { runs } = mergeFolders(folders, out);
  reportLab(out, { json });
  if (runs.some((run) => !run.valid)) process.exitCode = 1;
}
