// The sizes of short transfers.
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { InputError, quote } from '../../../base/input-error.js';
import { parseChoice, type Scalar } from '../../../config/validation.js';
import * as units from '../../../config/units.js';
import { sum } from '../../results/statistics.js';
import { parseFlowSize } from '../../setup/bdp.js';
import type { ReadContext } from '../kind.js';
import { readCdf, type CdfPoint } from './cdf-file.js';

const MAX_LISTED_SIZES = 100;
const MAX_BYTES = 2 ** 30;
const EXAMPLES = {
  pareto: 'pareto mean 30kb shape 1.2',
  lognormal: 'lognormal median 10kb sigma 1.5',
};

/** A fixed size is a list of one. A draw above `maxBytes` counts as `maxBytes`. */
export type Sizes =
  | { readonly kind: 'list'; readonly bytes: readonly number[] }
  | {
      readonly kind: 'pareto';
      readonly meanBytes: number;
      readonly shape: number;
      readonly maxBytes: number;
      /** The scale that gives this mean, with `maxBytes` allowed for. */
      readonly leastBytes: number;
    }
  | {
      readonly kind: 'lognormal';
      readonly medianBytes: number;
      /** The standard deviation of a size's natural logarithm. */
      readonly sigma: number;
      readonly maxBytes: number;
    }
  | {
      readonly kind: 'cdf';
      readonly file: string;
      /** It tells experiments apart, since the file's path differs between machines. */
      readonly digest: string;
      /** Sizes between them are interpolated linearly, and none is below the first. */
      readonly points: readonly CdfPoint[];
    };

const oneValue = z.union([z.string(), z.number(), z.boolean()]);

/** `parseSizes` reads it once the path is known, since a size may be in bdp. */
export const sizesSchema = z
  .union([oneValue, z.array(oneValue)], {
    error: `expected a size such as 10kb, a list such as [10kb, 1mb], or "${EXAMPLES.pareto}"`,
  })
  .describe(
    'Each transfer\'s size: one size, a list, a pareto or lognormal distribution, or cdf FILE. Write 10kb; a list of up to 100 equally likely sizes; "pareto mean 30kb shape 1.2" or "lognormal median 10kb sigma 1.5", each with an optional "max SIZE"; or "cdf FILE", which has up to 2000 lines of a size in bytes and a cumulative share (size up to 1 GiB, list or distribution)',
  );

export function parseSizes(
  value: Scalar | Scalar[],
  { bdpBytes, resolvePath }: Pick<ReadContext, 'bdpBytes' | 'resolvePath'>,
): Sizes {
  const cdf = typeof value === 'string' && /^cdf(?:\s+(["']?)(.*)\1)?$/i.exec(value.trim());
  if (cdf) return parseCdf(cdf.at(2), resolvePath);
  if (typeof value === 'string' && /^\s*[a-z]/i.test(value))
    return parseDistribution(value, bdpBytes);
  const listed = [value].flat();
  if (listed.length === 0 || listed.length > MAX_LISTED_SIZES) {
    throw new InputError(`the list has ${listed.length} sizes; give 1 to ${MAX_LISTED_SIZES}`);
  }
  return { kind: 'list', bytes: listed.map((size) => parseBytes(String(size), bdpBytes)) };
}

function parseCdf(written: string | undefined, resolvePath: ReadContext['resolvePath']): Sizes {
  if (!written) throw new InputError('cdf needs a file; write it like "cdf websearch.txt"');
  const file = resolvePath(written);
  const points = readCdf(file, MAX_BYTES);
  const digest = createHash('sha256').update(JSON.stringify(points)).digest('hex');
  return { kind: 'cdf', file, digest, points };
}

function parseBytes(text: string, bdpBytes: () => number): number {
  const { amount, unit } = parseFlowSize(text, bdpBytes);
  if (unit === 'bytes' && amount >= 1 && amount <= MAX_BYTES) return Math.round(amount);
  throw new InputError(`${quote(text)} will not do for a transfer; use 1b to 1gb`);
}

function parseDistribution(text: string, bdpBytes: () => number): Sizes {
  // A unit may stand apart from its number.
  const [name, ...words] = text.trim().split(/\s+(?!(?:[kmg]i?b?|b|bytes?|bdp)(?:\s|$))/i);
  const known = parseChoice('distribution', name, ['pareto', 'lognormal', 'cdf']);
  const kind = known as keyof typeof EXAMPLES;
  const [middleKey, spreadKey] = kind === 'pareto' ? ['mean', 'shape'] : ['median', 'sigma'];
  const refusal = (message: string): InputError =>
    new InputError(`${message}; write it like "${EXAMPLES[kind]} max 100mb"`);
  const given = new Map<string, string | undefined>();
  for (let at = 0; at < words.length; at += 2) {
    const key = parseChoice(`${kind} parameter`, words[at], [middleKey, spreadKey, 'max']);
    if (given.has(key)) throw refusal(`${key} is given twice`);
    given.set(key, words.at(at + 1));
  }
  const valueOf = (key: string): string => {
    const value = given.get(key);
    if (value === undefined) throw refusal(`${kind} needs a value for ${key}`);
    return value;
  };

  const middleBytes = parseBytes(valueOf(middleKey), bdpBytes);
  const spread = units.parseNumber(valueOf(spreadKey));
  const maxBytes = given.has('max') ? parseBytes(valueOf('max'), bdpBytes) : MAX_BYTES;
  if (spread < 0.1 || spread > 10) {
    throw new InputError(`a ${spreadKey} of ${spread} will not do; use 0.1 to 10`);
  }
  if (middleBytes >= maxBytes) {
    throw new InputError(`the ${middleKey} must be below max, ${formatBytes(maxBytes)}; lower it`);
  }
  if (kind === 'lognormal') return { kind, medianBytes: middleBytes, sigma: spread, maxBytes };
  const leastBytes = paretoScale(middleBytes, spread, maxBytes);
  return { kind, meanBytes: middleBytes, shape: spread, maxBytes, leastBytes };
}

/** The mean of min(X, max) is the integral of P(X > x) = (scale / x)^shape up to max. */
function paretoMean(scale: number, shape: number, max: number): number {
  const span = Math.log(max / scale);
  return scale * (1 + (shape === 1 ? span : Math.expm1((1 - shape) * span) / (1 - shape)));
}

/** By bisection, since the mean rises with the scale. */
function paretoScale(mean: number, shape: number, max: number): number {
  if (paretoMean(1, shape, max) > mean) {
    throw new InputError(
      'this needs transfers of under a byte; raise the mean or the shape, or lower max',
    );
  }
  let [low, high] = [1, mean];
  for (let step = 0; step < 64; step++) {
    const middle = (low + high) / 2;
    if (paretoMean(middle, shape, max) < mean) low = middle;
    else high = middle;
  }
  return high;
}

function formatBytes(bytes: number): string {
  const power = [3, 2, 1].find((each) => bytes % 1024 ** each === 0) ?? 0;
  return `${bytes / 1024 ** power}${['b', 'kb', 'mb', 'gb'][power]}`;
}

/** In the form that `parseSizes` reads. */
export function describeSizes(sizes: Sizes): string | string[] {
  if (sizes.kind === 'cdf') return `cdf ${sizes.file}`;
  if (sizes.kind === 'list') {
    return sizes.bytes.length === 1 ? formatBytes(sizes.bytes[0]) : sizes.bytes.map(formatBytes);
  }
  const parameters =
    sizes.kind === 'pareto'
      ? `mean ${formatBytes(sizes.meanBytes)} shape ${sizes.shape}`
      : `median ${formatBytes(sizes.medianBytes)} sigma ${sizes.sigma}`;
  return `${sizes.kind} ${parameters} max ${formatBytes(sizes.maxBytes)}`;
}

export function meanBytesOf(sizes: Sizes): number {
  switch (sizes.kind) {
    case 'list':
      return sum(sizes.bytes) / sizes.bytes.length;
    case 'pareto':
      return sizes.meanBytes;
    case 'lognormal':
      return lognormalMean(sizes.medianBytes, sizes.sigma, sizes.maxBytes);
    case 'cdf':
      return sum(
        sizes.points.map(([bytes, share], at, all) => {
          const [lowBytes, lowShare] = at === 0 ? [bytes, 0] : all[at - 1];
          return ((share - lowShare) * (bytes + lowBytes)) / 2;
        }),
      );
  }
}

/** Of min(X, max), by the midpoint rule over the normal variable. */
function lognormalMean(median: number, sigma: number, max: number): number {
  const [reach, step] = [10, 0.001];
  let mean = 0;
  for (let z = step / 2 - reach; z < reach; z += step) {
    mean += Math.min(median * Math.exp(sigma * z), max) * Math.exp(-(z * z) / 2) * step;
  }
  return mean / Math.sqrt(2 * Math.PI);
}
