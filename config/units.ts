import { InputError, quote } from '../base/input-error.js';
import type { Size, SizeUnit } from '../disciplines/api/size.js';

const QUANTITY = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*([a-zµμ%/]*)$/i;
const MAX_QUANTITY_CHARACTERS = 64;

const MIN_RATE_BPS = 1;
const MAX_RATE_BPS = 1e12;
const MAX_TIME_NS = 86_400e9;
const MAX_SIZES: Record<SizeUnit, number> = { packets: 1e6, bytes: 2 ** 30, cells: 2e7 };

function splitQuantity(text: string, what: string, example: string): [number, string] {
  const trimmed = text.trim();
  const parts = trimmed.length <= MAX_QUANTITY_CHARACTERS ? QUANTITY.exec(trimmed) : null;
  if (parts === null || !Number.isFinite(Number(parts[1]))) {
    const fix = /^\d+,\d/.test(trimmed)
      ? 'write it with a decimal point and no thousands separator'
      : `write it like ${example}`;
    throw new InputError(`${quote(text)} is not ${what}; ${fix}`);
  }
  if (Number(parts[1]) < 0) throw new InputError(`${quote(text)} is negative; use 0 or more`);
  return [Number(parts[1]), parts[2]];
}

/** Multiplies without the binary rounding that would make 1.1 × 1000 differ from 1100. */
function scale(value: number, factor: number): number {
  return Number((value * factor).toPrecision(15));
}

/** Returns bits per second. */
export function parseRate(text: string): number {
  const rateBps = parseRateOrZero(text);
  if (rateBps > 0) return rateBps;
  throw rateOutOfRange(text);
}

function rateOutOfRange(text: string): InputError {
  return new InputError(`${quote(text)} is out of range; use a rate from 1bit to 1tbit`);
}

export function parseRateOrZero(text: string): number {
  const [value, unit] = splitQuantity(text, 'a rate', '10mbit');
  const parts = /^(?:([kmgt])(i?))?(|bits?(?:\/s(?:ec)?)?|bps|b\/s)$/i.exec(unit);
  if (parts === null) {
    throw new InputError(`${quote(text)} has no known rate unit; use bit, kbit, mbit or gbit`);
  }
  if (value === 0) return 0;
  const [, prefix = '', binary, base] = parts;
  const power = prefix === '' ? 0 : 'kmgt'.indexOf(prefix.toLowerCase()) + 1;
  const rateBps = scale(value, (binary ? 1024 : 1000) ** power);
  const mayMeanBytes = /^[a-z]*bps$/.test(unit) || /^B(ps|PS|\/s|\/S)$/.test(base);
  if (mayMeanBytes) {
    throw new InputError(
      `${quote(text)} could mean bits or, as in tc, bytes per second; write ` +
        `${formatRate(rateBps)} for bits or ${formatRate(8 * rateBps)} for bytes`,
    );
  }
  if (unit === '' && value <= 1000) {
    throw new InputError(`${quote(text)} needs a unit; write ${value}mbit, or ${value}bit`);
  }
  if (rateBps < MIN_RATE_BPS || rateBps > MAX_RATE_BPS) throw rateOutOfRange(text);
  return rateBps;
}

const NS_PER_UNIT = new Map<string, number>([
  ...['ns', 'nsec', 'nsecs'].map((unit) => [unit, 1] as const),
  ...['us', 'µs', 'μs', 'usec', 'usecs'].map((unit) => [unit, 1e3] as const),
  ...['ms', 'msec', 'msecs'].map((unit) => [unit, 1e6] as const),
  ...['s', 'sec', 'secs'].map((unit) => [unit, 1e9] as const),
  ['min', 60e9],
]);

/** Returns nanoseconds. */
export function parseTime(text: string): number {
  const [value, unit] = splitQuantity(text, 'a time', '10ms');
  if (value === 0 && unit === '') return 0;
  const nsPerUnit = NS_PER_UNIT.get(unit.toLowerCase());
  if (nsPerUnit === undefined) {
    const cause = unit === '' ? 'needs a unit' : 'has no known time unit';
    throw new InputError(`${quote(text)} ${cause}; use ns, us, ms or s, as in ${value}ms`);
  }
  const timeNs = Math.round(value * nsPerUnit);
  if (timeNs > MAX_TIME_NS) throw new InputError(`${quote(text)} is too long; use a day or less`);
  return timeNs;
}

const SIZE_UNITS = new Map<string, readonly [SizeUnit, number]>([
  ...['p', 'pkt', 'pkts', 'packet', 'packets'].map((unit) => [unit, ['packets', 1]] as const),
  ...['cell', 'cells'].map((unit) => [unit, ['cells', 1]] as const),
  ...['b', 'byte', 'bytes'].map((unit) => [unit, ['bytes', 1]] as const),
  ...['k', 'kb', 'kib'].map((unit) => [unit, ['bytes', 2 ** 10]] as const),
  ...['m', 'mb', 'mib'].map((unit) => [unit, ['bytes', 2 ** 20]] as const),
  ...['g', 'gb', 'gib'].map((unit) => [unit, ['bytes', 2 ** 30]] as const),
]);

export function parseSize(text: string, bareUnit: SizeUnit = 'packets'): Size {
  const [value, suffix] = splitQuantity(text, 'a size', '60p or 60kb');
  const known = suffix === '' ? ([bareUnit, 1] as const) : SIZE_UNITS.get(suffix.toLowerCase());
  if (known === undefined) {
    throw new InputError(`${quote(text)} has no known size unit; use p, b, kb, mb or cells`);
  }
  const [unit, factor] = known;
  const amount = scale(value, factor);
  if (amount > MAX_SIZES[unit]) {
    throw new InputError(`${quote(text)} is too large; use at most ${MAX_SIZES[unit]} ${unit}`);
  }
  return { amount, unit };
}

export function parseProbability(text: string): number {
  const [value, unit] = splitQuantity(text, 'a probability', '0.02 or 2%');
  if (unit !== '' && unit !== '%') {
    throw new InputError(`${quote(text)} is not a probability; write it like 0.02 or 2%`);
  }
  const probability = unit === '%' ? scale(value, 0.01) : value;
  if (probability > 1) {
    const fix = unit === '' && value <= 100 ? `write ${value}% for per cent` : 'use 0 to 1';
    throw new InputError(`${quote(text)} is more than certain; ${fix}`);
  }
  return probability;
}

export function parseNumber(text: string): number {
  const [value, unit] = splitQuantity(text, 'a number', '0.5');
  if (unit !== '') throw new InputError(`${quote(text)} is not a plain number; drop the unit`);
  return value;
}

export function parseInteger(text: string, min = 0, max = 2 ** 31 - 1): number {
  const digits = min < 0 ? text.replace(/^\s*[+-](?=\d)/, '') : text;
  // Adding 0 turns -0 into 0.
  const value = /^\s*(\d+|0x[\da-f]+)\s*$/i.test(digits) ? Number(text) + 0 : NaN;
  if (value >= min && value <= max) return value;
  throw new InputError(`${quote(text)} will not do; use a whole number from ${min} to ${max}`);
}

export function parseSwitch(text: string): boolean {
  if (/^(true|on|yes)$/i.test(text)) return true;
  if (/^(false|off|no)$/i.test(text)) return false;
  throw new InputError(`${quote(text)} is neither on nor off; write true or false`);
}

function formatScaled(value: number, units: readonly string[]): string {
  let power = 0;
  while (power < units.length - 1 && value >= 1000 ** (power + 1)) power++;
  return `${formatNumber(value / 1000 ** power)}${units[power]}`;
}

/** The formats below read back as the value that they were given, to twelve digits. */
export function formatNumber(value: number): string {
  return String(Number(value.toPrecision(12)));
}

export function formatRate(rateBps: number): string {
  if (rateBps === Infinity) return 'unlimited';
  return formatScaled(rateBps, ['bit', 'kbit', 'mbit', 'gbit', 'tbit']);
}

export function formatTime(timeNs: number): string {
  return timeNs === 0 ? '0' : formatScaled(timeNs, ['ns', 'us', 'ms', 's']);
}
