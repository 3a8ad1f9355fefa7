// When things are due in a run, in seconds on the router's clock.
import type { FlowGroup } from './flow.js';
import { oneWayNs } from './path.js';
import type { Setup } from './setup.js';

/** iperf3 reports no faster than this. */
const TICKS_PER_SECOND = 10;
const MAX_TICKS = 1000;
/** Time in hand for a program that is launched while the run's clock is going. */
export const SPARE_SECONDS = 3;
/** iperf3's server gives up on a test that is 40 s overdue. */
export const LONGEST_WAIT_SECONDS = 25;

/** How long after a run the lab waits for a program's report. */
export function reportPatienceMs({ durationSeconds }: Setup, isCutShort: boolean): number {
  return isCutShort ? 0 : 10_000 + 1000 * durationSeconds;
}

/** The first tick by which the group's data can have crossed the link. */
export function firstDeliverySeconds(group: FlowGroup, setup: Setup): number {
  const crossing = Math.ceil((oneWayNs(group, setup, group.direction) / 1e9) * TICKS_PER_SECOND);
  return (group.startSeconds * TICKS_PER_SECOND + crossing) / TICKS_PER_SECOND;
}

function ticksPerInterval({ durationSeconds }: Setup): number {
  return Math.ceil((durationSeconds * TICKS_PER_SECOND) / MAX_TICKS);
}

export function intervalSeconds(setup: Setup): number {
  return ticksPerInterval(setup) / TICKS_PER_SECOND;
}

/** When the router takes a sample: steadily, and wherever a figure begins or ends. */
export function sampleSeconds(setup: Setup): number[] {
  const { durationSeconds, groups } = setup;
  const ticks = ticksPerInterval(setup);
  const warmup = setup.warmupNs / 1e9;
  const steady = Array.from(
    { length: Math.ceil((durationSeconds * TICKS_PER_SECOND) / ticks) },
    (_, index) => (index * ticks) / TICKS_PER_SECOND,
  );
  // A rate over a sliver of time is noise.
  const clear = steady.filter((seconds) => Math.abs(seconds - warmup) > 0.02);
  const edges = groups.flatMap((group) => [
    group.startSeconds,
    group.stopSeconds,
    Math.min(firstDeliverySeconds(group, setup), group.stopSeconds),
  ]);
  const all = new Set([0, warmup, durationSeconds, ...clear, ...edges.filter((s) => s > warmup)]);
  return [...all].sort((a, b) => a - b);
}
