import { compareFolders } from '../../lab/compare/comparison.js';
import { saveComparison } from '../../lab/compare/files.js';
import * as tables from '../../lab/compare/tables.js';
import type { OutOptions } from '../parts/options.js';
import {
  formatResults,
  formatLines,
  formatWarnings,
  plain,
  printJson,
  printParts,
  warn,
} from '../parts/output.js';

export function compareLabs(folders: string[], { out, json }: OutOptions): void {
  const comparison = compareFolders(folders);
  const report = plain(`Report: ${saveComparison(comparison, out)}`);
  if (json) {
    printJson(comparison);
    warn(comparison.warnings);
    console.error(report);
    return;
  }
  printParts([
    formatResults(tables.folderTable(comparison)),
    formatResults(tables.contrastTable(comparison)),
    formatLines(tables.contrastNotes(comparison)),
    ...tables.TABLE_NAMES.map((name) => formatResults(tables.measureTable(comparison, name))),
    formatLines([tables.LEGEND, ...tables.conclusions(comparison)]),
    formatLines(tables.folderWarnings(comparison)),
    formatWarnings(comparison.warnings),
    report,
  ]);
}
