// Figures that are right as counted, but mislead because of where the window begins or ends.
import { DIRECTIONS, type Direction } from '../../config/schema/link-schema.js';
import { linkName } from '../../config/schema/path-schema.js';
import type { LinkCounts } from '../../link/counters/link-counters.js';
import { ratio, sum } from '../results/statistics.js';
import { activeSecondsOf } from '../setup/flow.js';
import type { Recording, Sample } from '../traffic/recording.js';
import type { Timeline } from '../traffic/timeline.js';
import { readingOf } from './link-figures.js';

const PARTS = 10;
/** How far the start must raise the mean queue, as a factor and in packets. */
const MOST_RAISED = 1.2;
const FEW_PACKETS = 3;
const MOST_LATE_ACKED_PART = 0.02;

/** A program's time is known only afterwards, so nothing in the scenario shows this. */
export function findUnshared(timeline: Timeline): string[] {
  return DIRECTIONS.flatMap((way) => {
    const flows = timeline.flowsGoing(way);
    const hasProgram = flows.some((flow) => timeline.recording.flows[flow].activeSeconds);
    if (flows.length < 2 || !hasProgram || timeline.secondsOf(timeline.sharedSpan(flows)) > 0)
      return [];
    return `the ${way} flows never all sent at once for a whole interval of the series, so they have no shares and no Jain's index; read their goodput instead`;
  });
}

export function findWindowWarnings(recording: Recording): string[] {
  return DIRECTIONS.flatMap((way) => [
    ...recording.setup[way].links.flatMap((_, hop) => [
      ...unsettled(recording, way, hop),
      ...leftInOutage(recording, way, hop),
    ]),
    ...acknowledgedLate(recording, way),
  ]);
}

/** Slow start's overshoot can outlast the warm-up, and then it passes for the steady state. */
function unsettled(
  { setup, flows, samples, windowStart }: Recording,
  way: Direction,
  hop: number,
): string[] {
  const { schedule, trace } = setup[way].links[hop];
  const isSteady = flows.every(
    (flow) => flow.startSeconds === 0 && activeSecondsOf(flow)[1] === setup.durationSeconds,
  );
  const steps = samples.length - 1 - windowStart;
  if (!isSteady || trace || schedule.steps.length > 0 || setup.warmupNs === 0 || steps < PARTS)
    return [];

  const meanQueue = (fromPart: number, toPart: number): number => {
    const [first, last] = [fromPart, toPart].map(
      (part) =>
        readingOf(samples[windowStart + Math.round((part * steps) / PARTS)], way, hop).counts,
    );
    return ratio(last.queuePacketNs - first.queuePacketNs, last.timeNs - first.timeNs) ?? 0;
  };
  const [whole, rest] = [meanQueue(0, PARTS), meanQueue(1, PARTS)];
  const [opening, ...later] = Array.from({ length: PARTS }, (_, at) => meanQueue(at, at + 1));
  // A sawtooth comes back to its height, and an overshoot does not.
  const isOvershoot = opening > 2 * Math.max(...later);
  if (!isOvershoot || whole < Math.max(MOST_RAISED * rest, rest + FEW_PACKETS)) return [];
  return [
    `the ${linkName(setup[way], way, hop)} queue had not settled when the warm-up ended: its mean is ${whole.toFixed(0)} packets, but ${rest.toFixed(0)} without the window's first tenth; lengthen the warm-up`,
  ];
}

/** TCP acknowledges nothing past a hole, so what crossed in the warm-up can count once that is filled. */
function acknowledgedLate({ flows, samples, windowStart }: Recording, way: Direction): string[] {
  const gained = (count: 'goodBytes' | 'sentPayloadBytes'): number => {
    const [first, last] = [samples[windowStart], samples[samples.length - 1]].map((sample) =>
      sum(sample.flows.filter((_, at) => flows[at].group.direction === way).map((f) => f[count])),
    );
    return last - first;
  };
  const excess = (ratio(gained('goodBytes'), gained('sentPayloadBytes')) ?? 1) - 1;
  if (excess <= MOST_LATE_ACKED_PART) return [];
  return [
    `the ${way} goodput is ${(100 * excess).toFixed(0)}% more than crossed the link in the window, because data from the warm-up was acknowledged only then; lengthen the warm-up or the run`,
  ];
}

/** A packet's wait is known only when it leaves, so an outage at the end shows in no delay. */
function leftInOutage({ setup, samples }: Recording, way: Direction, hop: number): string[] {
  const countsOf = (sample: Sample): LinkCounts => readingOf(sample, way, hop).counts;
  const end = samples[samples.length - 1];
  const { linkBytes, queuePackets } = countsOf(end);
  const since = samples.find(
    (sample) => countsOf(sample).linkBytes === linkBytes && countsOf(sample).queuePackets > 0,
  );
  const seconds = end.seconds - (since ?? end).seconds;
  if (queuePackets === 0 || seconds < 1) return [];
  return [
    `the ${linkName(setup[way], way, hop)} link sent nothing in the last ${seconds.toFixed(1)} s, and the ${queuePackets} packets left in its queue count in neither loss nor delay; lengthen the run`,
  ];
}
