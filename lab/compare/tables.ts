// A comparison in words and tables, for the terminal and the page alike.
import { settingName, subjectName } from '../results/case-names.js';
import { groupAlike, listNames } from '../results/lists.js';
import { fullHeadingOf, measureOf, measuresIn, type MeasureName } from '../results/measures.js';
import { isMetric, metricMeasures } from '../results/measures/metrics.js';
import { decimalsFor, MISSING, show, type Table } from '../results/tables.js';
import type { Comparison } from './comparison.js';
import type { Figure } from './figures.js';
import { excludesZero, type Difference } from './welch.js';

const MOST_DECIMALS = 6;

function showDifference(difference: Difference | null, leastDecimals: number): string {
  if (difference === null) return MISSING;
  const { mean, ci95, verdict } = difference;
  const size = Math.abs(mean);
  // A starred difference gets enough digits to show that it exceeds its interval.
  const readsAlike = (at: number): boolean =>
    excludesZero(difference) && size.toFixed(at) === ci95?.toFixed(at);
  let decimals = leastDecimals;
  while (decimals < MOST_DECIMALS && readsAlike(decimals)) decimals++;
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

/** The title of each case, by its name. */
const titlesOf = ({ cases }: Comparison): Map<string, string> =>
  new Map(cases.map(({ name, title }) => [name, title]));

export function contrastTable(comparison: Comparison): Table {
  const { folders, environment, settings } = comparison;
  const contrasts = [
    ...settings.map((each) => ({ ...each, key: settingName(each.key) })),
    ...environment,
  ];
  const titles = titlesOf(comparison);
  const hasCases = contrasts.some(({ cases }) => cases !== undefined);
  return {
    header: ['What differs', ...folders.map(({ label }) => label), ...(hasCases ? ['Cases'] : [])],
    rows: contrasts.map(({ key, values, cases }) => [
      key,
      ...values.map((value) => value ?? MISSING),
      ...(hasCases
        ? [cases ? listNames(cases.map((name) => titles.get(name) ?? name)) : 'all']
        : []),
    ]),
    firstNumber: Infinity,
  };
}

/** The sentences that go below `contrastTable`. */
export function contrastNotes({ environment, settings, content }: Comparison): string[] {
  const isAlike = environment.length + settings.length === 0;
  return [...(isAlike ? ['The recorded settings and environment are the same.'] : []), ...content];
}

export const TABLE_TITLES = {
  metrics: 'What the programs printed',
  link: 'The link',
  flows: 'The flows',
  classes: 'Each class of the queue',
  sizes: 'Short transfers by size',
};
export type TableName = keyof typeof TABLE_TITLES;
export const TABLE_NAMES = Object.keys(TABLE_TITLES) as TableName[];

function tableOf(figure: Figure): TableName {
  if (figure.class !== undefined) return 'classes';
  if (figure.size !== undefined) return 'sizes';
  return figure.flow === undefined ? 'link' : isMetric(figure.measure) ? 'metrics' : 'flows';
}

/** A table's figures, in the order of a folder's own tables, without rare measures that are all 0. */
function tabled({ figures, details, cases, metricUnits }: Comparison, table: TableName): Figure[] {
  const own = [...figures, ...details].filter((figure) => tableOf(figure) === table);
  const isShown = (name: MeasureName): boolean =>
    !measureOf(name).isRare ||
    own.some(({ measure, values }) => measure === name && values.some((value) => value?.mean));
  const names = {
    metrics: metricMeasures(metricUnits),
    link: measuresIn('link'),
    flows: [...measuresIn('flows'), ...measuresIn('sizes')],
    classes: measuresIn('classes'),
    sizes: measuresIn('sizes'),
  }[table].filter(isShown);
  const places = new Map(cases.map(({ name }, at) => [name, at]));
  own.sort((a, b) => (places.get(a.case) ?? 0) - (places.get(b.case) ?? 0));
  return groupAlike(own, (figure) => [figure.case, subjectName(figure)]).flatMap((same) =>
    names.flatMap((name) => same.filter(({ measure }) => measure === name)),
  );
}

const allTabled = (comparison: Comparison): Figure[] =>
  TABLE_NAMES.flatMap((name) => tabled(comparison, name));

function decimalsOf({ measure, values }: Figure): number {
  return measureOf(measure).decimals ?? decimalsFor(values.find(Boolean)?.mean ?? 0);
}

/** Whether flows go both ways, so that a link's figures must name their direction. */
export const isTwoWay = ({ details }: Comparison): boolean =>
  details.some((each) => each.direction === 'reverse' && each.class === undefined);

function tableOfFigures(
  comparison: Comparison,
  figures: readonly Figure[],
  valueCount: number,
): Table {
  const labels = comparison.folders.map(({ label }) => label);
  const titles = titlesOf(comparison);
  const namesForward = isTwoWay(comparison);
  return {
    header: [
      'Case',
      'Of',
      'Measure',
      ...labels.slice(0, valueCount),
      ...labels.slice(1).map((label) => `${label} minus ${labels[0]}`),
    ],
    rows: figures.map((figure) => {
      const decimals = decimalsOf(figure);
      return [
        titles.get(figure.case) ?? figure.case,
        subjectName(figure, namesForward) || 'the link',
        fullHeadingOf(figure.measure, comparison.metricUnits),
        ...figure.values.slice(0, valueCount).map((value) => show(value, decimals)),
        ...figure.differences.slice(1).map((each) => showDifference(each, decimals)),
      ];
    }),
    firstNumber: 3,
  };
}

export const measureTable = (comparison: Comparison, table: TableName): Table =>
  tableOfFigures(comparison, tabled(comparison, table), Infinity);

/** The rows of all the tables that have a star. */
export function starredTable(comparison: Comparison): Table {
  const isStarred = ({ differences }: Figure): boolean =>
    differences.some((each) => each && excludesZero(each));
  return tableOfFigures(comparison, allTabled(comparison).filter(isStarred), 1);
}

/** For each later folder, how many of the tables' differences stand out from the noise. */
export function conclusions(comparison: Comparison): string[] {
  const shown = allTabled(comparison);
  const [base, ...others] = comparison.folders;
  return others.map(({ label }, index) => {
    const all = shown.flatMap(({ differences }) => differences[index + 1] ?? []);
    const tested = all.filter(({ ci95 }) => ci95 !== null);
    const pair = `${label} against ${base.label}`;
    if (all.length === 0) return `${pair}: no case has a valid run in both.`;
    if (tested.length === 0)
      return `${pair}: no difference has an interval, so none can be told from noise.`;
    const clear = tested.filter(excludesZero).length;
    return `${pair}: ${clear} of ${tested.length} figures differ by more than their noise, and are marked *. By chance alone, about 1 figure in 20 does.`;
  });
}

export const LEGEND =
  'After ± is half of a 95% confidence interval. A difference of percentages is in percentage points.';

export function folderWarnings({ folders }: Comparison): string[] {
  return folders.flatMap(({ label, remarks }) => remarks.map((line) => `${label}: ${line}`));
}
