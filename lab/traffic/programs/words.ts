// A command as a list of words, which no shell ever sees.
import { parse } from 'shell-quote';
import { InputError } from '../../../base/input-error.js';
import { VARIABLE } from '../../setup/variables.js';

/** Private-use characters, which replace each `$(name)` while a line is split. */
const STAND_IN = /\uE000(\d+)\uE001/g;

/** What a program finds in its environment. */
export function addressVariables(self: string, peer: string): Record<string, string> {
  return { AQMD_SELF: self, AQMD_PEER: peer };
}

/** Splits a line as a shell would, with quotes and variables. `what` names it in a refusal. */
export function splitCommand(
  line: string,
  valueOf: (variable: string) => string | undefined,
  what: string,
): string[] {
  const refuse = (): never => {
    throw new InputError(
      `${what} takes one program and its arguments; for more, write "sh -c '…'"`,
    );
  };
  const kept: string[] = [];
  let words: ReturnType<typeof parse> = [];
  try {
    const guarded = line.replace(VARIABLE, (whole) => `\uE000${kept.push(whole) - 1}\uE001`);
    words = parse(guarded, valueOf);
  } catch (error) {
    if (error instanceof InputError) throw error;
    refuse();
  }
  if (words.length === 0) refuse();
  return words
    .map((word) => (typeof word === 'string' ? word : 'pattern' in word ? word.pattern : refuse()))
    .map((word) => word.replace(STAND_IN, (whole, at: string) => kept[Number(at)] ?? whole));
}

/** As a shell would need them, so that the reader can see where each word ends. */
export function showWords(words: readonly string[]): string {
  const show = (word: string): string =>
    /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
  return words.map(show).join(' ');
}
