import { DIRECTIONS, type Direction } from '../../config/schema/link-schema.js';
import { Histogram } from '../../link/counters/histogram.js';
import type { PathTotal } from '../../path/counters/path-reader.js';
import type { Reading } from './reading.js';

const LATE_PART_OF_ROUND_TRIP = 0.1;
/** A few stray packets, or pings, that miss the rules' delays do not make the round trip. */
const STRAY_PART = 0.05;
/** No ordinary machine wakes a thread more promptly, 99 times in 100. */
const LEAST_LATE_SECONDS = 0.001;
/** TCP sends nothing while the link stands still, so goodput falls by up to this part. */
const MOST_STALLED_PART = 0.01;
/** A short run is not condemned for one hiccup of the machine. */
export const LEAST_STALLED_SECONDS = 0.05;
/** Linux's TCP takes a longer silence for a loss, however long the run. */
export const LONGEST_STALL_SECONDS = 0.2;

/** The time between two readings. */
export interface Interval {
  readonly from: Reading;
  readonly to: Reading;
}

const ms = (seconds: number): string => `${(1000 * seconds).toFixed(2)} ms`;

export function gain({ from, to }: Interval, direction: Direction, total: PathTotal): number {
  return to[direction].counts[total] - from[direction].counts[total];
}

function during(
  interval: Interval,
  direction: Direction,
  of: 'lateness' | 'queueDelay' | 'setDelay',
): Histogram {
  const { from, to } = interval;
  return new Histogram(to[direction][of]).since(new Histogram(from[direction][of]));
}

/** The shortest round trip is the one that lateness distorts most. */
function roundTripSeconds(interval: Interval): number {
  const { from, to } = interval;
  return DIRECTIONS.reduce((sum, direction) => {
    const ofLinksNs = Math.min(from[direction].counts.delayNs, to[direction].counts.delayNs);
    const withRules = during(interval, direction, 'setDelay').quantileSeconds(STRAY_PART);
    const waited = during(interval, direction, 'queueDelay').meanSeconds() ?? 0;
    return sum + (withRules ?? ofLinksNs / 1e9) + waited;
  }, 0);
}

/** Many packets were a little late. */
export function findLateness(interval: Interval, direction: Direction): string | undefined {
  const late = during(interval, direction, 'lateness').quantileSeconds(0.99) ?? 0;
  const roundTrip = roundTripSeconds(interval);
  if (late <= Math.max(LEAST_LATE_SECONDS, LATE_PART_OF_ROUND_TRIP * roundTrip)) return undefined;
  return (
    `aqmd ran late: 1% of ${direction} packets left ${ms(late)} or more after their time, ` +
    `against a round trip of ${ms(roundTrip)}; lower the rate or free a core`
  );
}

/** Much time was lost. No percentile shows that: senders wait for the few packets that are held up. */
export function findStall(interval: Interval, direction: Direction): string | undefined {
  const stalled = gain(interval, direction, 'stalledNs') / 1e9;
  // Under overload, the link's own clock falls behind.
  const seconds = Math.max(stalled, gain(interval, direction, 'timeNs') / 1e9);
  const longest = during(interval, direction, 'lateness').quantileSeconds(1) ?? 0;
  const isMuch = stalled > Math.max(LEAST_STALLED_SECONDS, MOST_STALLED_PART * seconds);
  const isLong = Math.min(stalled, longest) > LONGEST_STALL_SECONDS;
  if (!isMuch && !isLong) return undefined;
  return (
    `aqmd ran late: it stalled for ${stalled.toFixed(2)} s of ${seconds.toFixed(1)} s while ` +
    `${direction} packets were due; free a core, and do not pause it`
  );
}
