import {
  MAX_FRAME_BYTES,
  MAX_SUPER_FRAME_BYTES,
  NO_FRAME,
  type Frame,
} from '../../frames/frame-store.js';
import { VNET_BYTES } from '../../frames/vnet.js';
import { BATCH, RECEIVED_LENGTH, RECEIVED_OFFSET, RECEIVED_WORDS } from '../native.js';
import type { BatchCalls } from '../native.js';
import { ArrivalClock } from './arrival-clock.js';
import type { BatchMemory } from './batch-memory.js';
import type { RingGuard } from './ring-guard.js';

/** Takes a batch of frames from a port, each into a slot that fits it. */
export interface Receiver {
  /** Each row's frame, or NO_FRAME if it was too long, cut short, or found no room. */
  readonly frames: Int32Array;
  /** Whether the last batch left frames behind. */
  readonly hasMore: boolean;
  /** Returns the number of rows. */
  receive(): number;
}

/** AF_PACKET's ring tells each frame's length before it is copied. */
export class RingReceiver implements Receiver {
  readonly frames = new Int32Array(BATCH);
  hasMore = false;
  private readonly clock: ArrivalClock;

  constructor(
    private readonly native: BatchCalls,
    private readonly side: number,
    private readonly memory: BatchMemory,
    private readonly guard?: RingGuard,
  ) {
    this.clock = new ArrivalClock(memory.timing, memory.arrivalNs);
  }

  receive(): number {
    const { received, frames: store } = this.memory;
    const count = this.native.peekRing(this.side);
    this.clock.convert(count);
    for (let row = 0; row < count; row++) {
      const length = received[row * RECEIVED_WORDS + RECEIVED_LENGTH];
      const frame =
        length < 0 || length > MAX_SUPER_FRAME_BYTES ? NO_FRAME : store.allocate(length);
      this.frames[row] = frame;
      received[row * RECEIVED_WORDS + RECEIVED_OFFSET] =
        frame === NO_FRAME ? -1 : store.start[frame];
    }
    if (count > 0) {
      const unreadable = this.native.fetchRing(this.side, count);
      this.guard?.took(count, unreadable);
    }
    this.hasMore = count === BATCH;
    return count;
  }
}

const TAP_BATCH = 16;

/** A TAP device tells no length in advance, so it fills full-size slots, and short frames move. */
export class TapReceiver implements Receiver {
  readonly frames = new Int32Array(BATCH);
  hasMore = false;
  private readonly landing = new Int32Array(TAP_BATCH);

  constructor(
    private readonly native: BatchCalls,
    private readonly side: number,
    private readonly memory: BatchMemory,
  ) {
    for (let row = 0; row < TAP_BATCH; row++) {
      this.landing[row] = memory.frames.allocate(MAX_FRAME_BYTES);
    }
  }

  receive(): number {
    const { received, frames: store } = this.memory;
    for (let row = 0; row < TAP_BATCH; row++) {
      received[row * RECEIVED_WORDS + RECEIVED_OFFSET] = store.start[this.landing[row]];
    }
    const count = this.native.readTap(this.side, TAP_BATCH, MAX_FRAME_BYTES);
    for (let row = 0; row < count; row++) {
      this.frames[row] = this.keep(row, received[row * RECEIVED_WORDS + RECEIVED_LENGTH]);
    }
    this.hasMore = count === TAP_BATCH;
    return count;
  }

  private keep(row: number, length: number): Frame {
    const store = this.memory.frames;
    const landed = this.landing[row];
    const isLong = length > MAX_FRAME_BYTES >> 1;
    const frame = store.allocate(isLong ? MAX_FRAME_BYTES : length);
    if (frame === NO_FRAME) return NO_FRAME;
    if (isLong) {
      this.landing[row] = frame;
      store.length[landed] = length;
      return landed;
    }
    const from = store.start[landed];
    store.bytes.copyWithin(store.start[frame] - VNET_BYTES, from - VNET_BYTES, from + length);
    return frame;
  }
}
