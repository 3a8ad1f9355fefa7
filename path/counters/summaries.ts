// A path's counters as JSON, for `status` and for a replay's summary.
import type { DropCounts } from '../../link/counters/drops.js';
import { Histogram, summariseDurations } from '../../link/counters/histogram.js';
import type { DurationSummary } from '../../link/counters/histogram.js';
import type { LinkCounts } from '../../link/counters/link-counters.js';
import { groupSeries } from '../../link/counters/series.js';
import type { MeterCounts, PathReader, RuleCounts } from './path-reader.js';

const SHOWN_TOTALS = [
  'arrivedPackets',
  'sentPackets',
  'droppedPackets',
  'markedPackets',
  'queuePackets',
  'queueBytes',
  'inFlightPackets',
  'linkBytes',
  'capacityBytes',
] as const;
type ShownTotals = Readonly<Record<(typeof SHOWN_TOTALS)[number], number>>;

export interface LinkSummary extends ShownTotals, DropCounts, ReturnType<typeof groupSeries> {
  readonly queueDelaySeconds: DurationSummary & { readonly sum: number; readonly count: number };
  readonly classQueueDelaySeconds: Readonly<Record<string, DurationSummary>>;
  readonly rules: readonly RuleSummary[];
}

export interface RuleSummary extends Omit<RuleCounts, 'firstNs'> {
  /** Present for a path's rule with `measure`. */
  readonly measured?: Measured;
}

/** What a rule's `measure` counted, from one end of the path to the other. */
export interface Measured extends Pick<
  MeterCounts,
  `${'sent' | 'dropped' | 'marked'}Packets` | 'sentPayloadBytes' | 'ackedBytes'
> {
  readonly queueDelaySeconds: DurationSummary;
  readonly jitterSeconds: number | null;
  readonly pausedSeconds: number;
}

/** Summarises one hop, counted from 0, or else the whole path. */
export function summariseCounts(path: PathReader, counts: LinkCounts, hop?: number): LinkSummary {
  const delay = path.queueDelay(hop);
  const classDelays = path
    .classDelays(hop)
    .map(({ name, cells }) => [name, summariseDurations(new Histogram(cells))] as const);
  return {
    ...(Object.fromEntries(SHOWN_TOTALS.map((name) => [name, counts[name]])) as ShownTotals),
    drops: counts.drops,
    queueDelaySeconds: { ...summariseDurations(delay), sum: delay.sumSeconds, count: delay.count },
    ...groupSeries(counts.series),
    classQueueDelaySeconds: Object.fromEntries(classDelays),
    rules: summariseLinkRules(path, hop),
  };
}

export function summariseLinkRules(path: PathReader, hop?: number): RuleSummary[] {
  return path.linkRules(hop).map(hitsOf);
}

/** Summarises the path's own rules, as opposed to those of its links. */
export function summariseRules(path: PathReader): RuleSummary[] {
  const meters = path.meters();
  return path.pathRules().map((counts, rule) => ({
    ...hitsOf(counts),
    ...(path.view.measuredRules[rule] && {
      measured: summariseMeter(meters[rule], path.ruleDelay(rule)),
    }),
  }));
}

function hitsOf({ matchedPackets, matchedBytes, droppedPackets }: RuleCounts): RuleSummary {
  return { matchedPackets, matchedBytes, droppedPackets };
}

export function summariseMeter(meter: MeterCounts, delay: Histogram): Measured {
  const { sentPackets, sentPayloadBytes, droppedPackets, markedPackets, ackedBytes } = meter;
  return {
    ...{ sentPackets, sentPayloadBytes, droppedPackets, markedPackets, ackedBytes },
    queueDelaySeconds: summariseDurations(delay),
    jitterSeconds: meter.jitterSteps === 0 ? null : meter.jitterNs / meter.jitterSteps / 1e9,
    pausedSeconds: meter.pausedNs / 1e9,
  };
}
