// A paper's figures, drawn beside ours.
import type { Chart, Line } from '../../plot/chart.js';
import { caseName, joinParts, subjectName, without } from '../results/case-names.js';
import type { NamedCase, Paper, Results } from '../results/format.js';
import { distinct, groupAlike, groupBy } from '../results/lists.js';
import { fullLabelOf } from '../results/measures.js';
import { namedValues, type NamedValue } from '../results/paper-tables.js';
import { valuesOf } from '../results/swept-values.js';
import { inBatches, intervalNote, withIntervals } from './cases.js';
import { titleOf, yAxisOf } from './labels.js';
import { mainKey, sweepAxis } from './sweep-axis.js';

type Figure = Paper['figures'][number];

/** A measured value, and the paper's for the same point. */
interface Pair extends NamedValue {
  readonly figure: Figure;
  readonly paper: number;
}

/** The measured line and the paper's, in one colour. */
function linesOf(
  pairs: readonly Pair[],
  xOf: (pair: Pair) => number,
  name: string,
  look: Pick<Line, 'look' | 'style'>,
): Line[] {
  const sorted = pairs.toSorted((a, b) => xOf(a) - xOf(b));
  const measured = withIntervals(sorted.map((pair) => [xOf(pair), pair.estimate]));
  const points = sorted.map((pair) => [xOf(pair), pair.paper] as const);
  return [
    { ...look, name: joinParts([name, 'measured']), ...measured },
    { ...look, name: joinParts([name, 'paper']), isQuoted: true, points },
  ];
}

/** The shortest names that tell the figures apart. */
function namer(
  pairs: readonly Pair[],
  pointOf: (pair: Pair) => NamedCase['point'],
  results: Results,
): (pair: Pair) => string {
  const hasSubjects = distinct(pairs.map(({ figure }) => subjectName(figure))).length > 1;
  const named = (pair: Pair, what: string): string =>
    caseName({ variant: what, point: pointOf(pair) }, results);
  const brief = (pair: Pair): string =>
    named(pair, joinParts([pair.named.variant, hasSubjects && subjectName(pair.figure)]));
  const isClear = groupBy(pairs, brief).every(([, same]) =>
    same.every(({ figure }) => figure === same[0].figure),
  );
  return isClear && !pairs[0].figure.over ? brief : (pair) => named(pair, pair.figure.text);
}

function chartOf(
  pairs: readonly Pair[],
  results: Results,
  rest: Pick<Chart, 'xLabel' | 'lines'>,
): Chart {
  const { measure, over } = pairs[0].figure;
  const subjects = distinct(pairs.map(({ figure }) => subjectName(figure)));
  return {
    ...rest,
    ...(over ? { yLabel: 'Ratio' } : yAxisOf(measure, results)),
    title: titleOf(`${fullLabelOf(measure)} beside the paper's`, [
      subjects.length === 1 && subjects[0],
      !!over && 'as a ratio',
    ]),
    caption: `Hollow marks are the paper's values.${intervalNote(rest.lines)}`,
  };
}

function acrossSweep(pairs: readonly Pair[], key: string, results: Results): Chart[] {
  const cases = pairs.map(({ named }) => named);
  const { axis, xOf } = sweepAxis(key, valuesOf(cases, key), results);
  const nameOf = namer(pairs, ({ named }) => without(named, key).point, results);
  const style = axis.categories ? 'dots' : 'marks';
  return inBatches(groupBy(pairs, nameOf), 6).map((batch) => {
    const lines = batch.flatMap(([name, own], look) =>
      linesOf(own, ({ named }) => xOf(named.point[key]), name, { look, style }),
    );
    return chartOf(pairs, results, { ...axis, lines });
  });
}

function oneByOne(pairs: readonly Pair[], results: Results): Chart[] {
  const hasPoints = distinct(pairs.map(({ name }) => name)).length > 1;
  const nameOf = namer(pairs, ({ named }) => (hasPoints ? named.point : {}), results);
  return inBatches(pairs, 8).map((batch) => {
    const lines = linesOf(batch, (pair) => batch.indexOf(pair), '', { look: 0, style: 'dots' });
    const axis = { xLabel: '', categories: batch.map((pair) => nameOf(pair) || pair.figure.text) };
    return chartOf(batch, results, { ...axis, lines });
  });
}

/** The figures of one measure share a plot. */
export function paperCharts(results: Results): Chart[] {
  const pairs = (results.paper?.figures ?? []).flatMap((figure) => {
    const values = namedValues(results, figure);
    const key = values.length > 1 ? mainKey(values.map(({ named }) => named)) : undefined;
    return values.map((value, at) => ({ ...value, figure, key, paper: figure.paper[at] }));
  });
  return groupAlike(pairs, ({ figure, key }) => [figure.measure, !figure.over, key]).flatMap(
    (same) =>
      same[0].key === undefined ? oneByOne(same, results) : acrossSweep(same, same[0].key, results),
  );
}
