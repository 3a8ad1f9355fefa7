import type { Packet } from '../../disciplines/api/packets.js';
import { Assembler } from '../../frames/assembler.js';
import type { FrameStore } from '../../frames/frame-store.js';
import { VNET_BYTES } from '../../frames/vnet.js';
import type { Outcome } from '../../link/counters/drops.js';
import type { PacketStore } from '../../link/packet-store.js';
import * as layout from './ring.js';

const { RECORD, RECORD_TIME, RECORD_HEADER_BYTES, READ_CURSOR, WRITE_CURSOR, STATES } = layout;
const NO_RECORD = 0;
/** The arena starts with room for one packet's headers, which no batch uses. */
const SCRATCH = 0;

/** The data path's end of a capture, for one direction. It never waits. */
export class Recorder {
  private readonly view: DataView;
  private readonly words: Int32Array;
  private readonly doubles: Float64Array;
  private readonly assembler: Assembler;
  /** The offset of each packet's record, plus 1. */
  private readonly recordOf: Int32Array;

  constructor(
    private readonly ring: layout.CaptureRing,
    private readonly side: number,
    private readonly frames: FrameStore,
    private readonly packets: PacketStore,
  ) {
    this.view = new DataView(ring.records);
    this.words = new Int32Array(ring.records);
    this.doubles = new Float64Array(ring.records);
    this.assembler = new Assembler(frames);
    this.recordOf = new Int32Array(packets.capacity);
  }

  arrived(packet: Packet, isDuplicate = false): void {
    const { packets, words, assembler, ring } = this;
    const keptBytes = Math.min(packets.bytes[packet], ring.snapBytes);
    const offset = this.reserve(layout.recordBytes(keptBytes));
    if (offset < 0) return void ring.skippedPackets[0]++;
    this.recordOf[packet] = offset + 1;
    words[(offset >> 2) + RECORD.state] = layout.PENDING;
    words[(offset >> 2) + RECORD.side] = this.side | (isDuplicate ? layout.IS_DUPLICATE : 0);
    words[(offset >> 2) + RECORD.wireBytes] = packets.bytes[packet];
    words[(offset >> 2) + RECORD.keptBytes] = keptBytes;
    this.doubles[(offset >> 3) + RECORD_TIME.arrivalNs] = packets.arrivalNs[packet];

    const frame = packets.frame[packet];
    assembler.assemble(frame, packets.segment[packet], 1, this.frames.trafficClass[frame], SCRATCH);
    const headerBytes = Math.min(keptBytes, assembler.headerLength - VNET_BYTES);
    const start = offset + RECORD_HEADER_BYTES;
    this.copy(assembler.headerOffset + VNET_BYTES, start, headerBytes);
    this.copy(assembler.bodyOffset, start + headerBytes, keptBytes - headerBytes);
    Atomics.store(ring.cursors, WRITE_CURSOR, offset + layout.recordBytes(keptBytes));
  }

  settled(packet: Packet, outcome: Outcome): void {
    if (this.recordOf[packet] === NO_RECORD) return;
    const offset = this.recordOf[packet] - 1;
    const { isMarked, waitedNs } = this.packets;
    const state = STATES.indexOf(outcome === 'sent' && isMarked[packet] ? 'marked' : outcome);
    this.recordOf[packet] = NO_RECORD;
    this.doubles[(offset >> 3) + RECORD_TIME.waitedNs] = waitedNs[packet];
    Atomics.store(this.words, (offset >> 2) + RECORD.state, state);
  }

  /** Returns the record's offset, or -1. It always leaves room for a WRAP. */
  private reserve(bytes: number): number {
    const next = this.ring.cursors[WRITE_CURSOR];
    const unread = Atomics.load(this.ring.cursors, READ_CURSOR);
    if (next < unread) return next + bytes < unread ? next : -1;
    if (next + bytes < this.words.byteLength) return next;
    if (bytes >= unread) return -1;
    this.words[(next >> 2) + RECORD.state] = layout.WRAP;
    return 0;
  }

  /** A typed array's own `set` would need a new view for every packet. */
  private copy(from: number, to: number, bytes: number): void {
    const source = this.frames.view;
    const target = this.view;
    let done = 0;
    for (; done + 4 <= bytes; done += 4)
      target.setInt32(to + done, source.getInt32(from + done, true), true);
    for (; done < bytes; done++) target.setUint8(to + done, source.getUint8(from + done));
  }
}
