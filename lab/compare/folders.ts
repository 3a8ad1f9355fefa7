// Opens the folders of a comparison, and refuses those that are not whole.
import { existsSync, realpathSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { InputError } from '../../base/input-error.js';
import { readResults, RESULTS_FILE } from '../results/folder.js';
import { plannedRuns, type Results } from '../results/format.js';
import { shardName } from '../results/shards.js';

/** As many as a plot can tell apart. */
const MAX_FOLDERS = 8;

export interface Folder {
  /** The shortest end of its path that no other folder shares. */
  readonly label: string;
  readonly path: string;
  readonly results: Results;
}

function readWhole(path: string): Results {
  if (!existsSync(join(path, RESULTS_FILE))) {
    const why = existsSync(path) ? 'holds no results.json' : 'does not exist';
    throw new InputError(`${path} ${why}; name a folder that "lab run" or "lab merge" made`);
  }
  const results = readResults(path);
  const { shard, runs } = results;
  if (shard !== undefined && shard.count > 1) {
    throw new InputError(
      `${path} is shard ${shardName(shard)} alone; join the shards with "aqmd lab merge", and compare the whole`,
    );
  }
  const planned = plannedRuns(results);
  if (runs.length < planned) {
    throw new InputError(
      `${path} is unfinished, with ${runs.length} of ${planned} runs; resume it by giving its "aqmd lab run" command again, with --out ${path}`,
    );
  }
  return results;
}

function labelsOf(paths: readonly string[]): string[] {
  const steps = paths.map((path) => resolve(path).split(sep));
  return steps.map((own) => {
    for (let depth = 1; ; depth++) {
      const endOf = (each: string[]): string => each.slice(-depth).join(sep);
      if (steps.every((each) => each === own || endOf(each) !== endOf(own))) return endOf(own);
    }
  });
}

export function openFolders(paths: readonly string[]): Folder[] {
  if (paths.length < 2 || paths.length > MAX_FOLDERS) {
    throw new InputError(
      `a comparison takes 2 to ${MAX_FOLDERS} folders, not ${paths.length}; name the baseline first, and then the others`,
    );
  }
  const all = paths.map(readWhole);
  const places = paths.map((path) => realpathSync(resolve(path)));
  places.forEach((place, index) => {
    const first = places.indexOf(place);
    if (first === index) return;
    throw new InputError(`${paths[first]} and ${paths[index]} are one folder; leave one out`);
  });
  return labelsOf(paths).map((label, at) => ({ label, path: paths[at], results: all[at] }));
}
