import { DIRECTIONS, type Direction } from '../../config/schema/link-schema.js';
import { linkName } from '../../config/schema/path-schema.js';
import { CELL_BYTES } from '../../disciplines/api/packets.js';
import { Histogram } from '../../link/counters/histogram.js';
import type { LinkCounts } from '../../link/counters/link-counters.js';
import type { Activity } from '../../path/counters/flow-activity.js';
import type { PathCounts, RuleCounts } from '../../path/counters/path-reader.js';
import type { Router } from '../router.js';
import { addPeakMetrics } from './peak-metrics.js';
import { BUCKET_SECONDS, type Labels, type Scrape } from './scrape.js';
import { addSettingMetrics } from './setting-metrics.js';

type RouterView = Pick<
  Router,
  'config' | 'ports' | 'path' | 'activity' | 'capture' | 'faults' | 'sampler'
>;

export function addRouterMetrics(scrape: Scrape, router: RouterView): void {
  for (const direction of DIRECTIONS) addDirection(scrape, router, direction);
  // A change is made to both directions at once.
  scrape.add({}, { changes_total: router.path('forward').counts().changes });
  for (const { side, state, lostPackets, discardedPackets } of router.ports) {
    const labels = { port: side };
    scrape.add(labels, {
      port_up: Number(state === 'up'),
      port_lost_packets_total: lostPackets,
      port_discarded_packets_total: discardedPackets,
    });
  }
  scrape.add({}, { capture_written_packets_total: router.capture?.counts.writtenPackets });
  scrape.add({}, { capture_skipped_packets_total: router.capture?.counts.skippedPackets });
  for (const { times, ...labels } of router.faults.timesFound())
    scrape.add(labels, { troubles_total: times });
  // Reading many flows takes long enough to skew any counter that is read after it.
  for (const direction of DIRECTIONS)
    addFlows(scrape, { direction }, router.activity[direction].current());
}

function addDirection(scrape: Scrape, router: RouterView, direction: Direction): void {
  const path = router.path(direction);
  const counts = path.counts();
  const labels = { direction };
  addPath(scrape, labels, counts);
  scrape.histogram(labels, 'queue_delay_seconds', path.queueDelay());
  scrape.histogram(labels, 'lateness_seconds', path.lateness(), BUCKET_SECONDS);
  path.pathRules().forEach((rule, at) => addPathRule(scrape, { direction, rule: at + 1 }, rule));

  const { links, hasHops } = router.config[direction];
  links.forEach((link, index) => {
    const own = hasHops ? { direction, hop: index + 1 } : labels;
    const ofLink = counts.hops.at(index) ?? counts;
    if (hasHops) addHop(scrape, own, ofLink, path.queueDelay(index));
    addDiscipline(scrape, own, ofLink);
    for (const { name, cells } of path.classDelays(index))
      scrape.histogram({ ...own, class: name }, 'class_queue_delay_seconds', new Histogram(cells));
    addPeakMetrics(scrape, own, router.sampler.history, linkName({ hasHops }, direction, index));
    path.linkRules(index).forEach((rule, at) => addRule(scrape, { ...own, rule: at + 1 }, rule));
    addSettingMetrics(scrape, own, link);
  });
}

function addPath(scrape: Scrape, labels: Labels, counts: PathCounts): void {
  // A path with hops has no link of its own.
  const link = counts.hops.length === 0 ? counts : undefined;
  scrape.add(labels, {
    arrived_packets_total: counts.arrivedPackets,
    arrived_bytes_total: counts.arrivedBytes,
    sent_packets_total: counts.sentPackets,
    sent_bytes_total: counts.sentBytes,
    marked_packets_total: counts.markedPackets,
    bypassed_packets_total: counts.bypassedPackets,
    duplicated_packets_total: counts.duplicatedPackets,
    reordered_packets_total: counts.reorderedPackets,
    untracked_packets_total: counts.untrackedPackets,
    link_bytes_total: link?.linkBytes,
    link_capacity_bytes_total: link?.capacityBytes,
    wasted_cells_total: counts.wastedLinkBytes / CELL_BYTES,
    queue_packets: counts.queuePackets,
    queue_bytes: counts.queueBytes,
    queue_packet_seconds_total: counts.queuePacketNs / 1e9,
    queue_byte_seconds_total: counts.queueByteNs / 1e9,
    in_flight_packets: counts.inFlightPackets,
    stalled_seconds_total: counts.stalledNs / 1e9,
    link_rate_bytes_per_second: counts.rateBps / 8,
    link_delay_seconds: counts.delayNs / 1e9,
    link_loss_ratio: counts.loss,
  });
  for (const [reason, count] of Object.entries(counts.drops))
    scrape.add({ ...labels, reason }, { dropped_packets_total: count });
}

function addHop(scrape: Scrape, labels: Labels, counts: LinkCounts, queueDelay: Histogram): void {
  scrape.add(labels, {
    hop_arrived_packets_total: counts.arrivedPackets,
    hop_sent_packets_total: counts.sentPackets,
    hop_dropped_packets_total: counts.droppedPackets,
    hop_marked_packets_total: counts.markedPackets,
    hop_link_bytes_total: counts.linkBytes,
    hop_link_capacity_bytes_total: counts.capacityBytes,
    hop_queue_packets: counts.queuePackets,
    hop_queue_packet_seconds_total: counts.queuePacketNs / 1e9,
    hop_queue_byte_seconds_total: counts.queueByteNs / 1e9,
    hop_link_rate_bytes_per_second: counts.rateBps / 8,
    hop_link_delay_seconds: counts.delayNs / 1e9,
    hop_link_loss_ratio: counts.loss,
  });
  scrape.histogram(labels, 'hop_queue_delay_seconds', queueDelay);
}

/** Adds what a link's discipline and its classes report. */
function addDiscipline(scrape: Scrape, labels: Labels, { series }: LinkCounts): void {
  for (const { family, name, help, value, labels: own } of series) {
    const kind = family === 'class' && name.endsWith('_total') ? 'counter' : 'gauge';
    // Prometheus takes an empty label for a missing one.
    scrape[kind](`aqmd_${family}_${name}`, help, { ...labels, class: '', ...own }, value);
  }
}

function addRule(scrape: Scrape, labels: Labels, counts: RuleCounts): void {
  scrape.add(labels, {
    rule_matched_packets_total: counts.matchedPackets,
    rule_matched_bytes_total: counts.matchedBytes,
    rule_dropped_packets_total: counts.droppedPackets,
  });
}

function addPathRule(scrape: Scrape, labels: Labels, counts: RuleCounts): void {
  scrape.add(labels, {
    path_rule_matched_packets_total: counts.matchedPackets,
    path_rule_matched_bytes_total: counts.matchedBytes,
    path_rule_dropped_packets_total: counts.droppedPackets,
  });
}

function addFlows(scrape: Scrape, labels: Labels, activity: Activity): void {
  if (activity.seconds === 0) return;
  scrape.add(labels, {
    flow_window_seconds: activity.seconds,
    active_flows: activity.activeFlows,
    jain_index: activity.jainIndex,
  });
  for (const flow of activity.busiest) {
    const own = { ...labels, flow: flow.name };
    scrape.add(own, {
      flow_sent_bytes_per_second: flow.rateBps / 8,
      flow_dropped_packets_per_second: flow.dropsPerSecond,
      flow_marked_packets_per_second: flow.marksPerSecond,
      flow_queue_packets: flow.queuePackets,
    });
  }
}
