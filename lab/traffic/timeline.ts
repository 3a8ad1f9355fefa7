import type { Direction } from '../../config/schema/link-schema.js';
import * as timetable from '../setup/timetable.js';
import { activeSecondsOf, type FlowGroup } from '../setup/flow.js';
import type { FlowCounts, Recording, Sample } from './recording.js';

/** Two indices into the samples. */
export type Span = readonly [first: number, last: number];

/** Rounds a time for the CSV series. */
export const seriesTime = (seconds: number): number => Number(seconds.toFixed(4));

/** Says which samples each measure covers. A flow is given by its index in the recording. */
export class Timeline {
  /** From the end of the warm-up to the end of the run. */
  readonly window: Span;
  private readonly samples: readonly Sample[];

  constructor(readonly recording: Recording) {
    this.samples = recording.samples;
    this.window = [recording.windowStart, this.samples.length - 1];
  }

  membersOf(group: FlowGroup): number[] {
    return this.recording.flows.flatMap((flow, index) => (flow.group === group ? index : []));
  }

  /** The part of the window between two of the planned samples' times. */
  private spanBetween(fromSeconds: number, toSeconds: number): Span {
    const within = (seconds: number): number => {
      const index = this.recording.plannedSeconds.findIndex((planned) => planned >= seconds);
      return Math.min(Math.max(index < 0 ? Infinity : index, this.window[0]), this.window[1]);
    };
    return [within(fromSeconds), Math.max(within(fromSeconds), within(toSeconds))];
  }

  spanAfter(seconds: number): Span {
    return this.spanBetween(seconds, Infinity);
  }

  /** The samples between which the flow's packets enter the router. */
  sendingSpan(flow: number): Span {
    const { startSeconds, group } = this.recording.flows[flow];
    const [first, last] = this.spanBetween(startSeconds, group.stopSeconds);
    // The sample at a flow's start may already hold its first burst.
    return [first > this.window[0] ? first - 1 : first, last];
  }

  /** The samples between which they leave it. */
  deliverySpan(flow: number): Span {
    const { flows, setup, plannedSeconds } = this.recording;
    const [startSeconds, to] = activeSecondsOf(flows[flow]);
    const first = timetable.firstDeliverySeconds({ ...flows[flow], startSeconds }, setup);
    return this.spanBetween(first, plannedSeconds.findLast((seconds) => seconds <= to) ?? 0);
  }

  /** The samples between which all these flows are being delivered. */
  sharedSpan(flows: readonly number[]): Span {
    const spans = flows.map((flow) => this.deliverySpan(flow));
    const first = Math.max(0, ...spans.map((span) => span[0]));
    return [first, Math.max(first, Math.min(this.window[1], ...spans.map((span) => span[1])))];
  }

  /** How long the flow was due to send within its `sendingSpan`. */
  sendingSeconds(flow: number): number {
    const [start, stop] = activeSecondsOf(this.recording.flows[flow]);
    const [from, to] = this.timesOf(this.sendingSpan(flow));
    return Math.max(0, Math.min(to, stop) - Math.max(from, start));
  }

  /** How much one of a flow's counters grew. */
  gain(flow: number, count: keyof FlowCounts, [first, last]: Span): number {
    return this.samples[last].flows[flow][count] - this.samples[first].flows[flow][count];
  }

  /** When a span's samples were in fact taken. */
  timesOf([first, last]: Span): [from: number, to: number] {
    return [this.samples[first].seconds, this.samples[last].seconds];
  }

  secondsOf(span: Span): number {
    const [from, to] = this.timesOf(span);
    return to - from;
  }

  /** It leaves out a program that sent nothing in the window. */
  flowsGoing(direction: Direction): number[] {
    return this.recording.flows.flatMap(({ group, activeSeconds }, at) =>
      group.direction === direction && !(activeSeconds && this.sendingSeconds(at) === 0) ? at : [],
    );
  }
}
