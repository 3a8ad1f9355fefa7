// Finds which cases of the folders are the same case.
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../../base/input-error.js';
import type { Mapping } from '../../config/mapping.js';
import { caseKey, caseName, joinParts, pointName, type Labelled } from '../results/case-names.js';
import type { NamedCase } from '../results/format.js';
import { distinct, groupAlike, listNames } from '../results/lists.js';
import type { Run } from '../results/run-format.js';
import type { Folder } from './folders.js';

/** One folder's part in a case. */
export interface Side {
  readonly settings: Mapping;
  readonly validRuns: readonly Run[];
}

/** The variant and point are those of the first folder that has the case. */
export interface MatchedCase extends NamedCase {
  /** With the sweep's keys, for the files. */
  readonly name: string;
  /** In words, for a reader. */
  readonly title: string;
  /** One for each folder; undefined where it lacks the case. */
  readonly sides: readonly (Side | undefined)[];
}

const variantsOf = ({ results }: Folder): string[] =>
  distinct(results.cases.map(({ variant }) => variant));
const namesOf = ({ results }: Folder): string[] =>
  results.cases.map((each) => caseKey(each) || results.name);

/** What must be equal for two cases to match. If each folder has one variant, its name may differ. */
function identityIn(folders: readonly Folder[]): (named: NamedCase) => unknown {
  if (folders.every(({ results }) => results.cases.length === 1)) return () => '';
  const hasOneVariant = folders.every((folder) => variantsOf(folder).length === 1);
  return ({ variant, point }) => [hasOneVariant ? '' : variant, Object.entries(point).sort()];
}

/** Every case of any folder, in the first folder's order. */
export function matchCases(folders: readonly Folder[], labelled: Labelled): MatchedCase[] {
  const entries = folders.flatMap(({ results }, folder) =>
    results.cases.map((each, index) => ({
      ...each,
      folder,
      // Unlike a folder's own tables, a comparison never falls back on invalid runs.
      validRuns: results.runs.filter((run) => run.case === index && run.valid),
    })),
  );
  const joined = (names: string[], point = ''): string =>
    joinParts([distinct(names).filter(Boolean).join(' / '), point]) || folders[0].results.name;
  const cases = groupAlike(entries, identityIn(folders)).map((same) => ({
    variant: same[0].variant,
    point: same[0].point,
    name: joined(same.map(caseKey)),
    title: same.every(({ point }) => isDeepStrictEqual(point, same[0].point))
      ? joined(
          same.map(({ variant }) => variant),
          pointName(same[0], labelled),
        )
      : joined(same.map((each) => caseName(each, labelled))),
    sides: folders.map((_, folder) => same.find((each) => each.folder === folder)),
  }));
  const [base] = folders;
  folders.forEach((folder, at) => {
    if (cases.some(({ sides }) => sides[0] && sides[at])) return;
    throw new InputError(
      `${base.path} and ${folder.path} have no case in common: one has ${listNames(namesOf(base))}, and the other ${listNames(namesOf(folder))}; run both with the same variant names and sweep values`,
    );
  });
  return cases;
}

export const isShared = ({ sides }: MatchedCase): boolean => sides.filter(Boolean).length > 1;
