import { SCRATCH_BYTES } from '../../frames/assembler.js';
import { FrameStore } from '../../frames/frame-store.js';
import { BATCH, HANDED_BATCHES, OUTGOING_WORDS, RECEIVED_WORDS, TIMES } from '../native.js';

const ARENA_BYTES = 1 << 30;
const MAX_FRAMES = 1 << 21;
/** The batches that a port's sender thread may hold, and one that is being filled. */
export const BATCHES_PER_PORT = HANDED_BATCHES + 1;

/** Where a batch's rewritten headers lie. The room before the first is a capture's. */
export function scratchOf(side: number, batch: number): number {
  return (1 + side * BATCHES_PER_PORT + batch) * BATCH * SCRATCH_BYTES;
}

/** The memory that the addon reads and writes. The arena starts with room for each batch's headers. */
export class BatchMemory {
  readonly frames: FrameStore;
  readonly received = new Int32Array(BATCH * RECEIVED_WORDS);
  readonly arrivalNs = new Float64Array(BATCH);
  readonly outgoing = new Int32Array(BATCH * OUTGOING_WORDS);
  readonly timing = new Float64Array(TIMES);

  constructor(arenaBytes = ARENA_BYTES, maxFrames = MAX_FRAMES) {
    this.frames = new FrameStore(arenaBytes, maxFrames, scratchOf(1, BATCHES_PER_PORT));
  }
}
