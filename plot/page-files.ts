// The scripts that a page takes to the browser. Of this folder, only this file needs Node.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { compiledFile } from '../base/version.js';

const { resolve } = createRequire(import.meta.url);
const IMPORT = /^import .* from '(.*)';\n/gm;

/** One file loads several times as fast as the package's hundreds of modules. */
export const LIBRARY_FILE = resolve('echarts/dist/echarts.common.min.js');
/** The browser's own gunzip is asynchronous, and so too late for a page that is being printed. */
export const GUNZIP_FILE = join(dirname(resolve('fflate/package.json')), 'umd/index.js');

export const MODULE_FOLDER = compiledFile('plot');

const readModule = (name: string): string => readFileSync(join(MODULE_FOLDER, name), 'utf8');

/** A module after all that it imports, as one script. No two of them may declare the same name. */
export function joinModules(name: string, joined = new Set<string>()): string {
  if (joined.has(name)) return '';
  joined.add(name);
  return readModule(name).replace(IMPORT, (_, path: string) =>
    joinModules(join(dirname(name), path), joined),
  );
}
