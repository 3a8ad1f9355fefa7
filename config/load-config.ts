import { dirname, resolve } from 'node:path';
import type { KeyPath } from '../base/input-error.js';
import { STANDARD_INPUT_PATH } from './files/input.js';
import { readDocument, type Document } from './files/document.js';
import { readIfPiped } from './traces/load-trace.js';
import { applyFlags, flagFor, type FlagValues } from './flags.js';
import { formatPath, located, type Mapping, type ResolveAt } from './mapping.js';
import { onPlugin } from './plugins/loaded-plugins.js';
import { loadPlugin } from './plugins/plugin.js';
import { parseConfig, type Config } from './schema/config-schema.js';

/** A config, and what is needed to change part of it. */
export interface LoadedConfig {
  readonly config: Config;
  /** As it was written, with nothing filled in. */
  readonly content: Mapping;
  /** This only resolves paths, and loads no plug-in. */
  readonly resolveAt: ResolveAt;
  /** The paths of the plug-ins that a change may name. */
  readonly plugins: ReadonlySet<string>;
  /** The file as it was read, if there is one. */
  readonly document?: Document;
}

/** Reads the file, if there is one, lets the flags override it, and runs the plug-ins they name. */
export function loadConfig(file: string | undefined, flags: FlagValues): LoadedConfig {
  const document = file === undefined ? undefined : readDocument(file);
  const locate = (path: KeyPath): string =>
    flagFor(path, flags) ?? document?.locate(path) ?? flagFor(path) ?? formatPath(path);
  // A path in a file starts from the file's folder, and one in a flag from the working folder.
  const resolveAt = (written: string, key: KeyPath): string =>
    resolve(file === undefined || flagFor(key, flags) ? '' : dirname(file), written);
  const content = applyFlags(document?.content ?? {}, flags);
  const plugins = new Set<string>();
  const withPipes: ResolveAt = (written, key) => {
    if (key.at(-1) !== 'trace' || !flagFor(key, flags)) return resolveAt(written, key);
    const path = written === '-' ? STANDARD_INPUT_PATH : resolveAt(written, key);
    readIfPiped(path);
    return path;
  };
  const loader = onPlugin(withPipes, (path) => {
    loadPlugin(path);
    plugins.add(path);
  });
  const config = located(locate, () => parseConfig(content, loader));
  return { config, content, resolveAt, plugins, document };
}
