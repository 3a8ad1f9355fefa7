// A sweep's values are text. This reads them as numbers, for an axis and for the CSV files.
import { InputError } from '../../base/input-error.js';
import * as units from '../../config/units.js';
import type { SizeUnit } from '../../disciplines/api/size.js';
import type { NamedCase } from './format.js';
import { distinct } from './lists.js';

interface Dimension {
  /** The plain unit in which `read` gives a value, as a column's name ends. */
  readonly stored: string;
  /** The units that an axis may use, from the smallest. */
  readonly shown: readonly string[];
  /** Settings that have this dimension, however their values are written. */
  readonly keys?: RegExp;
  readonly read: (text: string) => number;
}

const NUMBER = /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*/i;
const suffixOf = (text: string): string => text.replace(NUMBER, '').trim();

function refuse(): never {
  throw new InputError('this is another kind of value');
}

const size = (unit: SizeUnit, shown: string[], keys?: RegExp): Dimension => ({
  stored: unit,
  shown,
  keys,
  read(text) {
    const read = units.parseSize(text);
    return read.unit === unit || read.amount === 0 ? read.amount : refuse();
  },
});

const DIMENSIONS: readonly Dimension[] = [
  { stored: 'seconds', shown: ['ms', 's'], read: (text) => units.parseTime(text) / 1e9 },
  {
    stored: 'bps',
    shown: ['Mbit/s'],
    keys: /\.(rate|access-rate|profile|bandwidth)$/,
    read: units.parseRateOrZero,
  },
  {
    stored: 'fraction',
    shown: ['%'],
    keys: /\.(loss|reorder|duplicate)$/,
    read: units.parseProbability,
  },
  size('packets', ['packets']),
  size('bytes', ['bytes', 'KiB'], /\.(window|size)$/),
  size('cells', ['cells']),
];

/** Any other unit, such as bdp, or none. */
const ownUnit = (unit: string): Dimension => ({
  stored: unit.toLowerCase(),
  shown: [unit === '/s' ? 'per second' : unit],
  read(text) {
    const isOwn = [unit.toLowerCase(), ''].includes(suffixOf(text).toLowerCase());
    return isOwn && NUMBER.test(text) ? parseFloat(text) : refuse();
  },
});

function tryReading({ read }: Dimension, values: readonly string[]): number[] | undefined {
  try {
    return values.map(read);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return undefined;
  }
}

export interface Amounts {
  readonly dimension: Dimension;
  readonly amounts: readonly number[];
}

/** Undefined unless all the values are quantities of one kind. */
export function readAmounts(key: string, values: readonly string[]): Amounts | undefined {
  const reading = (dimension: Dimension): Amounts[] => {
    const amounts = tryReading(dimension, values);
    return amounts ? [{ dimension, amounts }] : [];
  };
  const ofKey = DIMENSIONS.filter(({ keys }) => keys?.test(key)).flatMap(reading);
  const suffixes = values.map(suffixOf).filter(Boolean);
  // 10M may be a rate or a size, and a bare number may be anything.
  const possible = suffixes.some((suffix) => !/^[kmgt]$/i.test(suffix))
    ? DIMENSIONS.flatMap(reading)
    : [];
  if (ofKey.length > 0 || possible.length === 1) return ofKey.at(0) ?? possible[0];
  const [unit = ''] = suffixes;
  const isAlike = values.every(
    (value) => suffixOf(value) !== '' || unit === '' || Number(value) === 0,
  );
  return isAlike && /^[a-z/]*$/i.test(unit) ? reading(ownUnit(unit)).at(0) : undefined;
}

/** Whether only a label can say what the number counts. */
export const isBare = (key: string, value: string): boolean =>
  readAmounts(key, [value])?.dimension.stored === '';

/** "Buffer, packets" and "Buffer (packets)" have a unit. */
export function splitLabel(label: string): [name: string, unit: string] {
  const [, name = label, unit = ''] = /^(.*\S)\s*[,([]\s*([^,()[\]]+?)[)\]]?$/.exec(label) ?? [];
  return [name, unit];
}

/** The size of a unit, such as 0.001 for "ms". Undefined if it is of another dimension. */
export function amountOf(unit: string, dimension: Dimension): number | undefined {
  const short = unit.replace(/^milliseconds$/i, 'ms').replace(/^seconds$/i, 's');
  if (unit === 'per second') return dimension.stored === '/s' ? 1 : undefined;
  return unit === '' ? undefined : tryReading(dimension, [`1${short}`])?.[0];
}

export const looksLikeUnit = (unit: string): boolean =>
  /^bdp$|^\w*\/s$/i.test(unit) ||
  DIMENSIONS.some((dimension) => amountOf(unit, dimension) !== undefined);

export const valuesOf = (cases: readonly NamedCase[], key: string): string[] =>
  distinct(cases.map(({ point }) => point[key]));

/** For each case, its swept quantities under names such as `sweep_forward_rate_bps`. */
export function numericPoints(cases: readonly NamedCase[]): Record<string, number>[] {
  const columns = new Map<string, readonly number[]>();
  for (const key of Object.keys(cases[0].point)) {
    const read = readAmounts(
      key,
      cases.map(({ point }) => point[key] ?? ''),
    );
    if (read === undefined) continue;
    const unit = read.dimension.stored.replace('/s', 'per_second');
    let name = ['sweep', key, unit]
      .filter(Boolean)
      .join('_')
      .replace(/[^\p{L}\d]+/gu, '_');
    while (columns.has(name)) name += '_';
    columns.set(name, read.amounts);
  }
  return cases.map((_, at) =>
    Object.fromEntries([...columns].map(([name, all]) => [name, all[at]])),
  );
}
