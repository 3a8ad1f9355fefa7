// A paper's figures and claims, beside what was measured.
import { joinParts, pointName, subjectName } from './case-names.js';
import type { Claim, NamedCase, Quantity, Results } from './format.js';
import { fullLabelOf, measureOf } from './measures.js';
import { casesAt, checkClaim, evaluate, type PointEstimate } from './quantities.js';
import type { Estimate } from './statistics.js';
import { isOneWay } from './subjects.js';
import { show, type Table } from './tables.js';

const RATIO_DECIMALS = 3;
/** A claim over more points of a sweep shows only the lowest and the highest. */
const MOST_LISTED_POINTS = 8;
/** HTML would collapse ordinary spaces. */
const INDENT = '\u00a0\u00a0';

export interface NamedValue {
  readonly named: NamedCase;
  /** The name of its point of the sweep. It is empty for a mean over the points. */
  readonly name: string;
  readonly estimate: Estimate | null;
}

export function namedValues(
  results: Results,
  quantity: Quantity,
  values: readonly PointEstimate[] = evaluate(results, quantity),
): NamedValue[] {
  const cases = casesAt(results.cases, quantity);
  return values.map(({ estimate }, at) => {
    const named = quantity.across === 'mean' ? { variant: cases[0].variant, point: {} } : cases[at];
    return { named, name: pointName(named, results), estimate };
  });
}

const decimalsOf = ({ over, measure }: Quantity): number | undefined =>
  over ? RATIO_DECIMALS : measureOf(measure).decimals;

export function figureTable(results: Results): Table {
  const rows = (results.paper?.figures ?? []).flatMap((figure) =>
    namedValues(results, figure).map(({ name, estimate }, index) => [
      name === '' ? figure.text : `${figure.text}, ${name}`,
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

/** Such as "Loss: RED ÷ Drop tail, mean over the sweep". */
function quantityName(quantity: Quantity, results: Results): string {
  const link = isOneWay(results.runs) ? 'the link' : 'the forward link';
  const nameOf = ({ variant = results.cases[0].variant, ...subject }: Quantity): string =>
    joinParts([variant, subjectName(subject) || ((!variant || link !== 'the link') && link)]);
  const sides = [quantity, ...(quantity.over ? [{ ...quantity, ...quantity.over }] : [])].map(
    nameOf,
  );
  const mean = quantity.across === 'mean' ? ', mean over the sweep' : '';
  return `${fullLabelOf(quantity.measure)}: ${sides.join(' ÷ ')}${mean}`;
}

function listed(values: readonly NamedValue[]): readonly NamedValue[] {
  if (values.length <= MOST_LISTED_POINTS) return values;
  const sorted = values
    .filter(({ estimate }) => estimate)
    .sort((a, b) => (a.estimate?.mean ?? 0) - (b.estimate?.mean ?? 0));
  const count =
    sorted.length < values.length
      ? `; ${sorted.length} of ${values.length} points were measured`
      : ` of ${values.length} points`;
  return Object.entries({ lowest: sorted.at(0), highest: sorted.at(-1) }).flatMap(([end, value]) =>
    value ? { ...value, name: `${value.name} (the ${end}${count})` } : [],
  );
}

/** Below each claim stand the quantity that decides it, and that quantity's values. */
export function claimTable(results: Results): Table {
  const rows = (results.paper?.claims ?? []).flatMap((claim) => {
    const { verdict, withinNoise, values: checked } = checkClaim(results, claim);
    const values = listed(namedValues(results, claim, checked));
    const what = INDENT + quantityName(claim, results);
    const isSingle = values.length === 1;
    return [
      [claim.text, verdict + (withinNoise ? ', within noise' : ''), bounds(claim, results), ''],
      ...(isSingle ? [] : [[what, '', '', '']]),
      ...values.map(({ name, estimate }) => {
        const label = isSingle ? joinParts([what, name]) : INDENT + INDENT + name;
        return [label, '', '', show(estimate, decimalsOf(claim))];
      }),
    ];
  });
  return { header: ['Claim', 'Verdict', 'Needs', 'Measured'], rows, firstNumber: 3 };
}
