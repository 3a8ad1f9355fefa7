// The lab tries an invalid run again, and so do the tests that check a rate or a delay. A failure
// is final unless aqmd itself said that the measurement was held up. The bounds stay as they are.
import type { TestContext } from 'vitest';
import { DIRECTIONS } from '../../config/schema/link-schema.js';
import { LEAST_STALLED_SECONDS } from '../../daemon/faults/timing.js';
import { afterTest } from './clean-up.js';

/** `vitest.config.ts` repeats a test whose failure ends with such a line. */
const MARK = 'Held up:';
export const HELD_UP = /ran late|was due to .* and did at|sent in bursts/;

/** What a daemon's metrics show: much time lost, or a tenth of the packets over 1 ms late. */
export function findHoldUps(metric: (name: string, labels: Record<string, string>) => number) {
  return DIRECTIONS.flatMap((direction) => {
    const stalled = metric('aqmd_stalled_seconds_total', { direction });
    const sent = metric('aqmd_lateness_seconds_count', { direction });
    const late = sent - metric('aqmd_lateness_seconds_bucket', { direction, le: '0.001' });
    if (stalled <= LEAST_STALLED_SECONDS && late <= sent / 10) return [];
    return `aqmd ran late with ${late} of ${sent} ${direction} packets, and stalled for ${stalled} s`;
  });
}

/** `readComplaints` is called only once the test has failed. */
export function repeatIfHeldUp(readComplaints: () => string[] | Promise<string[]>) {
  afterTest(async ({ task: { result } }: TestContext) => {
    const failure = result?.state === 'fail' ? result.errors?.at(-1) : undefined;
    if (failure === undefined) return;
    const complaint = (await readComplaints()).find((each) => HELD_UP.test(each));
    if (complaint !== undefined) failure.message += `\n${MARK} ${complaint}`;
  });
}
