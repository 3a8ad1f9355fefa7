import { findFaults } from '../../daemon/faults/causes.js';
import { nearnessToLimits, type Interval } from '../../daemon/faults/timing.js';
import type { Run } from '../results/run-format.js';
import { findSetupWarnings } from '../scenario/setup-warnings.js';
import type { Fault } from '../traffic/kind.js';
import { KINDS } from '../traffic/kinds.js';
import type { Analysis } from './analyse.js';
import { findDrift } from './drift.js';
import { findMistiming } from './punctuality.js';
import type { Observed } from './record.js';
import { findUnshared, findWindowWarnings } from './window-warnings.js';

/** Faults that come from the settings or the machines' set-up, and not from chance. */
const LASTING_CAUSES = ['memory', 'oversize', 'unsplittable', 'unreadable', 'deaf-port'];

export interface Verdict extends Pick<Run, 'valid' | 'problems' | 'warnings'> {
  readonly isWorthRetrying: boolean;
  /** How near it came to being invalid for want of a processor, which is over 1 if it is. */
  readonly nearness: number;
}

export function checkRun(observed: Observed, analysis: Analysis): Verdict {
  const { reports, recording, hostWaitPart, captureWarnings = [] } = observed;
  const { samples, windowStart } = recording;
  const window = { from: samples[windowStart], to: samples[samples.length - 1], hostWaitPart };
  const failures = reports.flatMap(({ error }): Fault[] => (error ? [{ message: error }] : []));
  const faults = failures.length > 0 ? failures : findRunFaults(window, analysis);
  const valid = faults.length === 0;
  const isWorthRetrying = !valid && !faults.some(({ isLasting }) => isLasting);
  return {
    valid,
    problems: faults.map(({ message }) => message),
    warnings: [...(valid ? findWarnings(analysis) : []), ...captureWarnings],
    isWorthRetrying,
    nearness: isWorthRetrying ? Infinity : nearnessToLimits(window),
  };
}

/** Why the run measured something other than the queue, if it did. */
function findRunFaults(window: Interval, { timeline, figures, measurements }: Analysis): Fault[] {
  const { flows } = timeline.recording;
  const faults: Fault[] = [
    ...findFaults(window)
      // A gap in the capture changes no figure, and has a warning of its own.
      .filter(({ cause }) => cause !== 'capture-gap')
      .map(({ message, cause }) => ({ message, isLasting: LASTING_CAUSES.includes(cause) })),
    ...findMistiming(timeline, figures.flows).map((message) => ({ message })),
    ...measurements.flatMap((each) => each.faults),
  ];
  const unmeasured = figures.flows
    .filter(({ goodputBps }, at) => goodputBps === null && !flows[at].activeSeconds)
    .map(({ name }) => ({
      message: `${name} sent nothing in time; lengthen the run`,
      isLasting: faults.length === 0,
    }));
  return [...faults, ...unmeasured];
}

/** What the reader should know about a run that is still valid. */
function findWarnings({ timeline, figures, measurements }: Analysis): string[] {
  return [
    ...findSetupWarnings(timeline.recording.setup, timeline.recording.flows),
    ...measurements.flatMap((each) => each.warnings),
    ...findWindowWarnings(timeline.recording),
    ...findUnshared(timeline),
    ...findDrift(timeline),
    ...KINDS.flatMap((kind) => kind.checkTotals?.(figures.flows) ?? []),
  ];
}
