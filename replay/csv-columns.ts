import { at, InputError, quote } from '../base/input-error.js';
import { parseAddress } from '../config/addresses.js';
import { parseDscp, parseProtocol } from '../config/schema/match-schema.js';
import { parseChoice } from '../config/validation.js';
import { parseInteger } from '../config/units.js';
import * as layout from '../disciplines/api/flow-key.js';
import { MAX_FRAME_BYTES } from '../frames/frame-store.js';

export const REQUIRED_COLUMNS = ['time', 'bytes', 'flow'] as const;
/** These stand in for packet headers, so that rules and classes can match. */
export const KEY_COLUMNS = ['src', 'dst', 'proto', 'sport', 'dport', 'vlan'] as const;
export const COLUMNS = [...REQUIRED_COLUMNS, 'dscp', 'ecn', ...KEY_COLUMNS] as const;
export type Column = (typeof COLUMNS)[number];

const ECN_NAMES = ['not-ect', 'ect1', 'ect0', 'ce'];

/** pandas and spreadsheets write 46 as 46.0 or 46,00. Three zeros may be a thousand, so they stay. */
export function withoutZeroFraction(text: string): string {
  return text.replace(/^(\d+)[.,]00?$/, '$1');
}

const [ZERO, POINT] = ['0'.charCodeAt(0), '.'.charCodeAt(0)];
const POWERS_OF_TEN = Float64Array.from({ length: 10 }, (_, power) => 10 ** power);

/** The quick way for the usual field: up to six digits and `places` more, times 10^places. Else -1. */
export function plainDecimal(text: string, places: number): number {
  let value = 0;
  let point = -1;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code >= ZERO && code <= ZERO + 9) value = 10 * value + code - ZERO;
    else if (code === POINT && point < 0) point = index;
    else return -1;
  }
  const whole = point < 0 ? text.length : point;
  const missing = point < 0 ? places : places - (text.length - point - 1);
  return whole === 0 || whole > 6 || missing < 0 ? -1 : value * POWERS_OF_TEN[missing];
}

export function parseFrameBytes(text: string): number {
  const bytes = plainDecimal(text, 0);
  if (bytes >= 1 && bytes <= MAX_FRAME_BYTES) return bytes | 0;
  return at('bytes', () => parseInteger(withoutZeroFraction(text), 1, MAX_FRAME_BYTES));
}

export function parseTrafficClass(dscp: string, ecn: string): number {
  const upper = dscp === '' ? 0 : at('dscp', () => parseDscp(withoutZeroFraction(dscp)));
  return (upper << 2) | (ecn === '' ? 0 : at('ecn', () => parseEcn(withoutZeroFraction(ecn))));
}

function parseEcn(text: string): number {
  if (/^\d/.test(text)) return parseInteger(text, 0, 3);
  return ECN_NAMES.indexOf(parseChoice('ECN value', text.replace(/[()]/g, ''), ECN_NAMES));
}

export function parseSeconds(text: string): number {
  const seconds = text === '' || /^0[box]/i.test(text) ? NaN : Number(text);
  if (seconds >= 0 && seconds < 1e11) return seconds;
  throw new InputError(`time: ${quote(text)} will not do; write seconds from 0 up, such as 0.0015`);
}

/** The key of a flow that is known by a number and perhaps by header fields. */
export function flowKey(labelNumber: number, field: (column: Column) => string): Int32Array {
  const key = new Int32Array(layout.KEY_WORDS);
  const read = <T>(column: Column, parse: (text: string) => T): T | undefined =>
    field(column) === '' ? undefined : at(column, () => parse(withoutZeroFraction(field(column))));
  const port = (column: Column): number =>
    read(column, (text) => parseInteger(text, 0, 65535)) ?? 0;
  const [source, destination] = [read('src', parseAddress), read('dst', parseAddress)];
  const ipVersion = (source ?? destination)?.ipVersion ?? 4;
  if (destination !== undefined && destination.ipVersion !== ipVersion) {
    throw new InputError('src and dst are of different IP versions; correct one');
  }
  key.set(source?.address ?? [], layout.KEY_SOURCE);
  key.set(destination?.address ?? [], layout.KEY_DESTINATION);
  key[layout.KEY_PORTS] = (port('sport') << 16) | port('dport');
  key[layout.KEY_PROTOCOL] = (ipVersion << 16) | (read('proto', parseProtocol) ?? 0);
  key[layout.KEY_VLAN] = (read('vlan', (text) => parseInteger(text, 0, 4095)) ?? -1) + 1;
  key[layout.KEY_LABEL] = labelNumber;
  return key;
}
