// A scenario's way to its results. Plan, set up the hosts, run and record the traffic, measure,
// check, and save for the report.
import { availableParallelism } from 'node:os';
import { LostMachineError, type Site } from './hosts/network.js';
import { setUpHosts } from './hosts/set-up.js';
import { missingRuns } from './results/damage.js';
import type { ResultFolder } from './results/folder.js';
import { plannedRuns, type Attempt } from './results/format.js';
import type { Run } from './results/run-format.js';
import { analyse } from './run/analyse.js';
import { Barrier } from './run/barrier.js';
import { Batches, type Jobs, type Turn } from './run/batches.js';
import { requireSamePlugins } from './run/prepare.js';
import { recordTraffic, type Observed, type RunHooks } from './run/record.js';
import { timeSeries } from './run/time-series.js';
import { checkRun } from './run/validity.js';
import { withoutPaths, type KeptInputs } from './scenario/inputs.js';
import { planRuns, type PlannedRun } from './scenario/plan.js';
import type { Scenario } from './scenario/scenario.js';
import { mtuOf } from './setup/setup.js';
import { sourcesOf } from './traffic/kinds.js';
import { RunWatch, type Watch } from './watch/watch.js';

export interface Observer extends Watch {
  progress(title: string, secondsLeft: number): void;
  discarded(attempt: Attempt): void;
  finished(run: Run): void;
}

export interface ExperimentOptions {
  readonly retries: number;
  readonly jobs: Jobs;
  readonly inputs?: KeptInputs;
}

/** What a run's traffic left, and what its hosts could not do as asked. */
interface Recorded extends Observed {
  readonly hostWarnings: ReadonlySet<string>;
}

/** Does the runs that a folder lacks. `report/` then draws from the folder alone. */
export class Experiment {
  private readonly batches: Batches;

  constructor(
    scenario: Scenario,
    private readonly site: Site,
    private readonly folder: ResultFolder,
    private readonly observer: Observer,
    private readonly options: ExperimentOptions,
  ) {
    const missing = new Set(missingRuns(folder.results).map(({ number }) => number));
    const plan = planRuns(scenario, folder.results.shard);
    const left = plan.filter(({ identity }) => missing.has(identity.number));
    this.batches = new Batches(left, options.jobs, options.retries);
  }

  /** It tries again after a machine's loss, but throws if one stays away. */
  async run(): Promise<void> {
    const { batches, folder } = this;
    while (!batches.isEmpty) {
      const batch = batches.take();
      requireSamePlugins(folder);
      const outcomes = await this.recordBatch(batch);
      requireSamePlugins(folder);
      const nearnesses = outcomes.flatMap((outcome, at) =>
        outcome.status === 'rejected' ? [] : this.conclude(batch[at], batch.length, outcome.value),
      );
      // Only now, so that the runs beside a failed one are saved.
      for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
      batches.adapt(batch, nearnesses);
    }
  }

  /** No run is set up or taken down while another is being measured. */
  private recordBatch(
    batch: readonly Turn[],
  ): Promise<PromiseSettledResult<Recorded | LostMachineError>[]> {
    const [ready, done] = [new Barrier(batch.length), new Barrier(batch.length)];
    const onTick = this.beginProgress(batch);
    const outcomes = batch.map(async ({ run }, place) => {
      const onEnd = async (): Promise<void> => {
        await Promise.all([ready.arrive(place), done.arrive(place)]);
      };
      // A router that shared its core while it started would not finish its warm-up.
      await ready.after(place - availableParallelism());
      return this.record(run, { onTick, onReady: () => ready.arrive(place), onEnd }).finally(onEnd);
    });
    return Promise.allSettled(outcomes);
  }

  private async record(
    run: PlannedRun,
    hooks: RunHooks & { readonly onEnd: () => Promise<void> },
  ): Promise<Recorded | LostMachineError> {
    const { identity, setup } = run;
    const sources = sourcesOf(setup);
    const needs = sources.map((source) => source.needs);
    const network = await this.site.open(mtuOf(setup));
    const watch = new RunWatch(this.observer, this.folder, run);
    const hostWarnings = new Set<string>();
    try {
      const observed = await setUpHosts(network, setup, needs, (text) => hostWarnings.add(text))
        .then(() => recordTraffic(network, setup, sources, identity.seed, { ...hooks, watch }))
        .finally(() => hooks.onEnd().then(() => network.close()));
      return { ...observed, hostWarnings };
    } catch (error) {
      if (error instanceof LostMachineError) return error;
      throw error;
    }
  }

  /** Saves the run, or has it tried again. Returns how near its timing came to making it invalid. */
  private conclude(turn: Turn, batchSize: number, outcome: Recorded | LostMachineError): number {
    const { inputs, jobs } = this.options;
    if (outcome instanceof LostMachineError) {
      this.discard(turn, batchSize, [outcome.message]);
      // It measured nothing, so there is no run to save.
      if (turn.retriesLeft === 0) throw outcome;
      return 0;
    }
    const analysis = analyse(outcome);
    const { isWorthRetrying, nearness, ...verdict } = checkRun(outcome, analysis);
    if (isWorthRetrying && turn.retriesLeft > 0) {
      this.discard(turn, batchSize, verdict.problems);
      return nearness;
    }
    verdict.warnings.push(...outcome.hostWarnings);
    const runsBeside = jobs === 1 ? undefined : batchSize - 1;
    const run = { ...turn.run.identity, ...verdict, runsBeside, ...analysis.figures };
    const printed = analysis.measurements.flatMap(({ outputs = [] }) => outputs);
    this.folder.add(withoutPaths(run, inputs), timeSeries(analysis), printed);
    this.observer.finished(run);
    return nearness;
  }

  private discard(turn: Turn, batchSize: number, causes: string[]): void {
    const problems = withoutPaths(causes, this.options.inputs);
    const attempt = { ...turn.run.identity, problems, endedAt: new Date().toISOString() };
    this.folder.discard(attempt);
    this.observer.discarded(attempt);
    this.batches.retry(turn, batchSize);
  }

  /** Announces a batch, and gives a function to call as its runs' clocks advance. */
  private beginProgress(batch: readonly Turn[]): (seconds: number) => void {
    const { results } = this.folder;
    const saved = `${results.runs.length} of ${plannedRuns(results)} saved`;
    const title = batch.length > 1 ? `${batch.length} runs at once, ${saved}` : batch[0].run.title;
    const { secondsBefore, secondsAfter } = this.batches.timesOf(batch);
    const secondsLeftAtZero = secondsAfter + this.batches.secondsLeft();
    let latest = -Infinity;
    const onTick = (seconds: number): void => {
      latest = Math.max(latest, seconds);
      this.observer.progress(title, secondsLeftAtZero - latest);
    };
    onTick(-secondsBefore);
    return onTick;
  }
}
