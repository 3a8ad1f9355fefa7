import { checked, type Native } from '../native.js';
import type { PacketSocket, RingShape } from '../ports/port.js';
import {
  DROPPED_FRAMES,
  HEARD_FRAMES,
  TRUNCATED_FRAMES,
  UNREADABLE_FRAMES,
  UPDATES,
} from '../ports/ring-counts.js';

function slotsOf({ slotBytes, blockBytes, blocks }: RingShape): number {
  return Math.floor(blockBytes / slotBytes) * blocks;
}

/**
 * Counts what a ring drops, and replaces a ring that has jammed.
 *
 * Linux's tpacket_rcv claims a slot and then writes the virtio-net header. If the header has no
 * name for the kind of super-frame, the slot stays claimed, and every later frame is dropped. The
 * only sign is drops in a ring that has room. Before 5.6 the sign is the same, without the jam.
 */
export class RingGuard {
  /** Unreadable frames that had a slot. The rest of the data path counts them as truncated. */
  private refusedReads = 0;
  /** Frames in the ring at the last check. */
  private waiting = 0;
  /** Frames taken since the last check, and between the two before. */
  private taken = 0;
  private takenBefore = 0;
  private unreadable = 0;
  private isJammed = false;
  private readonly slots: number;
  private readonly socketCounts = new Int32Array(2);

  constructor(
    private readonly native: Pick<Native, 'takeRingCounts' | 'replaceRing'>,
    private readonly side: number,
    ring: RingShape,
    private spare: PacketSocket | undefined,
    private readonly counts: Float64Array,
  ) {
    this.slots = slotsOf(ring);
  }

  took(frames: number, unreadableFrames: number): void {
    this.taken += frames;
    this.unreadable += unreadableFrames;
  }

  /** `truncatedFrames` counts from the start. */
  check(truncatedFrames: number): void {
    const { counts, socketCounts, spare } = this;
    this.native.takeRingCounts(this.side, socketCounts);
    const heard = socketCounts[0];
    const dropped = socketCounts[1];
    // A drop may be counted a moment after the ring was full, so this errs far on the high side.
    const mostWaiting = this.takenBefore + this.waiting + heard;
    if (spare !== undefined && dropped > 0 && 2 * mostWaiting < this.slots) this.isJammed = true;
    this.waiting += heard - this.taken;
    this.takenBefore = this.taken;
    this.taken = 0;
    if (!this.isJammed) counts[DROPPED_FRAMES] += dropped;
    counts[HEARD_FRAMES] += heard;
    counts[UNREADABLE_FRAMES] += this.isJammed ? dropped : this.unreadable;
    this.refusedReads += this.unreadable;
    counts[TRUNCATED_FRAMES] = truncatedFrames - this.refusedReads;
    this.unreadable = 0;
    if (this.isJammed && spare !== undefined && this.waiting <= 0) this.replace(spare);
    counts[UPDATES]++;
  }

  private replace({ fd, ring }: PacketSocket): void {
    const { slotBytes, blockBytes, blocks } = ring;
    const result = this.native.replaceRing(this.side, fd, slotBytes, blockBytes, blocks);
    const lastLost = checked(result, 'replace a receive ring');
    this.counts[UNREADABLE_FRAMES] += lastLost;
    this.spare = undefined;
    this.isJammed = false;
  }
}
