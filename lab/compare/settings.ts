// What differed between the folders before anything was measured.
import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { isMapping, type Mapping } from '../../config/mapping.js';
import type { Results } from '../results/format.js';
import { distinct, groupAlike } from '../results/lists.js';
import { describeBarePath } from '../results/warnings.js';
import type { Folder } from './folders.js';
import type { MatchedCase } from './matching.js';

const NOT_SET = 'not set';
const MOST_ENTRIES = 64;
const MOST_CHARACTERS = 240;

/** A setting that differs between the folders. */
export interface Contrast {
  readonly key: string;
  /** One for each folder; null where it lacks the cases. */
  readonly values: readonly (string | null)[];
  /** Left out if it holds for every case that is compared. */
  readonly cases?: readonly string[];
}

/** Names a list's entries as a sweep's path does: by their names, or by position from 0. */
function branchesOf(value: unknown): Mapping | undefined {
  if (!Array.isArray(value)) return isMapping(value) ? value : undefined;
  if (value.length > MOST_ENTRIES) return undefined;
  const nameOf = (entry: unknown, at: number): string =>
    isMapping(entry) && typeof entry.name === 'string' ? entry.name : String(at);
  return Object.fromEntries(value.map((entry, at) => [nameOf(entry, at), entry]));
}

/** A long value is cut, and ends in a digest so that two which differ never read alike. */
function show(value: unknown): string {
  if (value === undefined) return NOT_SET;
  const text =
    typeof value === 'string'
      ? value
      : JSON.stringify(value).replaceAll('"', '').replace(/[:,]/g, '$& ');
  if (text.length <= MOST_CHARACTERS) return text;
  const digest = createHash('sha256').update(text).digest('hex').slice(0, 8);
  return `${text.slice(0, MOST_CHARACTERS / 4)}… (digest ${digest})`;
}

/** The places at which the folders' values differ. Null stands for a folder that lacks the case. */
function contrasts(values: readonly unknown[], path: readonly string[] = []): Contrast[] {
  const given = values.filter((value) => value !== null);
  if (given.every((value) => isDeepStrictEqual(value, given[0]))) return [];
  const branches = values.map((value) => (value === null ? null : branchesOf(value)));
  if (branches.includes(undefined)) {
    return [{ key: path.join('.'), values: values.map((v) => (v === null ? null : show(v))) }];
  }
  const keys = distinct(branches.flatMap((each) => Object.keys(each ?? {})));
  return keys.flatMap((key) =>
    contrasts(
      branches.map((each) => each && (Object.hasOwn(each, key) ? each[key] : undefined)),
      [...path, key],
    ),
  );
}

export function environmentContrasts(folders: readonly Folder[]): Contrast[] {
  const describe = ({ environment, barePaths }: Results): Mapping => ({
    ...environment,
    'bare path': barePaths?.map(describeBarePath).join('; '),
  });
  return contrasts(folders.map(({ results }) => describe(results)));
}

export function settingContrasts(
  folders: readonly Folder[],
  cases: readonly MatchedCase[],
): Contrast[] {
  const found = cases.flatMap(({ name, sides }) =>
    contrasts(sides.map((side) => side?.settings ?? null)).map((each) => ({ ...each, name })),
  );
  return [
    ...contrasts(folders.map(({ results: { seed, repeats } }) => ({ seed, repeats }))),
    ...groupAlike(found, ({ key, values }) => [key, values]).map((same) => ({
      key: same[0].key,
      values: same[0].values,
      ...(same.length < cases.length && { cases: same.map(({ name }) => name) }),
    })),
  ];
}
