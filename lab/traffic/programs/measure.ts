// What the router and the programs together say of each flow of an entry of programs.
import type { ProgramOutput } from '../../results/program-output.js';
import type { FlowResult } from '../../results/run-format.js';
import { ratio } from '../../results/statistics.js';
import type { Flow } from '../../setup/flow.js';
import { FREE_A_CORE, showSeconds, SLACK_SECONDS } from '../kind.js';
import type { Fault, Measurement, RuleReading } from '../kind.js';
import type { Timeline } from '../timeline.js';
import type { PairReport } from './pair.js';

/** A program that starts or stops later than this gets a warning. */
const NOTABLE_SECONDS = 1;
/** If the replies carry this much more payload than the data, `download` is probably wrong. */
const WRONG_WAY = { factor: 2, leastBytes: 10_000 };

/** One flow's programs, and the rules that counted its data and its replies. */
export interface ProgramRun {
  readonly report: PairReport;
  readonly data: RuleReading;
  readonly replies: RuleReading;
}

/** The protocol that carried most of the payload. */
function protocolOf({ sentPayloadBytes, sentTcpBytes, sentUdpBytes }: RuleReading): Flow['proto'] {
  const otherBytes = sentPayloadBytes - sentTcpBytes - sentUdpBytes;
  if (sentTcpBytes > Math.max(sentUdpBytes, otherBytes)) return 'tcp';
  return sentUdpBytes > otherBytes ? 'udp' : 'other';
}

function firstPacketSeconds({ data, replies }: ProgramRun): number | null {
  const first = Math.min(...[data, replies].map(({ firstSeconds }) => firstSeconds ?? Infinity));
  return first < Infinity ? first : null;
}

/**
 * A flow ends with its last payload. If drops or a stuck queue silenced it, it lasts as long as its
 * program ran, so that starvation lowers its goodput.
 */
function endSeconds({ report, data, replies }: ProgramRun, stopSeconds: number): number {
  const { exitedSeconds = Infinity } = report;
  const arrived = data.lastPayloadSeconds ?? -Infinity;
  const isStarved =
    data.lastPayloadSeconds === null ||
    [data, replies].some(({ lastDropSeconds }) => (lastDropSeconds ?? -Infinity) > arrived);
  const isStuck = data.matchedPackets > data.sentPackets + data.droppedPackets;
  const ranUntil = Math.min(exitedSeconds, stopSeconds);
  if (ranUntil > arrived + SLACK_SECONDS) return isStarved || isStuck ? ranUntil : arrived;
  return ranUntil === stopSeconds ? stopSeconds : arrived;
}

export function asSeen(flow: Flow, run: ProgramRun): Flow {
  const { startSeconds, group } = flow;
  const first = firstPacketSeconds(run);
  const last = endSeconds(run, group.stopSeconds);
  const from = Math.max(startSeconds, first ?? 0);
  const to = first === null ? from : Math.max(from, Math.min(last, group.stopSeconds));
  const proto = protocolOf(run.data.sentPayloadBytes > 0 ? run.data : run.replies);
  return { ...flow, proto, activeSeconds: [from, to] };
}

export function measurePrograms(
  timeline: Timeline,
  flows: readonly number[],
  runs: readonly ProgramRun[],
): Measurement {
  return {
    flows: flows.map((flow, at) => resultOf(timeline, flow, runs[at])),
    series: {},
    outputs: flows.flatMap((flow, at) => outputsOf(timeline, flow, runs[at].report)),
    faults: [
      ...runs.flatMap(({ report }) => report.metricFault ?? []).slice(0, 1),
      ...flows.flatMap((flow, at) => findLateLaunch(timeline, flow, runs[at].report)).slice(0, 1),
    ],
    warnings: flows.flatMap((flow, at) => findWarnings(timeline, flow, runs[at])),
  };
}

function resultOf(timeline: Timeline, flow: number, run: ProgramRun): Partial<FlowResult> {
  const { activeSeconds, proto, group } = timeline.recording.flows[flow];
  const startedSeconds = firstPacketSeconds(run);
  const goodBytes = timeline.gain(flow, 'goodBytes', timeline.sendingSpan(flow));
  return {
    startedSeconds,
    stoppedSeconds: startedSeconds === null ? null : activeSeconds?.[1],
    congestionControl: proto === 'tcp' ? (group.congestionControl ?? null) : null,
    goodputBps: ratio(8 * goodBytes, timeline.sendingSeconds(flow)),
    metrics: run.report.metrics,
  };
}

function outputsOf(
  { recording }: Timeline,
  flow: number,
  { outputs }: PairReport,
): ProgramOutput[] {
  const stem = `${flow + 1}-${recording.flows[flow].name}`;
  return Object.entries(outputs).flatMap(([role, output]) => [
    { name: `${stem}-${role}-stdout`, text: output?.stdout ?? '' },
    { name: `${stem}-${role}-stderr`, text: output?.stderr ?? '' },
  ]);
}

function findLateLaunch({ recording }: Timeline, flow: number, report: PairReport): Fault[] {
  const { name, startSeconds } = recording.flows[flow];
  const { launchedSeconds = startSeconds } = report;
  if (launchedSeconds - startSeconds <= SLACK_SECONDS) return [];
  const late = `was launched at ${showSeconds(launchedSeconds)}`;
  return [
    {
      message: `${name} was due to start at ${startSeconds} s, and ${late}; stagger the programs, ${FREE_A_CORE}`,
    },
  ];
}

function findWarnings(timeline: Timeline, flow: number, run: ProgramRun): string[] {
  const { name, group, startSeconds } = timeline.recording.flows[flow];
  const { report, data, replies } = run;
  const first = firstPacketSeconds(run);
  if (first === null) {
    const silent = `the router saw no packet between the addresses of ${name}; have it send to $(peer)`;
    return [...report.warnings, silent];
  }
  const isWrongWay =
    replies.sentPayloadBytes > WRONG_WAY.factor * data.sentPayloadBytes + WRONG_WAY.leastBytes;
  const isOverdue =
    timeline.gain(flow, 'arrivedPackets', timeline.spanAfter(group.stopSeconds + NOTABLE_SECONDS)) >
    0;
  return [
    ...report.warnings,
    isWrongWay &&
      `most of the data of ${name} went against its direction, and counts in none of its figures; ${group.isFetched ? 'remove' : 'add'} "download: true"`,
    first > startSeconds + NOTABLE_SECONDS &&
      `${name} sent its first packet more than ${NOTABLE_SECONDS} s after its start; started_seconds says when`,
    isOverdue &&
      `${name} still sent more than ${NOTABLE_SECONDS} s after its stop, beside the other flows`,
    first < group.stopSeconds &&
      timeline.sendingSeconds(flow) === 0 &&
      `${name} ended within the warm-up, so only its own metrics measure it; start it later, or write "warmup: 0s"`,
  ].filter((warning) => typeof warning === 'string');
}
