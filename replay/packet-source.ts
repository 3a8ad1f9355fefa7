import type { Arrival } from '../link/arrival.js';

/** Takes the packets of a file, in order. */
export interface PacketSink {
  /** This is how long the link has been running at the file's time 0. Set it before the first packet. */
  leadNs: number;
  /** `time` and `flow` are CSV fields for the packet's row of output. A time of '' is printed in full. */
  add(arrival: Arrival, timeNs: number, time: string, flow: string): void;
  /** Tells the user something about how the file was read. */
  note(text: string): void;
}

/** Reads a file into a sink. It takes one chunk at each step, so that output can be written meanwhile. */
export type PacketSource = Generator<void, void>;

/** A double counts single nanoseconds for only 104 days. */
export const MAX_SPAN_NS = 100 * 86_400e9;
