// What a reader should know before trusting a folder's figures.
import { caseName, joinParts } from './case-names.js';
import { findDamagedSeries, missingRuns } from './damage.js';
import { plannedRuns, type Attempt, type Results } from './format.js';
import { distinct, groupBy } from './lists.js';
import { formatNumbers, shardName } from './shards.js';
import { INVALID } from './tables.js';

export function describeAttempt(
  { cases, labels, discardedAttempts = [] }: Results,
  attempt: Attempt,
): string[] {
  const place = discardedAttempts
    .filter(({ number }) => number === attempt.number)
    .indexOf(attempt);
  const name = [
    `Run ${attempt.number}`,
    caseName(cases[attempt.case], { labels }),
    `attempt ${place + 1}`,
  ];
  return attempt.problems.map((problem) => `Discarded: ${joinParts(name)}: ${problem}`);
}

function machineDifferences({ parts = [] }: Results): string[] {
  const keys = new Set(parts.flatMap(({ environment }) => Object.keys(environment)));
  return [...keys].flatMap((key) => {
    const shardsOf = new Map<string, number[]>();
    for (const { shard, environment } of parts) {
      const value = environment[key] ?? 'none';
      shardsOf.set(value, [...(shardsOf.get(value) ?? []), shard.index]);
    }
    if (shardsOf.size === 1) return [];
    const list = [...shardsOf].map(([value, at]) => `${value} in ${formatNumbers('shard', at)}`);
    return `Warning: the machines differed in ${key}: ${list.join('; ')}`;
  });
}

/** A line for each problem. A warning that all of a case's runs have, or all runs, is given once. */
export function runRemarks({
  runs,
  cases,
  labels,
}: Pick<Results, 'runs' | 'cases' | 'labels'>): string[] {
  const valid = runs.filter((run) => run.valid);
  const validOfCase = new Map(groupBy(valid, (run) => run.case));
  const sharedBy = (some: typeof runs = []): string[] =>
    some.length < 2
      ? []
      : some[0].warnings.filter((text) => some.every(({ warnings }) => warnings.includes(text)));
  const ofAll = sharedBy(valid);
  const problems: string[] = [];
  const warnings: string[] = [];
  for (const run of runs) {
    const named = (who: string): string => joinParts([who, caseName(cases[run.case], { labels })]);
    const ofCase = sharedBy(validOfCase.get(run.case));
    const subjectOf = (text: string): string =>
      ofAll.includes(text)
        ? 'Every run'
        : named(ofCase.includes(text) ? 'Every run' : `Run ${run.number}`);
    problems.push(
      ...run.problems.map((text) => `${INVALID}: ${named(`Run ${run.number}`)}: ${text}`),
    );
    warnings.push(...run.warnings.map((text) => `Warning: ${subjectOf(text)}: ${text}`));
  }
  return distinct([...problems, ...warnings]);
}

/** What is gone from a folder since the lab wrote it. */
export function damageRemarks(folder: string, results: Results): string[] {
  // Under --jobs the runs are not made in order.
  const isInOrder = results.runs.every(({ runsBeside }) => runsBeside === undefined);
  const last = isInOrder ? (results.runs.at(-1)?.number ?? 0) : 0;
  const gaps = missingRuns(results).flatMap(({ number }) => (number < last ? number : []));
  return [
    ...(gaps.length > 0
      ? [`results.json lacks ${formatNumbers('run', gaps)}, though it has later ones`]
      : []),
    ...findDamagedSeries(folder, results).map((text) => `${text}, which the plots need`),
  ].map((text) => `Damaged: ${text}.`);
}

/** All that spoils the figures, or may, with the gravest first. */
export function caveats(results: Results): string[] {
  const { runs, shard, warnings = [] } = results;
  const planned = plannedRuns(results);
  const invalid = runs.filter((run) => !run.valid).length;
  return [
    runs.length < planned && `Unfinished: only ${runs.length} of ${planned} runs have been made.`,
    shard && `This is shard ${shardName(shard)} alone; "aqmd lab merge" joins it with the others.`,
    invalid > 0 &&
      `Invalid runs: ${invalid} of ${runs.length}. They are left out of means, comparisons and claims. A case that has no other run is marked ${INVALID}.`,
    ...runRemarks(results),
    ...warnings.map((text) => `Warning: ${text}`),
    ...machineDifferences(results),
  ].filter((line) => typeof line === 'string');
}

/** They count in no figure, and so spoil none. */
export function discardRemarks(results: Results): string[] {
  return (results.discardedAttempts ?? []).flatMap((attempt) => describeAttempt(results, attempt));
}

export function remarks(results: Results): string[] {
  return [...caveats(results), ...discardRemarks(results)];
}

export function describeBarePath(path: NonNullable<Results['barePaths']>[number]): string {
  const megabits = Number((path.rateBps / 1e6).toPrecision(3));
  const ms = (path.roundTripSeconds * 1000).toFixed(2);
  return `${path.direction}: ${megabits} Mbit/s, with a round trip of ${ms} ms`;
}
