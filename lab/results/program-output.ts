// What a run's programs printed, as its folder keeps it.
import { join } from 'node:path';
import { runStem } from './series.js';

export const OUTPUT_FOLDER = 'output';
const KEPT_BYTES = 2 ** 20;

export interface ProgramOutput {
  /** It may hold the user's text, and so is not yet safe as a file's name. */
  readonly name: string;
  readonly text: string;
}

export function outputPath(folder: string, runNumber: number, name: string): string {
  const safe = name.replace(/[^\w-]+/g, '_');
  return join(folder, OUTPUT_FOLDER, `${runStem(runNumber)}-${safe}.txt`);
}

/** Keeps only the start and the end of a long text. */
export function shortened(text: string): string {
  const bytes = Buffer.from(text);
  if (bytes.length <= KEPT_BYTES) return text;
  const half = KEPT_BYTES / 2 - 50;
  const gap = `\n[aqmd left out ${bytes.length - 2 * half} bytes here]\n`;
  return bytes.subarray(0, half).toString() + gap + bytes.subarray(-half).toString();
}
