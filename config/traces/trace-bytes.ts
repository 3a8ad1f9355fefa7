// Keeps a piped trace, and tells whether a file has changed.
import { statSync, type Stats } from 'node:fs';
import { InputError } from '../../base/input-error.js';
import { fileError } from '../files/file-error.js';
import { readWhole, STANDARD_INPUT_PATH } from '../files/input.js';

const MAX_MEGABYTES = 256;

export interface TraceBytes {
  /** It changes whenever the content may have. */
  readonly version: string;
  read(): readonly Buffer[];
}

/** A pipe can be read only once, and a reload must find the same trace. */
const piped = new Map<string, Buffer[]>();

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

export function findTraceBytes(file: string): TraceBytes {
  const kept = piped.get(file);
  if (kept !== undefined) return { version: 'piped', read: () => kept };
  const stats = statOf(file);
  if (!stats.isFile()) {
    throw new InputError(
      `${file}: it is not a plain file; name one, or give a pipe to --trace at the start`,
    );
  }
  return { version: [stats.ino, stats.size, stats.ctimeMs].join(' '), read: () => read(file) };
}
