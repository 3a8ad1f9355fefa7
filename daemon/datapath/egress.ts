import { NO_PACKET, type Packet } from '../../disciplines/api/packets.js';
import { Assembler, SCRATCH_BYTES } from '../../frames/assembler.js';
import * as protocols from '../../frames/protocols.js';
import type { Path } from '../../path/path.js';
import * as addon from '../native.js';
import { createRingCounts, NEEDS_ONE_THREAD, SENDS_SINGLY } from '../ports/ring-counts.js';
import { BATCHES_PER_PORT, scratchOf, type BatchMemory } from './batch-memory.js';
import { Batch, SendResults } from './send-results.js';

const { BATCH, OUTGOING_WORDS, HEADER_OFFSET, HEADER_LENGTH, BODY_OFFSET, BODY_LENGTH } = addon;
const { HANDED_BATCHES, NEEDS_RING, NOW_NS, SENT_NS } = addon;
const { ETHERNET_BYTES, ETHERTYPE, MAC_ADDRESSES_BYTES, VLAN_TAG_BYTES } = protocols;
const TAGGED_BYTES = ETHERNET_BYTES + VLAN_TAG_BYTES;
/** For ACKs and other small frames, the sender thread would only take a core from their source. */
const LEAST_HANDED_BYTES = BATCH * 512;

/**
 * Sends the packets that are due. Consecutive segments of a super-frame leave as a super-frame
 * again. A full batch means a backlog, so it goes to the port's sender thread while we prepare the
 * next.
 */
export class Egress {
  /** The sleeper reads this, and clears it. */
  recentPackets = 0;
  /** The outgoing port's MTU; 0 while it is not known. */
  mtuBytes = 0;
  hasSender = false;
  /** How many batches the sender thread holds. Their packets count as in flight. */
  handedBatches = 0;
  readonly results: SendResults;
  private readonly assembler: Assembler;
  /** A ring: those that the sender holds, from the oldest, and then the one to fill. */
  private readonly batches: readonly Batch[];
  private oldest = 0;
  /** How many batches the sender already held at the last `takeBackOld`. */
  private oldBatches = 0;
  private isSenderLast = false;

  constructor(
    private readonly native: addon.BatchCalls,
    private readonly side: number,
    private readonly memory: BatchMemory,
    private readonly path: Path,
    private readonly counts: Float64Array = createRingCounts(),
  ) {
    this.results = new SendResults(memory, path, counts);
    this.assembler = new Assembler(memory.frames);
    this.batches = Array.from(
      { length: BATCHES_PER_PORT },
      (_, index) => new Batch(scratchOf(side, index)),
    );
  }

  sendDue(): void {
    const { path } = this;
    while (this.takeBack(0));
    let batch = this.emptyBatch();
    let previous = NO_PACKET;
    for (let packet = path.takeDue(); packet !== NO_PACKET; packet = path.takeDue()) {
      if (previous !== NO_PACKET && this.continues(previous, packet, batch)) {
        path.packets.next[previous] = packet;
        batch.runLength[batch.rows - 1]++;
      } else {
        if (batch.rows === BATCH) {
          this.send(batch);
          batch = this.emptyBatch();
        }
        batch.firstPacket[batch.rows] = packet;
        batch.runLength[batch.rows++] = 1;
      }
      previous = packet;
      this.recentPackets++;
    }
    if (batch.rows > 0) this.send(batch);
  }

  /** Counts the sender's oldest batch. Returns whether there was one to count. */
  takeBack(waits: 0 | 1): boolean {
    if (this.handedBatches === 0 || this.native.takeBackBatch(this.side, waits) === 0) return false;
    this.results.close(this.batches[this.oldest]);
    this.oldest = (this.oldest + 1) % BATCHES_PER_PORT;
    this.handedBatches--;
    if (this.oldBatches > 0) this.oldBatches--;
    return true;
  }

  /** Waits for the batches that were out at the last call, so that the counters never lag by more. */
  takeBackOld(): void {
    while (this.oldBatches > 0) this.takeBack(1);
    this.oldBatches = this.handedBatches;
  }

  takeBackAll(): void {
    while (this.takeBack(1));
  }

  private emptyBatch(): Batch {
    const batch = this.batches[(this.oldest + this.handedBatches) % BATCHES_PER_PORT];
    batch.rows = 0;
    return batch;
  }

  private continues(previous: Packet, packet: Packet, batch: Batch): boolean {
    const { frame, segment, ecn, dscp } = this.path.packets;
    return (
      frame[packet] === frame[previous] &&
      segment[packet] === segment[previous] + 1 &&
      ecn[packet] === ecn[previous] &&
      dscp[packet] === dscp[previous] &&
      batch.runLength[batch.rows - 1] < this.memory.frames.longestRun[frame[packet]] &&
      this.counts[SENDS_SINGLY] === 0 &&
      this.fitsMtu(previous)
    );
  }

  /**
   * As on a Linux bridge, an outer VLAN tag and 4 more bytes of tags or labels may exceed the MTU.
   * The kernel checks no super-frame, so longer packets go alone, for it to refuse.
   */
  private fitsMtu(packet: Packet): boolean {
    const { bytes, ipBytes } = this.path.packets;
    const { mtuBytes } = this;
    if (mtuBytes === 0) return true;
    if (ipBytes[packet] > mtuBytes) return false;
    const extraBytes = bytes[packet] - mtuBytes - TAGGED_BYTES;
    if (extraBytes <= 0) return true;
    const type = this.outerEtherType(packet);
    return extraBytes <= VLAN_TAG_BYTES && (type === ETHERTYPE.vlan || type === ETHERTYPE.qinq);
  }

  /** Whether it fits, though a packet socket would refuse it: that allows only one 802.1Q tag more. */
  private needsRing(packet: Packet): boolean {
    const extraBytes = this.path.packets.bytes[packet] - this.mtuBytes - ETHERNET_BYTES;
    if (extraBytes <= 0 || this.mtuBytes === 0 || !this.fitsMtu(packet)) return false;
    return extraBytes > VLAN_TAG_BYTES || this.outerEtherType(packet) !== ETHERTYPE.vlan;
  }

  private outerEtherType(packet: Packet): number {
    const { view, start } = this.memory.frames;
    return view.getUint16(start[this.path.packets.frame[packet]] + MAC_ADDRESSES_BYTES);
  }

  private send(batch: Batch): void {
    const { native, results } = this;
    const { timing } = this.memory;
    // This comes first, since taking a batch back overwrites the rows in `outgoing`.
    if (this.handedBatches === HANDED_BATCHES) this.takeBack(1);
    let bytes = 0;
    for (let row = 0; row < batch.rows; row++) bytes += this.describe(batch, row);
    results.open(batch);
    const isBacklog = batch.rows === BATCH && bytes >= LEAST_HANDED_BYTES;
    const mayHandOver = this.hasSender && this.counts[NEEDS_ONE_THREAD] === 0;
    if ((isBacklog && mayHandOver) || this.mustFollowSender()) {
      native.handOverBatch(this.side, batch.rows, this.isSenderLast ? 0 : 1);
      this.handedBatches++;
      this.isSenderLast = true;
      return;
    }
    this.isSenderLast = false;
    native.readClock();
    timing[SENT_NS] = timing[NOW_NS];
    native.sendBatch(this.side, batch.rows);
    results.close(batch);
  }

  /**
   * Linux may give each processor its own queue on a NIC. So, as TCP does, we change threads only
   * when none of the other thread's frames is left to be overtaken.
   */
  private mustFollowSender(): boolean {
    if (this.handedBatches > 0) return true;
    return this.isSenderLast && this.native.hasUnsentFrames(this.side) === 1;
  }

  /** Returns the row's length in bytes. */
  private describe(batch: Batch, row: number): number {
    const { assembler } = this;
    const { frame, segment, dscp, ecn } = this.path.packets;
    const packet = batch.firstPacket[row];
    const trafficClass = ((dscp[packet] << 2) | ecn[packet]) & 0xff;
    const scratch = batch.scratch + row * SCRATCH_BYTES;
    assembler.assemble(frame[packet], segment[packet], batch.runLength[row], trafficClass, scratch);
    const { outgoing } = this.memory;
    outgoing[row * OUTGOING_WORDS + HEADER_OFFSET] = assembler.headerOffset;
    outgoing[row * OUTGOING_WORDS + HEADER_LENGTH] = assembler.headerLength;
    outgoing[row * OUTGOING_WORDS + BODY_OFFSET] = assembler.bodyOffset;
    outgoing[row * OUTGOING_WORDS + BODY_LENGTH] = assembler.bodyLength;
    outgoing[row * OUTGOING_WORDS + NEEDS_RING] =
      batch.runLength[row] === 1 && this.needsRing(packet) ? 1 : 0;
    return assembler.headerLength + assembler.bodyLength;
  }
}
