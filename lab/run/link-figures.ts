// The figures of one direction of the whole path, or of one hop, over the window.
import type { Direction } from '../../config/schema/link-schema.js';
import type { LinkReading } from '../../daemon/faults/reading.js';
import { Histogram, summariseDurations } from '../../link/counters/histogram.js';
import { droppedByRules, lostPackets } from '../../link/counters/drops.js';
import type { LinkCounts, LinkTotal } from '../../link/counters/link-counters.js';
import type { PathTotal } from '../../path/counters/path-reader.js';
import { STORED_DROP_REASONS, type LinkResult } from '../results/run-format.js';
import { jainIndex, ratio, sum } from '../results/statistics.js';
import { isEverUnlimited, roundTripSeconds, usesLink } from '../setup/path.js';
import type { Sample } from '../traffic/recording.js';
import { lossSynchronisation } from './synchronisation.js';
import type { Timeline } from '../traffic/timeline.js';

const QUANTILE_STEPS = 200;

/** `hop` counts from 0. Without it, or without hops, this is the whole path. */
export function readingOf(sample: Sample, way: Direction, hop?: number): LinkReading {
  return (hop === undefined ? undefined : sample[way].hops.at(hop)) ?? sample[way];
}

export function linkResult(timeline: Timeline, way: Direction, hop?: number): LinkResult {
  const { samples, flows, setup } = timeline.recording;
  const [first, last] = timeline.window.map((index) => readingOf(samples[index], way, hop));
  const gain = (name: LinkTotal): number => last.counts[name] - first.counts[name];
  const [from, to] = timeline.window.map((index) => samples[index][way]);
  const ofPath = (name: PathTotal): number =>
    hop === undefined ? to.counts[name] - from.counts[name] : 0;
  const drops = dropsBetween(first.counts, last.counts);
  // What a rule's own link drops never reaches this one.
  const keptOut = droppedByRules(last.counts.drops) - droppedByRules(first.counts.drops);
  const arrivedPackets = gain('arrivedPackets') - ofPath('bypassedPackets') - keptOut;
  const carriedBytes =
    last === to && to.hops.length > 0
      ? sum(to.hops.map(({ counts }, at) => counts.linkBytes - from.hops[at].counts.linkBytes))
      : gain('linkBytes');
  const users = timeline.flowsGoing(way).filter((flow) => usesLink(flows[flow], setup, hop));
  const classes = last.classDelays.map(({ name, cells }) => {
    const before = first.classDelays.find((each) => each.name === name);
    return { name, ...delayFigures(during(before?.cells, cells)) };
  });
  return {
    goodputBps: totalGoodput(timeline, users),
    utilisation: isAlwaysLimited(timeline, way, hop)
      ? ratio(gain('linkBytes'), gain('capacityBytes'))
      : null,
    jainIndex: fairness(timeline, users),
    lossSynchronisation: hop === undefined ? synchronisation(timeline, users) : null,
    loss: ratio(lostPackets(drops), arrivedPackets),
    arrivedPackets,
    markedPackets: gain('markedPackets'),
    duplicatedPackets: ofPath('duplicatedPackets'),
    reorderedPackets: gain('reorderedPackets'),
    drops,
    waste: ratio(gain('wastedLinkBytes'), carriedBytes),
    meanQueuePackets: ratio(gain('queuePacketNs'), gain('timeNs')) ?? 0,
    ...delayFigures(during(first.queueDelay, last.queueDelay)),
    latenessSeconds: summariseDurations(
      hop === undefined ? during(from.lateness, to.lateness) : new Histogram(),
    ),
    ...(classes.length > 0 && { classes }),
  };
}

function during(before: Float64Array | undefined, after: Float64Array): Histogram {
  return new Histogram(after).since(new Histogram(before));
}

function totalGoodput(timeline: Timeline, flows: readonly number[]): number {
  const { window } = timeline;
  const bytes = flows.map((flow) => timeline.gain(flow, 'goodBytes', window));
  return ratio(8 * sum(bytes), timeline.secondsOf(window)) ?? 0;
}

/** Only long flows ask for a share of the link. */
function fairness(timeline: Timeline, flows: readonly number[]): number | null {
  const rivals = flows.filter((flow) => timeline.recording.flows[flow].group.isLong);
  const span = timeline.sharedSpan(rivals);
  return jainIndex(rivals.map((flow) => timeline.gain(flow, 'goodBytes', span)));
}

/** Of the long TCP flows, while all of them are sending. */
function synchronisation(timeline: Timeline, users: readonly number[]): number | null {
  const { flows, delays, setup } = timeline.recording;
  const streams = users.filter((at) => flows[at].proto === 'tcp' && flows[at].group.isLong);
  if (streams.some((flow) => delays[flow].dropSeconds === undefined)) return null;
  const losses = streams.map((flow) => {
    const { group, member } = flows[flow];
    const { dropSeconds = [], queueDelaySeconds } = delays[flow];
    const bareSeconds = roundTripSeconds(group, setup, member);
    return { dropSeconds, roundTripSeconds: bareSeconds + (queueDelaySeconds.mean ?? 0) };
  });
  return lossSynchronisation(losses, timeline.timesOf(timeline.sharedSpan(streams)));
}

/** What an unlimited link carries is no part of any capacity, and a path of hops has none. */
function isAlwaysLimited(timeline: Timeline, way: Direction, hop?: number): boolean {
  const { setup, plannedSeconds } = timeline.recording;
  const [from, to] = timeline.window.map((index) => plannedSeconds[index]);
  const { links, hasHops } = setup[way];
  return !(hasHops && hop === undefined) && !isEverUnlimited(links[hop ?? 0], from, to);
}

function dropsBetween(first: LinkCounts, last: LinkCounts): LinkResult['drops'] {
  return Object.fromEntries(
    STORED_DROP_REASONS.map((why) => [why, last.drops[why] - first.drops[why]]),
  );
}

function delayFigures(
  histogram: Histogram,
): Pick<LinkResult, 'queueDelaySeconds' | 'queueDelayQuantilesSeconds'> {
  return {
    queueDelaySeconds: summariseDurations(histogram),
    queueDelayQuantilesSeconds: Array.from({ length: QUANTILE_STEPS + 1 }, (_, step) =>
      histogram.quantileSeconds(step / QUANTILE_STEPS),
    ),
  };
}
