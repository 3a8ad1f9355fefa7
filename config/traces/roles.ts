// What a column of a trace may be for, and the units that each role takes.
import { InputError, quote } from '../../base/input-error.js';
import { parseRate } from '../units.js';
import type { Quantity } from './trace-kinds.js';

const TIMING_ROLES = ['time', 'end', 'duration', 'step'] as const;
export type TimingRole = (typeof TIMING_ROLES)[number];
export const QUANTITY_OF = {
  rate: 'rate',
  bytes: 'rate',
  delay: 'delay',
  rtt: 'delay',
  loss: 'loss',
} as const satisfies Record<string, Quantity>;
export type ValueRole = keyof typeof QUANTITY_OF;
export type Role = TimingRole | ValueRole;
export const ROLES = [...TIMING_ROLES, ...Object.keys(QUANTITY_OF)] as Role[];

export const isValueRole = (role?: string): role is ValueRole =>
  Object.hasOwn(QUANTITY_OF, role ?? '');

const roleIn = (part: string): string | undefined => /^\s*(\w+)\s*=/.exec(part)?.[1].toLowerCase();

/** Tells whether `--trace-columns` has ROLE=COLUMN parts. Otherwise it is the short form, TIME,VALUE. */
export const namesRoles = (columns: string): boolean =>
  columns.split(',').some((part) => ROLES.includes(roleIn(part) as Role));

/** Lists the values that a trace gives under this `--trace-columns`, without reading the trace. */
export function valueRolesIn(columns: unknown): ValueRole[] {
  if (typeof columns !== 'string' || !namesRoles(columns)) return ['rate'];
  return columns.split(',').map(roleIn).filter(isValueRole);
}

/** Removes these roles from `--trace-columns`, and returns undefined if no value is left. */
export function withoutRoles(columns: unknown, roles: readonly ValueRole[]): string | undefined {
  if (valueRolesIn(columns).every((role) => roles.includes(role))) return undefined;
  const isKept = (part: string): boolean => !roles.includes(roleIn(part) as ValueRole);
  return String(columns).split(',').filter(isKept).join(',');
}

export const NS_PER_UNIT: Readonly<Record<string, number>> = { s: 1e9, ms: 1e6, us: 1e3, ns: 1 };

/** Returns the word's unit of time as a key of `NS_PER_UNIT`. */
export function timeUnitOf(word: string): string | undefined {
  const [, prefix] =
    /^(m|milli|u|µ|μ|micro|n|nano|)(?:s|secs?|seconds?)$/.exec(word.toLowerCase()) ?? [];
  return prefix
    ?.replace(/^(µ|μ|micro)$/, 'u')
    .slice(0, 1)
    .concat('s');
}

const NANOSECONDS = {
  example: 's, or ms, us or ns',
  sizeOf: (unit: string) => (unit === 'min' ? 60e9 : NS_PER_UNIT[timeUnitOf(unit) ?? '']),
};

function bitsIn(unit: string): number | undefined {
  const [, prefix, base] = /^([kmg]i?|)(bit|byte)s?$/i.exec(unit) ?? [];
  return base ? parseRate(`1${prefix}bit`) * (/bit/i.test(base) ? 1 : 8) : undefined;
}

/** `sizeOf` gives a unit's size in nanoseconds, in bit/s, in bits or as a probability. */
const UNITS: Record<Role, { example: string; sizeOf(unit: string): number | undefined }> = {
  time: NANOSECONDS,
  end: NANOSECONDS,
  duration: NANOSECONDS,
  step: NANOSECONDS,
  delay: NANOSECONDS,
  rtt: NANOSECONDS,
  rate: {
    example: 'mbit, or kbit, bit or byte/s',
    sizeOf(unit) {
      if (/bytes?\/s$/i.test(unit)) return bitsIn(unit.slice(0, -2));
      return /^(?:[kmg]i?)?b(?:it|ps|\/s)/i.test(unit) ? parseRate(`1${unit}`) : undefined;
    },
  },
  bytes: { example: 'bytes, or kbyte, kibyte or mbit', sizeOf: (unit) => bitsIn(unit || 'byte') },
  loss: {
    example: '%, or nothing for a fraction',
    sizeOf: (unit) => (unit === '' ? 1 : /^(%|pct|percent)$/i.test(unit) ? 0.01 : undefined),
  },
};

/** A unit may begin with a factor, as in 100ms. `place` shows how to write it, as in "rate=2". */
export function sizeOfUnit(role: Role, unit: string, place = role as string): number {
  const [, factor = '1', word] = /^(\d+(?:\.\d+)?(?:e[+-]?\d+)?)? ?(.*)$/is.exec(unit) ?? [];
  const size = Number(factor) * (UNITS[role].sizeOf(word) ?? NaN);
  if (size > 0 && size < Infinity) return size;
  const cause = unit === '' ? `the ${role} needs a unit` : `${quote(unit)} is no unit of ${role}`;
  throw new InputError(`${cause}; write ${place}:${UNITS[role].example}`);
}
