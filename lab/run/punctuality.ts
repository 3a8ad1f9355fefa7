// Whether the flows and the samples kept to the run's timetable.
import type { FlowResult } from '../results/run-format.js';
import { startOf, type FlowGroup } from '../setup/flow.js';
import { roundTripSeconds } from '../setup/path.js';
import { FREE_A_CORE, MOST_OF_WINDOW, showSeconds, SLACK_SECONDS } from '../traffic/kind.js';
import type { Timeline } from '../traffic/timeline.js';

/** Why the run was not the experiment that was asked for, if it was not. */
export function findMistiming(timeline: Timeline, flows: readonly FlowResult[]): string[] {
  const { setup, flows: seen } = timeline.recording;
  // A program keeps its own times, so only its source can tell whether it was late.
  const timed = setup.groups.filter((g) => !seen[timeline.membersOf(g)[0]].activeSeconds);
  return [
    ...timed.flatMap((group) => [
      ...missedTime(timeline, flows, group, 'start'),
      ...missedTime(timeline, flows, group, 'stop'),
    ]),
    ...lateSample(timeline),
  ];
}

function missedTime(
  timeline: Timeline,
  flows: readonly FlowResult[],
  group: FlowGroup,
  edge: 'start' | 'stop',
): string[] {
  const misses = timeline.membersOf(group).flatMap((flow, member) => {
    const due = edge === 'start' ? startOf(group, member) : group.stopSeconds;
    const { name, startedSeconds, stoppedSeconds = null } = flows[flow];
    const seconds = edge === 'start' ? startedSeconds : stoppedSeconds;
    const miss = Math.abs((seconds ?? Infinity) - due);
    const allowed = roundTripSeconds(group, timeline.recording.setup, member) + SLACK_SECONDS;
    return miss > allowed ? { name, due, seconds, miss } : [];
  });
  if (misses.length === 0) return [];
  const { name, due, seconds } = misses.reduce((a, b) => (b.miss > a.miss ? b : a));
  const what = seconds === null ? 'never did' : `did at ${showSeconds(seconds)}`;
  return [`${name} was due to ${edge} at ${due} s, and ${what}; ${FREE_A_CORE}`];
}

/** A sample that ends a figure and comes late would count time in which nothing was due. */
function lateSample({ recording: { setup, samples, plannedSeconds } }: Timeline): string[] {
  const warmup = setup.warmupNs / 1e9;
  const edges = setup.groups.map(({ startSeconds, stopSeconds }) => ({
    due: stopSeconds,
    span: stopSeconds - Math.max(startSeconds, warmup),
  }));
  const ends = [warmup, setup.durationSeconds].map((due) => ({
    due,
    span: setup.durationSeconds - warmup,
  }));
  for (const { due, span } of [...ends, ...edges]) {
    const { seconds } = samples[plannedSeconds.indexOf(due)];
    if (seconds - due <= Math.max(0.02, MOST_OF_WINDOW * span)) continue;
    return [
      `aqmd ran late: the counts due at ${due} s were read at ${showSeconds(seconds)}; ${FREE_A_CORE}`,
    ];
  }
  return [];
}
