import { compareFolders } from '../../lab/compare/comparison.js';
import { saveComparison } from '../../lab/compare/files.js';
import * as tables from '../../lab/compare/tables.js';
import type { JsonOption } from '../parts/options.js';
import { formatFigures, formatLines, plain, printJson, printParts, warn } from '../parts/output.js';

export interface CompareOptions extends JsonOption {
  readonly out: string;
}

export function compareLabs(folders: string[], { out, json }: CompareOptions): void {
  const comparison = compareFolders(folders);
  const report = plain(`Report: ${saveComparison(comparison, out)}`);
  if (json) {
    printJson(comparison);
    warn(comparison.warnings);
    console.error(report);
    return;
  }
  printParts([
    formatFigures(tables.folderTable(comparison)),
    formatFigures(tables.contrastTable(comparison)),
    formatLines(tables.contrastNotes(comparison)),
    ...tables.TABLE_NAMES.map((name) => formatFigures(tables.measureTable(comparison, name))),
    formatLines([tables.LEGEND, ...tables.conclusions(comparison)]),
    formatLines(tables.folderRemarks(comparison)),
    formatLines(comparison.warnings.map((line) => `Warning: ${line}`)),
    report,
  ]);
}
