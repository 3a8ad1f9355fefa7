import { ACK, ACK_KIND } from '../disciplines/api/acks.js';
import type { Headers } from './headers.js';
import { TCP, TCP_BYTES, TCP_FLAG, TCP_OPTION } from './protocols.js';

const ALL_FLAGS = 0xfff;
/** AE, CWR and ECE. */
const ECN_FLAGS = 0x1c0;
const TIMESTAMPS_BYTES = 10;
const SACK_BLOCK_BYTES = 8;

/** Fills the record that starts at `at` from the frame that `headers` has just parsed. */
export function recordAck(
  headers: Headers | undefined,
  hasPayload: boolean,
  acks: Int32Array,
  at: number,
): void {
  acks[at + ACK.kind] = ACK_KIND.none;
  acks[at + ACK.ecnFlags] = acks[at + ACK.hasTimestamps] = acks[at + ACK.sackBlocks] = 0;
  if (headers?.protocol !== TCP || headers.payloadOffset === 0) return;
  const flags = headers.uint16(headers.transportOffset + 12) & ALL_FLAGS;
  acks[at + ACK.ecnFlags] = flags & ECN_FLAGS;
  if (!headers.hasAck || flags & TCP_FLAG.syn) return;
  acks[at + ACK.number] = headers.ack;
  const isPure =
    recordOptions(headers, acks, at) && !hasPayload && (flags & ~ECN_FLAGS) === TCP_FLAG.ack;
  acks[at + ACK.kind] = isPure ? ACK_KIND.pure : ACK_KIND.other;
}

/** Returns false if an option is unknown, repeated or malformed. */
function recordOptions(headers: Headers, acks: Int32Array, at: number): boolean {
  const end = headers.payloadOffset;
  let areKnown = true;
  for (let offset = headers.transportOffset + TCP_BYTES; offset < end;) {
    const kind = headers.uint8(offset);
    if (kind === TCP_OPTION.end) break;
    if (kind === TCP_OPTION.padding) {
      offset++;
      continue;
    }
    const bytes = offset + 1 < end ? headers.uint8(offset + 1) : 0;
    if (bytes < 2 || offset + bytes > end) return false;
    if (
      kind === TCP_OPTION.timestamps &&
      bytes === TIMESTAMPS_BYTES &&
      acks[at + ACK.hasTimestamps] === 0
    ) {
      acks[at + ACK.hasTimestamps] = 1;
      acks[at + ACK.timestamp] = headers.int32(offset + 2);
      acks[at + ACK.echoedTimestamp] = headers.int32(offset + 6);
    } else if (
      kind === TCP_OPTION.sack &&
      bytes % SACK_BLOCK_BYTES === 2 &&
      acks[at + ACK.sackBlocks] === 0
    ) {
      const blocks = (acks[at + ACK.sackBlocks] = (bytes / SACK_BLOCK_BYTES) | 0);
      for (let edge = 0; edge < 2 * blocks; edge++) {
        acks[at + ACK.sackEdges + edge] = headers.int32(offset + 2 + 4 * edge);
      }
    } else if (kind !== TCP_OPTION.md5) {
      areKnown = false;
    }
    offset += bytes;
  }
  return areKnown;
}
