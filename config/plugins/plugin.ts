import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import { InputError, type KeyPath } from '../../base/input-error.js';
import type { Discipline } from '../../disciplines/api/discipline.js';
import { findDiscipline } from '../../disciplines/registry.js';
import { readTextFile } from '../files/text-file.js';
import { formatPath, located } from '../mapping.js';
import { mapping, validate } from '../validation.js';
import { watchImports } from './imported-files.js';
import { loadedPlugins } from './loaded-plugins.js';
import { describeThrown, importPlugin } from './plugin-module.js';

const MAX_MEGABYTES = 10;
const MAX_GAUGES = 8;
const MAX_PARAMETERS = 64;
const KINDS = ['size', 'time', 'rate', 'probability', 'number', 'integer', 'flag', 'choice'];

const callable = z.custom((value) => typeof value === 'function', 'expected a function');

function table(key: RegExp, rule: string, value: z.ZodType, maxEntries: number): z.ZodType {
  return z
    .record(z.string().regex(key), value, {
      error: (issue) => (issue.code === 'invalid_key' ? `name it with ${rule}` : undefined),
    })
    .refine((entries) => Object.keys(entries).length <= maxEntries, `keep to ${maxEntries}`);
}

const parameterSchema = mapping({
  kind: z.enum(KINDS),
  help: z.string(),
  default: z.string('write it as a user would, in quotes').optional(),
  automatic: z.string().optional(),
  min: z.number().optional(),
  max: z.number().optional(),
  above: z.number().optional(),
  choices: z.array(z.string()).optional(),
  unit: z.enum(['packets', 'bytes', 'cells']).optional(),
}).refine(
  (given) => given.kind === 'flag' || (given.default ?? given.automatic) !== undefined,
  'give it a default',
);

const pluginSchema = mapping({
  name: z.string().regex(/^[\w-]{1,40}$/, 'use up to 40 letters, digits and hyphens'),
  summary: z.string(),
  source: z.string().optional(),
  parameters: table(
    /^(?!discipline$)[a-z][a-z\d-]*$/,
    'lower-case letters, digits and hyphens',
    parameterSchema,
    MAX_PARAMETERS,
  ),
  gauges: table(
    /^(?!info$)[a-z][a-z\d_]*$/,
    'lower-case letters, digits and underscores',
    z.string().min(1),
    MAX_GAUGES,
  ).optional(),
  settle: callable.optional(),
  create: callable,
});

/** For each plug-in, its files' text. Node keeps what it imported even if the plug-in then failed. */
const sources = new Map<string, Map<string, string>>();

/** Runs a user's module, once, and checks what it exports. `path` is absolute. */
export function loadPlugin(path: string): Discipline {
  const known = loadedPlugins.get(path);
  if (known !== undefined) return known;
  readTextFile(path, MAX_MEGABYTES);
  const own = sources.get(path) ?? new Map<string, string>();
  sources.set(path, own);
  const note = (file: string): unknown => own.set(file, readFileSync(file, 'latin1'));
  note(path);
  const discipline = watchImports(() => runModule(path), note);
  checkExport(path, discipline);
  loadedPlugins.set(path, discipline);
  return discipline;
}

function loadedFiles(): [file: string, source: string][] {
  return [...loadedPlugins.keys()].flatMap((path) => [...(sources.get(path) ?? [])]);
}

/** The text of every module that has been loaded, and of all that it imports. */
export function pluginSources(): string[] {
  return loadedFiles().map(([, source]) => source);
}

/** Lists the files that this plug-in was the first to import. The list is empty for any other path. */
export const importsOf = (path: string): string[] => [...(sources.get(path)?.keys() ?? [])];

/** Every package.json that may say how Node reads a file, from the nearest. */
export function manifestsAbove(file: string): string[] {
  const folder = dirname(file);
  const own = [join(folder, 'package.json')].filter((each) => existsSync(each));
  return folder === '/' ? own : [...own, ...manifestsAbove(folder)];
}

/** What another machine needs to load the same plug-ins. */
export function pluginFiles(): [file: string, source: string][] {
  const files = new Map(loadedFiles());
  for (const manifest of [...files.keys()].flatMap(manifestsAbove)) {
    // A package.json in the root folder belongs to the machine, not to a plug-in.
    if (dirname(manifest) !== '/') files.set(manifest, readFileSync(manifest, 'latin1'));
  }
  return [...files];
}

/** A file of a plug-in that is no longer as it was loaded. */
export function findEditedPlugin(): string | undefined {
  const isEdited = ([file, source]: [string, string]): boolean =>
    !existsSync(file) || readFileSync(file, 'latin1') !== source;
  return loadedFiles().find(isEdited)?.[0];
}

/** Node never reloads a module, so after an edit the old code would go on running. */
export function refuseEditedPlugins(): void {
  for (const path of loadedPlugins.keys()) readTextFile(path, MAX_MEGABYTES);
  const file = findEditedPlugin();
  if (file === undefined) return;
  throw new InputError(`${file} has changed since it was loaded; restart aqmd to run it`);
}

function runModule(path: string): Discipline {
  try {
    return importPlugin(path);
  } catch (error) {
    throw new InputError(
      `cannot load ${path}: ${describeThrown(error, path)}${fixFor(error, path)}`,
    );
  }
}

function fixFor(error: unknown, path: string): string {
  if (/\.[cm]?ts$/.test(path)) return '; compile it to JavaScript first';
  // A service starts aqmd without bin/aqmd.js, and so without its check of Node's version.
  if (/ERR_REQUIRE_ESM/.test(String(error))) return '; install Node 22.12 or later, or 20.19';
  const isReadAsCommonJs = /token 'export'/.test(String(error));
  return isReadAsCommonJs ? '; name it .mjs, since a package.json above it says commonjs' : '';
}

function checkExport(path: string, discipline: Discipline): void {
  if (typeof discipline.create !== 'function') {
    throw new InputError(`${path}: expected "export default { create(values, context) { … } }"`);
  }
  const locate = (keys: KeyPath): string => `${path}: ${formatPath(keys)}`;
  located(locate, () => validate(pluginSchema, discipline));
  if (findDiscipline(discipline.name) !== undefined) {
    throw new InputError(`${path}: ${discipline.name} is built in; give yours another name`);
  }
}
