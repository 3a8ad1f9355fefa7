import { constants } from 'node:os';
import { at } from '../../base/input-error.js';
import { RunError } from '../../base/run-error.js';
import { parseInteger } from '../../config/units.js';
import { Experiment, type Observer } from '../../lab/experiment.js';
import { LostMachineError, type Site } from '../../lab/hosts/network.js';
import { writeReport } from '../../lab/report/report.js';
import { ResultFolder } from '../../lab/results/folder.js';
import { plannedRuns } from '../../lab/results/format.js';
import { damageWarnings, describeAttempt, runWarnings } from '../../lab/results/warnings.js';
import type { Shard } from '../../lab/results/shards.js';
import { INVALID } from '../../lab/results/tables.js';
import { parseJobs, type Jobs } from '../../lab/run/batches.js';
import { prepare } from '../../lab/run/prepare.js';
import { KeptInputs } from '../../lab/scenario/inputs.js';
import { loadScenario, type Scenario, type ScenarioFlags } from '../../lab/scenario/scenario.js';
import { findSetupWarnings } from '../../lab/scenario/setup-warnings.js';
import { parseShard } from '../../lab/scenario/shard-flag.js';
import type { Watch } from '../../lab/watch/watch.js';
import { reportLab } from './report.js';
import { inspectSite, withSite } from './site.js';
import { withWatch, type WatchOptions } from './watch.js';
import { formatRoughly } from '../../plot/numbers.js';
import type { JsonOption } from '../parts/options.js';
import { plain, ProgressLine, warn } from '../parts/output.js';

export interface RunOptions extends ScenarioFlags, WatchOptions, JsonOption {
  readonly out?: string;
  readonly retries?: string;
  readonly shard?: string;
  readonly jobs?: string;
}

/** The flags that are parsed first, so that a mistake in one opens no browser or ssh connection. */
interface Plan {
  readonly jobs: Jobs;
  readonly shard?: Shard;
  readonly retries: number;
}

const DEFAULT_RETRIES = '2';
const MAX_RETRIES = 10;

export async function runLab(name: string, options: RunOptions): Promise<void> {
  const scenario = loadScenario(name, options);
  const jobs = parseJobs(options.jobs, options.testbed);
  const shard = parseShard(options.shard);
  const retries = at('--retries', () =>
    parseInteger(options.retries ?? DEFAULT_RETRIES, 0, MAX_RETRIES),
  );
  await withWatch(options, scenario.name, (watch) =>
    withSite(options, scenario, (site) =>
      runAt(site, scenario, watch, { jobs, shard, retries }, options),
    ),
  );
}

async function runAt(
  site: Site,
  scenario: Scenario,
  watch: Watch,
  { jobs, shard, retries }: Plan,
  options: RunOptions,
): Promise<void> {
  const inputs = new KeptInputs(scenario.sources);
  const fresh = prepare(scenario, await inspectSite(site, scenario), shard, inputs);
  const folder = ResultFolder.open(options.out, fresh, inputs.files);
  const { results } = folder;
  const progress = new ProgressLine();
  const saved = (): string => `${results.runs.length} of ${plannedRuns(results)} runs are saved`;
  if (results.runs.length > 0) console.error(`Resuming: ${saved()}`);
  for (const line of damageWarnings(folder.path, results)) console.error(line);
  for (const note of inputs.notes) console.error(plain(`Note: ${note}`));
  // These warnings come with the results too, but are of more use before the wait.
  const known = new Set(scenario.cases.flatMap(({ setup }) => findSetupWarnings(setup)));
  for (const warning of [...scenario.warnings, ...known])
    console.error(plain(`Warning: ${warning}`));
  const howToResume = (): string => `${saved()}. To resume, run it with --out ${folder.path}`;
  // After an interruption, the report must show the saved runs and not those of an earlier attempt.
  const drawUnfinished = (): void => {
    try {
      writeReport(folder.path, results);
    } catch (error) {
      warn([(error as Error).message]);
    }
  };
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.once(signal, () => {
      progress.clear();
      console.error(`aqmd: stopped; ${howToResume()}`);
      drawUnfinished();
      process.exit(128 + constants.signals[signal]);
    });
  }

  const tell = (line: string, isFault: boolean): void => {
    console.error(plain(line));
    if (isFault) watch.monitor?.noteInvalid(line);
  };

  try {
    const observer: Observer = {
      ...watch,
      progress: (step, secondsLeft) => progress.show(step, `${formatRoughly(secondsLeft)} left`),
      discarded(attempt) {
        progress.clear();
        for (const line of describeAttempt(results, attempt)) tell(line, true);
      },
      finished(run) {
        progress.clear();
        const news = { ...run, warnings: run.warnings.filter((warning) => !known.has(warning)) };
        for (const line of runWarnings({ ...results, runs: [news] }))
          tell(line, line.startsWith(INVALID));
      },
    };
    await new Experiment(scenario, site, folder, observer, { retries, jobs, inputs }).run();
  } catch (error) {
    drawUnfinished();
    throw error instanceof LostMachineError
      ? new RunError(`${error.message}; ${howToResume()}`)
      : error;
  } finally {
    progress.clear();
    folder.close();
  }
  reportLab(folder.path, options);
  if (results.runs.some((run) => !run.valid)) process.exitCode = 1;
}
