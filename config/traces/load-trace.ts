// Finds a trace's bytes, in a file or a pipe, and reads each trace only once.
import { statSync, type Stats } from 'node:fs';
import { InputError } from '../../base/input-error.js';
import { fileError } from '../files/file-error.js';
import { readWhole, STANDARD_INPUT_PATH } from '../files/input.js';
import { readTrace } from './read-trace.js';
import type { Trace } from './trace-kinds.js';

const MAX_MEGABYTES = 256;
const MAX_RECENT = 4;

/** A pipe can be read only once, and a reload must find the same trace. */
const piped = new Map<string, Buffer[]>();
/** A sweep names the same few files many times. */
const recent = new Map<string, Trace>();

const read = (file: string): Buffer[] => readWhole(file, MAX_MEGABYTES, 'use a shorter trace');

function statOf(file: string): Stats {
  try {
    return statSync(file);
  } catch (error) {
    throw fileError(file, error);
  }
}

/** Only a command's own flags may name a pipe, since waiting for one would hold a running router up. */
export function readIfPiped(file: string): void {
  if (piped.has(file)) return;
  if (file === STANDARD_INPUT_PATH || statOf(file).isFIFO()) piped.set(file, read(file));
}

/** Returns something that changes whenever the file's content may have. */
function versionOf(file: string): number[] {
  const stats = statOf(file);
  if (stats.isFile()) return [stats.ino, stats.size, stats.ctimeMs];
  throw new InputError(
    `${file}: it is not a plain file; name one, or give a pipe to --trace at the start`,
  );
}

/** An error is placed under the link's `trace`, unless the reader has blamed `trace-columns`. */
export function loadTrace(file: string, columns: string | undefined): Trace {
  try {
    const key = JSON.stringify([file, piped.has(file) || versionOf(file), columns]);
    const known = recent.get(key);
    if (known !== undefined) return known;
    const trace = readTrace(file, piped.get(file) ?? read(file), columns);
    if (recent.size === MAX_RECENT) recent.clear();
    recent.set(key, trace);
    return trace;
  } catch (error) {
    const isUnplaced = error instanceof InputError && error.path.length === 0;
    throw isUnplaced ? new InputError(error.message, ['trace']) : error;
  }
}
