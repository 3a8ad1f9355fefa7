import {
  KEY_DESTINATION,
  KEY_PORTS,
  KEY_PROTOCOL,
  KEY_SOURCE,
  KEY_VLAN,
  KEY_WORDS,
} from './flow-key.js';

export interface Prefix {
  readonly ipVersion: number;
  /** Four signed 32-bit words each, as in a flow key. */
  readonly address: readonly number[];
  readonly mask: readonly number[];
}

export interface Range {
  readonly low: number;
  readonly high: number;
}

/** A packet matches when every field that is present holds one of the listed values. */
export interface Match {
  readonly src?: readonly Prefix[];
  readonly dst?: readonly Prefix[];
  readonly proto?: readonly Range[];
  readonly sport?: readonly Range[];
  readonly dport?: readonly Range[];
  readonly dscp?: readonly Range[];
  readonly vlan?: readonly Range[];
}

export interface Rule {
  readonly match: Match;
  /** Added after the link. */
  readonly delayNs: number;
  /** The rate that each matching flow is promised; 0 for none. */
  readonly profileBps: number;
  /** All matching flows draw on one profile. */
  readonly isShared: boolean;
}

/** Returns the index of the first entry that matches a flow's packet, or -1. */
export function firstMatch(
  entries: readonly { readonly match: Match }[],
  keys: Int32Array,
  flow: number,
  dscp: number,
): number {
  for (let index = 0; index < entries.length; index++) {
    if (matches(entries[index].match, keys, flow * KEY_WORDS, dscp)) return index;
  }
  return -1;
}

/** `key` is where the flow's key begins in `keys`. */
export function matches(match: Match, keys: Int32Array, key: number, dscp: number): boolean {
  const ipVersion = keys[key + KEY_PROTOCOL] >>> 16;
  const isIp = ipVersion !== 0;
  return (
    inRanges(match.dport, keys[key + KEY_PORTS] & 0xffff) &&
    inRanges(match.sport, keys[key + KEY_PORTS] >>> 16) &&
    inRanges(match.proto, isIp ? keys[key + KEY_PROTOCOL] & 0xffff : -1) &&
    inRanges(match.dscp, isIp ? dscp : -1) &&
    inRanges(match.vlan, (keys[key + KEY_VLAN] & 0xffff) - 1) &&
    inPrefixes(match.src, ipVersion, keys, key + KEY_SOURCE) &&
    inPrefixes(match.dst, ipVersion, keys, key + KEY_DESTINATION)
  );
}

function inRanges(ranges: readonly Range[] | undefined, value: number): boolean {
  if (ranges === undefined) return true;
  for (let index = 0; index < ranges.length; index++) {
    if (value >= ranges[index].low && value <= ranges[index].high) return true;
  }
  return false;
}

function inPrefixes(
  prefixes: readonly Prefix[] | undefined,
  ipVersion: number,
  keys: Int32Array,
  start: number,
): boolean {
  if (prefixes === undefined) return true;
  for (let index = 0; index < prefixes.length; index++) {
    const { address, mask } = prefixes[index];
    let difference = prefixes[index].ipVersion ^ ipVersion;
    for (let word = 0; word < 4; word++) {
      difference |= (keys[start + word] ^ address[word]) & mask[word];
    }
    if (difference === 0) return true;
  }
  return false;
}
