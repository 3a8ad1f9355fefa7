import type { Batch } from './history.js';

/** The words at the top of the live page. */
export interface Heading {
  readonly state: string;
  /** What makes the figures invalid. */
  readonly faults: readonly string[];
  readonly warnings: readonly string[];
  readonly settings: readonly string[];
}

/** One line of what `/live` sends. Only the page of the same version reads it, so it may change. */
export interface Update {
  readonly batch: Batch;
  readonly heading: Heading;
}
