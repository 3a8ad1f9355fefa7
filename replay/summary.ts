// What `aqmd replay --json` prints.
import { classesOf } from '../config/schema/class-schema.js';
import { describeLink, type LinkSettings } from '../config/schema/link-schema.js';
import type { PathSettings } from '../config/schema/path-schema.js';
import { describeRule, hasAction } from '../config/schema/rule-schema.js';
import { CELL_BYTES } from '../disciplines/api/packets.js';
import { droppedByRules, limitDropShare, lostPackets } from '../link/counters/drops.js';
import { summariseDurations } from '../link/counters/histogram.js';
import type { LinkCounts } from '../link/counters/link-counters.js';
import { groupSeries } from '../link/counters/series.js';
import type { PathReader } from '../path/counters/path-reader.js';
import { summariseLinkRules, summariseRules } from '../path/counters/summaries.js';

/**
 * The time from the first packet until the last transmission ended, or the link went down for good.
 * It is infinite if a discipline holds packets for ever.
 */
export interface Span {
  readonly durationNs: number;
  readonly queuePacketNs: number;
  readonly links: readonly Record<'capacityBytes' | 'carriedBytes' | 'queuePacketNs', number>[];
}

const ratio = (part: number, whole: number): number | null =>
  whole > 0 && whole < Infinity ? part / whole : null;

function describePath({ rules, links, hasHops }: PathSettings): object {
  return {
    ...(rules.length > 0 && { 'path-rules': rules.map(describeRule) }),
    ...(hasHops ? { hops: links.map(describeLink) } : describeLink(links[0])),
  };
}

/** A summary lists the classes that the settings name, and not a discipline's built-in ones. */
function seriesOf({ series }: LinkCounts, { queue }: LinkSettings): object {
  const namesOf = (within: LinkSettings['queue'], prefix: string): string[] =>
    classesOf(within).flatMap((each) => [
      prefix + each.name,
      ...namesOf(each.queue, `${prefix}${each.name}/`),
    ]);
  const named = namesOf(queue, '');
  return groupSeries(series.filter(({ labels }) => !labels.class || named.includes(labels.class)));
}

export function summariseReplay(
  settings: PathSettings,
  seed: number,
  path: PathReader,
  span: Span,
): object {
  const counts = path.counts();
  const { links, rules, hasHops } = settings;
  const ofLink = (own: LinkCounts, hop?: number): object => {
    const wire = hop === undefined && hasHops ? undefined : span.links[hop ?? 0];
    const { rules } = links[hop ?? 0];
    return {
      utilisation: wire ? ratio(wire.carriedBytes, wire.capacityBytes) : null,
      wastedCells: own.wastedLinkBytes / CELL_BYTES,
      meanQueuePackets: ratio((wire ?? span).queuePacketNs, span.durationNs),
      queueDelaySeconds: summariseDurations(path.queueDelay(hop)),
      ...seriesOf(own, links[hop ?? 0]),
      ...(wire && rules.some(hasAction) && { rules: summariseLinkRules(path, hop) }),
    };
  };
  const outcomesOf = (own: LinkCounts): object => ({
    packets: own.arrivedPackets,
    sent: own.sentPackets,
    marked: own.markedPackets,
    dropped: own.droppedPackets,
    unsent: own.queuePackets + own.inFlightPackets,
    drops: { ...own.drops, blocked: own.drops.blocked || undefined },
  });
  const hasActions = rules.length > 0 || links.some((link) => link.rules.some(hasAction));
  // A packet that a rule takes past the link, or drops on the rule's own link, never reaches the queue.
  const offered = counts.arrivedPackets - (hasActions ? counts.bypassedPackets : 0);
  return {
    settings: { ...describePath(settings), seed },
    ...outcomesOf(counts),
    ...(hasActions && { bypassed: counts.bypassedPackets }),
    duplicated: counts.duplicatedPackets,
    reordered: counts.reorderedPackets,
    dropRate: ratio(lostPackets(counts.drops), offered - droppedByRules(counts.drops)),
    limitDropShare: limitDropShare(counts.drops),
    durationSeconds: span.durationNs / 1e9,
    ...ofLink(counts),
    ...(rules.length > 0 && { pathRules: summariseRules(path) }),
    ...(hasHops && {
      hops: counts.hops.map((own, hop) => ({ ...outcomesOf(own), ...ofLink(own, hop) })),
    }),
  };
}
