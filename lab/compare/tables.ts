// A comparison in words and tables, for the terminal and the page alike.
import { groupAlike, listNames } from '../results/lists.js';
import { headingOf, measureOf, measuresIn, type MeasureName } from '../results/measures.js';
import { metricMeasures } from '../results/measures/metrics.js';
import { decimalsFor, MISSING, show, type Table } from '../results/tables.js';
import type { Comparison } from './comparison.js';
import type { Figure } from './figures.js';
import { excludesZero, type Difference } from './welch.js';

const MOST_DECIMALS = 6;
/** A folder's own report gives these a table by size. */
const OF_TRANSFERS: readonly MeasureName[] = [
  'transfers',
  'unfinished',
  'completion',
  'completion-p50',
  'completion-p99',
];

function showDifference(difference: Difference | null, leastDecimals: number): string {
  if (difference === null) return MISSING;
  const { mean, ci95, verdict } = difference;
  const size = Math.abs(mean);
  // A starred difference gets the digits that show why.
  const isBlurred = (at: number): boolean =>
    excludesZero(difference) && size.toFixed(at) === ci95?.toFixed(at);
  let decimals = leastDecimals;
  while (decimals < MOST_DECIMALS && isBlurred(decimals)) decimals++;
  const digits = size.toFixed(decimals);
  const signed = Number(digits) === 0 ? digits : (mean > 0 ? '+' : '-') + digits;
  if (ci95 === null) return `${signed} (${verdict})`;
  return `${excludesZero(difference) ? '* ' : ''}${signed} ± ${ci95.toFixed(decimals)}`;
}

export function folderTable({ folders }: Comparison): Table {
  return {
    header: ['Folder', 'Title', 'Started', 'Valid runs', 'Invalid runs'],
    rows: folders.map(({ label, title, startedAt, validRuns, invalidRuns }, at) => [
      at === 0 ? `${label} (baseline)` : label,
      title,
      startedAt.replace(/T(\d\d:\d\d).*Z$/, ' $1 UTC'),
      String(validRuns),
      String(invalidRuns),
    ]),
    firstNumber: 3,
  };
}

export function contrastTable({ folders, environment, settings }: Comparison): Table {
  const contrasts = [...environment, ...settings];
  const hasCases = contrasts.some(({ cases }) => cases !== undefined);
  return {
    header: ['What differs', ...folders.map(({ label }) => label), ...(hasCases ? ['Cases'] : [])],
    rows: contrasts.map(({ key, values, cases }) => [
      key,
      ...values.map((value) => value ?? MISSING),
      ...(hasCases ? [cases ? listNames(cases) : 'all'] : []),
    ]),
    firstNumber: Infinity,
  };
}

/** What `contrastTable` cannot say. */
export function contrastNotes({ environment, settings, content }: Comparison): string[] {
  const isAlike = environment.length + settings.length === 0;
  return [...(isAlike ? ['The recorded settings and environment are the same.'] : []), ...content];
}

/** The measures of a folder's own tables, in their order, less the rare ones that are all 0. */
function tabled({ figures, metricUnits }: Comparison, table: 'link' | 'flows'): Figure[] {
  const own = figures.filter(({ flow }) => (flow === undefined) === (table === 'link'));
  const isTelling = (name: MeasureName): boolean =>
    !measureOf(name).isRare ||
    own.some(({ measure, values }) => measure === name && values.some((value) => value?.mean));
  const more = table === 'flows' ? [...OF_TRANSFERS, ...metricMeasures(metricUnits)] : [];
  const names = [...measuresIn(table), ...more].filter(isTelling);
  return groupAlike(own, (figure) => [figure.case, figure.hop, figure.flow]).flatMap((same) =>
    names.flatMap((name) => same.filter(({ measure }) => measure === name)),
  );
}

function allTabled(comparison: Comparison): Figure[] {
  return [...tabled(comparison, 'link'), ...tabled(comparison, 'flows')];
}

function decimalsOf({ measure, values }: Figure): number {
  return measureOf(measure).decimals ?? decimalsFor(values.find(Boolean)?.mean ?? 0);
}

function subjectName({ case: name, hop }: Figure): string {
  return hop === undefined ? name : `${name}, hop ${hop}`;
}

export function measureTable(comparison: Comparison, table: 'link' | 'flows'): Table {
  const labels = comparison.folders.map(({ label }) => label);
  const heads = table === 'link' ? ['Link', 'Measure'] : ['Case', 'Flows', 'Measure'];
  return {
    header: [...heads, ...labels, ...labels.slice(1).map((label) => `${label} minus ${labels[0]}`)],
    rows: tabled(comparison, table).map((figure) => {
      const decimals = decimalsOf(figure);
      return [
        subjectName(figure),
        ...(figure.flow === undefined ? [] : [figure.flow]),
        headingOf(figure.measure, comparison.metricUnits),
        ...figure.values.map((value) => show(value, decimals)),
        ...figure.differences.slice(1).map((each) => showDifference(each, decimals)),
      ];
    }),
    firstNumber: heads.length,
  };
}

/** The rows of both tables that have a star. */
export function starredTable(comparison: Comparison): Table {
  const [base, ...others] = comparison.folders.map(({ label }) => label);
  const rows = allTabled(comparison)
    .filter(({ differences }) => differences.some((each) => each && excludesZero(each)))
    .map((figure) => {
      const decimals = decimalsOf(figure);
      return [
        subjectName(figure),
        figure.flow === undefined ? 'the link' : `flow ${figure.flow}`,
        headingOf(figure.measure, comparison.metricUnits),
        show(figure.values[0], decimals),
        ...figure.differences.slice(1).map((each) => showDifference(each, decimals)),
      ];
    });
  const header = ['Case', 'Of', 'Measure', base, ...others.map((each) => `${each} minus ${base}`)];
  return { header, rows, firstNumber: 3 };
}

/** For each later folder, how many of the tables' differences stand out from the noise. */
export function conclusions(comparison: Comparison): string[] {
  const shown = allTabled(comparison);
  const [base, ...others] = comparison.folders;
  return others.map(({ label }, index) => {
    const all = shown.flatMap(({ differences }) => differences[index + 1] ?? []);
    const judged = all.filter(({ ci95 }) => ci95 !== null);
    const pair = `${label} against ${base.label}`;
    if (all.length === 0) return `${pair}: no case has a valid run in both.`;
    if (judged.length === 0) return `${pair}: no difference has an interval, so none is judged.`;
    const clear = judged.filter(excludesZero).length;
    return `${pair}: 0 is outside ${clear} of ${judged.length} intervals (*). Chance alone does that to about 1 in 20.`;
  });
}

export const LEGEND =
  'After ± is half of a 95% confidence interval. A difference of percentages is in percentage points.';

export function folderRemarks({ folders }: Comparison): string[] {
  return folders.flatMap(({ label, remarks }) => remarks.map((line) => `${label}: ${line}`));
}
