// What iperf3's reports add to a run's results, and whether it kept its pace.
import type { FlowResult } from '../../results/run-format.js';
import type { SeriesRow } from '../../results/series-columns.js';
import { mean, ratio, sum } from '../../results/statistics.js';
import { payloadBytes, startOf, type FlowGroup } from '../../setup/flow.js';
import { windowSegments } from '../../setup/setup.js';
import { intervalSeconds } from '../../setup/timetable.js';
import { FREE_A_CORE, MOST_OF_WINDOW, showSeconds, SLACK_SECONDS } from '../kind.js';
import type { Fault, Measurement } from '../kind.js';
import { seriesTime, type Timeline } from '../timeline.js';
import type { IperfInterval, IperfReport } from './pair.js';

const LEAST_OFFERED = 0.95;

/** One client and its server. Times are on the run's clock. */
export interface ClientRun {
  readonly members: readonly number[];
  /** For each of them, when the router saw its first packet. */
  readonly startedSeconds: readonly (number | null)[];
  /** When the server said "send your data"; Infinity if it never did. */
  readonly goSeconds: number;
  readonly report: IperfReport;
}

type End = 'sender' | 'receiver';

/** One flow, by its index in the recording, with iperf3's intervals on the run's clock. */
interface Stream extends Readonly<Record<End, readonly IperfInterval[]>> {
  readonly flow: number;
  readonly startedSeconds: number | null;
  readonly stoppedSeconds: number;
}

function streamsOf(timeline: Timeline, group: FlowGroup, run: ClientRun): Stream[] {
  const { goSeconds, report } = run;
  // The receiver begins when it says go, and the sender when it hears that.
  const dueSeconds = startOf(group, run.members[0]);
  const origins = { receiver: goSeconds, sender: Math.max(goSeconds, dueSeconds) };
  const flows = timeline.membersOf(group);
  const intervalsOf = (member: number, end: End): IperfInterval[] =>
    (report[end].get(group.firstClientPort + member) ?? [])
      .map((each) => ({ ...each, start: origins[end] + each.start, end: origins[end] + each.end }))
      .filter(({ start }) => start < group.stopSeconds);
  return run.members.map((member, index) => ({
    flow: flows[member],
    startedSeconds: run.startedSeconds[index],
    stoppedSeconds: Math.min(group.stopSeconds, origins.sender + (report.sentSeconds ?? Infinity)),
    sender: intervalsOf(member, 'sender'),
    receiver: intervalsOf(member, 'receiver'),
  }));
}

export function measureIperf(
  timeline: Timeline,
  group: FlowGroup,
  runs: readonly ClientRun[],
): Measurement {
  const byClient = runs.map((run) => streamsOf(timeline, group, run));
  const streams = byClient.flat();
  const isTcp = group.proto === 'tcp';
  // A UDP sender never learns what its receiver does.
  const ends: End[] = isTcp ? ['sender', 'receiver'] : ['sender'];
  const pauses = ends.flatMap((end) =>
    byClient.flatMap((own) => findPause(timeline, group, own, end)).slice(0, 1),
  );
  return {
    flows: streams.map((stream) => ({
      startedSeconds: stream.startedSeconds,
      stoppedSeconds: stream.stoppedSeconds,
      iperfGoodputBps: goodputAtReceiver(timeline, stream),
      ...(isTcp && stateOfSender(timeline, stream)),
    })),
    series: { tcp: isTcp ? streams.flatMap((stream) => tcpRows(timeline, stream)) : [] },
    faults: [...pauses, ...streams.flatMap((stream) => findWideWindow(timeline, group, stream))],
    warnings: isTcp
      ? runs.flatMap((run) => findFailedConnection(timeline, group, run))
      : [...findSlowSender(timeline, group), ...findUnevenSender(timeline, group)],
  };
}

/** iperf3's goodput in the router's span. An interval across either end counts pro rata. */
function goodputAtReceiver(timeline: Timeline, { flow, receiver }: Stream): number | null {
  const [from, to] = timeline.timesOf(timeline.deliverySpan(flow));
  const overlap = ({ start, end }: IperfInterval): number =>
    Math.max(0, Math.min(end, to) - Math.max(start, from));
  const intervals = receiver.filter((each) => overlap(each) > 0);
  const bits = intervals.map((each) => (8 * each.bytes * overlap(each)) / (each.end - each.start));
  // Nothing was received while the connection opened.
  const openingSeconds = Math.max(0, (intervals.at(0)?.start ?? from) - from);
  return ratio(sum(bits), openingSeconds + sum(intervals.map(overlap)));
}

/** What the sender's kernel told iperf3. */
function stateOfSender(timeline: Timeline, { flow, sender }: Stream): Partial<FlowResult> {
  const [from] = timeline.timesOf(timeline.sendingSpan(flow));
  const [, to] = timeline.timesOf(timeline.deliverySpan(flow));
  const intervals = sender.filter(({ start, end }) => (start + end) / 2 > from && start < to);
  return {
    retransmits: intervals.length > 0 ? sum(intervals.map((each) => each.retransmits ?? 0)) : null,
    meanWindowBytes: mean(intervals.map((each) => each.snd_cwnd ?? null)),
    meanRttSeconds: mean(intervals.map(({ rtt }) => (rtt ? rtt / 1e6 : null))),
  };
}

function tcpRows({ recording }: Timeline, { flow, sender }: Stream): SeriesRow<'tcp'>[] {
  return sender.map((each) => ({
    time: seriesTime(each.end),
    flow: flow + 1,
    name: recording.flows[flow].name,
    window_bytes: each.snd_cwnd ?? null,
    rtt_seconds: each.rtt ? each.rtt / 1e6 : null,
    retransmits: each.retransmits ?? null,
  }));
}

/** A stall of iperf3 shows as one overlong reporting interval with few bytes. */
function findPause(timeline: Timeline, group: FlowGroup, own: Stream[], end: End): Fault[] {
  const { setup, flows } = timeline.recording;
  const { startSeconds } = flows[own[0].flow];
  const streams = own.map((stream) => stream[end]);
  const meanRate =
    sum(streams.flat().map(({ bytes }) => bytes)) / (group.stopSeconds - startSeconds);
  const fromSeconds = Math.max(startSeconds, setup.warmupNs / 1e9);
  const pauses = streams[0].map((each, index) => {
    const bytes = sum(streams.map((intervals) => intervals.at(index)?.bytes ?? 0));
    const seconds = each.end - Math.max(each.start, fromSeconds);
    const isIdle = bytes < (meanRate * (each.end - each.start)) / 2;
    // A paced sender makes up for the pause in a burst, so its bytes prove nothing.
    const overdue = seconds - intervalSeconds(setup);
    return (isIdle || group.rateBps !== undefined) && overdue > SLACK_SECONDS ? overdue : 0;
  });
  if (sum(pauses) <= MOST_OF_WINDOW * (group.stopSeconds - fromSeconds)) return [];
  const stood = `it stood still for ${showSeconds(sum(pauses))}`;
  return [{ message: `iperf3's ${end} for ${group.name} ran late: ${stood}; ${FREE_A_CORE}` }];
}

function findWideWindow({ recording }: Timeline, group: FlowGroup, stream: Stream): Fault[] {
  const { setup, flows } = recording;
  const mostBytes = (windowSegments(group, setup) ?? Infinity) * payloadBytes(group, setup.tcp);
  // Linux's recovery may add a few segments.
  if (stream.sender.every(({ snd_cwnd = 0 }) => snd_cwnd <= 2 * mostBytes + 65536)) return [];
  const message = `this kernel did not hold ${flows[stream.flow].name} to its window; remove the setting`;
  return [{ message, isLasting: true }];
}

function findFailedConnection(timeline: Timeline, group: FlowGroup, run: ClientRun): string[] {
  const { members, goSeconds, report } = run;
  const { name } = timeline.recording.flows[timeline.membersOf(group)[members[0]]];
  const who = members.length > 1 ? group.name : name;
  if (goSeconds === Infinity)
    return [`${who} never got its connection through, and so got nothing`];
  return report.hasTimedOut ? [`the connection of ${who} timed out, and it sent nothing more`] : [];
}

/** Compares a UDP flow's rate with the packets that reached the router. */
function findSlowSender(timeline: Timeline, group: FlowGroup): string[] {
  const { setup } = timeline.recording;
  const members = timeline.membersOf(group);
  const seconds = sum(members.map((at) => timeline.sendingSeconds(at))) / group.count;
  const duePerSecond = (group.count * (group.rateBps ?? 0)) / 8 / payloadBytes(group, setup.tcp);
  // Duplicates count as arrivals. Their number is random, so allow three standard deviations.
  const [{ duplicate }] = setup[group.direction].links;
  const arrivals = members.map((at) =>
    timeline.gain(at, 'arrivedPackets', timeline.sendingSpan(at)),
  );
  const sent = sum(arrivals) / (1 + duplicate);
  const margin = group.count + 3 * Math.sqrt(sent * duplicate);
  if (sent + margin >= LEAST_OFFERED * duePerSecond * seconds) return [];
  const [actual, due] = [sent / seconds, duePerSecond].map(Math.round);
  return [
    `${group.name} was slower than its rate: iperf3 sent about ${actual} packets a second, of ${due}`,
  ];
}

/** A sender that often stalls catches up in bursts, so its mean rate does not show the stalls. */
function findUnevenSender(timeline: Timeline, group: FlowGroup): string[] {
  const members = timeline.membersOf(group);
  const paused = Math.max(...members.map((at) => timeline.recording.delays[at].pausedSeconds));
  const seconds = timeline.sendingSeconds(members[0]);
  if (paused <= MOST_OF_WINDOW * seconds) return [];
  return [
    `${group.name} sent in bursts: its next packet was overdue for ${showSeconds(paused)} of ${showSeconds(seconds)}; ${FREE_A_CORE}`,
  ];
}
