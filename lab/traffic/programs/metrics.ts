// Finds a program's metrics in what it printed.
import { runInNewContext } from 'node:vm';
import { quote } from '../../../base/input-error.js';
import { isMapping } from '../../../config/mapping.js';
import { MAX_JOB_OUTPUT_MEGABYTES } from '../../hosts/network.js';
import { sum } from '../../results/statistics.js';
import type { Fault } from '../kind.js';
import type { ProgramFlow } from './plan.js';
import type { Metric, TAKES } from './schema.js';
import type { Output, Supervised } from './supervised.js';

/** A regular expression can backtrack for hours, so the search has a time limit. */
const SEARCH_SECONDS = 10;
const STILL_RUNNING =
  'it was still running at its stop, so the means may lack the slowest runs; give it more time, or begin it with "stdbuf -oL" if it buffers its lines';
const NUMBER = /^\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i;

const TAKE: Record<(typeof TAKES)[number], (values: number[]) => number> = {
  mean: (values) => sum(values) / values.length,
  first: (values) => values[0],
  last: (values) => values[values.length - 1],
  min: (values) => values.reduce((a, b) => Math.min(a, b)),
  max: (values) => values.reduce((a, b) => Math.max(a, b)),
  sum,
};

/** Its message follows "the metric NAME". */
class MetricError extends Error {}

function matchesOf(pattern: string, { stdout, stderr }: Output): unknown[] {
  const search = (): unknown[] =>
    [stdout, stderr].flatMap((text) =>
      Array.from(text.matchAll(new RegExp(pattern, 'gm')), (match) => match.at(-1)),
    );
  try {
    return runInNewContext('search()', { search }, { timeout: 1000 * SEARCH_SECONDS }) as unknown[];
  } catch {
    throw new MetricError(`took over ${SEARCH_SECONDS} s to search for; simplify its pattern`);
  }
}

function parsed(text: string): unknown[] {
  try {
    return [JSON.parse(text)];
  } catch {
    return [];
  }
}

/**
 * Finds the JSON documents among other output. Each starts with a bracket in the first column, and
 * ends on that line or at the next closing bracket in the first column.
 */
function jsonDocuments(text: string): unknown[] {
  const whole = parsed(text);
  if (whole.length > 0) return whole;
  const lines = text.split('\n');
  let openedAt = 0;
  return lines.flatMap((line, at) => {
    if (/^[[{]/.test(line)) {
      openedAt = at;
      return parsed(line);
    }
    if (!/^[\]}]/.test(line)) return [];
    const own = lines.slice(openedAt, at + 1);
    openedAt = at;
    return parsed(own.join('\n'));
  });
}

/** A step of `path` is a key, a list index (negative from the end), or `*` for every entry. */
function valuesAt(documents: unknown[], path: string): unknown[] {
  const steps = path.replace(/\[([^\]]*)\]/g, (_, inside: string) => `.${inside || '*'}`);
  const follow = (value: unknown, step: string): unknown[] => {
    if (!Array.isArray(value) && !isMapping(value)) return [];
    if (step === '*') return Object.values(value);
    if (Array.isArray(value)) return /^-?\d+$/.test(step) ? [value.at(Number(step))] : [];
    return Object.hasOwn(value, step) ? [value[step]] : [];
  };
  return steps
    .split('.')
    .filter(Boolean)
    .reduce((values, step) => values.flatMap((value) => follow(value, step)), documents)
    .flat();
}

function toNumber(found: unknown): number {
  const text = typeof found === 'string' ? found : JSON.stringify(found);
  if (NUMBER.test(text) && Number.isFinite(Number(text))) return Number(text);
  throw new MetricError(`came to ${quote(text)}, which is no number`);
}

export function readMetric({ pattern, json = '', take = 'mean' }: Metric, output: Output): number {
  const isCut = (text: string): boolean =>
    Buffer.byteLength(text) >= MAX_JOB_OUTPUT_MEGABYTES * 2 ** 20;
  if (isCut(output.stdout) || isCut(output.stderr)) {
    throw new MetricError(`cannot be read from over ${MAX_JOB_OUTPUT_MEGABYTES} MB of output`);
  }
  const found =
    pattern === undefined
      ? valuesAt([output.stdout, output.stderr].flatMap(jsonDocuments), json)
      : matchesOf(pattern, output);
  const values = found.filter((each) => each !== undefined && each !== null).map(toNumber);
  if (values.length === 0) throw new MetricError('was not found in its output');
  const value = TAKE[take](values);
  if (Number.isFinite(value)) return value;
  throw new MetricError('is too large to store');
}

/** Reads the metrics of a command that has ended. The first that cannot be read is a fault. */
export function readMetrics(
  { name, group }: ProgramFlow,
  command: Supervised,
): { metrics: Record<string, number>; metricFault?: Fault } {
  const metrics: Record<string, number> = {};
  for (const [key, metric] of Object.entries(group.own.metrics)) {
    try {
      metrics[key] = readMetric(metric, command.output);
    } catch (error) {
      if (!(error instanceof MetricError)) throw error;
      // Repeating the run until the command finishes in time would keep only its quick runs.
      const isLasting = command.exit === undefined;
      const hint = isLasting ? ` (${STILL_RUNNING})` : '';
      const message = `the metric ${key} of ${name} ${error.message}${hint}; ${command.lastLines}`;
      return { metrics, metricFault: { message, isLasting } };
    }
  }
  return { metrics };
}
