// The data path thread loads this file, so it imports nothing that is slow to load.
import { createRequire } from 'node:module';
import { parse } from 'node:path';
import type { Discipline } from '../../disciplines/api/discipline.js';

export function isPluginPath(name: string): boolean {
  return name.includes('/') || /\.[cm]?[jt]s$/i.test(name);
}

/** Runs a user's module, once for each thread, and fills in what it may leave out. */
export function importPlugin(path: string): Discipline {
  const exported = createRequire(import.meta.url)(path) as { default?: object };
  const name = parse(path)
    .name.replace(/[^\w-]/g, '-')
    .slice(0, 40);
  const defaults = { name, summary: 'Your own discipline', parameters: {} };
  return { ...defaults, ...(exported.default ?? exported) } as Discipline;
}

/** Says in one line what a user's code threw, and where in their file. */
export function describeThrown(thrown: unknown, path: string): string {
  const stack = thrown instanceof Error ? (thrown.stack ?? '') : '';
  const line = /^:(\d+)/.exec(stack.split(parse(path).base)[1] ?? '')?.[1];
  return String(thrown).split('\n')[0] + (line === undefined ? '' : ` (line ${line})`);
}
