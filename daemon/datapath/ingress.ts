import { MAX_SUPER_FRAME_BYTES, NO_FRAME, type Frame } from '../../frames/frame-store.js';
import { Headers } from '../../frames/headers.js';
import { restoreVlanTag, splitFrame, UNSPLITTABLE } from '../../frames/splitter.js';
import { Arrival } from '../../link/arrival.js';
import type { Path } from '../../path/path.js';
import { NOW_NS, RECEIVED_LENGTH, RECEIVED_VLAN, RECEIVED_WORDS } from '../native.js';
import type { BatchMemory } from './batch-memory.js';

/** Hands each received frame to the path as its wire-sized packets. */
export class Ingress {
  /** Frames of which the kernel kept only the start, because the socket's buffer was full. */
  truncatedFrames = 0;
  /** The sleeper reads this, and clears it. */
  recentPackets = 0;
  private readonly headers = new Headers();
  private readonly arrival = new Arrival();

  constructor(
    private readonly memory: BatchMemory,
    private readonly path: Path,
  ) {}

  admit(row: number, frame: Frame): void {
    const { received, arrivalNs, timing, frames } = this.memory;
    const length = received[row * RECEIVED_WORDS + RECEIVED_LENGTH];
    // Converting a timestamp is not exact, and no arrival may be in the future.
    this.path.horizonNs = Math.min(arrivalNs[row], timing[NOW_NS]);
    this.path.catchUp();
    if (length < 0) {
      this.truncatedFrames++;
      if (frame !== NO_FRAME) frames.release(frame);
    } else if (frame === NO_FRAME) {
      this.path.counters.refused(length, length > MAX_SUPER_FRAME_BYTES ? 'oversize' : 'memory');
    } else {
      const tag = received[row * RECEIVED_WORDS + RECEIVED_VLAN];
      if (tag !== 0) restoreVlanTag(frames, frame, tag);
      this.admitPackets(frame);
    }
  }

  private admitPackets(frame: Frame): void {
    const { arrival, headers, path } = this;
    const { frames } = this.memory;
    const count = splitFrame(frames, frame, headers);
    const length = frames.length[frame];
    if (count === UNSPLITTABLE) {
      path.counters.refused(length, 'unsplittable');
      frames.release(frame);
      return;
    }

    this.recentPackets += count;
    frames.references[frame] = count;
    arrival.describe(headers, length);
    arrival.frame = frame;
    const segmentBytes = frames.segmentBytes[frame];
    const headerBytes = frames.payloadOffset[frame];
    for (let segment = 0; segment < count; segment++) {
      if (segmentBytes !== 0) {
        const remainingBytes = length - headerBytes - segment * segmentBytes;
        arrival.segment = segment;
        arrival.bytes = headerBytes + Math.min(segmentBytes, remainingBytes);
        arrival.payloadBytes = arrival.bytes - headers.payloadOffset;
        arrival.ipBytes = arrival.bytes - headers.ipOffset;
      }
      if (!path.arrive(arrival)) frames.release(frame);
    }
  }
}
