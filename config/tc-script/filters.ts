// Turns a u32 or flower filter into a match.
import { InputError, quote } from '../../base/input-error.js';
import type { Match, Prefix, Range } from '../../disciplines/api/match.js';
import { formatAddress, parsePrefix } from '../addresses.js';
import { contains, covers } from '../path-warnings.js';
import { MAX_ALTERNATIVES, parseProtocol } from '../schema/match-schema.js';
import { parseInteger } from '../units.js';
import { parseId, type Filter } from './devices.js';
import type { Diagnostics } from './diagnostics.js';
import { OptionReader } from './option-reader.js';

type Fields = { -readonly [Field in keyof Match]: Match[Field] };

/** Some packets, and the class that they go to. */
export interface Route {
  readonly line: number;
  readonly match: Match;
  readonly classId: string;
}

const EVERY_ADDRESS: Partial<Record<string, string>> = {
  ip: '0.0.0.0/0',
  ipv4: '0.0.0.0/0',
  ipv6: '::/0',
};
/** Where a listing's u32 key lies in an IPv4 packet without options: its word, its shift and its width. */
const RAW_FIELDS = [
  { name: 'tos', offset: 0, shift: 16, bits: 8 },
  { name: 'protocol', offset: 8, shift: 16, bits: 8 },
  { name: 'src', offset: 12, shift: 0, bits: 32 },
  { name: 'dst', offset: 16, shift: 0, bits: 32 },
  { name: 'sport', offset: 20, shift: 16, bits: 16 },
  { name: 'dport', offset: 20, shift: 0, bits: 16 },
];
/** These words of a listing do not affect what a filter matches. Each has this many values after it. */
const LISTED: Partial<Record<string, number>> = {
  ...{ chain: 1, fh: 1, order: 1, key: 0, ht: 1, bkt: 1, handle: 1, terminal: 0 },
  ...{ not_in_hw: 0, in_hw: 0, in_hw_count: 1, skip_hw: 0, skip_sw: 0 },
};

const single = (value: number): Range[] => [{ low: value, high: value }];
const hex = (text: string, bits: number): number =>
  parseInteger(`0x${text.replace(/^0x/i, '')}`, 0, 2 ** bits - 1);

/** Lists the values from `first` and below `count` that agree with `value` under the mask. */
function rangesUnder(value: number, mask: number, first: number, count: number): Range[] {
  const ranges: { low: number; high: number }[] = [];
  for (let each = first; each < count; each++) {
    if (((each ^ value) & mask) !== 0) continue;
    const last = ranges.at(-1);
    if (last?.high === each - 1) last.high = each;
    else ranges.push({ low: each, high: each });
  }
  if (ranges.length > 0 && ranges.length <= MAX_ALTERNATIVES) return ranges;
  throw new InputError('its mask picks values that a match cannot list');
}

class FilterReader {
  readonly fields: Fields = {};
  classId?: string;
  looksAtEcn = false;
  private readonly reader: OptionReader;

  constructor(
    options: readonly string[],
    private protocol: string,
  ) {
    // With -s, a listing has counts in brackets.
    const withoutCounts = options.join(' ').replace(/\([^)]*\)/g, ' ');
    this.reader = new OptionReader(withoutCounts.split(' ').filter(Boolean));
    for (let word; (word = this.reader.next()) !== undefined;) this.read(word);
    const every = EVERY_ADDRESS[this.protocol];
    if (every === undefined && this.protocol !== 'all') {
      throw new InputError(`a filter for the protocol ${quote(this.protocol)} is not implemented`);
    }
    if (every && !this.fields.src && !this.fields.dst) this.fields.dst = [parsePrefix(every)];
  }

  private read(word: string): void {
    const { reader } = this;
    if (/^\*?(flowid|classid)$/.test(word)) this.classId = parseId(reader.value());
    else if (word === 'match') this.readU32(reader.value());
    else if (word === 'eth_type') this.protocol = reader.value();
    else if (word === 'src_ip' || word === 'dst_ip')
      this.set(word.slice(0, 3) as 'src', [parsePrefix(reader.value())]);
    else if (word === 'ip_proto') {
      const name = reader.value();
      this.set('proto', single(/^(0x)?[\da-f]+$/.test(name) ? hex(name, 8) : parseProtocol(name)));
    } else if (word === 'src_port' || word === 'dst_port') {
      const [low, high = low] = reader
        .value()
        .split('-')
        .map((port) => parseInteger(port, 1, 65535));
      this.set(word === 'src_port' ? 'sport' : 'dport', [{ low, high }]);
    } else if (word === 'ip_tos') {
      const [value, mask = 'ff'] = reader.value().split('/');
      this.setNumber(
        'tos',
        /^\d+$/.test(value) ? parseInteger(value, 0, 255) : hex(value, 8),
        hex(mask, 8),
      );
    } else if (Object.hasOwn(LISTED, word)) {
      if (LISTED[word] === 1) reader.value();
    } else throw new InputError(`the filter's ${quote(word)} is not implemented`);
  }

  private readU32(selector: string): void {
    const { reader } = this;
    if (selector.includes('/')) {
      const [value, mask] = selector.split('/').map((part) => hex(part, 32));
      return this.readRaw(value, mask, reader.oneOf('at') ? Number(reader.value()) : 0);
    }
    if (/^u(8|16|32)$/.test(selector)) {
      const bits = Number(selector.slice(1));
      const [value, mask] = [
        parseInteger(reader.value(), 0, 2 ** bits - 1),
        hex(reader.value(), bits),
      ];
      const offset = reader.oneOf('at') ? Number(reader.value()) : 0;
      const scale = 2 ** (32 - bits - 8 * (offset % 4));
      return this.readRaw(value * scale, mask * scale, offset - (offset % 4));
    }
    const name = reader.value().replace(/^(dsfield|precedence|priority)$/, 'tos');
    const field = RAW_FIELDS.find((each) => each.name === name);
    if (!/^ip6?$/.test(selector) || field === undefined) {
      throw new InputError(`"match ${selector} ${name}" is not implemented`);
    }
    if (field.bits < 32) {
      const value = parseInteger(reader.value(), 0, 2 ** field.bits - 1);
      return this.setNumber(name, value, hex(reader.value(), field.bits));
    }
    const every = selector === 'ip' ? '0.0.0.0/0' : '::/0';
    this.set(name as 'src', [
      parsePrefix(reader.value().replace(/^(any|all|default|0\/0)$/, every)),
    ]);
  }

  private readRaw(value: number, mask: number, offset: number): void {
    let unread = mask;
    for (const { name, shift, bits } of RAW_FIELDS.filter((each) => each.offset === offset)) {
      const [ownValue, ownMask] = [value, mask].map(
        (word) => Math.floor(word / 2 ** shift) % 2 ** bits,
      );
      const length = Math.clz32(~ownMask);
      const isNoPrefix = bits === 32 && ownMask !== 2 ** 32 - 2 ** (32 - length);
      if (ownMask === 0 || this.protocol === 'ipv6' || isNoPrefix) continue;
      unread -= ownMask * 2 ** shift;
      const address = formatAddress({ ipVersion: 4, address: [ownValue] });
      if (bits < 32) this.setNumber(name, ownValue, ownMask);
      else this.set(name as 'src', [parsePrefix(`${address}/${length}`)]);
    }
    if (unread !== 0) throw new InputError(`a match on the bytes at ${offset} is not implemented`);
  }

  private setNumber(name: string, value: number, mask: number): void {
    if (name === 'protocol') return this.set('proto', rangesUnder(value, mask, 0, 256));
    if (name !== 'tos') return this.set(name as 'sport', rangesUnder(value, mask, 1, 65536));
    if ((value & mask & 3) !== 0)
      throw new InputError('a match on the ECN bits is not implemented');
    this.looksAtEcn ||= (mask & 3) !== 0;
    this.set('dscp', rangesUnder(value >> 2, mask >> 2, 0, 64));
  }

  private set<Field extends keyof Match>(field: Field, values: Match[Field]): void {
    if (this.fields[field])
      throw new InputError(`it matches ${field} twice, which is not implemented`);
    this.fields[field] = values;
  }
}

/** Returns undefined for the lines of a listing that are only headings of a filter. */
export function readFilter({ line, command }: Filter, diagnostics: Diagnostics): Route | undefined {
  const { kind = '', options, places, verb } = command;
  if (!['u32', 'flower', 'matchall'].includes(kind)) {
    throw new InputError(
      `a ${kind} filter is not implemented; match on addresses, ports or the DSCP, with u32 or flower`,
    );
  }
  const isHeading = !options.some((word) => word === 'match' || /(flow|class)id$/.test(word));
  if (verb === undefined && isHeading) return undefined;
  const leavesRootTable = (word: string, at: number): boolean =>
    (word === 'ht' && verb !== undefined && !/^800:*$/.test(options[at + 1])) ||
    (word === 'chain' && options[at + 1] !== '0');
  if (options.some(leavesRootTable) || Number(places.chain)) {
    throw new InputError('hash tables and chains of filters are not implemented');
  }
  const protocol = places.protocol?.toLowerCase() ?? 'all';
  const { fields, classId, looksAtEcn } = new FilterReader(options, protocol);
  if (looksAtEcn)
    diagnostics.warn(
      line,
      "the filter's mask covers the ECN bits, so in Linux it misses packets that use ECN; the match does not",
    );
  if (classId === undefined) throw new InputError('the filter names no class; add a flowid');
  return { line, match: fields, classId };
}

const FIELDS = ['src', 'dst', 'proto', 'sport', 'dport', 'dscp'] as const;

function areDisjoint(a: Match, b: Match): boolean {
  const overlap = (x: Range | Prefix, y: Range | Prefix): boolean => {
    if ('low' in x && 'low' in y) return x.low <= y.high && y.low <= x.high;
    return contains(x as Prefix, y as Prefix) || contains(y as Prefix, x as Prefix);
  };
  return FIELDS.some((field) => a[field]?.every((x) => b[field]?.every((y) => !overlap(x, y))));
}

/** Drops routes that can never match, and merges those to one class that differ in only one field. */
export function simplify(routes: readonly Route[]): Route[] {
  const kept: Route[] = [];
  for (const route of routes) {
    const { match, classId } = route;
    if (kept.some((earlier) => covers(earlier.match, match))) continue;
    const barrier = kept.findLastIndex(
      (each) => each.classId !== classId && !areDisjoint(each.match, match),
    );
    const differing = (other: Match): (typeof FIELDS)[number][] =>
      FIELDS.filter((field) => JSON.stringify(other[field]) !== JSON.stringify(match[field]));
    const at = kept.findIndex((each, index) => {
      if (index <= barrier || each.classId !== classId) return false;
      const [field, ...more] = differing(each.match);
      const count = (each.match[field]?.length ?? Infinity) + (match[field]?.length ?? Infinity);
      return more.length === 0 && count <= MAX_ALTERNATIVES;
    });
    if (at < 0) kept.push(route);
    else {
      const [field] = differing(kept[at].match);
      const values = [...(kept[at].match[field] ?? []), ...(match[field] ?? [])];
      kept[at] = { ...kept[at], match: { ...match, [field]: values } };
    }
  }
  // The last route takes every packet, so those just before it that go to the same class are needless.
  while (kept.at(-2)?.classId === kept[kept.length - 1].classId) kept.splice(-2, 1);
  return kept;
}
