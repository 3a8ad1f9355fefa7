// Whether new runs may join those that a folder holds.
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../../base/input-error.js';
import { changedInputs } from './changed-inputs.js';
import { INPUT_FOLDER, plannedRuns, type Results } from './format.js';
import { distinct, listNames } from './lists.js';
import { shardName } from './shards.js';

type Refusal = readonly [why: string, otherFix?: string];

/** Why the two are not one experiment on one machine, if they are not. */
function findDifference(earlier: Results, fresh: Results): Refusal | undefined {
  const changed = changedInputs(earlier.inputs, fresh.inputs);
  if (changed.length > 0 && earlier.experiment === fresh.experiment) {
    return [
      `holds runs from another version of ${listNames(changed)}`,
      `put back the one in its ${INPUT_FOLDER}/`,
    ];
  }
  if (earlier.fingerprint === fresh.fingerprint) return undefined;
  const [then, now] = [earlier.environment, fresh.environment];
  const changes = distinct([...Object.keys(then), ...Object.keys(now)])
    .filter((key) => then[key] !== now[key])
    .map((key) => `${key} was ${then[key] ?? 'none'} and is ${now[key] ?? 'none'}`);
  if (changes.length > 0) {
    return [
      `holds runs from another machine or version (${changes.join(', ')}), which may measure differently`,
      earlier.parts
        ? 'add the repeats to its shards and merge them again'
        : 'go on with the machine and version that began it',
    ];
  }
  if (earlier.experiment === fresh.experiment) return undefined;
  return ['holds runs from other settings, plug-ins or traces'];
}

function findRefusal(earlier: Results, fresh: Results): Refusal | undefined {
  const { repeats, shard, runs } = earlier;
  const difference = findDifference(earlier, fresh);
  const isSameShard = isDeepStrictEqual(shard, fresh.shard);
  if (runs.length === plannedRuns(earlier) && fresh.repeats <= repeats) {
    const mayAdd = difference === undefined && isSameShard;
    const more = `add to them with --repeats above ${repeats}`;
    return ['holds finished results', mayAdd ? more : undefined];
  }
  if (difference) return difference;
  if (!isSameShard) {
    return shard
      ? [`holds shard ${shardName(shard)}`, `--shard ${shardName(shard)}`]
      : ['holds a whole experiment', 'leave out --shard'];
  }
  if (fresh.repeats < repeats) return [`was begun with ${repeats} repeats`, `--repeats ${repeats}`];
  return undefined;
}

/** The experiment `fresh`, with the runs of it that the folder at `path` has saved. */
export function continued(path: string, earlier: Results, fresh: Results): Results {
  const [why, otherFix] = findRefusal(earlier, fresh) ?? [];
  if (why !== undefined) {
    throw new InputError(`${path} ${why}; give another --out${otherFix ? `, or ${otherFix}` : ''}`);
  }
  const { startedAt, parts, runs, discardedAttempts } = earlier;
  return { ...fresh, startedAt, parts, runs, discardedAttempts };
}
