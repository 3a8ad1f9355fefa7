// What variants and sweeps change in a scenario's settings.
import { InputError, under, unknownName, type KeyPath } from '../../base/input-error.js';
import { isMapping, normaliseKey, type Mapping } from '../../config/mapping.js';
import { toQueueMapping, type ResolvePath } from '../../config/schema/queue-spec.js';

/** One value for one setting. In a list, a step is an entry's name or its position from 0. In a queue spec, it is a parameter. */
export interface Override {
  readonly steps: readonly string[];
  readonly value: unknown;
  /** Where in the file it was written. */
  readonly origin: KeyPath;
}

/** Mappings merge key by key. Lists, and a queue that names its discipline, replace what was there. */
export function overridesIn(value: unknown, steps: readonly string[], origin: KeyPath): Override[] {
  if (!isMapping(value) || 'discipline' in value) return [{ steps, value, origin }];
  // A change of name goes last, since the other keys find their entry by its old name.
  return Object.entries(value)
    .sort(([a], [b]) => Number(a === 'name') - Number(b === 'name'))
    .flatMap(([key, item]) => overridesIn(item, [...steps, ...key.split('.')], [...origin, key]));
}

/** A shorter key goes first, or a new queue would replace the queue.limit set beside it. */
export const generalFirst = (overrides: readonly Override[]): Override[] =>
  overrides.toSorted((a, b) => a.steps.length - b.steps.length);

export function applyOverrides(
  base: unknown,
  overrides: readonly Override[],
  resolvePath: ResolvePath,
): unknown {
  const changed = (
    parent: unknown,
    [step, ...rest]: readonly string[],
    value: unknown,
  ): unknown => {
    const key = keyIn(parent, step);
    const child = childOf(parent, key);
    const inner = step === 'queue' && rest.length > 0 ? asQueue(child, resolvePath) : child;
    const result = rest.length === 0 ? value : changed(inner, rest, value);
    if (Array.isArray(parent)) return parent.with(key as number, result);
    return { ...(isMapping(parent) ? parent : {}), [key]: result };
  };
  return overrides.reduce(
    (content, { steps, value, origin }) => under(origin, () => changed(content, steps, value)),
    base,
  );
}

/** What a dotted path leads to, once the overrides are applied. */
export function settingAt(content: unknown, steps: readonly string[]): unknown {
  return steps.reduce((parent, step) => childOf(parent, findKey(parent, step)), content);
}

/** Whether all that `written` says is in `setting`, which may say more. */
export function includes(setting: unknown, written: unknown, resolvePath: ResolvePath): boolean {
  if (setting === written || (written === true && isMapping(setting))) return true;
  const isRetuned = isMapping(setting) && 'discipline' in setting && typeof written === 'string';
  const wanted = isRetuned ? asQueue(written, resolvePath) : written;
  if (typeof wanted !== 'object' || wanted === null) return String(setting) === String(wanted);
  return Object.entries(wanted).every(([key, item]) =>
    includes(childOf(setting, key), item, resolvePath),
  );
}

function childOf(parent: unknown, key: string | number | undefined): unknown {
  const isThere =
    typeof parent === 'object' && parent && key !== undefined && Object.hasOwn(parent, key);
  return isThere ? (parent as Mapping)[key] : undefined;
}

const namesIn = (list: readonly unknown[]): string[] =>
  list.map((entry, index) =>
    isMapping(entry) && typeof entry.name === 'string' ? normaliseKey(entry.name) : `${index}`,
  );

function findKey(parent: unknown, step: string): string | number | undefined {
  // A dotted path is normalised, but a metric's name keeps the spelling that the user gave it.
  if (isMapping(parent))
    return Object.keys(parent).find((key) => normaliseKey(key) === normaliseKey(step));
  if (!Array.isArray(parent)) return undefined;
  const named = namesIn(parent).indexOf(step);
  if (named >= 0) return named;
  return /^\d+$/.test(step) && Number(step) < parent.length ? Number(step) : undefined;
}

function keyIn(parent: unknown, step: string): string | number {
  const key = findKey(parent, step);
  if (key !== undefined || !Array.isArray(parent)) return key ?? step;
  throw new InputError(unknownName('entry', step, namesIn(parent)));
}

function asQueue(spec: unknown, resolvePath: ResolvePath): Mapping {
  const isSpec = typeof spec === 'string' || isMapping(spec);
  return toQueueMapping(isSpec ? spec : 'droptail', resolvePath);
}
