/** What a packet's TCP header acknowledges is a record of ACK_WORDS words. These are offsets into it. */
export const ACK = {
  kind: 0,
  /** AE, CWR and ECE. */
  ecnFlags: 1,
  number: 2,
  hasTimestamps: 3,
  timestamp: 4,
  echoedTimestamp: 5,
  sackBlocks: 6,
  /** The left and right edge of each of up to four blocks. */
  sackEdges: 7,
} as const;
export const ACK_WORDS = 16;

export const ACK_KIND = {
  /** The packet is not TCP, acknowledges nothing, or is a SYN or a reset. */
  none: 0,
  /** It carries more than its record shows: data, a flag or an option. */
  other: 1,
  /** It is a pure ACK. */
  pure: 2,
} as const;
