import { InputError, unknownName } from '../../base/input-error.js';

/** Reads the words of a line in which an option may have several values. */
export class OptionReader {
  private readonly words: string[];

  constructor(words: readonly string[]) {
    this.words = [...words];
  }

  /** The next option, or undefined at the end. As in tc, the start of a name will do. */
  option(known: readonly string[]): string | undefined {
    const word = this.words.shift();
    if (word === undefined) return undefined;
    const option = known.find((each) => each.startsWith(word));
    if (option !== undefined) return option;
    throw new InputError(unknownName('option', word, known));
  }

  next(): string | undefined {
    return this.words.shift();
  }

  value(): string {
    const word = this.words.shift();
    if (word === undefined) throw new InputError('it needs a value after it');
    return word;
  }

  /** Takes the numbers that follow, up to `most` of them. */
  numbers(most: number): string[] {
    const end = this.words.findIndex((word) => !/^-?\.?\d/.test(word));
    return this.words.splice(0, Math.min(most, end < 0 ? Infinity : end));
  }

  /** Takes the next word if it is one of these. */
  oneOf(...choices: string[]): string | undefined {
    return choices.includes(this.words[0]) ? this.words.shift() : undefined;
  }
}
