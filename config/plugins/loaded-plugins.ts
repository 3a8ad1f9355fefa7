// Parsers only look plug-ins up here. Running a file is left to plugin.ts, which no parser imports.
import { InputError } from '../../base/input-error.js';
import type { Discipline } from '../../disciplines/api/discipline.js';
import type { ResolveAt } from '../mapping.js';

/** The keys are absolute paths. */
export const loadedPlugins = new Map<string, Discipline>();

export function requireLoadedPlugin(path: string): Discipline {
  const discipline = loadedPlugins.get(path);
  if (discipline !== undefined) return discipline;
  throw new InputError(`${path} cannot be loaded from here; name it in a config file`);
}

/** Wraps a resolver so that `action` gets each plug-in's path before the parser looks it up. */
export function onPlugin(resolveAt: ResolveAt, action: (path: string) => unknown): ResolveAt {
  return (written, key) => {
    const path = resolveAt(written, key);
    if (key.at(-1) === 'queue') action(path);
    return path;
  };
}
