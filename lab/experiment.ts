// A scenario's way to its results. Plan, set up the hosts, run and record the traffic, measure,
// check, and save for the report.
import { LostMachineError, type Site } from './hosts/network.js';
import { setUpHosts } from './hosts/set-up.js';
import type { ResultFolder } from './results/folder.js';
import type { Attempt } from './results/format.js';
import type { Run } from './results/run-format.js';
import { analyse, type Analysis } from './run/analyse.js';
import { requireSamePlugins } from './run/prepare.js';
import { recordTraffic, type Observed } from './run/record.js';
import { timeSeries } from './run/time-series.js';
import { checkRun } from './run/validity.js';
import { withoutPaths, type KeptInputs } from './scenario/inputs.js';
import { planRuns, secondsNeeded, type PlannedRun } from './scenario/plan.js';
import type { Scenario } from './scenario/scenario.js';
import { mtuOf } from './setup/setup.js';
import { sourcesOf } from './traffic/kinds.js';
import { RunWatch, type Watch } from './watch/watch.js';

export interface Observer extends Watch {
  progress(stage: string, secondsLeft: number): void;
  discarded(attempt: Attempt): void;
  finished(run: Run): void;
}

/** Does the runs that the folder lacks. `report/` then draws from the folder alone. */
export async function runExperiment(
  scenario: Scenario,
  site: Site,
  folder: ResultFolder,
  observer: Observer,
  retries: number,
  inputs?: KeptInputs,
): Promise<void> {
  const { shard, runs } = folder.results;
  const saved = new Set(runs.map(({ number }) => number));
  const plan = planRuns(scenario, shard).filter(({ identity }) => !saved.has(identity.number));
  for (const [index, { identity }] of plan.entries()) {
    for (let retriesLeft = retries; ; retriesLeft--) {
      const outcome = await attemptRun(plan.slice(index), site, folder, observer);
      const isLost = outcome instanceof LostMachineError;
      if (!isLost && !(outcome.isWorthRetrying && retriesLeft > 0)) {
        const printed = outcome.analysis.measurements.flatMap(({ outputs = [] }) => outputs);
        folder.add(withoutPaths(outcome.run, inputs), timeSeries(outcome.analysis), printed);
        observer.finished(outcome.run);
        break;
      }
      const problems = withoutPaths(isLost ? [outcome.message] : outcome.run.problems, inputs);
      const attempt = { ...identity, problems, endedAt: new Date().toISOString() };
      folder.discard(attempt);
      observer.discarded(attempt);
      // It measured nothing, so there is no run to save.
      if (isLost && retriesLeft === 0) throw outcome;
    }
  }
}

interface Outcome {
  readonly run: Run;
  readonly analysis: Analysis;
  readonly isWorthRetrying: boolean;
}

/** Tries the plan's first run once. It returns a machine's loss, but throws if one stays away. */
async function attemptRun(
  plan: readonly PlannedRun[],
  site: Site,
  folder: ResultFolder,
  observer: Observer,
): Promise<Outcome | LostMachineError> {
  const [{ identity, setup }] = plan;
  const onTick = beginProgress(plan, observer);
  requireSamePlugins(folder);

  const sources = sourcesOf(setup);
  const needs = sources.map((source) => source.needs);
  const network = await site.open(mtuOf(setup));
  const watch = new RunWatch(observer, folder, plan[0]);
  const warnings = new Set<string>();
  let observed: Observed;
  try {
    observed = await setUpHosts(network, setup, needs, (message) => warnings.add(message))
      .then(() => recordTraffic(network, setup, sources, identity.seed, onTick, watch))
      .finally(() => network.close());
  } catch (error) {
    if (error instanceof LostMachineError) return error;
    throw error;
  }
  requireSamePlugins(folder);

  const analysis = analyse(observed);
  const { isWorthRetrying, ...verdict } = checkRun(observed, analysis);
  verdict.warnings.push(...warnings);
  return { run: { ...identity, ...verdict, ...analysis.figures }, analysis, isWorthRetrying };
}

/** Announces the next run, and gives a function to call as that run's clock advances. */
function beginProgress(
  [next, ...later]: readonly PlannedRun[],
  observer: Observer,
): (seconds: number) => void {
  const secondsLeftAtZero = next.secondsAfter + secondsNeeded(later);
  const onTick = (seconds: number): void =>
    observer.progress(next.title, secondsLeftAtZero - seconds);
  onTick(-next.secondsBefore);
  return onTick;
}
