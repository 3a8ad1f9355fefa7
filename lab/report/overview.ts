// The table and the sentences that the report opens with.
import { DIRECTIONS, type Direction } from '../../config/schema/link-schema.js';
import { highest, lowest } from '../../plot/chart.js';
import { capitalised, caseName, joinParts, pointKey } from '../results/case-names.js';
import { runsOf, type Results } from '../results/format.js';
import { distinct, groupBy } from '../results/lists.js';
import { fullLabelOf, measureOf, measureOver, type MeasureName } from '../results/measures.js';
import { checkClaim } from '../results/quantities.js';
import { mean } from '../results/statistics.js';
import { directionsOf, isOneWay } from '../results/subjects.js';
import { INVALID, measureTable, show, type Table } from '../results/tables.js';
import { isWorthShowing, MAX_VARIANTS, validCases, type Cases } from './cases.js';
import { spelledOut } from './labels.js';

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

/** Means that are this close are not ranked, since a ranking would suggest that they differ. */
const ALIKE = 0.01;
const LEAST_NOTED_WAIT_MS = 1;

/** A row for each case, and for each direction in which its flows send. */
export function summaryTable(results: Results): Table {
  const isNamed = !isOneWay(results.runs);
  const rows = results.cases.flatMap((each, index) => {
    const { runs, isInvalid } = runsOf(results, index);
    const tried = results.runs.filter((run) => run.case === index).length;
    const isWarned = runs.some(({ warnings }) => warnings.length > 0);
    const flag = isInvalid ? ` (${INVALID})` : isWarned ? ' (warning)' : '';
    return directionsOf(runs).map((direction) => ({
      names: [joinParts([caseName(each, results) || results.name, isNamed && direction]) + flag],
      count: `${isInvalid ? 0 : runs.length} of ${tried}`,
      runs,
      direction,
    }));
  });
  const names = COLUMNS.filter((name) =>
    rows.some((row) => isWorthShowing(name, row.runs, row.direction)),
  );
  const table = spelledOut(measureTable(['Case'], rows, names));
  return {
    ...table,
    header: [...table.header, 'Valid runs'],
    rows: table.rows.map((cells, at) => [...cells, rows[at].count]),
  };
}

const unitOf = (name: MeasureName): string => ` ${measureOf(name).unit.shown}`.trimEnd();

const inSentence = (name: MeasureName): string =>
  name === 'jain' ? fullLabelOf(name) : fullLabelOf(name).toLowerCase();

const headlinesOf = (cases: Cases, direction: Direction): typeof HEADLINES =>
  HEADLINES.filter(([name]) => cases.some(({ runs }) => isWorthShowing(name, runs, direction)));

function leaders(cases: Cases, direction: Direction): string[] {
  return headlinesOf(cases, direction).flatMap(([name, best]) => {
    const ranked = cases
      .flatMap(({ variant, runs }) => {
        const value = measureOver(runs, name, { direction });
        const text = show(value, measureOf(name).decimals) + unitOf(name);
        return value === null ? [] : { variant, value, text };
      })
      .sort((a, b) => (best === 'Lowest' ? 1 : -1) * (a.value.mean - b.value.mean));
    if (ranked.length < 2) return [];
    const [first, second] = ranked;
    const last = ranked[ranked.length - 1];
    if (Math.abs(first.value.mean - last.value.mean) <= ALIKE * first.value.mean) {
      return `${fullLabelOf(name)}: every variant is within ${100 * ALIKE}% of ${first.text}.`;
    }
    const gap = Math.abs(first.value.mean - second.value.mean);
    // Without both intervals this is NaN, and nothing is said.
    const reach = (first.value.ci95 ?? NaN) + (second.value.ci95 ?? NaN);
    const doubt = gap <= reach ? ' The intervals of the first two overlap.' : '';
    const end = ranked.length > 2 ? `, and last ${last.variant} (${last.text})` : '';
    return `${best} ${inSentence(name)}: ${first.variant} (${first.text}), then ${second.variant} (${second.text})${end}.${doubt}`;
  });
}

function ranges(all: Cases, direction: Direction, results: Results): string[] {
  const variants = groupBy(all, ({ variant }) => variant);
  if (variants.length > MAX_VARIANTS) return [];
  return variants.map(([variant, cases]) => {
    const parts = headlinesOf(all, direction).flatMap(([name]) => {
      const means = cases.flatMap(({ runs }) => measureOver(runs, name, { direction })?.mean ?? []);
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
    return `${variant ? `${variant}, over` : 'Over'} ${points}: ${parts.join(', ')}.`;
  });
}

/** A direction in which no flow sends has no row, but its queue may still lengthen every round trip. */
function replyWaits(valid: Cases, results: Results): string[] {
  return DIRECTIONS.flatMap((way) => {
    const waits = valid
      .filter(({ runs }) => !directionsOf(runs).includes(way))
      .map((each) => ({
        each,
        ms: 1000 * (mean(each.runs.map((run) => run[way].queueDelaySeconds.mean)) ?? 0),
      }));
    const longest = waits.sort((a, b) => b.ms - a.ms).at(0);
    if (longest === undefined || longest.ms < LEAST_NOTED_WAIT_MS) return [];
    const where =
      results.cases.length > 1 ? `, at most, which is in ${caseName(longest.each, results)}` : '';
    return `The flows' replies also waited in the ${way} queue: ${longest.ms.toFixed(1)} ms on average${where}.`;
  });
}

function claimCount(results: Results): string[] {
  const verdicts = (results.paper?.claims ?? []).map((claim) => checkClaim(results, claim));
  const counts = groupBy(verdicts, ({ verdict }) => verdict).map(
    ([verdict, { length }]) => `${length} ${verdict}`,
  );
  const doubtful = verdicts.filter(({ withinNoise }) => withinNoise).length;
  const doubt =
    doubtful > 0 ? ` For ${doubtful} of them, the intervals allow the other verdict.` : '';
  return counts.length === 0 ? [] : [`The paper's claims: ${counts.join(', ')}.${doubt}`];
}

/** The table in a few sentences, from valid runs alone. */
export function headlines(results: Results): string[] {
  const isSweep = distinct(results.cases.map(pointKey)).length > 1;
  const valid = validCases(results);
  const ofReplies = replyWaits(valid, results);
  const isNamed = !isOneWay(results.runs) || ofReplies.length > 0;
  const lines = directionsOf(results.runs).flatMap((way) => {
    const cases = valid.filter(({ runs }) => directionsOf(runs).includes(way));
    const heading = isNamed ? `${capitalised(way)} direction. ` : '';
    const sentences = isSweep ? ranges(cases, way, results) : leaders(cases, way);
    return sentences.map((line) => heading + line);
  });
  return [...claimCount(results), ...lines, ...ofReplies];
}
