import { caseName, joinParts } from '../results/case-names.js';
import { runIdentities, type RunIdentity, type Shard } from '../results/shards.js';
import type { Setup } from '../setup/setup.js';
import { leadSeconds, sourcesOf } from '../traffic/kinds.js';
import type { Scenario } from './scenario.js';

/** The time to set up the hosts and to wait for iperf3's reports. */
const OVERHEAD_SECONDS = 1;

export interface PlannedRun {
  readonly identity: RunIdentity;
  readonly title: string;
  readonly setup: Setup;
  /** How long it should take before its time 0, and after. */
  readonly secondsBefore: number;
  readonly secondsAfter: number;
}

export function planRuns({ cases, repeats, seed, labels }: Scenario, shard?: Shard): PlannedRun[] {
  const total = cases.length * repeats;
  const leads = cases.map(({ setup }) =>
    leadSeconds(sourcesOf(setup).flatMap(({ launches }) => launches)),
  );
  return runIdentities({ cases, repeats, seed, shard }).map((identity) => {
    const own = cases[identity.case];
    return {
      identity,
      title: joinParts([`Run ${identity.number} of ${total}`, caseName(own, { labels })]),
      setup: own.setup,
      secondsBefore: leads[identity.case],
      secondsAfter: own.setup.durationSeconds + OVERHEAD_SECONDS,
    };
  });
}

export function secondsNeeded(runs: readonly PlannedRun[]): number {
  return runs.reduce((seconds, run) => seconds + run.secondsBefore + run.secondsAfter, 0);
}
