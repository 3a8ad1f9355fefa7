// What the lab and the generator's two programs tell each other. Times count from the go byte,
// which the sender writes on the control connection.
import type { PlanSettings } from './plan.js';

/** Each program's one argument, as JSON. */
export interface GeneratorSettings extends PlanSettings {
  readonly senderAddress: string;
  readonly receiverAddress: string;
  /** The receiver's end of the control connection. */
  readonly controlPort: number;
  readonly deadlineSeconds: number;
}

export interface Pause {
  readonly atSeconds: number;
  readonly seconds: number;
}

/** Each program prints JSON as it ends, or else fails with a message on standard error. */
export interface SenderOutput {
  readonly pauses: readonly Pause[];
}

/** The lists have an entry for each transfer of the plan. Whole microseconds keep them short. */
export interface ReceiverOutput {
  readonly dueUs: readonly number[];
  readonly bytes: readonly number[];
  readonly beganUs: readonly number[];
  /** -1 for an unfinished transfer. */
  readonly finishedUs: readonly number[];
  readonly endedSeconds: number;
  /** When the last transfer was done or given up, if that came after the end of the schedule. */
  readonly closedSeconds: number;
  readonly pauses: readonly Pause[];
}
