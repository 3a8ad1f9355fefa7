// `$(name)` in a scenario: a variable of the sweep, or one that a program gets as it is started.
import { InputError, quote, under } from '../../base/input-error.js';
import { isMapping, normaliseKey, type Mapping } from '../../config/mapping.js';
import { formatNumber } from '../../config/units.js';

export const VARIABLE = /\$\(\s*([\w-]+)\s*(?:([*/])\s*(\d+(?:\.\d+)?)\s*)?\)/g;
const OF_PROGRAMS = ['self', 'peer', 'port', 'seed', 'seconds'] as const;

export type ProgramVariables = Readonly<Record<(typeof OF_PROGRAMS)[number], string | number>>;

/**
 * Fills in each `$(name)`, `$(name * 2)` and `$(name / 6)`, and notes the names in `used`. A
 * program's variable is left for later, unless it is among `variables`.
 */
export function substitute<T>(value: T, variables: Mapping, used = new Set<string>()): T {
  const fill = (key: string | number, item: unknown): unknown =>
    key === 'name' ? item : under([key], () => substitute(item, variables, used));
  if (Array.isArray(value)) return value.map((item, index) => fill(index, item)) as T;
  if (isMapping(value)) {
    return Object.fromEntries(Object.entries(value).map(([k, item]) => [k, fill(k, item)])) as T;
  }
  if (typeof value !== 'string') return value;
  const valueOf = (whole: string, written: string, operator?: string, operand?: string): string => {
    const name = normaliseKey(written);
    if (Object.hasOwn(variables, name)) {
      used.add(name);
      return scaled(String(variables[name]), operator, Number(operand));
    }
    if (OF_PROGRAMS.some((each) => each === name)) return whole;
    throw new InputError(
      `${quote(written)} is not swept; list its values under sweep. A program may also use ${OF_PROGRAMS.join(', ')}`,
    );
  };
  return value.replace(VARIABLE, valueOf) as T;
}

function scaled(text: string, operator: string | undefined, operand: number): string {
  if (operator === undefined) return text;
  const [, number, unit] = /^(\d+(?:\.\d+)?)(\D*)$/.exec(text) ?? [];
  if (number === undefined) {
    throw new InputError(`${quote(text)} is no number; drop the ${operator}`);
  }
  return formatNumber(Number(number) * (operator === '*' ? operand : 1 / operand)) + unit;
}
