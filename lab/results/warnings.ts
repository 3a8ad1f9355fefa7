// What a reader should know before trusting a folder's figures.
import { caseName, joinParts } from './case-names.js';
import { findDamagedSeries, missingRuns } from './damage.js';
import { plannedRuns, type Attempt, type Results } from './format.js';
import { distinct, formatNumbers, formatRuns, groupBy } from './lists.js';
import type { Run } from './run-format.js';
import { shardName } from './shards.js';
import { INVALID } from './tables.js';

export function describeAttempt(results: Results, attempt: Attempt): string[] {
  const ofRun = (results.discardedAttempts ?? []).filter(({ number }) => number === attempt.number);
  const name = joinParts([
    `Run ${attempt.number}`,
    caseName(results.cases[attempt.case], results),
    `attempt ${ofRun.indexOf(attempt) + 1}`,
  ]);
  return attempt.problems.map((fault) => `Discarded: ${name}: ${fault}`);
}

function machineDifferences({ parts = [] }: Results): string[] {
  return distinct(parts.flatMap(({ environment }) => Object.keys(environment))).flatMap((key) => {
    const list = groupBy(parts, (part) => part.environment[key] ?? 'none').map(([value, same]) => {
      const indices = same.map(({ shard }) => shard.index);
      return `${value} in ${formatNumbers('shard', indices)}`;
    });
    return list.length > 1 ? `Warning: the machines differed in ${key}: ${list.join('; ')}` : [];
  });
}

/** A line for each fault and warning. One that all of a case's runs have, or all runs, is given once. */
export function runWarnings(results: Pick<Results, 'runs' | 'cases' | 'labels'>): string[] {
  const { runs, cases } = results;
  const named = (who: string, run: Run): string =>
    joinParts([who, caseName(cases[run.case], results)]);
  const faults = runs.flatMap((run) =>
    run.problems.map((text) => `${INVALID}: ${named(`Run ${run.number}`, run)}: ${text}`),
  );
  const valid = runs.filter((run) => run.valid);
  const validOfCase = new Map(groupBy(valid, (run) => run.case));
  const sharedBy = (some: readonly Run[] = []): string[] =>
    some.length < 2
      ? []
      : some[0].warnings.filter((text) => some.every(({ warnings }) => warnings.includes(text)));
  const ofAll = sharedBy(valid);
  const warnings = runs.flatMap((run) => {
    const ofCase = sharedBy(validOfCase.get(run.case));
    return run.warnings.map((text) => {
      const who = ofCase.includes(text) ? 'Every run' : `Run ${run.number}`;
      return `Warning: ${ofAll.includes(text) ? 'Every run' : named(who, run)}: ${text}`;
    });
  });
  return distinct([...faults, ...warnings]);
}

/** What is gone from a folder since the lab wrote it. */
export function damageWarnings(folder: string, results: Results): string[] {
  // Under --jobs the runs are not made in order.
  const isInOrder = results.runs.every(({ runsBeside }) => runsBeside === undefined);
  const last = isInOrder ? (results.runs.at(-1)?.number ?? 0) : 0;
  const gaps = missingRuns(results).filter(({ number }) => number < last);
  return [
    ...(gaps.length > 0
      ? [`results.json lacks ${formatRuns(gaps)}, though it has later ones`]
      : []),
    ...findDamagedSeries(folder, results).map((text) => `${text}, which the plots need`),
  ].map((text) => `Damaged: ${text}.`);
}

/** The gravest come first. */
export function faultsAndWarnings(results: Results): string[] {
  const { runs, shard, warnings = [] } = results;
  const planned = plannedRuns(results);
  const invalid = runs.filter((run) => !run.valid).length;
  return [
    runs.length < planned && `Unfinished: only ${runs.length} of ${planned} runs have been made.`,
    shard && `This is shard ${shardName(shard)} alone; "aqmd lab merge" joins it with the others.`,
    invalid > 0 &&
      `Invalid runs: ${invalid} of ${runs.length}. They are left out of means, comparisons and claims. A case that has no other run is marked ${INVALID}.`,
    ...runWarnings(results),
    ...warnings.map((text) => `Warning: ${text}`),
    ...machineDifferences(results),
  ].filter((line) => typeof line === 'string');
}

export function discardedLines(results: Results): string[] {
  return (results.discardedAttempts ?? []).flatMap((attempt) => describeAttempt(results, attempt));
}

export function allWarnings(results: Results): string[] {
  return [...faultsAndWarnings(results), ...discardedLines(results)];
}

export function describeBarePath(path: NonNullable<Results['barePaths']>[number]): string {
  const megabits = Number((path.rateBps / 1e6).toPrecision(3));
  const ms = (path.roundTripSeconds * 1000).toFixed(2);
  return `${path.direction}: ${megabits} Mbit/s, with a round trip of ${ms} ms`;
}
