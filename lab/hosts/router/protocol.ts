// What a lab asks of its router beyond what the control socket allows, and what it is told.
import type { Config } from '../../../config/schema/config-schema.js';
import type { Direction } from '../../../config/schema/link-schema.js';
import type { CaptureCounts } from '../../../daemon/capture/capture.js';
import type { RouterStatus } from '../../../daemon/control/status.js';
import type { Reading, ReadingDepth } from '../../../daemon/faults/reading.js';
import type { RouterOptions } from '../../../daemon/router.js';
import type { Measured } from '../../../path/counters/summaries.js';
import type { Batch } from '../../../plot/history.js';

export type StartOptions = Pick<RouterOptions, 'warmUpWith' | 'flowNames'>;

export interface RouterCommands {
  /** Answered once the router forwards. */
  start(parameters: { readonly config: Config } & StartOptions): void;
  /** With an `event`, the history shows that text at the time of the change. */
  change(parameters: { readonly config: Config; readonly event?: string }): void;
  status(): RouterStatus;
  /** The history begins when it is first asked for. */
  history(parameters: { readonly sinceMs: number }): Batch;
  sample(parameters: { readonly depth: ReadingDepth }): RouterSample;
  run(parameters: TimedRun): void;
  ruleFigures(parameters: { readonly rules: readonly RulePlace[] }): RuleFigures[];
  /** In Prometheus's text format. */
  scrape(): string;
  /** Stops the forwarding, and is answered once the capture's last batch is stored. */
  finish(): CaptureOutcome;
}

export interface LabCommands {
  warn(parameters: { readonly message: string }): void;
  sampled(parameters: { readonly sample: TimedSample }): void;
  /** The router sends a capture's next batch only once this is answered. */
  store(parameters: { readonly bytes: Uint8Array }): void;
}

export interface RouterSample extends Reading {
  /** On the router's monotonic clock. */
  readonly atNs: number;
  /** The counters of the path's rules, in rows, which is many times shorter than by name. */
  readonly ruleCells: Readonly<Record<Direction, Record<'rules' | 'meters', Float64Array>>>;
}

/** A change of the paths, and the samples that the router is to take by itself after it. */
export interface TimedRun {
  readonly config: Config;
  readonly event?: string;
  /** The first is at 0, and shows the paths just before the change. */
  readonly plan: readonly { readonly seconds: number; readonly depth: ReadingDepth }[];
}

export interface TimedSample extends RouterSample {
  /** When it was in fact taken, from the change. */
  readonly seconds: number;
}

/** One of a path's rules. */
export interface RulePlace {
  readonly way: Direction;
  readonly index: number;
}

export interface RuleFigures extends Measured {
  /** From the last change. Undefined if the router had too many to keep. */
  readonly dropSeconds?: readonly number[];
}

/** As the file of a starting config's capture, it has the capture sent to the lab. */
export const CAPTURE_TO_LAB = "the lab's capture";
export const MOST_CAPTURE_BYTES = 1e9;

export interface CaptureOutcome extends CaptureCounts {
  readonly isFull: boolean;
}
