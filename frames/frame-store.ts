import { columnsOf } from '../base/columns.js';
import { NO_SLOT, Slabs } from './slabs.js';
import { VNET_BYTES } from './vnet.js';

/** A frame as it was received, perhaps a super-frame of many packets. An index into the store. */
export type Frame = number;
export const NO_FRAME = -1;

/** A 64 kB IP packet, with room for its Ethernet header and tags. */
export const MAX_FRAME_BYTES = 65536 + 128;
/** The longest frame that Linux's BIG TCP makes. */
export const MAX_SUPER_FRAME_BYTES = 8 * 65536 + 128;
/** Room before a frame for its virtio-net header and a VLAN tag. */
const HEADROOM_BYTES = VNET_BYTES + 6;

/**
 * The bytes of every frame in the router. The arrays are large, but the kernel backs only the pages
 * that have been touched, and freed slots are used again first.
 */
export class FrameStore {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  /** Offset in `bytes` of the frame's first byte. Its virtio-net header comes just before. */
  readonly start: Int32Array;
  readonly length: Int32Array;
  /** How many packets still need the frame. */
  readonly references: Int32Array;
  /** These five are copied from the frame's `Headers`. */
  readonly ipOffset: Uint8Array;
  readonly innerOffset: Uint16Array;
  readonly pppoeOffset: Uint16Array;
  readonly summedGreOffset: Uint16Array;
  readonly trafficClass: Uint8Array;
  /** Payload of each packet of a super-frame but the last; 0 for an ordinary frame. */
  readonly segmentBytes: Uint16Array;
  /** The rest is set only for a super-frame. In a tunnel, these offsets are the inner packet's. */
  readonly segmentedIpOffset: Uint16Array;
  readonly transportOffset: Uint16Array;
  readonly payloadOffset: Uint16Array;
  /** Whether that packet is encapsulated, and where a UDP tunnel's own UDP header is. */
  readonly isEncapsulated: Uint8Array;
  readonly tunnelUdpOffset: Uint16Array;
  /** The most packets that may leave as one frame. */
  readonly longestRun: Uint16Array;
  liveFrames = 0;

  private readonly slabs: Slabs;
  private readonly slot: Int32Array;
  private readonly nextFree: Int32Array;
  private firstFree: Frame = NO_FRAME;
  private everUsed = 0;

  /** The first `reservedBytes` are left for the caller. */
  constructor(arenaBytes: number, maxFrames: number, reservedBytes: number) {
    this.bytes = new Uint8Array(arenaBytes);
    this.view = new DataView(this.bytes.buffer);
    const column = columnsOf(maxFrames);
    this.start = column(Int32Array);
    this.length = column(Int32Array);
    this.references = column(Int32Array);
    this.ipOffset = column(Uint8Array);
    this.innerOffset = column(Uint16Array);
    this.pppoeOffset = column(Uint16Array);
    this.summedGreOffset = column(Uint16Array);
    this.trafficClass = column(Uint8Array);
    this.segmentedIpOffset = column(Uint16Array);
    this.transportOffset = column(Uint16Array);
    this.payloadOffset = column(Uint16Array);
    this.segmentBytes = column(Uint16Array);
    this.isEncapsulated = column(Uint8Array);
    this.tunnelUdpOffset = column(Uint16Array);
    this.longestRun = column(Uint16Array);
    this.slot = column(Int32Array);
    this.nextFree = column(Int32Array);
    this.slabs = new Slabs(this.view, reservedBytes);
  }

  /** Returns a frame with one reference, or NO_FRAME if the store is full. */
  allocate(frameBytes: number): Frame {
    if (this.liveFrames === this.slot.length) return NO_FRAME;
    const slot = this.slabs.take(HEADROOM_BYTES + frameBytes);
    if (slot === NO_SLOT) return NO_FRAME;
    let frame = this.firstFree;
    if (frame === NO_FRAME) frame = this.everUsed++;
    else this.firstFree = this.nextFree[frame];
    this.slot[frame] = slot;
    this.start[frame] = slot + HEADROOM_BYTES;
    this.length[frame] = frameBytes;
    this.references[frame] = 1;
    this.liveFrames++;
    return frame;
  }

  release(frame: Frame): void {
    if (--this.references[frame] > 0) return;
    this.slabs.give(this.slot[frame]);
    this.nextFree[frame] = this.firstFree;
    this.firstFree = frame;
    this.liveFrames--;
  }
}
