// The keys of an entry of `flows` that runs the user's own programs.
import { z } from 'zod';
import { InputError, quote } from '../../../base/input-error.js';
import { parseSwitch } from '../../../config/units.js';
import { asIssue, choice, label, mapping, scalar } from '../../../config/validation.js';
import type { Scalar } from '../../../config/validation.js';
import { METRIC_NAME } from '../../results/measures/metrics.js';
import { substitute } from '../../setup/variables.js';
import { addressVariables, splitCommand } from './words.js';

const MAX_WORDS = 1000;
/** Linux allows one word 128 kB. */
const MAX_BYTES = 100_000;
export const TAKES = ['mean', 'first', 'last', 'min', 'max', 'sum'] as const;

/** A number that the command prints. It has either `pattern` or `json`. */
export type Metric = z.output<typeof metricSchema>;

export interface Programs {
  /** Their words may hold a program's variables. */
  readonly command: readonly string[];
  readonly server?: readonly string[];
  readonly metrics: Readonly<Record<string, Metric>>;
}

function parseWords(written: Scalar | Scalar[], key: string): string[] {
  const environment = { ...process.env, ...addressVariables('$(self)', '$(peer)') };
  const valueOf = (name: string): string => {
    if (name === '') return '$';
    if (Object.hasOwn(environment, name)) return environment[name] ?? '';
    throw new InputError(`$${name} is not set; set it, or put it in single quotes`);
  };
  const words = Array.isArray(written)
    ? written.map(String)
    : splitCommand(String(written), valueOf, key);
  const text = words.join(' ');
  if (!words.at(0)) throw new InputError('the first word must name a program; add one');
  if (words[0].includes('=')) {
    throw new InputError(`${quote(words[0])} is no program; to set a variable, begin with env`);
  }
  if (words.length > MAX_WORDS || Buffer.byteLength(text) > MAX_BYTES) {
    const limit = `${MAX_WORDS} words and ${MAX_BYTES} bytes`;
    throw new InputError(`a command may have ${limit}; move it into a script`);
  }
  if (text.includes('\0')) throw new InputError('a word holds a null character; remove it');
  // A mistake in a variable must show now, and not in the middle of a run.
  substitute(words, { self: '$(self)', peer: '$(peer)', port: 1, seed: 1, seconds: 1 });
  return words;
}

function wordsSchema(key: string, description: string): z.ZodType<string[], Scalar | Scalar[]> {
  const word = z.union([z.string(), z.number(), z.boolean()]);
  const error = 'expected one line, or a list of words; quote a word that holds , : { } [ or ]';
  return z
    .union([word, z.array(word)], { error })
    .describe(description)
    .transform((written, context) => asIssue(context, () => parseWords(written, key)));
}

function parsePattern(text: string): string {
  let groups: number;
  try {
    groups = (new RegExp(`${new RegExp(text).source}|`).exec('')?.length ?? 1) - 1;
  } catch (error) {
    throw new InputError(`${(error as Error).message}; write a regular expression of JavaScript's`);
  }
  if (groups <= 1) return text;
  throw new InputError(
    `it has ${groups} groups; put only the number in ( ), and begin the others with (?:`,
  );
}

const metricSchema = mapping({
  pattern: scalar(
    parsePattern,
    "A regular expression, with the number in ( ). It is JavaScript's, and ^ and $ match at each line (text)",
  ).optional(),
  json: label(
    'The path to the number in JSON, such as stats.rtt.median. It takes the place of pattern. A step may be a place in a list, with -1 for the last, or * for every entry (text)',
    1000,
  ).optional(),
  unit: label(
    'The unit in which the program prints it, such as ms. Nothing is converted, so one name has one unit (text, up to 20 characters)',
    20,
  ).optional(),
  take: choice('way to combine several matches', TAKES)
    .optional()
    .describe(`How to combine several matches (${TAKES.join(', ')}; default: mean)`),
}).refine(
  ({ pattern, json }) => (pattern === undefined) !== (json === undefined),
  'a metric is found by pattern or by json; give one of the two',
);

const metricsSchema = z
  .record(z.string().regex(METRIC_NAME), metricSchema, {
    error: ({ code }) =>
      code === 'invalid_key'
        ? "a metric's name has up to 40 letters, digits, - and _, and begins with a letter; rename it"
        : `expected names and how to find them, such as "fetch: { pattern: 'took ([0-9.]+)', unit: s }"`,
  })
  .describe(
    'Numbers that the command prints, by name. A name has up to 40 letters, digits, - and _, and a scenario may have 32. They are read from up to 32 MB each of standard output and standard error',
  );

export const PROGRAM_SHAPE = {
  command: wordsSchema(
    'command',
    `The program that makes the flow, and its arguments. It starts at the flow's start, on the sending host unless download is true. No shell runs it. Its words may use $(self), $(peer), $(port), $(seed) and $(seconds). Such a flow takes no rate, window, size or arrivals (line, or list of up to ${MAX_WORDS} words)`,
  ).optional(),
  server: wordsSchema(
    'server',
    'A program that starts first, on the other host. It has 15 s to open its port, and takes the same variables (line, or list of words)',
  ).optional(),
  download: scalar(
    parseSwitch,
    'True if the data comes from the server, which then runs on the sending host (true or false; default: false)',
  ).optional(),
  metrics: metricsSchema.optional(),
};
