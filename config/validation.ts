import { z } from 'zod';
import { InputError, unknownName, type KeyPath } from '../base/input-error.js';

export type Scalar = string | number | boolean;

/**
 * One value, written as text or as a bare number, and read by `parse`. Editors and docs/reference/ show
 * the description, in the form "Meaning. More about it (kind of value; default: value)".
 */
export function scalar<T>(parse: (text: string) => T, description: string): z.ZodType<T, Scalar> {
  const error = ({ input }: { input: unknown }): string =>
    `${input === undefined || input === null ? 'a value is missing' : 'expected one value'}; give ${firstSentence(description)}`;
  return z
    .union([z.string(), z.number(), z.boolean()], { error })
    .describe(description)
    .transform((value, context) => asIssue(context, () => parse(String(value))));
}

function firstSentence(text: string): string {
  return text.charAt(0).toLowerCase() + text.slice(1).replace(/(\. | \().*/, '');
}

/** Runs `action` inside a zod transform, and hands any mistake to zod. */
export function asIssue<T>(context: z.RefinementCtx, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    context.addIssue({ code: 'custom', message: error.message, path: [...error.path] });
    return z.NEVER;
  }
}

/** A mapping that refuses unknown keys and suggests the nearest known one. */
export function mapping<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<Shape, z.core.$strict> {
  const keys = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? unknownName('key', issue.keys[0], keys)
        : `expected keys and their values here, out of: ${keys.join(', ')}`,
  });
}

export function list<Item extends z.ZodType>(item: Item, maxItems: number): z.ZodArray<Item> {
  return z
    .array(item, { error: 'expected a list here; start each entry with "- "' })
    .max(maxItems, { error: `the list is too long; keep it to ${maxItems} entries` });
}

export function parseChoice<Choice extends string>(
  what: string,
  text: string,
  choices: readonly Choice[],
): Choice {
  const choice = choices.find((known) => known === text.trim().toLowerCase());
  if (choice === undefined) throw new InputError(unknownName(what, text, choices));
  return choice;
}

/** Throws the first mistake. An unknown key comes first, since it often causes the others. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
): z.output<Schema> {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  const path = issue.code === 'unrecognized_keys' ? [...issue.path, issue.keys[0]] : issue.path;
  throw new InputError(issue.message, path as KeyPath);
}

/** A name or title of the user's. */
export function label(description: string, maxCharacters = 100): z.ZodType<string, Scalar> {
  return scalar((text) => {
    if (text.trim() !== '' && text.length <= maxCharacters) return text.trim();
    throw new InputError(`this must be 1 to ${maxCharacters} characters long; change it`);
  }, description);
}

export function choice<Choice extends string>(
  what: string,
  choices: readonly Choice[],
): z.ZodType<Choice, Scalar> {
  return scalar((text) => parseChoice(what, text, choices), `The ${what}: ${choices.join(', ')}`);
}
