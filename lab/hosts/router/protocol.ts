// The commands that the lab and its router send each other over a Connection.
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
  summariseRules(parameters: { readonly rules: readonly RulePlace[] }): RuleSummary[];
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
  /** The counters of the path's rules, as raw rows, which are far shorter to send than objects. */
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
  /** When it was in fact taken, counted from the change. */
  readonly seconds: number;
}

/** One of a path's rules. */
export interface RulePlace {
  readonly way: Direction;
  readonly index: number;
}

export interface RuleSummary extends Measured {
  /** Counted from the last change. Undefined if there were too many drops to keep. */
  readonly dropSeconds?: readonly number[];
}

/** If the starting config names this as its capture file, the capture is sent to the lab. */
export const CAPTURE_TO_LAB = "the lab's capture";
export const MOST_CAPTURE_BYTES = 1e9;

export interface CaptureOutcome extends CaptureCounts {
  readonly isFull: boolean;
}
