// Whether the entries' shares had settled. TCP's can take minutes to, above all in a deep buffer.
import { DIRECTIONS, type Direction } from '../../config/schema/link-schema.js';
import { mean, ratio, sum } from '../results/statistics.js';
import { activeSecondsOf, type FlowGroup } from '../setup/flow.js';
import { roundTripSeconds } from '../setup/path.js';
import type { Span, Timeline } from '../traffic/timeline.js';

const PARTS = 9;
/** A smaller change does not matter: of the link, and of the smaller side of the share. */
const LEAST_CHANGE = { ofLink: 0.03, ofShare: 0.2 };
/** Of a straight line through the parts. Chance gives more about once in 300 times. */
const LEAST_CORRELATION = 0.85;
/** In fewer, a share that is still moving says little about where it will end. */
const LEAST_ROUND_TRIPS = 50;

const percent = (share: number): string => `${(100 * share).toFixed(0)}%`;
const meanOf = (values: readonly number[]): number => mean(values) ?? 0;

export function findDrift(timeline: Timeline): string[] {
  return DIRECTIONS.flatMap((way) => findDriftIn(timeline, way).slice(0, 1));
}

function findDriftIn(timeline: Timeline, way: Direction): string[] {
  const { setup, flows: all } = timeline.recording;
  // A program that ends by itself, as a download does, is not meant to settle.
  const lasts = (group: FlowGroup): boolean =>
    timeline.membersOf(group).every((at) => activeSecondsOf(all[at])[1] === group.stopSeconds);
  const groups = setup.groups.filter((g) => g.direction === way && g.isLong && lasts(g));
  // Where the link changes, the shares are meant to.
  const isSteady = setup[way].links.every(
    ({ trace, oppositeTrace, schedule }) => !trace && !oppositeTrace && !schedule.steps.length,
  );
  const flows = groups.flatMap((group) => timeline.membersOf(group));
  const [first, last] = timeline.sharedSpan(flows);
  if (groups.length < 2 || !isSteady || last - first < PARTS) return [];

  const edge = (part: number): number => first + Math.round((part * (last - first)) / PARTS);
  const parts = Array.from({ length: PARTS }, (_, at): Span => [edge(at), edge(at + 1)]);
  const bytesOf = (some: readonly number[], span: Span): number =>
    sum(some.map((flow) => timeline.gain(flow, 'sentPayloadBytes', span)));
  return groups
    .filter(({ proto, isKnownByAddress }) => proto === 'tcp' || isKnownByAddress)
    .flatMap((group) => {
      const own = timeline.membersOf(group);
      const shares = parts.map((part) => ratio(bytesOf(own, part), bytesOf(flows, part)) ?? 0);
      return describeDrift(group.name, shares, roundTripsOf(timeline, group, [first, last]));
    });
}

function roundTripsOf(timeline: Timeline, group: FlowGroup, span: Span): number {
  const total = (count: 'waitedNs' | 'sentPackets'): number =>
    sum(timeline.membersOf(group).map((flow) => timeline.gain(flow, count, span)));
  const waitSeconds = (ratio(total('waitedNs'), total('sentPackets')) ?? 0) / 1e9;
  const bareSeconds = roundTripSeconds(group, timeline.recording.setup);
  return timeline.secondsOf(span) / (bareSeconds + waitSeconds);
}

/** `shares` has one for each of several equal parts of the time. */
export function describeDrift(
  name: string,
  shares: readonly number[],
  roundTrips: number,
): string[] {
  const whole = meanOf(shares);
  const least = Math.max(LEAST_CHANGE.ofLink, LEAST_CHANGE.ofShare * Math.min(whole, 1 - whole));
  const third = Math.round(shares.length / 3);
  const [early, late] = [meanOf(shares.slice(0, third)), meanOf(shares.slice(-third))];
  if (Math.abs(late - early) > least && Math.abs(correlationWithTime(shares)) > LEAST_CORRELATION) {
    return [
      `the shares were still drifting: ${name} had ${percent(early)} in the first third of the measured time, and ${percent(late)} in the last; lengthen the run and the warm-up`,
    ];
  }
  const [lowest, highest] = [Math.min(...shares), Math.max(...shares)];
  if (roundTrips >= LEAST_ROUND_TRIPS || highest - lowest <= least) return [];
  return [
    `the shares were still drifting: ${name} had between ${percent(lowest)} and ${percent(highest)}, in a measured time of only ${roundTrips.toFixed(0)} of its round trips; lengthen the run and the warm-up`,
  ];
}

function correlationWithTime(values: readonly number[]): number {
  const times = values.map((_, at) => at - (values.length - 1) / 2);
  const level = meanOf(values);
  const offsets = values.map((value) => value - level);
  const dot = (a: number[], b: number[]): number => sum(a.map((each, at) => each * b[at]));
  return ratio(dot(times, offsets), Math.sqrt(dot(times, times) * dot(offsets, offsets))) ?? 0;
}
