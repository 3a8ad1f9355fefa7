import { InputError, quote } from '../../base/input-error.js';
import type { Parameter, ParameterKinds } from '../../disciplines/api/parameters.js';
import { formatSize, type Size, type SizeUnit } from '../../disciplines/api/size.js';
import * as units from '../units.js';
import { parseChoice } from '../validation.js';

export type ParameterValue = ParameterKinds[keyof ParameterKinds];

export function parseParameter(parameter: Parameter, text: string): ParameterValue {
  const value = parseKind(parameter, text);
  const amount = parameter.kind === 'size' ? (value as Size).amount : value;
  if (typeof amount !== 'number') return value;
  const { min = -Infinity, max = Infinity, above = -Infinity } = boundsOf(parameter);
  if (amount >= min && amount <= max && amount > above) return value;
  throw new InputError(`${quote(text)} is out of range; it must be ${describeRange(parameter)}`);
}

function parseKind(parameter: Parameter, text: string): ParameterValue {
  switch (parameter.kind) {
    case 'size':
      return parseSize(parameter, text);
    case 'time':
      return units.parseTime(text);
    case 'rate':
      // Only a parameter that is unlimited by default knows what to do with that.
      if (parameter.default === 'unlimited' && /^unlimited$/i.test(text)) return Infinity;
      return units.parseRate(text);
    case 'probability':
      return units.parseProbability(text);
    case 'number':
      return units.parseNumber(text);
    case 'integer':
      return units.parseInteger(text, parameter.min, parameter.max);
    case 'flag':
      return units.parseSwitch(text);
    case 'choice':
      return parseChoice('choice', text, parameter.choices ?? []);
    case 'classes':
      throw new InputError('expected a list of classes');
  }
}

/** For advice only: the bytes in a full-size packet, and in a cell's payload. */
const TYPICAL_BYTES: Record<SizeUnit, number> = { bytes: 1, packets: 1500, cells: 48 };

function parseSize({ unit }: Parameter, text: string): Size {
  const size = units.parseSize(text, unit);
  if (unit === undefined || size.unit === unit) return size;
  const amount = Math.round((size.amount * TYPICAL_BYTES[size.unit]) / TYPICAL_BYTES[unit]);
  const example = formatSize({ amount: Math.max(1, amount), unit });
  const basis = [unit, size.unit].includes('packets') ? ', if a packet has 1500 bytes' : '';
  throw new InputError(`${quote(text)} is not in ${unit}; write it like ${example}${basis}`);
}

/** A size is at least 1 unless its declaration says otherwise. */
function boundsOf(parameter: Parameter): Pick<Parameter, 'min' | 'max' | 'above'> {
  return parameter.kind === 'size' ? { min: 1, ...parameter } : parameter;
}

export function formatParameter(parameter: Parameter, value: ParameterValue): string {
  if (typeof value === 'object') return formatSize(value as Size);
  if (typeof value !== 'number') return String(value);
  if (parameter.kind === 'time') return units.formatTime(value);
  return parameter.kind === 'rate' ? units.formatRate(value) : units.formatNumber(value);
}

/** The allowed values in words; empty if the kind says it all. */
export function describeRange(parameter: Parameter): string {
  if (parameter.choices) return parameter.choices.join(', ');
  const { min, max, above } = boundsOf(parameter);
  const bounds = { above, 'at least': min, 'at most': max };
  return Object.entries(bounds)
    .flatMap(([word, bound]) =>
      bound === undefined ? [] : `${word} ${formatParameter(parameter, bound)}`,
    )
    .join(' and ');
}
