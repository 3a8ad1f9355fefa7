import type { PathSettings } from '../../config/schema/path-schema.js';
import type { PathView } from '../../path/counters/path-reader.js';
import type { CaptureRing } from '../capture/ring.js';
import type { PortHandle } from '../ports/port.js';
import type { WarmUpPlan } from './warm-up/plan.js';

/** Words of `signals`. The main thread writes the first six; the data path thread writes the rest. */
export const STOP_REQUESTED = 0;
/** Counts the messages sent, each a list of new path settings. */
export const CHANGES_REQUESTED = 1;
/** One word for each side; 0 while it is not known. */
export const MTU_BYTES = 2;
/** 1 once both ports are connected. Until then, a frame from one could not leave by the other. */
export const PORTS_CONNECTED = 4;
/** Counts the requests for the links' envelopes. */
export const ENVELOPES_REQUESTED = 5;
export const HEARTBEATS = 6;
export const ENVELOPES_PUBLISHED = 7;
const WORDS = 8;

export const createSignals = (): Uint32Array => new Uint32Array(new SharedArrayBuffer(4 * WORDS));

/** Lists are in the order left, right and forward, reverse. */
export interface LoopSetup {
  readonly ports: readonly PortHandle[];
  readonly paths: readonly PathSettings[];
  readonly seed: number;
  readonly signals: Uint32Array;
  readonly wakerFd: number;
  readonly captureRing?: CaptureRing;
}

export interface ThreadSetup extends LoopSetup {
  readonly warmUp: WarmUpPlan;
}

/** Sent at the start, and in answer to each change. */
export interface ThreadReply {
  readonly views: readonly PathView[];
  /** Why the change was not made. */
  readonly refusal?: string;
}
