import { parseLink } from '../../config/schema/link-schema.js';
import { pathOf } from '../../config/schema/path-schema.js';
import { BatchMemory } from '../../daemon/datapath/batch-memory.js';
import { Lane, type LaneOptions } from '../../daemon/datapath/lane.js';
import * as addon from '../../daemon/native.js';
import { createRingCounts } from '../../daemon/ports/ring-counts.js';
import { VNET_BYTES } from '../../frames/vnet.js';
import { PathReader } from '../../path/counters/path-reader.js';
import { transmit } from './offload.js';

interface Waiting {
  bytes: Buffer;
  stampNs?: number;
  /** Negative for a frame that the kernel cut short. */
  length?: number;
  vlan?: number;
}

/** The real lane between two pretended raw ports. This object stands in for the addon. */
export class FakeLane {
  readonly memory: BatchMemory;
  readonly lane: Lane;
  /** What the far port accepted, each behind its virtio-net header. */
  readonly sent: Buffer[] = [];
  /** For each of those, whether it was to go through the transmit ring. */
  readonly ringFlags: number[] = [];
  readonly batchSizes: number[] = [];
  /** The errno of each coming send; 0 once they run out. */
  readonly sendErrors: number[] = [];
  /** The rows that the sender thread holds. It reads their frames as late as it may. */
  readonly handed: Int32Array[] = [];
  /** Whether it has finished a batch by the time that the lane looks. */
  isSenderDone = () => false;
  /** For each batch that it was given, whether it was to wait for the port's earlier frames. */
  readonly drainFlags: number[] = [];
  hasUnsentFrames = () => 0;
  readonly outgoingCounts = createRingCounts();
  private readonly waiting: Waiting[] = [];
  private readonly side: number;
  private nowNs = 0;

  constructor(
    settings: object = {},
    maxFrames = 1000,
    isFromTap = false,
    more: Partial<LaneOptions> = {},
  ) {
    this.side = more.side ?? 0;
    this.memory = new BatchMemory(1 << 24, maxFrames);
    const options = {
      side: 0,
      isFromTap,
      seed: 1,
      outgoingCounts: this.outgoingCounts,
    };
    this.lane = new Lane(this as any, this.memory, {
      ...options,
      ...more,
      settings: pathOf(parseLink(settings)),
    });
  }

  /** Leaves a frame in the port, for the next `at`. */
  receive(bytes: Buffer, details: Partial<Waiting> = {}) {
    this.waiting.push({ bytes, stampNs: this.nowNs, ...details });
    return this;
  }

  /** Wakes the thread. */
  at(timeNs: number) {
    this.nowNs = timeNs;
    do this.readClock();
    while (this.lane.step());
    return this;
  }

  wire() {
    return this.sent.flatMap(transmit);
  }

  reader() {
    this.lane.path.publish();
    return new PathReader(this.lane.path.view);
  }

  counts() {
    return { ...this.reader().counts(), liveFrames: this.memory.frames.liveFrames };
  }

  readClock() {
    this.memory.timing[addon.NOW_NS] = this.nowNs;
  }

  peekRing() {
    const batch = this.waiting.slice(0, addon.BATCH);
    batch.forEach(({ bytes, stampNs = 0, length = bytes.length - VNET_BYTES, vlan = 0 }, row) => {
      this.memory.received[row * addon.RECEIVED_WORDS + addon.RECEIVED_LENGTH] = length;
      this.memory.received[row * addon.RECEIVED_WORDS + addon.RECEIVED_VLAN] = vlan;
      this.memory.arrivalNs[row] = stampNs;
    });
    this.memory.timing.fill(this.nowNs, addon.BEFORE_WALL_NS, addon.AFTER_WALL_NS + 1);
    return batch.length;
  }

  fetchRing(_side: number, count: number) {
    this.waiting.splice(0, count).forEach(({ bytes }, row) => {
      const offset = this.memory.received[row * addon.RECEIVED_WORDS + addon.RECEIVED_OFFSET];
      if (offset >= 0) this.memory.frames.bytes.set(bytes, offset - VNET_BYTES);
    });
  }

  readTap(side: number) {
    const count = this.peekRing();
    this.memory.arrivalNs.fill(this.nowNs);
    this.fetchRing(side, count);
    return count;
  }

  handOverBatch(_side: number, count: number, drainsFirst: number) {
    this.drainFlags.push(drainsFirst);
    if (this.handed.length === addon.HANDED_BATCHES) throw new Error('the sender is full');
    this.handed.push(this.memory.outgoing.slice(0, count * addon.OUTGOING_WORDS));
  }

  takeBackBatch(side: number, waits: number) {
    if (!waits && !this.isSenderDone()) return 0;
    const [rows] = this.handed.splice(0, 1);
    this.memory.outgoing.set(rows);
    this.memory.timing[addon.SENT_NS] = this.nowNs;
    this.sendBatch(side, rows.length / addon.OUTGOING_WORDS);
    return 1;
  }

  /** Lets time pass while the lane's own thread stands still. */
  pass(timeNs: number) {
    this.nowNs = timeNs;
    return this;
  }

  sendBatch(side: number, count: number) {
    if (side === this.side) throw new Error('sent back through the port of arrival');
    this.batchSizes.push(count);
    for (let index = 0; index < count; index++) {
      const row = this.memory.outgoing.subarray(index * addon.OUTGOING_WORDS);
      row[addon.SEND_ERROR] = this.sendErrors.shift() ?? 0;
      if (row[addon.SEND_ERROR] !== 0) continue;
      this.ringFlags.push(row[addon.NEEDS_RING]);
      const piece = (offset: number, length: number) =>
        this.memory.frames.bytes.subarray(row[offset], row[offset] + row[length]);
      const header = piece(addon.HEADER_OFFSET, addon.HEADER_LENGTH);
      this.sent.push(Buffer.concat([header, piece(addon.BODY_OFFSET, addon.BODY_LENGTH)]));
    }
  }
}
