// A paper's figures and claims, beside what was measured.
import { joinParts, pointName } from './case-names.js';
import { judge, type Claim } from './claims.js';
import type { NamedCase, Quantity, Results } from './format.js';
import { fullLabelOf, measureOf } from './measures.js';
import { casesAt, evaluate, isOneWay, type PointEstimate } from './quantities.js';
import type { Estimate } from './statistics.js';
import { show, type Table } from './tables.js';

const RATIO_DECIMALS = 3;
/** A claim over more points of a sweep shows only the lowest and the highest. */
const MOST_LISTED_POINTS = 8;
/** A page would close ordinary spaces up. */
const INDENT = '\u00a0\u00a0';

export interface NamedValue {
  readonly named: NamedCase;
  /** Of its point of the sweep. It is empty for a mean over them. */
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

/** Empty for the link. */
export const subjectName = ({ flow, hop }: Pick<Quantity, 'flow' | 'hop'>): string =>
  flow === undefined ? (hop === undefined ? '' : `hop ${hop}`) : `flow ${flow}`;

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
    const { verdict, withinNoise, values: judged } = judge(results, claim);
    const values = listed(namedValues(results, claim, judged));
    const what = INDENT + quantityName(claim, results);
    const rowOf = (name: string, { estimate }: NamedValue): string[] => [
      name,
      '',
      '',
      show(estimate, decimalsOf(claim)),
    ];
    return [
      [claim.text, verdict + (withinNoise ? ', within noise' : ''), bounds(claim, results), ''],
      ...(values.length === 1
        ? [rowOf(joinParts([what, values[0].name]), values[0])]
        : [
            [what, '', '', ''],
            ...values.map((value) => rowOf(INDENT + INDENT + value.name, value)),
          ]),
    ];
  });
  return { header: ['Claim', 'Verdict', 'Needs', 'Measured'], rows, firstNumber: 3 };
}
