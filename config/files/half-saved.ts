// A reload may meet a config file that is still being written, or that a full disk has cut short.
// What is left is often valid YAML, so the file is compared with the one that is in force.
import { InputError, quote } from '../../base/input-error.js';
import type { Document } from './document.js';

type Version = Pick<Document, 'file' | 'text' | 'isBlank'>;

/** Refuses a file that is empty, or that stops within one of its former lines. */
export function refuseHalfSaved(running: Version, { file, text, isBlank }: Version): void {
  if (isBlank) {
    throw new InputError(
      `${file} is empty, as it is during a save; reload when it is whole, or write "version: 1" in it for the defaults`,
    );
  }
  // If the file in force has no final newline, its author's editor may never write one.
  if (text.endsWith('\n') || !running.text.endsWith('\n')) return;
  const last = text.slice(text.lastIndexOf('\n') + 1);
  const lines = running.text.split('\n');
  const isCut = (line: string): boolean => line.startsWith(last) && line.trimEnd() !== last;
  if (last.trim() === '' || lines.includes(last) || !lines.some(isCut)) return;
  throw new InputError(
    `${file} stops in the middle of a line, at ${quote(last.trim())}, as it does during a save; reload when it is whole, or end the line if it is right`,
  );
}

/** A file that has only lost its last lines may be meant that way, so it gets a warning. */
export function findLostLines(running: Version, { file, text }: Version): string | undefined {
  if (!running.text.startsWith(text)) return undefined;
  const lines = running.text.slice(text.length).split('\n');
  const first = lines.find((line) => /^\s*[^\s#]/.test(line));
  if (first === undefined) return undefined;
  return `${file} now ends before ${quote(first.trim())}, so the settings from there on are gone; if it was still being saved, reload again`;
}
