// The scripts that a page takes to the browser. Of this folder, only this file needs Node.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../base/version.js';

/** One file loads several times as fast as the package's hundreds of modules. */
export const LIBRARY_FILE = createRequire(import.meta.url).resolve(
  'echarts/dist/echarts.common.min.js',
);

export const MODULE_FOLDER = join(PACKAGE_ROOT, 'dist/plot');

export const readModule = (name: string): string => readFileSync(join(MODULE_FOLDER, name), 'utf8');
