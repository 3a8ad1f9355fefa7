// Finished folders side by side. The tables, the files and the page are all drawn from this.
import type { NamedCase } from '../results/format.js';
import type { MetricUnits } from '../results/measures/metrics.js';
import { remarks } from '../results/remarks.js';
import { describeContent } from './content.js';
import { commonUnits, figuresOf, type Figure } from './figures.js';
import { openFolders } from './folders.js';
import { isShared, matchCases } from './matching.js';
import { environmentContrasts, settingContrasts, type Contrast } from './settings.js';
import { findWarnings } from './warnings.js';

/** Marks a comparison.json as aqmd's own, which a later comparison may replace. */
export const COMPARISON_FORMAT = 'aqmd-comparison';

interface ComparedFolder {
  readonly label: string;
  readonly path: string;
  readonly title: string;
  readonly startedAt: string;
  readonly validRuns: number;
  readonly invalidRuns: number;
  /** What its own report says of its runs. */
  readonly remarks: readonly string[];
}

/** As comparison.json stores it. */
export interface Comparison {
  readonly format: typeof COMPARISON_FORMAT;
  readonly formatVersion: 1;
  /** The first is the baseline. */
  readonly folders: readonly ComparedFolder[];
  readonly warnings: readonly string[];
  readonly environment: readonly Contrast[];
  readonly settings: readonly Contrast[];
  /** What is known of the plug-ins and traces. */
  readonly content: readonly string[];
  /** Those that at least two folders have. */
  readonly cases: readonly (NamedCase & { readonly name: string })[];
  readonly metricUnits?: MetricUnits;
  readonly figures: readonly Figure[];
}

export function compareFolders(paths: readonly string[]): Comparison {
  const folders = openFolders(paths);
  const cases = matchCases(folders);
  const shared = cases.filter(isShared);
  const { units } = commonUnits(folders);
  const figures = shared.flatMap((each) => figuresOf(each, units));
  return {
    format: COMPARISON_FORMAT,
    formatVersion: 1,
    folders: folders.map(({ label, path, results }) => ({
      label,
      path,
      title: results.title,
      startedAt: results.startedAt,
      validRuns: results.runs.filter(({ valid }) => valid).length,
      invalidRuns: results.runs.filter(({ valid }) => !valid).length,
      remarks: remarks(results),
    })),
    warnings: findWarnings(folders, cases, figures),
    environment: environmentContrasts(folders),
    settings: settingContrasts(folders, shared),
    content: describeContent(folders),
    cases: shared.map(({ name, variant, point }) => ({ name, variant, point })),
    metricUnits: Object.keys(units).length > 0 ? units : undefined,
    figures,
  };
}
