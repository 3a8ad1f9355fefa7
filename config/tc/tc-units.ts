import { InputError, quote } from '../../base/input-error.js';

/** A suffix, in lower case, and what it multiplies by. */
type Suffixes = ReadonlyMap<string, number>;

const BYTES: Suffixes = new Map([
  ['', 1],
  ['b', 1],
  ...['k', 'm', 'g'].flatMap((prefix, index): [string, number][] => {
    const bytes = 1024 ** (index + 1);
    return [
      [prefix, bytes],
      [`${prefix}b`, bytes],
      [`${prefix}bit`, bytes / 8],
    ];
  }),
]);

const BITS_PER_SECOND: Suffixes = new Map([
  ['', 1],
  ['bit', 1],
  ['bps', 8],
  ...['k', 'm', 'g', 't'].flatMap((prefix, index): [string, number][] => [
    [`${prefix}bit`, 1000 ** (index + 1)],
    [`${prefix}ibit`, 1024 ** (index + 1)],
    [`${prefix}bps`, 8 * 1000 ** (index + 1)],
    [`${prefix}ibps`, 8 * 1024 ** (index + 1)],
  ]),
]);

const QUANTITY = /^((?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)([a-z%]*)$/;

/** NaN unless the text is a number with one of the suffixes. */
function readQuantity(text: string, suffixes: Suffixes): number {
  const [, number, suffix] = QUANTITY.exec(text.toLowerCase()) ?? [];
  const value = Number((Number(number) * (suffixes.get(suffix) ?? NaN)).toPrecision(15));
  return Number.isFinite(value) ? value : NaN;
}

export function isBareNumber(text: string): boolean {
  return QUANTITY.exec(text.toLowerCase())?.[2] === '';
}

export function isTcSize(text: string): boolean {
  return !Number.isNaN(readQuantity(text, BYTES));
}

export function parseTcSize(text: string): number {
  const bytes = Math.floor(readQuantity(text, BYTES));
  if (bytes < 2 ** 32) return bytes;
  throw new InputError(`${quote(text)} is not a size to tc; write bytes, like 30000 or 30kb`);
}

/** Returns bits per second, rounded down to whole bytes per second as in tc. */
export function parseTcRate(text: string): number {
  const rateBps = 8 * Math.floor(readQuantity(text, BITS_PER_SECOND) / 8);
  if (rateBps > 0) return rateBps;
  const cause = text.endsWith('%') ? "depends on an interface's speed" : 'is not a rate to tc';
  throw new InputError(`${quote(text)} ${cause}; write it like 10mbit`);
}

/** A bare number is a percentage too. */
export function parseTcPercent(text: string): number {
  const number = text.replace(/%$/, '');
  if (isBareNumber(number) && Number(number) <= 100) return Number(number);
  throw new InputError(`${quote(text)} is not a percentage; use 0% to 100%`);
}

/** tc reads 010 as 8, and aqmd as 10. */
export function refuseOctal(text: string): void {
  if (!/^0\d+$/.test(text)) return;
  throw new InputError(`tc reads ${quote(text)} as octal, and aqmd does not; drop the leading 0`);
}
