// What the two threads tell each other of a port with a ring: the cells of one shared array.
import { sharedDoubles } from '../../base/shared-arrays.js';

/** Frames that the ring had no room for. */
export const DROPPED_FRAMES = 0;
/** Super-frames that the kernel cannot describe, and frames that came while one jammed the ring. */
export const UNREADABLE_FRAMES = 1;
/** Frames that the ring took. */
export const HEARD_FRAMES = 2;
/** Of those, the frames that were cut short, since the socket's buffer was full. */
export const TRUNCATED_FRAMES = 3;
/** How often the cells above have been brought up to date. */
export const UPDATES = 4;
/** Sends that a qdisc or driver refused. Those under way count too, until they succeed. */
export const REFUSED_FRAMES = 5;
/** The main thread writes the rest. This is 1 if no super-frame may leave. */
export const SENDS_SINGLY = 6;
/** 1 if frames from two threads might pass each other. */
export const NEEDS_ONE_THREAD = 7;

export const createRingCounts = (): Float64Array => sharedDoubles(NEEDS_ONE_THREAD + 1);
