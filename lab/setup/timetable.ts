// When things are due in a run, in seconds on the router's clock.
import { flowsOf, type Flow } from './flow.js';
import { oneWayNs } from './path.js';
import type { Setup } from './setup.js';

/** iperf3 reports no faster than this. */
const TICKS_PER_SECOND = 10;
const MAX_TICKS = 1000;
/** How long before its start a program is launched, if it starts after time 0. */
export const SPARE_SECONDS = 3;
/** iperf3's server gives up on a test that is 40 s overdue. */
export const LONGEST_WAIT_SECONDS = 25;

/** How long after a run the lab waits for a program's report. */
export function reportTimeoutMs({ durationSeconds }: Setup, isCutShort: boolean): number {
  return isCutShort ? 0 : 10_000 + 1000 * durationSeconds;
}

const inTicks = (seconds: number): number => Math.round(seconds * 1e9) / (1e9 / TICKS_PER_SECOND);

/** The first tick by which the flow's data can have crossed the link. */
export function firstDeliverySeconds({ group, member, startSeconds }: Flow, setup: Setup): number {
  const oneWaySeconds = oneWayNs(group, setup, group.direction, member) / 1e9;
  return Math.ceil(inTicks(startSeconds + oneWaySeconds)) / TICKS_PER_SECOND;
}

function ticksPerInterval({ durationSeconds }: Setup): number {
  return Math.ceil((durationSeconds * TICKS_PER_SECOND) / MAX_TICKS);
}

export function intervalSeconds(setup: Setup): number {
  return ticksPerInterval(setup) / TICKS_PER_SECOND;
}

/** The router takes samples at regular intervals, and wherever a measurement begins or ends. */
export function sampleSeconds(setup: Setup): number[] {
  const { durationSeconds, groups } = setup;
  const ticks = ticksPerInterval(setup);
  const warmup = setup.warmupNs / 1e9;
  const steady = Array.from(
    { length: Math.ceil((durationSeconds * TICKS_PER_SECOND) / ticks) },
    (_, index) => (index * ticks) / TICKS_PER_SECOND,
  );
  const stops = groups.map(({ stopSeconds }) => stopSeconds);
  // A rate over a very short time is noise.
  const clear = steady.filter((at) => [warmup, ...stops].every((s) => Math.abs(at - s) > 0.02));
  const starts = flowsOf(groups).flatMap((flow) => [
    Math.floor(inTicks(flow.startSeconds)) / TICKS_PER_SECOND,
    Math.min(firstDeliverySeconds(flow, setup), flow.group.stopSeconds),
  ]);
  const edges = [...starts, ...stops];
  const all = new Set([0, warmup, durationSeconds, ...clear, ...edges.filter((s) => s > warmup)]);
  return [...all].sort((a, b) => a - b);
}
