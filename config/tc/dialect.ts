import { at, InputError } from '../../base/input-error.js';
import type { LinkFacts } from '../../disciplines/api/discipline.js';
import type { Parameters } from '../../disciplines/api/parameters.js';
import { normaliseKey } from '../mapping.js';

export interface QueueLine {
  readonly name: string;
  readonly words: readonly string[];
  /** It began with `tc qdisc add`, so it can only be meant as tc means it. */
  readonly isPasted: boolean;
  /** It is what `tc qdisc show` printed, which differs a little from what tc reads. */
  readonly isShown?: boolean;
  /** It began with `tc qdisc change` or `replace`. */
  readonly isChange?: boolean;
}

/** The text of each option that was written, by its key. */
export type Written = Map<string, unknown>;

/** Rewrites the value after a key on a line, so that aqmd reads it as tc does; or refuses it. */
export type Respell = (text: string, line: QueueLine) => string;

/** Tells the user of something that had to be assumed. */
export type Note = (text: string) => void;

/** How one of tc's queues differs from the discipline that runs it. */
export interface Dialect {
  readonly discipline: string;
  /** In Linux, a change keeps the options that it does not name. */
  readonly keepsOptions?: boolean;
  /** Options that only tc has, which `translate` replaces. */
  readonly options?: Parameters;
  /** Options that aqmd lacks, each with what to do about it. */
  readonly missing?: Readonly<Record<string, string>>;
  /** Flags that ask for what aqmd always does. */
  readonly implied?: readonly string[];
  /** Without these words, tc itself would refuse a pasted line. */
  readonly required?: { readonly words: readonly string[]; readonly message: string };
  readonly respell?: Readonly<Record<string, Respell>>;
  /** Turns what `tc qdisc show` printed into words that would set up the same queue. */
  readonly fromShown?: (words: readonly string[], note: Note) => readonly string[];
  /** Replaces a line's keywords with the parameters that they stand for. */
  readonly expand?: (words: readonly string[], note: Note) => string[];
  /**
   * Turns tc's options into the discipline's. It runs last, after any sweep or live change, so that
   * those are read in tc's units too and what tc derives is derived again.
   */
  translate?(written: Written, link: LinkFacts, note: Note): void;
}

export function refuseMissing({ missing = {} }: Dialect, words: readonly string[]): void {
  const word = words.find((each) => Object.hasOwn(missing, normaliseKey(each)));
  if (word === undefined) return;
  throw new InputError(`tc's ${word} is not implemented; ${missing[normaliseKey(word)]}`);
}

/** The line's options, in words that mean to aqmd what the line's meant to tc. */
export function respellLine(dialect: Dialect, given: QueueLine, note: Note): string[] {
  const shown = given.isShown ? dialect.fromShown?.(given.words, note) : undefined;
  const line = { ...given, words: shown ?? given.words };
  const { respell = {}, implied = [], required } = dialect;
  refuseMissing(dialect, line.words);
  if (line.isPasted && required?.words.some((word) => !line.words.includes(word))) {
    throw new InputError(required.message);
  }
  const words = line.words
    .map((word, index) => {
      const key = normaliseKey(line.words[index - 1] ?? '');
      return Object.hasOwn(respell, key) ? at(key, () => respell[key](word, line)) : word;
    })
    .filter((word) => !implied.includes(normaliseKey(word)));
  return dialect.expand?.(words, note) ?? words;
}

/** Reads an option if it was written. */
export function readOption<T>(
  written: Written,
  key: string,
  parse: (text: string) => T,
): T | undefined {
  const value = written.get(key);
  if (value === undefined) return undefined;
  return at(key, () => {
    if (typeof value === 'string' || typeof value === 'number') return parse(String(value));
    throw new InputError('expected one value here');
  });
}
