// Which runs are made side by side. They go in batches that start together, since setting one run up
// can take as much processor time as its traffic, and would disturb any run that was being measured.
import { availableParallelism } from 'node:os';
import { InputError, quote } from '../../base/input-error.js';
import { Random } from '../../disciplines/api/random.js';
import { groupBy } from '../results/lists.js';
import { mean, sum } from '../results/statistics.js';
import type { PlannedRun } from '../scenario/plan.js';

export type Jobs = number | 'auto';

const MAX_JOBS = 256;
/** The processor time that it takes to set a run up and to take it down. */
const SET_UP_SECONDS = 1.3;
const RUN_BYTES = 250e6;
/** A first guess at a run's share of a core: this much, and a whole core at this rate. */
const [IDLE_CORES, ONE_CORE_BPS] = [0.05, 300e6];
/** The share of the cores that `auto` fills at first, and at most. */
const [FIRST_LOAD, MOST_LOAD] = [0.375, 0.75];
/** Of the verdict's limit: below the first `auto` makes more runs at once, and above the second fewer. */
const [FAR_FROM_LIMIT, NEAR_LIMIT] = [0.6, 0.8];
const [GROWTH, BACK_OFF] = [1.25, 0.75];

export function parseJobs(text = '1', testbed?: string): Jobs {
  const jobs = /^\s*auto\s*$/i.test(text) ? 'auto' : /^\s*\d+\s*$/.test(text) ? Number(text) : 0;
  if (jobs !== 'auto' && (jobs < 1 || jobs > MAX_JOBS)) {
    throw new InputError(
      `--jobs: ${quote(text)} will not do; use auto, or a whole number from 1 to ${MAX_JOBS}`,
    );
  }
  if (testbed === undefined) return jobs;
  if (jobs === 1 || jobs === 'auto') return 1;
  throw new InputError(
    '--jobs: a testbed makes one run at a time, since its runs would share the cables; leave it out',
  );
}

/** One try at a run. */
export interface Turn {
  readonly run: PlannedRun;
  readonly retriesLeft: number;
  /** The largest batch that it may be in. */
  readonly mostJobs: number;
}

export interface Machine {
  readonly cores: number;
  readonly freeBytes: number;
}

function coresFor({ run: { setup } }: Turn): number {
  const slowestBps = [setup.forward, setup.reverse]
    .map(({ links }) => Math.min(...links.map(({ tunedBps }) => tunedBps || Infinity)))
    .filter(Number.isFinite);
  return Math.min(1, IDLE_CORES + (sum(slowestBps) || Infinity) / ONE_CORE_BPS);
}

/** Each repeat in an order of its own, so that no case has the same neighbours or place every time. */
function shuffled(plan: readonly PlannedRun[]): PlannedRun[] {
  return groupBy(plan, ({ identity }) => identity.repeat).flatMap(([repeat, runs]) => {
    const random = new Random(runs[0].identity.seed, repeat);
    const drawn = runs.map((run) => ({ run, key: random.uniform() }));
    return drawn.sort((a, b) => a.key - b.key).map(({ run }) => run);
  });
}

/** Hands out a plan's runs, a batch at a time. */
export class Batches {
  private readonly waiting: Turn[];
  /** The cores that a batch may fill, by the guess of `coresFor`. */
  private budgetCores: number;

  constructor(
    plan: readonly PlannedRun[],
    private readonly jobs: Jobs,
    retries = 0,
    private readonly machine: Machine = {
      cores: availableParallelism(),
      freeBytes: process.availableMemory(),
    },
  ) {
    const fitInMemory = Math.max(1, Math.floor(machine.freeBytes / RUN_BYTES));
    const mostJobs = jobs === 'auto' ? Math.min(MAX_JOBS, fitInMemory) : jobs;
    const dealt = jobs === 1 ? plan : shuffled(plan);
    this.waiting = dealt.map((run) => ({ run, retriesLeft: retries, mostJobs }));
    this.budgetCores = jobs === 'auto' ? FIRST_LOAD * machine.cores : Infinity;
  }

  get isEmpty(): boolean {
    return this.waiting.length === 0;
  }

  take(): Turn[] {
    return this.waiting.splice(0, this.sizeFrom(0));
  }

  /** Puts an invalid run first in line, to be made with half as many runs, or at last alone. */
  retry({ run, retriesLeft }: Turn, batchSize: number): void {
    const mostJobs = retriesLeft === 1 ? 1 : Math.max(1, batchSize >> 1);
    this.waiting.unshift({ run, retriesLeft: retriesLeft - 1, mostJobs });
  }

  /** Takes each run's nearness to the verdict's limits, which is over 1 for an invalid run. */
  adapt(batch: readonly Turn[], nearnesses: readonly number[]): void {
    if (this.jobs !== 'auto') return;
    // The cap keeps one stalled run from deciding for the whole batch.
    const nearness = mean(nearnesses.map((each) => Math.min(each, 2))) ?? 0;
    const usedCores = sum(batch.map(coresFor));
    if (nearness < FAR_FROM_LIMIT) {
      // The step is at least one run, and a batch that was kept small says nothing of a larger one.
      const moreCores = Math.max(GROWTH * usedCores, usedCores + Math.max(...batch.map(coresFor)));
      const mostCores = MOST_LOAD * this.machine.cores;
      this.budgetCores = Math.max(this.budgetCores, Math.min(moreCores, mostCores));
    } else if (nearness > NEAR_LIMIT && batch.length > 1) {
      this.budgetCores = usedCores * (nearness < 1 ? BACK_OFF : 0.5);
    }
  }

  /** The batches that are left, if their size stays as it is now and no run is repeated. */
  forecast(): Turn[][] {
    const batches: Turn[][] = [];
    for (let first = 0, size; (size = this.sizeFrom(first)) > 0; first += size) {
      batches.push(this.waiting.slice(first, first + size));
    }
    return batches;
  }

  /** How long a batch should take before its time 0, and after. */
  timesOf(batch: readonly Turn[]): Pick<PlannedRun, 'secondsBefore' | 'secondsAfter'> {
    const othersSeconds = ((batch.length - 1) * SET_UP_SECONDS) / this.machine.cores;
    return {
      secondsBefore: Math.max(...batch.map(({ run }) => run.secondsBefore)) + othersSeconds,
      secondsAfter: Math.max(...batch.map(({ run }) => run.secondsAfter)),
    };
  }

  secondsLeft(): number {
    const times = this.forecast().map((batch) => this.timesOf(batch));
    return sum(times.map(({ secondsBefore, secondsAfter }) => secondsBefore + secondsAfter));
  }

  private sizeFrom(first: number): number {
    let [size, cores, mostJobs] = [0, 0, Infinity];
    for (const turn of this.waiting.slice(first, first + MAX_JOBS)) {
      cores += coresFor(turn);
      mostJobs = Math.min(mostJobs, turn.mostJobs);
      // The margin keeps rounding from shutting out a run that just fits.
      if (size > 0 && (size >= mostJobs || cores > this.budgetCores + 1e-9)) break;
      size++;
    }
    return size;
  }
}
