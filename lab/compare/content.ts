// Whether plug-ins, traces and scripts were the same. An older folder has no `inputs`, only a digest
// of the whole experiment. Two such digests tell about the files only if all the settings agree.
import { isDeepStrictEqual } from 'node:util';
import { isMapping } from '../../config/mapping.js';
import { isPluginPath } from '../../config/plugins/plugin-module.js';
import { changedInputs } from '../results/changed-inputs.js';
import type { Inputs, Results } from '../results/format.js';
import { distinct, listNames } from '../results/lists.js';
import type { Folder } from './folders.js';

/** What the digest covers besides the files, and which kinds of file the settings name. */
function withoutFiles({ cases, seed, environment }: Results): { rest: string; kinds: string[] } {
  const kinds: string[] = [];
  const replacer = (key: string, value: unknown): unknown => {
    if (key === 'trace' && isMapping(value)) {
      kinds.push('traces');
      return 'trace';
    }
    if (typeof value !== 'string' || (key !== 'queue' && key !== 'discipline')) return value;
    const name = key === 'queue' ? value.split(' ')[0] : value;
    if (!isPluginPath(name)) return value;
    kinds.push('plug-ins');
    return value.slice(name.length);
  };
  const meanings = cases.map((each) => [each.variant, Object.keys(each.point), each.settings]);
  return { rest: JSON.stringify([meanings, seed, environment.aqmd], replacer), kinds };
}

/** Undefined if the folders cannot tell. */
function haveSameFiles(a: Results, b: Results): boolean | undefined {
  if (a.fingerprint === b.fingerprint) return true;
  if (a.experiment !== undefined && b.experiment !== undefined) {
    if (a.experiment === b.experiment) return true;
    return withoutFiles(a).rest === withoutFiles(b).rest ? false : undefined;
  }
  // Older folders have only the fingerprint, which takes in the machine and the files' paths too.
  const [one, other] = [a, b].map((r) => [r.experiment, r.cases, r.seed, r.repeats, r.environment]);
  return isDeepStrictEqual(one, other) ? false : undefined;
}

function describeInputs(base: Inputs, other: Inputs, pair: string): string[] {
  const changed = changedInputs(base, other);
  if (changed.length > 0) return [`The files of ${pair} differ in content: ${listNames(changed)}.`];
  return base.files.length > 1
    ? [`The plug-ins, traces and scripts of ${pair} have the same content.`]
    : [];
}

/** A sentence for each later folder, if both it and the first use such files. */
export function describeContent([base, ...others]: readonly Folder[]): string[] {
  const baseKinds = withoutFiles(base.results).kinds;
  return others.flatMap(({ label, results }) => {
    const pair = `${base.label} and ${label}`;
    if (base.results.inputs && results.inputs)
      return describeInputs(base.results.inputs, results.inputs, pair);
    const { kinds } = withoutFiles(results);
    if (kinds.length === 0 || baseKinds.length === 0) return [];
    const files = distinct([...baseKinds, ...kinds]).sort();
    const isSame = haveSameFiles(base.results, results);
    if (isSame) return `The ${files.join(' and ')} of ${pair} have the same content.`;
    return isSame === false
      ? `The ${files.join(' or ')} of ${pair} differ in content.`
      : `Whether the ${files.join(' and ')} of ${pair} have the same content is unknown: a folder records one digest of its whole experiment, and other things differ too.`;
  });
}
