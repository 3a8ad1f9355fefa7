import { basename } from 'node:path';
import type { Inputs } from './format.js';
import { distinct } from './lists.js';

/** The names of the plug-ins, traces and scripts that differ between two folders. One that was only renamed does not. */
export function changedInputs(a: Inputs | undefined, b: Inputs | undefined): string[] {
  if (a === undefined || b === undefined) return [];
  const [ofA, ofB] = [a, b].map(({ files }) =>
    files.slice(1).filter(({ path }) => basename(path) !== 'package.json'),
  );
  const missingFrom = (others: Inputs['files'], own: Inputs['files']): string[] =>
    own.flatMap(({ path, sha256 }) => {
      const twin =
        others.find((each) => each.path === path) ?? others.find((each) => each.sha256 === sha256);
      return twin?.sha256 === sha256 ? [] : basename(path);
    });
  return distinct([...missingFrom(ofB, ofA), ...missingFrom(ofA, ofB)]);
}
