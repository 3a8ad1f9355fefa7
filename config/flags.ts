import type { KeyPath } from '../base/input-error.js';
import { isMapping, valueAt, type Mapping } from './mapping.js';
import { DIRECTIONS, FRAMINGS, type Direction } from './schema/link-schema.js';
import { QUANTITY_OF, valueRolesIn, withoutRoles, type ValueRole } from './traces/roles.js';

/** A command-line flag, and the config keys that it overrides. */
export interface Flag {
  readonly name: string;
  readonly argument: string;
  readonly help: string;
  readonly keys: readonly string[];
}

function flag(name: string, argument: string, help: string, ...keys: string[]): Flag {
  return { name, argument, help, keys };
}

function oneWay(name: string, argument: string, help: string): Flag[] {
  return [
    flag(name, argument, `forward: ${help}`, `forward.${name}`),
    flag(`reverse-${name}`, argument, 'the same, in reverse', `reverse.${name}`),
  ];
}

/** Where two flags set one key, the later in this list wins. */
export const LINK_FLAGS: readonly Flag[] = [
  ...oneWay('rate', 'rate', 'link rate, such as 10mbit (default: unlimited)'),
  ...oneWay('queue', 'spec', 'queue, such as "red limit 60p" (default: droptail)'),
  ...oneWay('loss', 'probability', 'random loss such as 0.1%, or "gemodel 1% 25%"'),
  ...oneWay('trace', 'file', 'a Mahimahi trace, or a table of rates, delays or losses'),
  ...oneWay(
    'trace-columns',
    'roles',
    "that table's columns, such as time=1:s,rate=2:mbit,delay=3:ms",
  ),
  ...oneWay('jitter', 'time', 'variation of the delay; add "normal" or "reorder" if you wish'),
  ...oneWay('reorder', 'probability', 'packets that skip the delay'),
  ...oneWay('duplicate', 'probability', 'packets that are copied'),
  ...oneWay('overtake', 'on|off', 'let packets pass others when the delay falls'),
  flag('delay', 'time', 'one-way delay in both directions', 'forward.delay', 'reverse.delay'),
  flag('reverse-delay', 'time', 'a different delay in reverse', 'reverse.delay'),
  flag(
    'framing',
    'framing',
    `what a packet costs on the link: ${FRAMINGS.join(', ')}`,
    'forward.framing',
    'reverse.framing',
  ),
];

export const HOP_FLAG = flag('hop', 'n', 'the hop to change, if the path has hops');

export const PORT_FLAGS: readonly Flag[] = [
  flag('left', 'port', 'where forward frames arrive: raw:IFNAME or tap:IFNAME', 'ports.left'),
  flag('right', 'port', 'where they leave', 'ports.right'),
];
export const SEED_FLAG = flag('seed', 'n', 'seed of every random choice (default: 1)', 'seed');

export const DAEMON_FLAGS: readonly Flag[] = [
  flag('egress', 'ifname', 'shape what this machine sends out of it', 'ports.egress'),
  flag('reverse-egress', 'ifname', 'the same, for the reverse link', 'ports.reverse-egress'),
  ...PORT_FLAGS,
  ...LINK_FLAGS,
  SEED_FLAG,
  flag(
    'metrics',
    'host:port',
    'where to serve /metrics and /readyz, or off (default: 127.0.0.1:10471)',
    'metrics.listen',
  ),
  flag('control', 'path', 'the socket for status, top and set, or off', 'control'),
  flag('capture', 'file', "write pcapng, with each packet's outcome", 'capture.file'),
  flag('capture-bytes', 'n', 'keep only the start of each packet', 'capture.bytes'),
];

/** The text given for each flag, by the flag's name. */
export type FlagValues = Readonly<Record<string, string | undefined>>;

/** A copy of `content` with `value` at `path`. */
export function withValue(content: unknown, [key, ...rest]: KeyPath, value: unknown): Mapping {
  const parent = isMapping(content) ? content : {};
  return { ...parent, [key]: rest.length === 0 ? value : withValue(parent[key], rest, value) };
}

/** A flag for one of these ports removes the config file's conflicting ports. */
const EGRESS_KEYS = ['egress', 'reverse-egress'];
const CONFLICTING_PORTS = { egress: ['left', 'right'], left: EGRESS_KEYS, right: EGRESS_KEYS };

/** Flags win over the file: `--trace` removes the values that it sets, and `--rate` a trace's rate. */
function withoutTraceConflicts(content: Mapping, way: Direction, values: FlagValues): Mapping {
  const isFlagged = (...path: string[]): boolean => flagFor(path, values) !== undefined;
  const remove = (...path: string[]): unknown => (content = withValue(content, path, undefined));
  const waysOf = (role: ValueRole): readonly Direction[] => (role === 'rtt' ? DIRECTIONS : [way]);
  if (isFlagged(way, 'trace') || isFlagged(way, 'trace-columns')) {
    // The file's columns described another table, whose units may differ.
    remove(way, 'trace-columns');
    const flagged = values[way === 'reverse' ? 'reverse-trace-columns' : 'trace-columns'];
    for (const role of valueRolesIn(flagged)) {
      for (const each of waysOf(role)) remove(each, QUANTITY_OF[role]);
    }
    return content;
  }
  const columns = valueAt(content, way, 'trace-columns');
  const overridden = valueRolesIn(columns).filter((role) => isFlagged(way, QUANTITY_OF[role]));
  if (overridden.length === 0) return content;
  const rest = withoutRoles(columns, overridden);
  if (rest === undefined) remove(way, 'trace');
  // The period and means that `aqmd check` printed are for the old columns, so only the path is kept.
  else if (valueAt(content, way, 'trace', 'period')) {
    content = withValue(content, [way, 'trace'], valueAt(content, way, 'trace', 'file'));
  }
  return withValue(content, [way, 'trace-columns'], rest);
}

export function applyFlags(content: Mapping, values: FlagValues): Mapping {
  // A flag would overwrite a link that is not a mapping, and so hide the mistake from the parser.
  const malformed = DIRECTIONS.filter((direction) => !isMapping(content[direction] ?? {}));
  const kept = Object.fromEntries(malformed.map((direction) => [direction, content[direction]]));
  for (const [key, others] of Object.entries(CONFLICTING_PORTS)) {
    if (!flagFor(['ports', key], values)) continue;
    for (const other of others) content = withValue(content, ['ports', other], undefined);
  }
  for (const way of DIRECTIONS) content = withoutTraceConflicts(content, way, values);
  for (const { name, keys } of DAEMON_FLAGS) {
    if (values[name] === undefined) continue;
    for (const key of keys) content = withValue(content, key.split('.'), values[name]);
  }
  return { ...content, ...kept };
}

/** The flag that set the value at `path`; with no `values`, the flag that could set it. */
export function flagFor(path: KeyPath, values?: FlagValues): string | undefined {
  const found = DAEMON_FLAGS.findLast(
    ({ name, keys }) =>
      (values === undefined || values[name] !== undefined) &&
      keys.some((key) => `${path.join('.')}.`.startsWith(`${key}.`)),
  );
  return found && `--${found.name}`;
}
