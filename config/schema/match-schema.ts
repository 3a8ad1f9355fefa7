import { z } from 'zod';
import { InputError, quote, unknownName } from '../../base/input-error.js';
import type { Match, Range } from '../../disciplines/api/match.js';
import { formatPrefix, parsePrefix } from '../addresses.js';
import { parseInteger } from '../units.js';
import { asIssue, mapping, type Scalar } from '../validation.js';

export const MAX_ALTERNATIVES = 64;

type Names = ReadonlyMap<string, number>;

export const PROTOCOL_NAMES: Names = new Map(
  Object.entries({ icmp: 1, tcp: 6, udp: 17, dccp: 33, gre: 47, esp: 50, icmpv6: 58, sctp: 132 }),
);

const DSCP_NAMES: Names = new Map([
  ...Object.entries({ be: 0, default: 0, le: 1, ef: 46 }),
  ...[0, 1, 2, 3, 4, 5, 6, 7].map((level) => [`cs${level}`, 8 * level] as const),
  ...[1, 2, 3, 4].flatMap((afClass) =>
    [1, 2, 3].map((drop) => [`af${afClass}${drop}`, 8 * afClass + 2 * drop] as const),
  ),
]);

function parseNamed(what: string, text: string, names: Names, max: number): number {
  if (/^\s*\d/.test(text)) return parseInteger(text, 0, max);
  const value = names.get(text.trim().toLowerCase());
  if (value === undefined) throw new InputError(unknownName(what, text, [...names.keys()]));
  return value;
}

export const parseDscp = (text: string): number => parseNamed('DSCP', text, DSCP_NAMES, 63);
export const parseProtocol = (text: string): number =>
  parseNamed('protocol', text, PROTOCOL_NAMES, 255);
const parsePort = (text: string): number => parseInteger(text, 1, 65535);
const parseVlan = (text: string): number => parseInteger(text, 0, 4095);

function rangeOf(parse: (text: string) => number): (text: string) => Range {
  return (text) => {
    const [, low = text, high = text] = /^(\w+)\s*-\s*(\w+)$/.exec(text) ?? [];
    const range = { low: parse(low), high: parse(high) };
    if (range.low <= range.high) return range;
    throw new InputError(`${quote(text)} runs backwards; write ${high}-${low}`);
  };
}

/** One value, or a list of which any may match. */
function anyOf<T>(
  parse: (text: string) => T,
  description: string,
): z.ZodOptional<z.ZodType<T[], Scalar | Scalar[]>> {
  const one = z.union([z.string(), z.number()]);
  const error = `expected one value, or a list of 1 to ${MAX_ALTERNATIVES}`;
  return z
    .union([one, z.array(one).min(1, error).max(MAX_ALTERNATIVES, error)], { error })
    .describe(description)
    .transform((value, context) =>
      asIssue(context, () => [value].flat().map((item) => parse(String(item).trim()))),
    )
    .optional();
}

export const matchSchema = mapping({
  src: anyOf(
    parsePrefix,
    'Source address or prefix, such as 10.0.0.1, 10.0.0.0/24 or fd00::/64 (prefix)',
  ),
  dst: anyOf(parsePrefix, 'Destination address or prefix (prefix)'),
  proto: anyOf(
    rangeOf(parseProtocol),
    `IP protocol, by name or number (${[...PROTOCOL_NAMES.keys()].join(', ')}, or 0 to 255)`,
  ),
  sport: anyOf(rangeOf(parsePort), 'Source port, or a range such as 5201-5210 (1 to 65535)'),
  dport: anyOf(rangeOf(parsePort), 'Destination port, or a range such as 5201-5210 (1 to 65535)'),
  dscp: anyOf(rangeOf(parseDscp), 'DSCP, such as ef, af11, cs1 or be (name, or 0 to 63)'),
  vlan: anyOf(rangeOf(parseVlan), 'Outer VLAN id (0 to 4095)'),
}).describe(
  `The packets to take. Every field given must fit, and each takes one value or a list of up to ${MAX_ALTERNATIVES} (mapping; default: all packets)`,
);

/** The inverse of the schema. */
export function describeMatch(match: Match): Record<string, Scalar | Scalar[]> {
  const formatRange = ({ low, high }: Range): Scalar => (low === high ? low : `${low}-${high}`);
  const fields = Object.entries(match) as [string, NonNullable<Match[keyof Match]>][];
  return Object.fromEntries(
    fields.map(([field, items]) => {
      const texts = items.map((item) => ('low' in item ? formatRange(item) : formatPrefix(item)));
      return [field, texts.length === 1 ? texts[0] : texts];
    }),
  );
}
