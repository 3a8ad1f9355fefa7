import { writeReport } from '../../lab/report/report.js';
import { readResults } from '../../lab/results/folder.js';
import { claimTable, figureTable } from '../../lab/results/paper-tables.js';
import { damageRemarks, remarks } from '../../lab/results/remarks.js';
import { withSummary } from '../../lab/results/summary.js';
import {
  bdpTable,
  classTable,
  flowTable,
  linkTable,
  metricTable,
  transferTable,
} from '../../lab/results/tables.js';
import type { JsonOption } from '../parts/options.js';
import { formatFigures, formatLines, plain, printJson, printParts, warn } from '../parts/output.js';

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
  const damage = damageRemarks(folder, results);
  if (json) {
    warn(damage);
    printJson(withSummary(results));
    console.error(report);
    return;
  }
  const tables = TABLES.map((table) => formatFigures(table(results)));
  printParts([
    plain(results.title),
    ...tables,
    formatLines([...damage, ...remarks(results)]),
    report,
  ]);
}
