import { z } from 'zod';
import { at, InputError, quote, under } from '../../base/input-error.js';
import type { RedRegisters } from '../../disciplines/parts/red/hardware-red.js';
import {
  netfpgaRed,
  toRegisters,
  type NetfpgaRedValues,
} from '../../disciplines/red/netfpga-red.js';
import type { Mapping, ResolveAt } from '../mapping.js';
import { parseInteger } from '../units.js';
import { queueSpecSchema, type QueueSpec } from './class-schema.js';
import { parseParameter } from './parameter-values.js';
import { describeQueue, parseQueueSpec } from './queue-spec.js';
import { mapping, parseChoice, scalar, validate } from '../validation.js';

const BOARD_LINK = { rateBps: 1e9, framing: 'ethernet', rules: [] } as const;
const LAST_QUEUE = 7;

/** What to change in one output queue. What is left out stays as it is. */
export interface RedSpec {
  readonly red?: RedRegisters;
  readonly isOn?: boolean;
  readonly limit?: number;
  /** This is the spec with its values rounded as the board's registers hold them. */
  readonly text: string;
}

export interface NetfpgaSettings {
  readonly board: { readonly kind: 'pci' | 'ioctl' | 'file'; readonly name: string };
  readonly map?: string;
  /** The keys are the numbers of the output queues. */
  readonly red: Readonly<Record<number, RedSpec>>;
}

export function parseBoard(text: string): NetfpgaSettings['board'] {
  const [, written, name] = /^(\w+):(.+)$/.exec(text.trim()) ?? [];
  if (name === undefined) {
    throw new InputError(
      `${quote(text)} names no board; write pci:ADDRESS, ioctl:IFNAME or file:PATH`,
    );
  }
  const kind = parseChoice('kind of board', written, ['pci', 'ioctl', 'file']);
  if (kind === 'ioctl' && !/^[^\s/]{1,15}$/.test(name)) {
    throw new InputError(`${quote(name)} cannot name an interface; write it like nf2c0`);
  }
  if (kind !== 'pci') return { kind, name };
  const [, domain = '0000:', rest] =
    /^([\da-f]{4}:)?([\da-f]{2}:[\da-f]{2}\.[0-7])$/i.exec(name) ?? [];
  if (rest !== undefined) return { kind, name: (domain + rest).toLowerCase() };
  throw new InputError(`${quote(name)} is no PCI address; write it like 0000:03:00.0`);
}

export function parseOutputQueue(text: string): number {
  return parseInteger(text, 0, LAST_QUEUE);
}

export function describeRed(values: NetfpgaRedValues): string {
  return (describeQueue({ discipline: netfpgaRed.name, values }) as string).slice(
    netfpgaRed.name.length + 1,
  );
}

/** Reads the parameters of netfpga-red. A spec of only `on`, `off` and `limit` keeps the others. */
export function parseRedSpec(spec: QueueSpec): RedSpec {
  if (typeof spec !== 'string') return parseFullSpec({ ...spec, discipline: netfpgaRed.name });
  const words = spec
    .trim()
    .toLowerCase()
    .replace(/^(netfpga-)?red\b/, 'on')
    .replace(/^droptail\b/, 'off')
    .split(/\s+/);
  const switches = words.filter((word) => word === 'on' || word === 'off');
  const rest = words.filter((word) => word !== '' && !switches.includes(word as 'on'));
  const isOn = switches.length === 0 ? undefined : !switches.includes('off');
  const isNamed = /^\s*(netfpga-)?red\b/i.test(spec);
  if (isNamed || (rest.length > 0 && !(rest.length === 2 && rest[0] === 'limit'))) {
    return parseFullSpec([netfpgaRed.name, ...rest, ...(isOn === false ? ['off'] : [])].join(' '));
  }
  if (isOn === undefined && rest.length === 0) {
    throw new InputError('the spec is empty; write it like "min 6p max 12p", "limit 36p" or "off"');
  }
  const size =
    rest.length === 0
      ? undefined
      : at('limit', () => parseParameter(netfpgaRed.parameters.limit, rest[1]));
  const limit = size === undefined ? undefined : Math.floor((size as { amount: number }).amount);
  const text = [
    ...(isOn === undefined ? [] : [isOn ? 'on' : 'off']),
    ...(limit ? [`limit ${limit}p`] : []),
  ];
  return { isOn, limit, text: text.join(' ') };
}

function parseFullSpec(spec: QueueSpec): RedSpec {
  const values = parseQueueSpec(spec, BOARD_LINK).values as NetfpgaRedValues;
  const red = toRegisters(values);
  return { red, limit: red.limit, text: describeRed(values) };
}

export const netfpgaSchema = mapping({
  board: scalar(parseBoard, 'The board, as pci:ADDRESS, ioctl:IFNAME or file:PATH (board)'),
  map: scalar(
    String,
    "The build's generated reg_defines file. It is a .h, .py or .pm file of up to 4 MB (path; default: the reference router's addresses)",
  ).optional(),
  red: z
    .record(z.string(), queueSpecSchema, {
      error: 'expected output queues and their specs, as in "0: min 6p max 12p"',
    })
    .optional(),
});

export function parseNetfpga(input: unknown, resolveAt: ResolveAt): NetfpgaSettings {
  const { board, map, red = {} } = validate(netfpgaSchema, input);
  const specs = Object.entries(red).map(([queue, spec]) =>
    under(['red', queue], () => [parseOutputQueue(queue), parseRedSpec(spec)] as const),
  );
  return {
    board: board.kind === 'file' ? { ...board, name: resolveAt(board.name, ['board']) } : board,
    map: map && resolveAt(map, ['map']),
    red: Object.fromEntries(specs),
  };
}

export function describeNetfpga({ board, map, red }: NetfpgaSettings): Mapping {
  const specs = Object.entries(red).map(([queue, { text }]) => [queue, text] as const);
  return {
    board: `${board.kind}:${board.name}`,
    ...(map && { map }),
    red: Object.fromEntries(specs),
  };
}
