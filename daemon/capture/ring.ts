import { sharedDoubles, sharedIntegers } from '../../base/shared-arrays.js';
import { DROP_REASONS } from '../../link/counters/drops.js';

const RING_BYTES = 64 << 20;

/**
 * Carries captured packets from the data path to the main thread, in the order of arrival. A record
 * is written when its packet arrives, and can be read once its outcome has been filled in.
 */
export interface CaptureRing {
  readonly records: SharedArrayBuffer;
  /** Byte offsets of the next record to be written and read. They are equal when there is none. */
  readonly cursors: Int32Array;
  /** Its one cell holds the wall clock's reading at the links' time 0. */
  readonly originMs: Float64Array;
  /** Its one cell counts the packets that found the ring full. */
  readonly skippedPackets: Float64Array;
  readonly snapBytes: number;
}

export const WRITE_CURSOR = 0;
export const READ_CURSOR = 1;

/** A record is four 32-bit words, two doubles and the packet, padded to a multiple of 8 bytes. */
export const RECORD = { state: 0, side: 1, wireBytes: 2, keptBytes: 3 } as const;
/** A flag in the word `side`, for a copy that the link made. */
export const IS_DUPLICATE = 2;
export const RECORD_TIME = { arrivalNs: 2, waitedNs: 3 } as const;
export const RECORD_HEADER_BYTES = 32;

export const recordBytes = (keptBytes: number): number =>
  RECORD_HEADER_BYTES + ((keptBytes + 7) & ~7);

/** A record's state is an index into this list, or WRAP where the ring starts over. */
export const STATES = ['unsent', 'sent', 'marked', ...DROP_REASONS] as const;
export const PENDING = 0;
export const WRAP = -1;

export function createCaptureRing(snapBytes: number, ringBytes = RING_BYTES): CaptureRing {
  return {
    records: new SharedArrayBuffer(ringBytes),
    cursors: sharedIntegers(2),
    originMs: sharedDoubles(1),
    skippedPackets: sharedDoubles(1),
    snapBytes,
  };
}
