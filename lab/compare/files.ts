// Saves a comparison, in a folder that holds nothing else.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../base/input-error.js';
import { readTextFile } from '../../config/files/text-file.js';
import { isMapping } from '../../config/mapping.js';
import { RESULTS_FILE, writeWhole } from '../results/folder.js';
import { distinct } from '../results/lists.js';
import { formatCsv, type Row } from '../results/series.js';
import type { Subject } from '../results/subjects.js';
import { numericPoints } from '../results/swept-values.js';
import { COMPARISON_FORMAT, type Comparison } from './comparison.js';
import type { Figure } from './figures.js';
import { comparisonPage } from './page.js';

const [JSON_FILE, CSV_FILE, REPORT_FILE] = ['comparison.json', 'comparison.csv', 'report.html'];
const DETAILS_FILE = 'details.csv';
const OWN_FILES = [JSON_FILE, CSV_FILE, DETAILS_FILE, REPORT_FILE];
const OWN_NAMES = OWN_FILES.flatMap((name) => [name, `${name}.part`]);
const MAX_MEGABYTES = 500;

function csvRows(
  { folders, cases }: Comparison,
  figures: readonly Figure[],
  more: readonly (keyof Subject)[] = [],
): Row[] {
  const sweepKeys = distinct(cases.flatMap(({ point }) => Object.keys(point)));
  const numbers = numericPoints(cases);
  const byName = new Map(cases.map((each, at) => [each.name, { ...each, numbers: numbers[at] }]));
  return figures.flatMap((figure) =>
    folders.map(({ label }, at) => {
      const own = byName.get(figure.case);
      const [value, difference] = [figure.values[at], figure.differences[at]];
      return {
        case: figure.case,
        variant: own?.variant ?? null,
        ...Object.fromEntries(sweepKeys.map((key) => [`sweep ${key}`, own?.point[key] ?? null])),
        hop: figure.hop ?? null,
        flow: figure.flow ?? null,
        measure: figure.measure,
        unit: figure.unit,
        folder: label,
        runs: value?.count ?? 0,
        mean: value?.mean ?? null,
        ci95: value?.ci95 ?? null,
        difference: difference?.mean ?? null,
        difference_ci95: difference?.ci95 ?? null,
        degrees_of_freedom: difference?.degreesOfFreedom ?? null,
        verdict: difference?.verdict ?? null,
        ...Object.fromEntries(more.map((key) => [key, figure[key] ?? null])),
        ...own?.numbers,
      };
    }),
  );
}

function isComparison(path: string): boolean {
  try {
    const content: unknown = JSON.parse(readTextFile(path, MAX_MEGABYTES));
    return isMapping(content) && content.format === COMPARISON_FORMAT;
  } catch {
    return false;
  }
}

/** Makes the folder, or checks that it is empty or holds an earlier comparison and nothing else. */
function prepareFolder(out: string): void {
  const refuse = (why: string): Error => new InputError(`${out} ${why}; give another --out`);
  let entries: fs.Dirent[];
  try {
    fs.mkdirSync(out, { recursive: true });
    entries = fs.readdirSync(out, { withFileTypes: true });
  } catch (error) {
    throw refuse(`cannot be the comparison's folder (${(error as Error).message})`);
  }
  if (entries.some(({ name }) => name === RESULTS_FILE)) throw refuse("holds a lab's results");
  const ownNames = isComparison(join(out, JSON_FILE)) ? OWN_NAMES : [`${JSON_FILE}.part`];
  const foreign = entries.find((entry) => !entry.isFile() || !ownNames.includes(entry.name));
  if (foreign) throw refuse(`holds ${foreign.name}, which is not from a comparison`);
}

/** Returns the report's path. */
export function saveComparison(comparison: Comparison, out: string): string {
  const csv = formatCsv(csvRows(comparison, comparison.figures));
  const page = comparisonPage(comparison);
  const details = csvRows(comparison, comparison.details, ['direction', 'class', 'size']);
  prepareFolder(out);
  // First, since this is what marks the others as ours.
  writeWhole(join(out, JSON_FILE), `${JSON.stringify(comparison, null, 1)}\n`);
  writeWhole(join(out, CSV_FILE), csv);
  if (details.length > 0) writeWhole(join(out, DETAILS_FILE), formatCsv(details));
  else fs.rmSync(join(out, DETAILS_FILE), { force: true });
  writeWhole(join(out, REPORT_FILE), page);
  return join(out, REPORT_FILE);
}
