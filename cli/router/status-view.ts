import type { Mapping } from '../../config/mapping.js';
import { DIRECTIONS, summariseSettings } from '../../config/schema/link-schema.js';
import type { LinkStatus, Status } from '../../daemon/control/status.js';
import type { SeenTrouble } from '../../daemon/trouble/watch.js';
import { formatAge, formatAmount, formatMilliseconds } from '../parts/numbers.js';
import { formatLines, formatTable, plain } from '../parts/output.js';

export function formatSettings(settings: Mapping): string {
  const line = (direction: string): string =>
    plain(`${direction}: ${summariseSettings(settings[direction] as Mapping)}`);
  return DIRECTIONS.map(line).join('\n');
}

function formatTrouble({ message, times, secondsAgo }: SeenTrouble): string {
  const often = times > 1 ? `${times} times, last ` : '';
  return `SPOILT ${often}${formatAge(secondsAgo)} ago: ${message}`;
}

/** What a status and a screen of top both start with. */
export function formatHeading(status: Status): string {
  const { version, pid, uptimeSeconds, problem, ports = [], capture, board, settings } = status;
  const lines = [
    `aqmd ${version}, process ${pid}, up ${formatAge(uptimeSeconds)}: ${problem ? `NOT READY: ${problem}` : 'ready'}`,
    ...ports.map(({ side, port, state }) => `${side}: ${port} is ${state}`),
    board && `board: ${board.problem ?? `${board.name} is up`}`,
    capture &&
      `capture: ${formatAmount(capture.writtenPackets)} packets written, ${formatAmount(capture.skippedPackets)} skipped`,
    ...(status.troubles ?? []).map(formatTrouble),
  ];
  const shown = lines.filter((line) => line !== undefined).map(plain);
  return [...shown, ...(ports.length > 0 ? [formatSettings(settings)] : [])].join('\n');
}

export function formatStatus(status: Status): string {
  const { forward, reverse, warnings = [] } = status;
  const parts = [
    formatHeading(status),
    forward && reverse && formatCounts(forward, reverse),
    formatLines(warnings.map((warning) => `Warning: ${warning}`)),
  ];
  return parts.filter(Boolean).join('\n\n');
}

function formatCounts(forward: LinkStatus, reverse: LinkStatus): string {
  const row = (name: string, read: (link: LinkStatus) => number | string | undefined): string[] => [
    name,
    ...[forward, reverse]
      .map(read)
      .map((cell = '') => (typeof cell === 'string' ? cell : formatAmount(cell))),
  ];
  const reasons = (Object.keys(forward.drops) as (keyof LinkStatus['drops'])[]).filter(
    (reason) => forward.drops[reason] + reverse.drops[reason] > 0,
  );
  const gauges = Object.keys({ ...forward.discipline, ...reverse.discipline });
  const rows = [
    ['', ...DIRECTIONS],
    row('Packets arrived', (link) => link.arrivedPackets),
    row('Sent', (link) => link.sentPackets),
    row('  marked', (link) => link.markedPackets),
    row('Dropped', (link) => link.droppedPackets),
    ...reasons.map((reason) => row(`  ${reason}`, (link) => link.drops[reason])),
    row('Queued', (link) => link.queuePackets),
    row('In flight', (link) => link.inFlightPackets),
    row('Queue delay since the start, mean ms', (link) =>
      formatMilliseconds(link.queueDelaySeconds.mean),
    ),
    row('  99th percentile', (link) => formatMilliseconds(link.queueDelaySeconds.p99)),
    row('Lateness, 99th percentile ms', (link) => formatMilliseconds(link.latenessSeconds.p99)),
    // A daemon of an earlier release does not tell.
    row('Stalled, ms', (link) => formatMilliseconds(link.stalledSeconds ?? null)),
    ...gauges.map((name) => row(name, (link) => link.discipline[name])),
  ];
  return formatTable(rows, 1);
}
