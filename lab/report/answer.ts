// What the report opens with.
import type { Results } from '../results/format.js';
import { distinct, groupBy } from '../results/lists.js';
import { measureOf, type MeasureName } from '../results/measures.js';
import { caseName, measureOver, pointName, runsOf } from '../results/quantities.js';
import type { Estimate } from '../results/statistics.js';
import { INVALID, show as showEstimate, type Table } from '../results/tables.js';
import { directionsOf, facing, MAX_VARIANTS, validCases } from './cases.js';
import { highest, lowest } from '../../plot/chart.js';
import { fullHeadingOf, labelOf } from './labels.js';

const COLUMNS: readonly MeasureName[] = [
  'goodput',
  'delay',
  'delay-p99',
  'jain',
  'loss',
  'ping',
  'completion-p50',
  'unfinished',
];
const HEADLINES: readonly (readonly [MeasureName, best: 'Highest' | 'Lowest'])[] = [
  ['goodput', 'Highest'],
  ['delay', 'Lowest'],
  ['jain', 'Highest'],
];

/** To rank means that are closer than this would suggest a difference that matters. */
const ALIKE = 0.01;

const show = (value: Estimate | null, name: MeasureName): string =>
  showEstimate(value, measureOf(name).decimals);

/** A row for each case, and for each direction in which its flows send. */
export function summaryTable(results: Results): Table {
  const isOneWay = directionsOf(results.runs).join() === 'forward';
  const rows = results.cases.flatMap((each, index) => {
    const { runs, isInvalid } = runsOf(results, index);
    const tried = results.runs.filter((run) => run.case === index).length;
    const isWarned = runs.some(({ warnings }) => warnings.length > 0);
    const flag = isInvalid ? ` (${INVALID})` : isWarned ? ' (warning)' : '';
    return directionsOf(runs).map((direction) => ({
      name:
        [caseName(each) || results.name, !isOneWay && direction].filter(Boolean).join(', ') + flag,
      count: `${isInvalid ? 0 : runs.length} of ${tried}`,
      runs: facing(runs, direction),
    }));
  });
  const columns = COLUMNS.filter((name) => rows.some(({ runs }) => measureOver(runs, name)));
  return {
    header: ['Case', ...columns.map((name) => fullHeadingOf(name)), 'Valid runs'],
    rows: rows.map(({ name, count, runs }) => [
      name,
      ...columns.map((column) => show(measureOver(runs, column), column)),
      count,
    ]),
    firstNumber: 1,
  };
}

const unitOf = (name: MeasureName): string => ` ${measureOf(name).unit.shown}`.trimEnd();

const inSentence = (name: MeasureName): string =>
  name === 'jain' ? labelOf(name) : labelOf(name).toLowerCase();

function leaders(results: Results): string[] {
  return HEADLINES.flatMap(([name, best]) => {
    const ranked = validCases(results)
      .flatMap(({ variant, runs }) => {
        const value = measureOver(runs, name);
        return value === null ? [] : { variant, value, text: show(value, name) + unitOf(name) };
      })
      .sort((a, b) => (best === 'Lowest' ? 1 : -1) * (a.value.mean - b.value.mean));
    if (ranked.length < 2) return [];
    const [first, second] = ranked;
    const last = ranked[ranked.length - 1];
    if (Math.abs(first.value.mean - last.value.mean) <= ALIKE * first.value.mean) {
      return `${labelOf(name)}: every variant is within ${100 * ALIKE}% of ${first.text}.`;
    }
    const gap = Math.abs(first.value.mean - second.value.mean);
    const doubt =
      first.value.ci95 === null || second.value.ci95 === null
        ? ''
        : gap <= first.value.ci95 + second.value.ci95
          ? ' The intervals of the first two overlap.'
          : '';
    const end = ranked.length > 2 ? `, and last ${last.variant} (${last.text})` : '';
    return `${best} ${inSentence(name)}: ${first.variant} (${first.text}), then ${second.variant} (${second.text})${end}.${doubt}`;
  });
}

function ranges(results: Results): string[] {
  const variants = groupBy(validCases(results), ({ variant }) => variant);
  if (variants.length > MAX_VARIANTS) return [];
  return variants.map(([variant, cases]) => {
    const parts = HEADLINES.flatMap(([name]) => {
      const means = cases.flatMap(({ runs }) => measureOver(runs, name)?.mean ?? []);
      const ends = [lowest(means), highest(means)].map((end) =>
        end.toFixed(measureOf(name).decimals),
      );
      return means.length === 0
        ? []
        : `${inSentence(name)} ${distinct(ends).join(' to ')}${unitOf(name)}`;
    });
    const planned = results.cases.filter((each) => each.variant === variant).length;
    const points =
      cases.length < planned
        ? `only ${cases.length} of the sweep's ${planned} points`
        : 'the sweep';
    return `${variant || results.name}, over ${points}: ${parts.join(', ')}.`;
  });
}

/** The table in a few sentences, from valid runs alone. */
export function headlines(results: Results): string[] {
  const isSweep = distinct(results.cases.map(pointName)).length > 1;
  return isSweep ? ranges(results) : leaders(results);
}
