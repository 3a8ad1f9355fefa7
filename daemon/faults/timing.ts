import { DIRECTIONS, type Direction } from '../../config/schema/link-schema.js';
import { opposite } from '../../config/schema/path-schema.js';
import { Histogram } from '../../link/counters/histogram.js';
import type { PathTotal } from '../../path/counters/path-reader.js';
import type { Reading } from './reading.js';

const LATE_PART_OF_ROUND_TRIP = 0.1;
/** This fraction of packets, such as pings, may miss the rules' delays and not set the round trip. */
const STRAY_PART = 0.05;
/** No ordinary machine wakes a thread more promptly, 99 times in 100. */
const LEAST_LATE_SECONDS = 0.001;
/** TCP sends nothing while the link stands still, so goodput falls by up to this part. */
const MOST_STALLED_PART = 0.01;
/** One brief stall of the machine does not make a short run invalid. */
export const LEAST_STALLED_SECONDS = 0.05;
/** Linux's TCP takes a longer silence for a loss, however long the run. */
export const LONGEST_STALL_SECONDS = 0.2;

// These are fitted to the runs of bench/verdict.ts, so measure again if you change one.
/** An idle machine is this late too. */
const USUAL_LATE_SECONDS = 0.0001;
/** A busy machine keeps a program waiting up to about this long, which matters less in a longer round trip. */
const HOST_WAIT_SECONDS = 0.015;
const LEAST_ROUND_TRIP_SECONDS = 0.001;
const MOST_LOST_PART = 0.02;
/** A link that was this seldom idle has carried all that it could, whatever was late. */
const HARMLESS_IDLE_PART = 0.015;
/** A direction with shorter packets, on average, carries only ACKs. */
const LEAST_DATA_BYTES = 200;

/** The time between two readings. */
export interface Interval {
  readonly from: Reading;
  readonly to: Reading;
  /** The part of it in which the hosts' programs waited for a processor, if that is known. */
  readonly hostWaitPart?: number;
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

/** Here and below, `nearness` is a figure as a part of its limit. */
function measureLateness(
  interval: Interval,
  direction: Direction,
): Record<'late' | 'roundTrip' | 'nearness', number> {
  const late = during(interval, direction, 'lateness').quantileSeconds(0.99) ?? 0;
  const roundTrip = roundTripSeconds(interval);
  const limit = Math.max(LEAST_LATE_SECONDS, LATE_PART_OF_ROUND_TRIP * roundTrip);
  return { late, roundTrip, nearness: late / limit };
}

/** Many packets were a little late. */
export function findLateness(interval: Interval, direction: Direction): string | undefined {
  const { late, roundTrip, nearness } = measureLateness(interval, direction);
  if (nearness <= 1) return undefined;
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

function carriesData(interval: Interval, direction: Direction): boolean {
  const bytes = gain(interval, direction, 'sentBytes');
  const isBusier = bytes > gain(interval, opposite(direction), 'sentBytes');
  return isBusier || bytes > LEAST_DATA_BYTES * gain(interval, direction, 'sentPackets');
}

/** Of the direction's busiest link. One that has no rate is always idle. */
function idlePart({ from, to }: Interval, direction: Direction): number {
  const [before, after] = [from[direction], to[direction]].map((path) =>
    path.hops.length > 0 ? path.hops : [path],
  );
  const usedParts = after.map(({ counts }, at) => {
    const capacityBytes = counts.capacityBytes - before[at].counts.capacityBytes;
    const isLimited = capacityBytes > 0 && counts.rateBps < Infinity;
    return isLimited ? (counts.linkBytes - before[at].counts.linkBytes) / capacityBytes : 0;
  });
  return 1 - Math.max(...usedParts);
}

/** TCP sends a window in each round trip, so it loses the part by which that is drawn out. */
function measureSlowdown(
  interval: Interval,
  direction: Direction,
): Record<'byRouter' | 'byHosts' | 'idle' | 'nearness', number> {
  if (!carriesData(interval, direction)) return { byRouter: 0, byHosts: 0, idle: 0, nearness: 0 };
  const roundTrip = Math.max(LEAST_ROUND_TRIP_SECONDS, roundTripSeconds(interval));
  const [out, back] = DIRECTIONS.map((way) =>
    during(interval, way, 'lateness').meanExcessSeconds(USUAL_LATE_SECONDS),
  );
  const byRouter = (out + back) / roundTrip;
  const byHosts = (interval.hostWaitPart ?? 0) * Math.min(1, HOST_WAIT_SECONDS / roundTrip);
  const idle = idlePart(interval, direction);
  const nearness = Math.min((byRouter + byHosts) / MOST_LOST_PART, idle / HARMLESS_IDLE_PART);
  return { byRouter, byHosts, idle, nearness };
}

/** The link had room, and waits for a processor may have kept the senders from using it. */
export function findSlowdown(interval: Interval, direction: Direction): string | undefined {
  const { byRouter, byHosts, idle, nearness } = measureSlowdown(interval, direction);
  // The graver faults already say that aqmd ran late.
  const isKnown = (way: Direction): boolean =>
    (findLateness(interval, way) ?? findStall(interval, way)) !== undefined;
  if (nearness <= 1 || DIRECTIONS.some(isKnown)) return undefined;
  const who = byHosts > byRouter ? "the hosts' programs" : 'aqmd';
  const percent = Math.min(byRouter + byHosts, idle) * 100;
  return (
    `${who} ran late: waits for a processor may have cost ${percent.toFixed(1)}% of the ` +
    `${direction} goodput; lower the rate or free a core`
  );
}

/** Above 1, the interval has a fault of lateness or slowdown. */
export function nearnessToLimits(interval: Interval): number {
  const measures = [measureLateness, measureSlowdown];
  return Math.max(...DIRECTIONS.flatMap((way) => measures.map((of) => of(interval, way).nearness)));
}
