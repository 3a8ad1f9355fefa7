// Works out a run's figures. A flow's cover the part of the window in which it was sending.
import type { Direction } from '../../config/schema/link-schema.js';
import type { FlowResult, Run } from '../results/run-format.js';
import { ratio, sum } from '../results/statistics.js';
import { byDirection } from '../../config/schema/path-schema.js';
import type { Measurement } from '../traffic/kind.js';
import { Timeline } from '../traffic/timeline.js';
import { linkResult } from './link-figures.js';
import type { Observed } from './record.js';

export type Figures = Pick<Run, 'windowSeconds' | 'flows' | Direction | 'hops' | 'probe'>;

/** The bytes that each flow of a direction delivered while all of them were sending. */
type SharedBytes = ReadonlyMap<number, number>;

export interface Analysis {
  readonly timeline: Timeline;
  /** What each source of traffic adds. */
  readonly measurements: readonly Measurement[];
  readonly figures: Figures;
}

export function analyse({ recording, reports }: Observed): Analysis {
  const timeline = new Timeline(recording);
  const measurements = reports.map((report) => report.measure(timeline));
  const ofSources = measurements.flatMap(({ flows }) => flows);
  const shared = byDirection((way) => sharedBytes(timeline, way));
  const { links, hasHops } = recording.setup.forward;
  const figures: Figures = {
    windowSeconds: timeline.timesOf(timeline.window),
    flows: recording.flows.map(({ group }, flow) => ({
      ...flowResult(timeline, flow, shared[group.direction]),
      ...ofSources[flow],
    })),
    ...byDirection((way) => linkResult(timeline, way)),
    hops: hasHops
      ? links.map((_, hop) => byDirection((way) => linkResult(timeline, way, hop)))
      : undefined,
    probe: null,
  };
  for (const { run } of measurements) Object.assign(figures, run);
  return { timeline, measurements, figures };
}

function sharedBytes(timeline: Timeline, direction: Direction): SharedBytes {
  const flows = timeline.flowsGoing(direction);
  const span = timeline.sharedSpan(flows);
  return new Map(flows.map((flow) => [flow, timeline.gain(flow, 'goodBytes', span)]));
}

/** What the router knows. The flow's source fills in the rest. */
function flowResult(timeline: Timeline, flow: number, shared: SharedBytes): FlowResult {
  const { name, group, proto } = timeline.recording.flows[flow];
  const { queueDelaySeconds, jitterSeconds } = timeline.recording.delays[flow];
  return {
    name,
    group: group.name,
    proto,
    direction: group.direction,
    congestionControl: group.congestionControl ?? null,
    startedSeconds: null,
    stoppedSeconds: null,
    goodputBps: goodputAtRouter(timeline, flow),
    iperfGoodputBps: null,
    share: ratio(shared.get(flow) ?? null, sum([...shared.values()])),
    ...fatesOfPackets(timeline, flow),
    retransmits: null,
    meanWindowBytes: null,
    meanRttSeconds: null,
    hops: group.hops && [group.hops.low + 1, group.hops.high + 1],
    queueDelaySeconds,
    jitterSeconds: proto === 'tcp' ? null : jitterSeconds,
  };
}

function goodputAtRouter(timeline: Timeline, flow: number): number | null {
  const span = timeline.deliverySpan(flow);
  return ratio(8 * timeline.gain(flow, 'goodBytes', span), timeline.secondsOf(span));
}

function fatesOfPackets(
  timeline: Timeline,
  flow: number,
): Pick<FlowResult, 'loss' | `${'arrived' | 'dropped' | 'marked'}Packets`> {
  const span = timeline.sendingSpan(flow);
  const arrivedPackets = timeline.gain(flow, 'arrivedPackets', span);
  const droppedPackets = timeline.gain(flow, 'droppedPackets', span);
  const markedPackets = timeline.gain(flow, 'markedPackets', span);
  return {
    loss: ratio(droppedPackets, arrivedPackets),
    arrivedPackets,
    droppedPackets,
    markedPackets,
  };
}
