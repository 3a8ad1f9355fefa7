import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';

const require = createRequire(import.meta.url);

/**
 * Calls `load`, and then tells `note` each file that Node ran or read as a module meanwhile, even if
 * `load` throws. Node lists no ES modules that others import, but its debugger hears of each.
 */
export function watchImports<T>(load: () => T, note: (file: string) => void): T {
  const cachedBefore = new Set(Object.keys(require.cache));
  const names: string[] = [];
  const inspector = process.features.inspector
    ? new (require('node:inspector') as typeof import('node:inspector')).Session()
    : undefined;
  inspector?.connect();
  // This reports the scripts that are already there, so the listener comes after it.
  inspector?.post('Debugger.enable');
  inspector?.post('Debugger.setSkipAllPauses', { skip: true });
  inspector?.on('Debugger.scriptParsed', ({ params }) => names.push(params.url));
  try {
    return load();
  } finally {
    inspector?.disconnect();
    // The debugger does not hear of JSON files and addons, but require's cache lists them.
    names.push(...Object.keys(require.cache).filter((file) => !cachedBefore.has(file)));
    const files = names.map((name) => (name.startsWith('file:') ? fileURLToPath(name) : name));
    for (const file of new Set(files)) if (isAbsolute(file) && existsSync(file)) note(file);
  }
}
