import { DIRECTIONS, type Direction } from '../../config/schema/link-schema.js';
import { linkName } from '../../config/schema/path-schema.js';
import { CELL_BYTES } from '../../disciplines/api/packets.js';
import { DROP_REASONS } from '../../link/counters/drops.js';
import { Histogram } from '../../link/counters/histogram.js';
import type { LinkCounts, LinkTotal } from '../../link/counters/link-counters.js';
import type { PathReader, PathTotal, RuleCounts } from '../../path/counters/path-reader.js';
import type { Router } from '../router.js';
import { addFlowMetrics } from './flow-metrics.js';
import { addPeakMetrics } from './peak-metrics.js';
import { BUCKET_SECONDS, type Labels, type Scrape } from './scrape.js';
import { addSettingMetrics } from './setting-metrics.js';

type RouterView = Pick<
  Router,
  'config' | 'ports' | 'path' | 'activity' | 'capture' | 'faults' | 'sampler'
>;
type Table<Total = PathTotal> = readonly (readonly [name: string, total: Total, help: string])[];

const COUNTERS: Table = [
  ['arrived_packets', 'arrivedPackets', 'Wire-sized packets received'],
  ['arrived_bytes', 'arrivedBytes', 'Frame bytes received'],
  ['sent_packets', 'sentPackets', 'Wire-sized packets sent'],
  ['sent_bytes', 'sentBytes', 'Frame bytes sent'],
  ['marked_packets', 'markedPackets', 'Packets that left the queue with an ECN mark from it'],
  [
    'bypassed_packets',
    'bypassedPackets',
    'Packets that skipped the queue: by a rule, or as ARP and the like',
  ],
  ['duplicated_packets', 'duplicatedPackets', 'Copies that the link made; they count as arrivals'],
  ['reordered_packets', 'reorderedPackets', 'Packets that overtook another by jitter or reorder'],
  ['untracked_packets', 'untrackedPackets', 'Packets that found the flow table full'],
];

/** A path with hops has no wire of its own. */
const WIRE_COUNTERS: Table<LinkTotal> = [
  ['link_bytes', 'linkBytes', 'Bytes that the link has carried, under its framing'],
  ['link_capacity_bytes', 'capacityBytes', 'Bytes that the link could have carried while limited'],
];

const HOP_COUNTERS: Table<LinkTotal> = [
  ['arrived_packets', 'arrivedPackets', 'Packets that reached the hop'],
  ['sent_packets', 'sentPackets', 'Packets that have crossed it'],
  ['dropped_packets', 'droppedPackets', 'Packets that it dropped'],
  ['marked_packets', 'markedPackets', 'Packets that it marked'],
  ...WIRE_COUNTERS,
];

const RULE_COUNTERS: Table<keyof RuleCounts> = [
  ['matched_packets', 'matchedPackets', 'Packets to which the rule applied'],
  ['matched_bytes', 'matchedBytes', 'Frame bytes to which the rule applied'],
  ['dropped_packets', 'droppedPackets', "Packets that the rule's own loss or link dropped"],
];

const QUEUE_DELAY_HELP = 'Time from arrival until transmission began';

const GAUGES: Table = [
  ['queue_packets', 'queuePackets', 'Packets in the queue'],
  ['queue_bytes', 'queueBytes', 'Frame bytes in the queue'],
  ['in_flight_packets', 'inFlightPackets', 'Packets being transmitted or in the delay line'],
];

export function addRouterMetrics(scrape: Scrape, router: RouterView): void {
  for (const direction of DIRECTIONS) addDirection(scrape, router, direction);
  // A change is made to both directions at once.
  const { changes } = router.path('forward').counts();
  scrape.counter('aqmd_changes_total', 'Live changes of the settings', {}, changes);
  for (const { side: port, state, lostPackets, discardedPackets } of router.ports) {
    const lostHelp = 'Frames that the kernel lost before aqmd saw them';
    scrape.counter('aqmd_port_lost_packets_total', lostHelp, { port }, lostPackets);
    const discardedHelp = 'Packets that count as sent, and that the interface then threw away';
    scrape.counter('aqmd_port_discarded_packets_total', discardedHelp, { port }, discardedPackets);
    scrape.gauge('aqmd_port_up', 'Whether the interface is up', { port }, Number(state === 'up'));
  }
  if (router.capture) {
    const { writtenPackets, skippedPackets } = router.capture.counts;
    scrape.counter(
      'aqmd_capture_written_packets_total',
      'Packets in the capture',
      {},
      writtenPackets,
    );
    scrape.counter(
      'aqmd_capture_skipped_packets_total',
      'Packets missing from the capture',
      {},
      skippedPackets,
    );
  }
  for (const { times, ...labels } of router.faults.timesFound()) {
    scrape.counter('aqmd_troubles_total', 'Faults that make a measurement invalid', labels, times);
  }
  // Reading many flows takes long enough to skew any counter that is read after it.
  for (const direction of DIRECTIONS)
    addFlowMetrics(scrape, direction, router.activity[direction].current());
}

function addCounters<Total extends string>(
  scrape: Scrape,
  prefix: string,
  table: Table<Total>,
  labels: Labels,
  counts: Readonly<Record<Total, number>>,
): void {
  for (const [name, total, help] of table) {
    scrape.counter(`${prefix}_${name}_total`, help, labels, counts[total]);
  }
}

function addDirection(scrape: Scrape, router: RouterView, direction: Direction): void {
  const path = router.path(direction);
  const counts = path.counts();
  const labels = { direction };
  addCounters(scrape, 'aqmd', COUNTERS, labels, counts);
  for (const [name, total, help] of GAUGES)
    scrape.gauge(`aqmd_${name}`, help, labels, counts[total]);
  addQueueIntegrals(scrape, 'aqmd', labels, counts);
  addConditions(scrape, 'aqmd_link', labels, counts);
  const wasteHelp = 'ATM cells that used the link although their packet was damaged';
  scrape.counter('aqmd_wasted_cells_total', wasteHelp, labels, counts.wastedLinkBytes / CELL_BYTES);
  for (const reason of DROP_REASONS) {
    const count = counts.drops[reason];
    scrape.counter('aqmd_dropped_packets_total', 'Packets dropped', { direction, reason }, count);
  }
  scrape.histogram('aqmd_queue_delay_seconds', QUEUE_DELAY_HELP, labels, path.queueDelay());
  const lateHelp = 'Time from when a packet was due until it was sent';
  scrape.histogram('aqmd_lateness_seconds', lateHelp, labels, path.lateness(), BUCKET_SECONDS);
  const stallHelp = 'Time in which packets were due, in hold-ups of over 10 ms';
  scrape.counter('aqmd_stalled_seconds_total', stallHelp, labels, counts.stalledNs / 1e9);
  addRules(scrape, 'aqmd_path_rule', labels, path.pathRules());

  const { links, hasHops } = router.config[direction];
  if (!hasHops) addCounters(scrape, 'aqmd', WIRE_COUNTERS, labels, counts);
  links.forEach((link, index) => {
    const own = hasHops ? { direction, hop: index + 1 } : labels;
    if (hasHops) addHop(scrape, own, counts.hops[index], path.queueDelay(index));
    addQueue(scrape, own, counts.hops.at(index) ?? counts, path.classDelays(index));
    addPeakMetrics(scrape, own, router.sampler.history, linkName({ hasHops }, direction, index));
    addRules(scrape, 'aqmd_rule', own, path.linkRules(index));
    addSettingMetrics(scrape, own, link);
  });
}

function addQueueIntegrals(
  scrape: Scrape,
  prefix: string,
  labels: Labels,
  counts: LinkCounts,
): void {
  const help = "The integral of the queue's length over time; its rate is the mean length";
  scrape.counter(`${prefix}_queue_packet_seconds_total`, help, labels, counts.queuePacketNs / 1e9);
  scrape.counter(`${prefix}_queue_byte_seconds_total`, help, labels, counts.queueByteNs / 1e9);
}

function addConditions(scrape: Scrape, prefix: string, labels: Labels, counts: LinkCounts): void {
  const rateHelp = 'The rate now set; +Inf if not limited';
  scrape.gauge(`${prefix}_rate_bytes_per_second`, rateHelp, labels, counts.rateBps / 8);
  scrape.gauge(
    `${prefix}_delay_seconds`,
    'The one-way delay now set',
    labels,
    counts.delayNs / 1e9,
  );
  scrape.gauge(`${prefix}_loss_ratio`, 'The mean random loss now set', labels, counts.loss);
}

function addHop(scrape: Scrape, labels: Labels, counts: LinkCounts, queueDelay: Histogram): void {
  addCounters(scrape, 'aqmd_hop', HOP_COUNTERS, labels, counts);
  addQueueIntegrals(scrape, 'aqmd_hop', labels, counts);
  addConditions(scrape, 'aqmd_hop_link', labels, counts);
  scrape.gauge('aqmd_hop_queue_packets', 'Packets in its queue', labels, counts.queuePackets);
  scrape.histogram('aqmd_hop_queue_delay_seconds', 'Waits in its queue', labels, queueDelay);
}

/** What a link's discipline and its classes report. */
function addQueue(
  scrape: Scrape,
  labels: Labels,
  { series }: LinkCounts,
  classDelays: ReturnType<PathReader['classDelays']>,
): void {
  for (const { name, cells } of classDelays) {
    const own = { ...labels, class: name };
    scrape.histogram('aqmd_class_queue_delay_seconds', QUEUE_DELAY_HELP, own, new Histogram(cells));
  }
  for (const { family, name, help, value, labels: own } of series) {
    const kind = family === 'class' && name.endsWith('_total') ? 'counter' : 'gauge';
    // Prometheus takes an empty label for a missing one.
    scrape[kind](`aqmd_${family}_${name}`, help, { ...labels, class: '', ...own }, value);
  }
}

function addRules(scrape: Scrape, prefix: string, labels: Labels, rules: RuleCounts[]): void {
  rules.forEach((counts, index) =>
    addCounters(scrape, prefix, RULE_COUNTERS, { ...labels, rule: index + 1 }, counts),
  );
}
