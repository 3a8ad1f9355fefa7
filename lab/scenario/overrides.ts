import { InputError, under, unknownName } from '../../base/input-error.js';
import { isMapping, normaliseKey, type Mapping } from '../../config/mapping.js';
import { toQueueMapping, type ResolvePath } from '../../config/schema/queue-spec.js';

/** Mappings merge key by key. Lists, and a queue that names its discipline, replace what was there. */
export function merge(base: unknown, override: unknown, resolvePath: ResolvePath): unknown {
  if (!isMapping(override) || 'discipline' in override) return override;
  return Object.entries(override).reduce<unknown>(
    (merged, [key, value]) =>
      under([key], () =>
        change(merged, key.split('.'), (old) => merge(old, value, resolvePath), resolvePath),
      ),
    base ?? {},
  );
}

/**
 * A copy of `parent` in which the value at a dotted path has changed. In a list, a step is an
 * entry's name or its position from 0. In a queue spec, it is a parameter.
 */
export function change(
  parent: unknown,
  [step, ...rest]: readonly string[],
  replace: (old: unknown) => unknown,
  resolvePath: ResolvePath,
): unknown {
  const changed = (child: unknown): unknown => {
    if (rest.length === 0 && step !== 'queue') return replace(child);
    if (rest.length === 0) {
      const whole = replace(undefined);
      const isPartial = isMapping(whole) && !('discipline' in whole);
      return isPartial ? { ...asQueue(child, resolvePath), ...whole } : whole;
    }
    return change(
      step === 'queue' ? asQueue(child, resolvePath) : child,
      rest,
      replace,
      resolvePath,
    );
  };
  if (!Array.isArray(parent)) {
    const entries = isMapping(parent) ? parent : {};
    // A metric's name keeps its spelling, which a dotted path has lost.
    const key = Object.keys(entries).find((each) => normaliseKey(each) === normaliseKey(step));
    return { ...entries, [key ?? step]: changed(key === undefined ? undefined : entries[key]) };
  }
  const names = parent.map((entry, index) =>
    isMapping(entry) && typeof entry.name === 'string' ? normaliseKey(entry.name) : `${index}`,
  );
  const index = names.includes(step) ? names.indexOf(step) : /^\d+$/.test(step) ? Number(step) : -1;
  if (index < 0 || index >= parent.length) throw new InputError(unknownName('entry', step, names));
  return parent.with(index, changed(parent[index]));
}

function asQueue(spec: unknown, resolvePath: ResolvePath): Mapping {
  const isSpec = typeof spec === 'string' || isMapping(spec);
  return toQueueMapping(isSpec ? spec : 'droptail', resolvePath);
}
