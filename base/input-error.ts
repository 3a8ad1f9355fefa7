import { distance } from 'fastest-levenshtein';

/** Keys and list positions, from the top of a document down to one value. */
export type KeyPath = readonly (string | number)[];

/** A user's mistake. Its message names the place, the cause and the fix; the exit status is 2. */
export class InputError extends Error {
  constructor(
    message: string,
    /** Where the mistake is, until a caller that knows the file or flag puts that in the message. */
    readonly path: KeyPath = [],
  ) {
    super(message);
  }
}

/** Runs `action`, and places any mistake that it finds under `path`. */
export function under<T>(path: KeyPath, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(error.message, [...path, ...error.path]);
  }
}

/** Runs `action`, and starts the message of any mistake that it finds with `place`. */
export function at<T>(place: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${place}: ${error.message}`, error.path);
  }
}

const MAX_QUOTED_CHARACTERS = 60;

/** Shows a user's text in a message, shortened and with control characters escaped. */
export function quote(text: string): string {
  const isLong = text.length > MAX_QUOTED_CHARACTERS;
  return JSON.stringify(isLong ? `${text.slice(0, MAX_QUOTED_CHARACTERS)}…` : text);
}

/** Returns the known name that is spelt most like `name`, and the first if several are as close. */
export function nearestName(name: string, known: readonly string[]): string | undefined {
  const start = name.slice(0, MAX_QUOTED_CHARACTERS);
  return known.toSorted((a, b) => distance(start, a) - distance(start, b)).at(0);
}

export function unknownName(what: string, name: string, known: readonly string[]): string {
  const start = name.slice(0, MAX_QUOTED_CHARACTERS);
  const nearest = nearestName(name, known);
  const cause = `unknown ${what} ${quote(name)}`;
  if (nearest === undefined) return `${cause}; remove it`;
  const isNear = distance(start, nearest) <= Math.max(2, nearest.length / 3);
  return `${cause}; ${isNear ? `did you mean "${nearest}"?` : `use one of: ${known.join(', ')}`}`;
}
