import { plannedRuns, runsOf, type Results } from './format.js';
import { MEASURE_NAMES, measureOver, MEASURES, type MeasureName } from './measures.js';
import { metricMeasures } from './measures/metrics.js';
import { checkClaim, evaluate } from './quantities.js';
import { entriesOf, type Subject } from './subjects.js';

const OF_FLOWS = MEASURE_NAMES.filter((name) => MEASURES[name].ofFlows);

/** The results with all that is worked out from them, for programs that read results.json. */
export function withSummary(results: Results): object {
  const { cases, paper } = results;
  const metrics = metricMeasures(results.metricUnits);
  const summary = cases.map(({ variant, point }, index) => {
    const { runs, isInvalid } = runsOf(results, index);
    const measuresOf = (names: readonly MeasureName[], subject?: Subject): object =>
      Object.fromEntries(names.map((name) => [name, measureOver(runs, name, subject)]));
    const flows = entriesOf(runs).map((flow) => {
      const own = metrics.filter((name) => measureOver(runs, name, { flow }));
      return { name: flow, measures: measuresOf([...OF_FLOWS, ...own], { flow }) };
    });
    const hops = runs
      .at(0)
      ?.hops?.map((_, at) => ({ measures: measuresOf(MEASURE_NAMES, { hop: at + 1 }) }));
    const valid = runs.length > 0 && !isInvalid;
    return { variant, point, valid, measures: measuresOf(MEASURE_NAMES), flows, hops };
  });
  return {
    ...results,
    complete: results.runs.length === plannedRuns(results),
    valid: results.runs.every((run) => run.valid),
    summary,
    figures: paper?.figures.map((each) => ({ ...each, values: evaluate(results, each) })),
    claims: paper?.claims.map((claim) => ({ ...claim, ...checkClaim(results, claim) })),
  };
}
