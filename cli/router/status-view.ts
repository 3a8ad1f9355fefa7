import { DIRECTIONS } from '../../config/schema/link-schema.js';
import { linkName, summarisePaths } from '../../config/schema/path-schema.js';
import type { PathStatus, Status } from '../../daemon/control/status.js';
import { describeFaults, describeSettings, describeState } from '../../daemon/control/status.js';
import type { PortStatus } from '../../daemon/ports/port-pair.js';
import type { LinkSummary, RuleSummary } from '../../path/counters/summaries.js';
import { formatAmount, formatMilliseconds } from '../../plot/numbers.js';
import { formatLines, formatRows, formatTable, formatWarnings } from '../parts/output.js';

export function formatSettings(settings: Status['settings']): string {
  return formatLines(summarisePaths(settings));
}

function formatPortState({ side, port, state }: PortStatus): string {
  const direction = side === 'right' ? 'forward' : 'reverse';
  return `${port.startsWith('egress:') ? direction : side}: ${port} is ${state}`;
}

/** The ports, the board, the capture and the settings. */
export function describeSetUp(status: Status): string[] {
  const { ports = [], capture, board } = status;
  const lines = [
    ...(ports.at(0)?.port.startsWith('egress:') ? ports.toReversed() : ports).map(formatPortState),
    board && `board: ${board.problem ?? `${board.name} is up`}`,
    capture &&
      `capture: ${formatAmount(capture.writtenPackets)} packets written, ${formatAmount(capture.skippedPackets)} skipped`,
    ...describeSettings(status),
  ];
  return lines.filter((line) => line !== undefined);
}

/** Every link that has a queue, by its name. */
export function linksOf(status: Status): [name: string, link: LinkSummary][] {
  return DIRECTIONS.flatMap((direction) => {
    const path = status[direction];
    const links = path ? (path.hops ?? [path]) : [];
    const hasHops = path?.hops !== undefined;
    return links.map((link, hop): [string, LinkSummary] => [
      linkName({ hasHops }, direction, hop),
      link,
    ]);
  });
}

export function formatStatus(status: Status): string {
  const { forward, reverse, warnings = [] } = status;
  const parts = [
    formatLines([describeState(status), ...describeFaults(status), ...describeSetUp(status)]),
    forward && reverse && formatCounts(forward, reverse),
    forward?.hops && formatHops(status),
    formatClasses(status),
    formatRules(status),
    formatBoardQueues(status),
    formatWarnings(warnings),
  ];
  return parts.filter(Boolean).join('\n\n');
}

function formatCounts(forward: PathStatus, reverse: PathStatus): string {
  const row = (name: string, read: (path: PathStatus) => number | string | undefined): string[] => [
    name,
    ...[forward, reverse]
      .map(read)
      .map((cell = '') => (typeof cell === 'string' ? cell : formatAmount(cell))),
  ];
  const reasons = (Object.keys(forward.drops) as (keyof PathStatus['drops'])[]).filter(
    (reason) => forward.drops[reason] + reverse.drops[reason] > 0,
  );
  const gauges = Object.keys({ ...forward.discipline, ...reverse.discipline });
  const rows = [
    ['', ...DIRECTIONS],
    row('Packets arrived', (path) => path.arrivedPackets),
    row('Sent', (path) => path.sentPackets),
    row('  marked', (path) => path.markedPackets),
    row('  bypassed', (path) => path.bypassedPackets),
    row('Dropped', (path) => path.droppedPackets),
    ...reasons.map((reason) => row(`  ${reason}`, (path) => path.drops[reason])),
    row('Queued', (path) => path.queuePackets),
    row('In flight', (path) => path.inFlightPackets),
    row('Queue delay since the start, mean ms', (path) =>
      formatMilliseconds(path.queueDelaySeconds.mean),
    ),
    row('  99th percentile', (path) => formatMilliseconds(path.queueDelaySeconds.p99)),
    row('Lateness, 99th percentile ms', (path) => formatMilliseconds(path.latenessSeconds.p99)),
    // A daemon of an earlier release reports no stalls, rules or class delays.
    row('Stalled, ms', (path) => formatMilliseconds(path.stalledSeconds ?? null)),
    ...gauges.map((name) => row(name, (path) => path.discipline[name])),
  ];
  return formatTable(rows, 1);
}

const QUEUE_HEADINGS = ['Arrived', 'Sent', 'Marked', 'Dropped', 'Queued', 'Mean ms', '99th'];

function formatHops(status: Status): string {
  const rows = linksOf(status).map(([name, link]) => {
    const { arrivedPackets, sentPackets, markedPackets, droppedPackets, queuePackets } = link;
    const { mean, p99 } = link.queueDelaySeconds;
    const counts = [arrivedPackets, sentPackets, markedPackets, droppedPackets, queuePackets];
    return [name, ...counts.map(formatAmount), ...[mean, p99].map(formatMilliseconds)];
  });
  return formatRows(['Hop', ...QUEUE_HEADINGS], rows);
}

const CLASS_COUNTS = [
  ...['arrived', 'sent', 'marked', 'dropped'].map((count) => `${count}_packets_total`),
  'queue_packets',
];

function formatClasses(status: Status): string {
  const rows = linksOf(status).flatMap(([name, link]) =>
    Object.entries(link.classQueueDelaySeconds ?? {}).map(([className, { mean, p99 }]) => {
      const counts = Object.hasOwn(link.classes, className) ? link.classes[className] : undefined;
      return [
        `${name} ${className}`,
        ...CLASS_COUNTS.map((count) => (counts ? formatAmount(counts[count]) : '')),
        ...[mean, p99].map(formatMilliseconds),
      ];
    }),
  );
  return formatRows(['Class', ...QUEUE_HEADINGS], rows);
}

function formatRules(status: Status): string {
  const rowsOf = (name: string, rules: readonly RuleSummary[] = []): string[][] =>
    rules.map(({ matchedPackets, matchedBytes, droppedPackets }, index) => [
      `${name} rule ${index + 1}`,
      ...[matchedPackets, matchedBytes, droppedPackets].map(formatAmount),
    ]);
  const rows = [
    ...DIRECTIONS.flatMap((way) => rowsOf(`${way} path`, status[way]?.pathRules)),
    ...linksOf(status).flatMap(([name, link]) => rowsOf(name, link.rules)),
  ];
  return formatRows(['Rule', 'Packets', 'Bytes', 'Dropped by it'], rows);
}

function formatBoardQueues({ board }: Status): string {
  const rows = (board?.queues ?? []).map((own, queue) => {
    const { arrivedPackets, sentPackets, drops, queuePackets, red } = own;
    const dropped = ['early', 'forced', 'overflow'].map((reason) => drops[reason]);
    const counts = [arrivedPackets, sentPackets, ...dropped, queuePackets];
    const ofRed = [red?.averagePackets, red?.minPackets, red?.maxPackets, own.limitPackets];
    return [`${queue}`, ...[...counts, ...ofRed].map((value) => formatAmount(value ?? null))];
  });
  const headings = ['Arrived', 'Sent', 'Early', 'Forced', 'Overflow', 'Queued'];
  return formatRows(['Queue', ...headings, 'Average', 'Min', 'Max', 'Limit'], rows);
}
