import { z } from 'zod';
import { InputError, under, unknownName } from '../../base/input-error.js';
import { MAX_HOPS } from '../../config/schema/path-schema.js';
import { choice, label, list, mapping, scalar } from '../../config/validation.js';
import { parseInteger, parseNumber } from '../../config/units.js';
import type { Paper, Quantity } from '../results/format.js';
import { distinct } from '../results/lists.js';
import { MEASURE_NAMES, measureOf, type MeasureName } from '../results/measures.js';
import { isMetric } from '../results/measures/metrics.js';
import { casesAt } from '../results/quantities.js';
import type { FlowGroup } from '../setup/flow.js';
import type { Case } from './cases.js';

const MAX_ENTRIES = 100;
const number = scalar(parseNumber, 'A number');
const point = z.union([z.string(), z.number(), z.boolean()]).transform(String);

/** Any other word may be a metric's name, which `check` finds out. */
function parseMeasure(text: string): MeasureName {
  const builtIn = MEASURE_NAMES.find((name) => name === text.trim().toLowerCase());
  return builtIn ?? `metrics.${text.trim().replace(/^(metrics\.|metric_)/, '')}`;
}

const subject = {
  variant: label("A variant's name (name; default: the first, or under over the same)").optional(),
  flow: label(
    "A flow's name. It selects one entry of flows (name; default: the whole link)",
  ).optional(),
  hop: scalar(
    (text) => parseInteger(text, 1, MAX_HOPS),
    `A hop's number, from 1 (1 to ${MAX_HOPS}; default: the whole path)`,
  ).optional(),
};

const quantity = {
  text: label('What this is, in words (text, up to 300 characters)', 300),
  measure: scalar(
    parseMeasure,
    `The measure: ${MEASURE_NAMES.join(', ')}, or metrics.NAME. Values are in the unit of the printed tables (name)`,
  ),
  ...subject,
  over: mapping(subject)
    .optional()
    .describe(
      'Another variant, flow or hop, by whose value in the same repeat the measure is divided',
    ),
  at: z
    .record(z.string(), z.union([point.transform((one) => [one]), z.array(point)]))
    .optional()
    .describe(
      'Swept keys, each with the value or values at which this applies (mapping; default: every point)',
    ),
  across: choice('way to combine sweep points', ['each', 'mean'])
    .optional()
    .describe(
      'Whether to take each point of the sweep alone, or their mean (each, mean; default: each)',
    ),
};

export const paperSchema = mapping({
  source: label("The paper's authors and title (text, up to 300 characters)", 300),
  figures: list(
    mapping({
      ...quantity,
      paper: z
        .union([number.transform((one) => [one]), z.array(number)])
        .describe('The published value, or one for each point of the sweep (number, or list)'),
    }),
    MAX_ENTRIES,
  )
    .default([])
    .describe('Published values, which the report sets beside the measured ones'),
  claims: list(
    mapping({
      ...quantity,
      above: number.optional().describe('The lower bound (number)'),
      below: number.optional().describe('The upper bound (number)'),
    }).refine(
      (claim) => (claim.above ?? claim.below) !== undefined,
      'a claim needs a bound; add above or below',
    ),
    MAX_ENTRIES,
  )
    .default([])
    .describe(
      'Statements to check. Each needs a bound, and is reproduced if at every point its mean lies within its bounds',
    ),
});

/** Refuses any figure or claim that names something the scenario does not have. */
export function checkPaper(paper: Paper, cases: readonly Case[]): void {
  paper.claims.forEach((claim, index) => under(['claims', index], () => check(claim, cases)));
  paper.figures.forEach((figure, index) =>
    under(['figures', index], () => {
      const points = check(figure, cases);
      const wanted = figure.across === 'mean' ? 1 : points;
      if (figure.paper.length === wanted) return;
      throw new InputError(`give ${wanted} values, one for each sweep point`, ['paper']);
    }),
  );
}

function checkMeasure(measure: MeasureName, groups: readonly FlowGroup[]): void {
  const metrics = distinct(groups.flatMap(({ metricUnits = {} }) => Object.keys(metricUnits)));
  const name = isMetric(measure) ? measureOf(measure).label : measure;
  if (isMetric(measure) === metrics.includes(name)) return;
  throw new InputError(
    isMetric(measure)
      ? unknownName('measure', name, [...metrics, ...MEASURE_NAMES])
      : `${name} is both a measure of aqmd's and a metric; write metrics.${name}, or rename the metric`,
  );
}

const hopCountOf = ({ setup: { forward } }: Case): number =>
  forward.hasHops ? forward.links.length : 0;

function check(quantity: Quantity, cases: readonly Case[]): number {
  const require = (what: string, name: string, known: readonly string[]): void => {
    if (!known.includes(name)) throw new InputError(unknownName(what, name, [...new Set(known)]));
  };
  for (const [key, values] of Object.entries(quantity.at ?? {})) {
    require('sweep', key, Object.keys(cases[0].point));
    for (const value of values) require('value', value, cases.map(({ point }) => point[key]));
  }
  for (const { variant = cases[0].variant, flow, hop } of [
    quantity,
    { ...quantity, ...quantity.over },
  ]) {
    require('variant', variant, cases.map((each) => each.variant));
    if (
      hop !== undefined &&
      cases.some((each) => each.variant === variant && hopCountOf(each) < hop)
    ) {
      throw new InputError(`there is no hop ${hop}; name one that the scenario's hops list`);
    }
    const groups = cases.flatMap((each) => (each.variant === variant ? each.setup.groups : []));
    const chosen = groups.filter(({ name }) => name === (flow ?? name));
    if (flow !== undefined) require('flow', flow, groups.map(({ name }) => name));
    under(['measure'], () => checkMeasure(quantity.measure, chosen));
    if (flow === undefined) continue;
    if (hop !== undefined)
      throw new InputError("a flow's figures cover its whole path; remove the hop");
    if (measureOf(quantity.measure).ofFlows === undefined) {
      throw new InputError(`${quantity.measure} belongs to the whole link; remove the flow`);
    }
  }
  return casesAt(cases, quantity).length;
}
