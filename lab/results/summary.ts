import { judge } from './claims.js';
import { plannedRuns, type Results } from './format.js';
import { MEASURE_NAMES, MEASURES, type MeasureName } from './measures.js';
import { metricMeasures } from './measures/metrics.js';
import { evaluate, groupsOf, measureOver, runsOf } from './quantities.js';
import type { Run } from './run-format.js';

function measuresOf(
  runs: readonly Run[],
  group?: string,
  hop?: number,
  metrics: readonly MeasureName[] = [],
): object {
  const names = [
    ...MEASURE_NAMES.filter((name) => group === undefined || MEASURES[name].ofFlows),
    ...metrics.filter((name) => measureOver(runs, name, group)),
  ];
  return Object.fromEntries(names.map((name) => [name, measureOver(runs, name, group, hop)]));
}

/** The results with all that is worked out from them, for programs that read results.json. */
export function withSummary(results: Results): object {
  const { runs: allRuns, cases, paper } = results;
  const metrics = metricMeasures(results.metricUnits);
  const summary = cases.map(({ variant, point }, index) => {
    const { runs, isInvalid } = runsOf(results, index);
    const groups = runs.length === 0 ? [] : groupsOf(runs[0]);
    const flows = groups.map((name) => ({
      name,
      measures: measuresOf(runs, name, undefined, metrics),
    }));
    const valid = runs.length > 0 && !isInvalid;
    const hops = runs
      .at(0)
      ?.hops?.map((_, at) => ({ measures: measuresOf(runs, undefined, at + 1) }));
    return { variant, point, valid, measures: measuresOf(runs), flows, hops };
  });
  return {
    ...results,
    complete: allRuns.length === plannedRuns(results),
    valid: allRuns.every((run) => run.valid),
    summary,
    figures: paper?.figures.map((each) => ({ ...each, values: evaluate(results, each) })),
    claims: paper?.claims.map((claim) => ({ ...claim, ...judge(results, claim) })),
  };
}
