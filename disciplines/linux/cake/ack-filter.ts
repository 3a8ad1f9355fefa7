import { ACK, ACK_KIND, ACK_WORDS } from '../../api/acks.js';
import { OVERFLOW_FLOW } from '../../api/flow-key.js';
import { NO_PACKET, type Packet, type Packets } from '../../api/packets.js';

/** Bounds the work for one arrival, however long its queue is. */
const MOST_EXAMINED = 1024;

/** Sequence numbers and timestamps wrap. */
function isAfter(a: number, b: number): boolean {
  return ((a - b) | 0) > 0;
}

/** Finds a queued TCP ACK that tells its sender nothing which a new one does not. */
export class AckFilter {
  /** With this, a queue that holds only data need not be searched. */
  private readonly mayHoldPureAcks: Uint8Array;

  constructor(
    private readonly isAggressive: boolean,
    queues: number,
    private readonly acks: Int32Array,
    private readonly packets: Packets,
  ) {
    this.mayHoldPureAcks = new Uint8Array(queues);
  }

  /**
   * Returns the packet to drop, if any, now that `newest` has joined the queue. The careful filter
   * leaves one redundant ACK besides the newest, and the aggressive one need not.
   */
  findRedundant(queue: number, head: Packet, newest: Packet): Packet {
    const { acks, mayHoldPureAcks } = this;
    const { flow, next } = this.packets;
    const kind = acks[newest * ACK_WORDS + ACK.kind];
    if (kind === ACK_KIND.pure) mayHoldPureAcks[queue] = 1;
    else if (head === newest) mayHoldPureAcks[queue] = 0;
    if (kind === ACK_KIND.none || mayHoldPureAcks[queue] === 0) return NO_PACKET;
    if (flow[newest] === OVERFLOW_FLOW) return NO_PACKET;

    let found = NO_PACKET;
    for (
      let old = head, left = MOST_EXAMINED;
      old !== newest && left > 0;
      old = next[old], left--
    ) {
      if (flow[old] !== flow[newest]) continue;
      // The last ACK before a change in the ECN flags must stay, since it shows where they changed.
      if (found !== NO_PACKET && !this.echoAlike(found, old)) found = NO_PACKET;
      if (!this.supersedes(newest * ACK_WORDS, old * ACK_WORDS)) continue;
      if (found !== NO_PACKET) return found;
      found = old;
    }
    if (found === NO_PACKET || !this.isAggressive) return NO_PACKET;
    return next[found] === newest && this.echoAlike(found, newest) ? found : NO_PACKET;
  }

  private echoAlike(a: Packet, b: Packet): boolean {
    return this.acks[a * ACK_WORDS + ACK.ecnFlags] === this.acks[b * ACK_WORDS + ACK.ecnFlags];
  }

  /** From here on, an ACK is given as the offset of its record in `acks`. */
  private supersedes(later: number, old: number): boolean {
    const { acks } = this;
    if (acks[old + ACK.kind] !== ACK_KIND.pure) return false;
    if (isAfter(acks[old + ACK.number], acks[later + ACK.number])) return false;
    if (!this.coversTimestamps(later, old) || !this.coversSacks(later, old)) return false;
    // A plain duplicate signals a loss or a new window, so it stays.
    const isDuplicate = acks[old + ACK.number] === acks[later + ACK.number];
    return !isDuplicate || this.sackedBytes(later) > this.sackedBytes(old);
  }

  private coversTimestamps(later: number, old: number): boolean {
    const { acks } = this;
    if (acks[old + ACK.hasTimestamps] === 0) return true;
    return (
      acks[later + ACK.hasTimestamps] === 1 &&
      !isAfter(acks[old + ACK.timestamp], acks[later + ACK.timestamp]) &&
      !isAfter(acks[old + ACK.echoedTimestamp], acks[later + ACK.echoedTimestamp])
    );
  }

  private coversSacks(later: number, old: number): boolean {
    const { acks } = this;
    for (let block = 0; block < acks[old + ACK.sackBlocks]; block++) {
      const edges = old + ACK.sackEdges + 2 * block;
      // A first block below the ACK, or within the second, reports a duplicate (RFC 2883).
      if (isAfter(acks[old + ACK.number], acks[edges])) return false;
      if (block === 1 && this.contains(edges, edges - 2)) return false;
      let isCovered = false;
      for (let other = 0; other < acks[later + ACK.sackBlocks]; other++) {
        isCovered ||= this.contains(later + ACK.sackEdges + 2 * other, edges);
      }
      if (!isCovered) return false;
    }
    return true;
  }

  /** Whether one SACK block lies within another. Each is given as the offset of its left edge. */
  private contains(outer: number, inner: number): boolean {
    const { acks } = this;
    return !isAfter(acks[outer], acks[inner]) && !isAfter(acks[inner + 1], acks[outer + 1]);
  }

  private sackedBytes(record: number): number {
    const { acks } = this;
    let bytes = 0;
    for (let block = 0; block < acks[record + ACK.sackBlocks]; block++) {
      const edges = record + ACK.sackEdges + 2 * block;
      bytes = (bytes + acks[edges + 1] - acks[edges]) | 0;
    }
    return bytes;
  }
}
