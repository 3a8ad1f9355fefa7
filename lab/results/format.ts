// The format of results.json.
import { z } from 'zod';
import { DIRECTIONS } from '../../config/schema/link-schema.js';
import { MEASURE_NAMES } from './measures.js';
import { runSchema, type Run } from './run-format.js';
import { MAX_SHARDS, runIdentities } from './shards.js';

/** Adding a key keeps the version; any other change needs a migration. */
export const FORMAT_VERSION = 1;

export const INPUT_FOLDER = 'scenario';
export const MAX_CASES = 500;
export const MAX_RUNS = 2000;

const [text, number] = [z.string(), z.number()];

const subject = z.object({
  variant: text.optional(),
  flow: text.optional(),
  hop: number.optional(),
});
const quantity = subject.extend({
  text,
  measure: z.union([z.enum(MEASURE_NAMES), z.templateLiteral(['metrics.', text])]),
  over: subject.optional(),
  at: z.record(text, z.array(text)).optional(),
  across: z.enum(['each', 'mean']).optional(),
});
const paper = z.object({
  source: text,
  figures: z.array(quantity.extend({ paper: z.array(number) })),
  claims: z.array(quantity.extend({ above: number.optional(), below: number.optional() })),
});

const namedCase = z.object({ variant: text, point: z.record(text, text) });
const environment = z.record(text, text);
/** A testbed's rate and round trip without the link, as its preflight measured them. */
const barePaths = z
  .array(z.object({ direction: z.enum(DIRECTIONS), rateBps: number, roundTripSeconds: number }))
  .optional();
const shard = z
  .object({ index: z.int().min(1), count: z.int().max(MAX_SHARDS) })
  .refine(({ index, count }) => index <= count, 'its index is above its count');
const attempt = runSchema
  .pick({ number: true, case: true, repeat: true, seed: true, problems: true })
  .extend({ endedAt: text });

const labels = z.record(text, text);
const insideFolder = text.refine(
  (path) => path.startsWith(`${INPUT_FOLDER}/`) && !path.split('/').includes('..'),
  `it is not in ${INPUT_FOLDER}/`,
);
const inputs = z.object({
  scenario: insideFolder,
  /** As `--duration` gave it. */
  duration: text.optional(),
  /** The scenario is the first. One that is too large to keep has only its digest. */
  files: z.array(z.object({ path: insideFolder, bytes: number, sha256: text, kept: z.boolean() })),
});

export const resultsSchema = z
  .object({
    formatVersion: z.literal(FORMAT_VERSION),
    name: text,
    title: text,
    description: text,
    /** A digest of all that could change a figure, so that a resume never mixes two experiments. */
    fingerprint: text,
    /** Like the fingerprint, but the same on every machine and for any number of repeats. */
    experiment: text.optional(),
    startedAt: text,
    environment,
    barePaths,
    /** Set if the folder holds only one part of the experiment. */
    shard: shard.optional(),
    /** In a merged folder, the shards that made its runs. */
    parts: z
      .array(z.object({ shard, startedAt: text, environment, barePaths, runs: z.array(z.int()) }))
      .optional(),
    seed: number,
    repeats: z.int().min(1).max(MAX_RUNS),
    cases: z
      .array(namedCase.extend({ settings: z.record(text, z.unknown()) }))
      .min(1)
      .max(MAX_CASES),
    /** What the CSV files call a variant that has no name. Without it they leave the cell empty. */
    unnamedVariant: text.optional(),
    labels: labels.optional(),
    logAxes: z.array(text).optional(),
    /** The scenario and the files that it names. */
    inputs: inputs.optional(),
    /** The unit of each figure that the scenario's programs print. */
    metricUnits: z.record(text, text).optional(),
    paper: paper.optional(),
    /** Warnings about the scenario as a whole. A run has its own. */
    warnings: z.array(text).optional(),
    runs: z.array(runSchema),
    /** Invalid attempts at runs that were then made again. They count in no figure. */
    discardedAttempts: z.array(attempt).optional(),
  })
  .refine(
    ({ runs, discardedAttempts = [], cases }) =>
      [...runs, ...discardedAttempts].every((each) => each.case < cases.length),
    {
      error: 'a run names a case that is missing',
    },
  )
  .refine(({ cases, repeats }) => cases.length * repeats <= MAX_RUNS, {
    error: `it plans over ${MAX_RUNS} runs`,
    path: ['repeats'],
  });

export type Quantity = z.infer<typeof quantity>;
export type Paper = z.infer<typeof paper>;
export type Claim = Paper['claims'][number];
export type NamedCase = z.infer<typeof namedCase>;
export type Labels = z.infer<typeof labels>;
export type Inputs = z.infer<typeof inputs>;
export type Attempt = z.infer<typeof attempt>;
export type Results = z.infer<typeof resultsSchema>;

export function plannedRuns(results: Results): number {
  return runIdentities(results).length;
}

/** A case's valid runs. If it has only invalid ones it gives those, and the caller must flag them. */
export function runsOf(results: Results, caseIndex: number): { runs: Run[]; isInvalid: boolean } {
  const all = results.runs.filter((run) => run.case === caseIndex);
  const valid = all.filter((run) => run.valid);
  const isInvalid = valid.length === 0 && all.length > 0;
  return { runs: isInvalid ? all : valid, isInvalid };
}
