// Joins the folders of an experiment's shards into the folder that one machine would have made.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../../base/input-error.js';
import { changedInputs } from './changed-inputs.js';
import { findDamagedSeries, missingRuns } from './damage.js';
import { readResults, ResultFolder } from './folder.js';
import type { Results } from './format.js';
import { distinct, formatNumbers, formatRuns, listNames } from './lists.js';
import { OUTPUT_FOLDER } from './program-output.js';
import { runIdentities, shardName, type Shard } from './shards.js';

/** Their files' names begin with a run's number. */
const RUN_FOLDERS = ['series', 'captures', OUTPUT_FOLDER];

interface Part {
  readonly path: string;
  readonly shard: Shard;
  readonly results: Results;
}

function readPart(path: string): Part {
  const results = readResults(path);
  if (results.shard !== undefined) return { path, shard: results.shard, results };
  throw new InputError(`${path} is no shard; merge only folders that "lab run --shard" made`);
}

function requireOneExperiment(parts: readonly Part[]): void {
  const [first] = parts;
  const repeats = Math.max(...parts.map(({ results }) => results.repeats));
  for (const { path, shard, results } of parts) {
    if (results.experiment !== first.results.experiment) {
      throw new InputError(
        `${first.path} and ${path} are parts of different experiments: ${whatDiffers(first.results, results)}; run every shard from the same files, with the same flags`,
      );
    }
    if (shard.count !== first.shard.count) {
      throw new InputError(
        `${first.path} is shard ${shardName(first.shard)} and ${path} is ${shardName(shard)}; merge the parts of one division`,
      );
    }
  }
  for (const part of parts) {
    const { path, shard, results } = part;
    const twin = parts.find((other) => other.shard.index === shard.index) ?? part;
    if (twin !== part) {
      throw new InputError(
        `${twin.path} and ${path} are both shard ${shardName(shard)}; leave one out`,
      );
    }
    if (results.repeats < repeats) {
      throw new InputError(
        `${path} has ${results.repeats} of the ${repeats} repeats that another part has; resume it with --repeats ${repeats}`,
      );
    }
  }
}

function whatDiffers(a: Results, b: Results): string {
  if (a.seed !== b.seed) return `their seeds are ${a.seed} and ${b.seed}`;
  if (a.cases.length !== b.cases.length) {
    return `they have ${a.cases.length} and ${b.cases.length} cases`;
  }
  const versions = [a, b].map(({ environment }) => environment.aqmd);
  const also = versions[0] === versions[1] ? '' : `, and aqmd is ${versions.join(' and ')}`;
  return `their settings, traces or plug-ins differ${also}`;
}

/** Names all that is missing at once, since making it may take a night each time. */
function requireEveryRun(parts: readonly Part[]): void {
  const { count } = parts[0].shard;
  const absent: number[] = [];
  const gaps: string[] = [];
  for (let index = 1; index <= count; index++) {
    const shard = { index, count };
    const part = parts.find((each) => each.shard.index === index);
    if (part === undefined) {
      if (runIdentities({ ...parts[0].results, shard }).length > 0) absent.push(index);
      continue;
    }
    const { path, results } = part;
    const lacking = missingRuns(results);
    if (lacking.length > 0) {
      gaps.push(`${path} lacks ${formatRuns(lacking)}; resume it with --shard ${shardName(shard)}`);
    }
    for (const damage of findDamagedSeries(path, results)) {
      gaps.push(`in ${path}, ${damage}; copy the whole folder again`);
    }
  }
  if (absent.length > 0) {
    gaps.unshift(
      `there is no folder for ${formatNumbers('shard', absent)} of ${count}; name each one, or make it with --shard K/${count}`,
    );
  }
  if (gaps.length === 0) return;
  throw new InputError(`parts are missing:${gaps.map((gap) => `\n  - ${gap}`).join('')}`);
}

/** Where the machines differed, a key lists all their values. */
function joinEnvironments(all: readonly Results['environment'][]): Results['environment'] {
  const keys = distinct(all.flatMap((each) => Object.keys(each)));
  const valuesOf = (key: string): string[] => distinct(all.map((each) => each[key] ?? 'none'));
  return Object.fromEntries(keys.map((key) => [key, valuesOf(key).join(' | ')]));
}

function joinResults(parts: readonly Part[]): Results {
  const all = parts.map(({ results }) => results);
  const [first] = all;
  const byNumber = (a: { number: number }, b: { number: number }): number => a.number - b.number;
  const environment = joinEnvironments(all.map((each) => each.environment));
  const attempts = all.flatMap((each) => each.discardedAttempts ?? []).sort(byNumber);
  // Each machine may have compiled a program for itself.
  const changed = distinct(all.flatMap((each) => changedInputs(first.inputs, each.inputs)));
  const warning = `the shards had different versions of ${listNames(changed)}, and this folder keeps the first one's`;
  return {
    ...first,
    warnings: changed.length > 0 ? [...(first.warnings ?? []), warning] : first.warnings,
    // A folder from several machines gets a new fingerprint, so that none of them can resume it.
    fingerprint: isDeepStrictEqual(environment, first.environment)
      ? first.fingerprint
      : createHash('sha256')
          .update(all.map((each) => each.fingerprint).join())
          .digest('hex'),
    startedAt: all.map((each) => each.startedAt).sort()[0],
    environment,
    barePaths: undefined,
    shard: undefined,
    parts: parts.map(({ shard, results }) => ({
      shard,
      startedAt: results.startedAt,
      environment: results.environment,
      barePaths: results.barePaths,
      runs: results.runs.map(({ number }) => number),
    })),
    runs: all.flatMap((each) => each.runs).sort(byNumber),
    discardedAttempts: attempts.length > 0 ? attempts : undefined,
  };
}

/** The files of the runs that the part has saved, by their names in its folder. */
function runFiles({ path, results }: Part): string[] {
  const saved = new Set(results.runs.map(({ number }) => number));
  return RUN_FOLDERS.filter((folder) => existsSync(join(path, folder))).flatMap((folder) =>
    readdirSync(join(path, folder))
      .filter((name) => saved.has(parseInt(name, 10)) && !name.endsWith('.part'))
      .map((name) => join(folder, name)),
  );
}

function inputFiles({ path, results }: Part): string[] {
  return (results.inputs?.files ?? []).flatMap(({ path: name, kept }) => {
    if (existsSync(join(path, name))) return name;
    if (kept) throw new InputError(`${path} lacks ${name}; copy the whole folder again`);
    return [];
  });
}

/** Leaves the parts as they are, and writes nothing unless they make a whole. */
export function mergeFolders(paths: readonly string[], out: string): Results {
  const parts = paths.map(readPart).sort((a, b) => a.shard.index - b.shard.index);
  requireOneExperiment(parts);
  requireEveryRun(parts);
  // A shard that was given no runs has measured nothing, so its machine does not count.
  const used = parts.filter(({ results }) => results.runs.length > 0);
  const results = joinResults(used);
  const files = used.flatMap((part, at) =>
    [...(at === 0 ? inputFiles(part) : []), ...runFiles(part)].map(
      (name) => [name, join(part.path, name)] as const,
    ),
  );
  ResultFolder.create(out, results, files);
  return results;
}
