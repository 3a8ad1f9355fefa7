// A paper's figures and claims, beside what was measured.
import { judge, type Claim } from './claims.js';
import type { Quantity, Results } from './format.js';
import { measureOf } from './measures.js';
import { evaluate, type PointEstimate } from './quantities.js';
import { decimalsFor, show, type Table } from './tables.js';

const RATIO_DECIMALS = 3;
/** A claim over more points of a sweep shows the range of their means. */
const MOST_LISTED_POINTS = 8;

const decimalsOf = ({ over, measure }: Quantity): number | undefined =>
  over ? RATIO_DECIMALS : measureOf(measure).decimals;

export function figureTable(results: Results): Table {
  const rows = (results.paper?.figures ?? []).flatMap((figure) =>
    evaluate(results, figure).map(({ point, estimate }, index) => [
      point === '' ? figure.text : `${figure.text}, ${point}`,
      String(figure.paper[index]),
      show(estimate, decimalsOf(figure)),
    ]),
  );
  return { header: ['Figure', 'Paper', 'Measured'], rows, firstNumber: 1 };
}

function bounds({ above, below, over, measure }: Claim, { metricUnits }: Results): string {
  const side = above === undefined ? `below ${below}` : `above ${above}`;
  const range = above !== undefined && below !== undefined ? `${above} to ${below}` : side;
  return over
    ? `ratio ${range}`
    : `${range} ${measureOf(measure, metricUnits).unit.shown}`.trimEnd();
}

function showPoints(values: readonly PointEstimate[], decimals?: number): string {
  const means = values.flatMap(({ estimate }) => estimate?.mean ?? []);
  if (values.length <= MOST_LISTED_POINTS || means.length === 0) {
    const shown = values.slice(0, MOST_LISTED_POINTS);
    return shown.map(({ estimate }) => show(estimate, decimals)).join(', ');
  }
  const [least, most] = [Math.min(...means), Math.max(...means)].map((m) =>
    m.toFixed(decimals ?? decimalsFor(m)),
  );
  const part = means.length < values.length ? `${means.length} of ` : '';
  return `${least} to ${most} at ${part}${values.length} points`;
}

export function claimTable(results: Results): Table {
  const rows = (results.paper?.claims ?? []).map((claim) => {
    const { verdict, withinNoise, values } = judge(results, claim);
    const measured = showPoints(values, decimalsOf(claim));
    return [
      claim.text,
      verdict + (withinNoise ? ', within noise' : ''),
      bounds(claim, results),
      measured,
    ];
  });
  return { header: ['Claim', 'Verdict', 'Needs', 'Measured'], rows, firstNumber: Infinity };
}
