import { at, InputError } from '../base/input-error.js';
import { parseAddress } from '../config/addresses.js';
import { parseDscp, parseProtocol } from '../config/schema/match-schema.js';
import { plainDecimal } from '../config/tables/cells.js';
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
