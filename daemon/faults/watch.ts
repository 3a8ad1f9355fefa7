import type { Logger } from 'pino';
import { CHECKS, runCheck, type Check, type Place, type Fault } from './causes.js';
import type { Reading, ReadingDepth } from './reading.js';

const QUIET_MS = 10_000;

/** The latest fault of one check. */
export interface SeenFault extends Fault {
  /** How often it has been found, which is at most once in 10 s. */
  readonly times: number;
  readonly secondsAgo: number;
}

interface CheckState {
  readonly check: Check;
  /** Where the time that has not been checked begins. */
  from: Reading;
  countedBefore: number;
  times: number;
  latest?: Fault;
  foundAtMs: number;
}

/** Checks a running router interval by interval, logs what it finds, and remembers it. */
export class FaultWatch {
  private readonly states: readonly CheckState[];

  constructor(
    private readonly read: (depth: ReadingDepth) => Reading,
    private readonly log: Pick<Logger, 'warn'>,
  ) {
    const start = { from: read('all'), countedBefore: 0, times: 0, foundAtMs: -Infinity };
    this.states = CHECKS.map((check) => ({ check, ...start }));
  }

  /** A cause is logged at most once in 10 s, except in the last check before the daemon ends. */
  check(isLast = false): void {
    const brief = this.read('brief');
    let whole: Reading | undefined;
    for (const state of this.states) {
      const { check, from } = state;
      if (!isLast && performance.now() - state.foundAtMs < QUIET_MS) continue;
      if ('isLongEnough' in check && !check.isLongEnough({ from, to: brief })) continue;
      const to = 'count' in check ? brief : (whole ??= this.read('all'));
      const fault = runCheck(check, { from, to }, state.countedBefore);
      state.from = to;
      if (fault === undefined) continue;
      if ('count' in check) state.countedBefore = check.count(to);
      state.times++;
      state.latest = fault;
      state.foundAtMs = performance.now();
      this.log.warn({ cause: fault.cause, where: fault.where }, fault.message);
    }
  }

  /** All that has been found since the start, as of now. */
  seen(): SeenFault[] {
    this.check();
    return this.states.flatMap(({ latest, times, foundAtMs }) =>
      latest ? { ...latest, times, secondsAgo: (performance.now() - foundAtMs) / 1000 } : [],
    );
  }

  /** Every check, so that a metric stands at 0 before its first rise. */
  timesFound(): (Place & { readonly times: number })[] {
    this.check();
    return this.states.map(({ check: { cause, where }, times }) => ({ cause, where, times }));
  }
}
