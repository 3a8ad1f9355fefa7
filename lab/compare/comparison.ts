// Finished folders side by side. The tables, the files and the page are all drawn from this.
import type { Labels, NamedCase } from '../results/format.js';
import type { MetricUnits } from '../results/measures/metrics.js';
import { allWarnings } from '../results/warnings.js';
import { describeContent } from './content.js';
import { commonUnits, detailsOf, figuresOf, subjectsOf, type Figure } from './figures.js';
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
  /** The faults and warnings that its own report lists. */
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
  /** Sentences that say whether the plug-ins and traces were the same. */
  readonly content: readonly string[];
  /** Those that at least two folders have. */
  readonly cases: readonly (NamedCase & Record<'name' | 'title', string>)[];
  readonly metricUnits?: MetricUnits;
  readonly labels?: Labels;
  readonly logAxes?: string[];
  readonly figures: readonly Figure[];
  /** The figures of the reverse direction, of classes and of sizes of transfers. */
  readonly details: readonly Figure[];
}

export function compareFolders(paths: readonly string[]): Comparison {
  const folders = openFolders(paths);
  const { labels, logAxes } = (folders.find(({ results }) => results.labels) ?? folders[0]).results;
  const cases = matchCases(folders, { labels });
  const shared = cases.filter(isShared);
  const { units } = commonUnits(folders);
  const figures = shared.flatMap((each) => figuresOf(each, subjectsOf(each), units));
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
      remarks: allWarnings(results),
    })),
    warnings: findWarnings(folders, cases, figures),
    environment: environmentContrasts(folders),
    settings: settingContrasts(folders, shared),
    content: describeContent(folders),
    cases: shared.map(({ name, title, variant, point }) => ({ name, title, variant, point })),
    metricUnits: Object.keys(units).length > 0 ? units : undefined,
    labels,
    logAxes,
    figures,
    details: shared.flatMap((each) => figuresOf(each, detailsOf(each), units)),
  };
}
