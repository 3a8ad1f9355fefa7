// One screen of top.
import { DIRECTIONS } from '../../config/schema/link-schema.js';
import { describeFaults, describeState, type Status } from '../../daemon/control/status.js';
import type { LinkSummary } from '../../path/counters/summaries.js';
import { PLOTS } from '../../plot/history.js';
import { formatAmount, formatMilliseconds } from '../../plot/numbers.js';
import { formatTable, plain } from '../parts/output.js';
import { describeSetUp, linksOf } from './status-view.js';
import { plotQueue, type Column } from './top-plot.js';

export interface Readings {
  readonly before: Status;
  readonly now: Status;
  /** The last is of the time between the two. */
  readonly columns: readonly Column[];
  readonly intervalMs: number;
  readonly title?: string;
}

const MAX_UNSORTED_LINKS = 8;

/** Two decimals keep a changing column steady, but would make a slow flow look idle. */
const megabits = (rateBps: number): string =>
  rateBps >= 1e5 ? (rateBps / 1e6).toFixed(2) : formatAmount(Math.round(rateBps) / 1e6);
const whole = (count: number): string => formatAmount(Math.round(count));

/** The history may lag the status by a sample, so the peak is raised to `least`, the status's own value. */
function peakOf(
  { columns }: Readings,
  place: string,
  unit: 'packets' | 'ms',
  least: number,
): string {
  const plot = unit === 'ms' ? PLOTS.delay : PLOTS.queue;
  const found = columns
    .at(-1)
    ?.find(
      (each) =>
        each.place === place && each.plot === plot && each.unit === unit && each.role === 'whole',
    );
  return formatAmount(found ? Math.max(found.high, least) : null);
}

function tableOf(header: readonly string[], rows: readonly string[][]): string[] {
  return rows.length === 0 ? [] : formatTable([header, ...rows], 1).split('\n');
}

/** If the screen may cut rows off, the links with the most queue delay come first. */
function linkTable(readings: Readings, mayBeCut: boolean): string[] {
  const { before, now } = readings;
  const earlier = linksOf(before);
  const waitOf = ({ link, index }: { link: LinkSummary; index: number }): number =>
    link.queueDelaySeconds.sum - earlier[index][1].queueDelaySeconds.sum;
  const rows = linksOf(now)
    .slice(0, earlier.length)
    .map(([name, link], index) => ({ name, link, index }))
    .sort((a, b) => (mayBeCut && earlier.length > MAX_UNSORTED_LINKS ? waitOf(b) - waitOf(a) : 0))
    .map(({ name, link, index }) => {
      const way = name.endsWith('reverse') ? 'reverse' : 'forward';
      const seconds = (now[way]?.seconds ?? 0) - (before[way]?.seconds ?? 0);
      const gain = (read: (link: LinkSummary) => number): number =>
        read(link) - read(earlier[index][1]);
      const perSecond = (read: (link: LinkSummary) => number): number => gain(read) / seconds || 0;
      const capacityBytes = gain((each) => each.capacityBytes);
      const departures = gain((each) => each.queueDelaySeconds.count);
      const meanSeconds =
        departures > 0 ? gain((each) => each.queueDelaySeconds.sum) / departures : null;
      // Fairness is that of the whole path, so it belongs to no hop.
      const jainIndex = link === now[way] ? now[way].flows.jainIndex : undefined;
      return [
        name,
        megabits(8 * perSecond((each) => each.linkBytes)),
        capacityBytes > 0
          ? ((100 * gain((each) => each.linkBytes)) / capacityBytes).toFixed(0)
          : '–',
        whole(link.queuePackets),
        peakOf(readings, name, 'packets', link.queuePackets),
        formatMilliseconds(meanSeconds),
        peakOf(readings, name, 'ms', 1000 * (meanSeconds ?? 0)),
        whole(perSecond((each) => each.droppedPackets)),
        whole(perSecond((each) => each.markedPackets)),
        ...(now.forward?.hops ? [] : [jainIndex?.toFixed(3) ?? '–']),
      ];
    });
  const header = [
    '',
    'Mbit/s',
    'Used %',
    'Queue',
    'Peak',
    'Delay ms',
    'Peak',
    'Drops/s',
    'Marks/s',
  ];
  return tableOf(now.forward?.hops ? header : [...header, 'Jain'], rows);
}

function boardTable(readings: Readings): string[] {
  const { before, now } = readings;
  const seconds = (now.board?.seconds ?? 0) - (before.board?.seconds ?? 0);
  const sum = (drops: Readonly<Record<string, number>>): number =>
    Object.values(drops).reduce((all, count) => all + count);
  const rows = (now.board?.queues ?? []).flatMap(
    ({ sentBytes, drops, queuePackets, red }, queue) => {
      const earlier = before.board?.queues?.[queue];
      if (earlier === undefined) return [];
      const ofRed = [red?.averagePackets, red?.minPackets, red?.maxPackets];
      return [
        [
          `queue ${queue}`,
          megabits((8 * (sentBytes - earlier.sentBytes)) / seconds || 0),
          whole(queuePackets),
          peakOf(readings, `queue ${queue}`, 'packets', queuePackets),
          ...ofRed.map((value) => formatAmount(value ?? null)),
          whole((sum(drops) - sum(earlier.drops)) / seconds || 0),
        ],
      ];
    },
  );
  return tableOf(['Board', 'Mbit/s', 'Queue', 'Peak', 'Average', 'Min', 'Max', 'Drops/s'], rows);
}

function flowTable({ now }: Readings): string[] {
  const rows = DIRECTIONS.flatMap((direction) => now[direction]?.flows.busiest ?? [])
    .sort((a, b) => b.rateBps - a.rateBps)
    .map(({ name, rateBps, queuePackets, dropsPerSecond, marksPerSecond }) => [
      name,
      megabits(rateBps),
      ...[queuePackets, dropsPerSecond, marksPerSecond].map(whole),
    ]);
  const header = ['Busiest flows', 'Mbit/s', 'Queue', 'Drops/s', 'Marks/s'];
  return now.forward ? formatTable([header, ...rows], 1).split('\n') : [];
}

type Part = 'state' | 'faults' | 'setUp' | 'tables' | 'plot' | 'flows' | 'warnings';

/** The parts of a screen, from the top. */
function partsOf(readings: Readings, mayBeCut: boolean): Record<Part, string[]> {
  const { now, title, columns, intervalMs } = readings;
  const spaced = (lines: string[]): string[] => (lines.length > 0 ? ['', ...lines] : []);
  return {
    state: [...(title ? [title] : []), describeState(now)],
    faults: describeFaults(now),
    setUp: describeSetUp(now),
    tables: [...spaced(linkTable(readings, mayBeCut)), ...spaced(boardTable(readings))],
    plot: spaced(plotQueue(columns, intervalMs)),
    flows: spaced(flowTable(readings)),
    warnings: (now.warnings ?? []).map((warning) => `Warning: ${warning}`),
  };
}

/** A terminal's rows are handed out in this order. Each entry lets a part grow to so many rows. */
const ROW_PRIORITIES: readonly (readonly [Part, number])[] = [
  ['state', Infinity],
  ['faults', 1],
  ['tables', 4],
  ['plot', Infinity],
  ['faults', 2],
  ['tables', 10],
  ['flows', 4],
  ['warnings', 1],
  ...(['faults', 'tables', 'setUp', 'flows', 'warnings'] as const).map(
    (part) => [part, Infinity] as const,
  ),
];

/** With a terminal's size, it leaves out what matters least, and cuts long lines. */
export function formatScreen(
  readings: Readings,
  { rows = Infinity, columns = Infinity } = {},
): string {
  const parts = partsOf(readings, rows < Infinity);
  const given = new Map<Part, number>();
  for (const [part, most] of ROW_PRIORITIES) {
    const added = Math.min(rows, Math.min(most, parts[part].length) - (given.get(part) ?? 0));
    given.set(part, (given.get(part) ?? 0) + added);
    rows -= added;
  }
  const lines = (Object.keys(parts) as Part[]).flatMap((part) => {
    const shown = parts[part].slice(0, given.get(part));
    const more = parts[part].length - shown.length;
    if (more === 0 || shown.length === 0) return shown;
    const rest = `${more + 1} ${shown.length > 1 ? 'more ' : ''}`;
    if (part === 'faults')
      return shown.with(-1, `INVALID: ${rest}faults; "aqmd status" lists them`);
    return part === 'tables' ? shown.with(-1, `… and ${rest}rows`) : shown;
  });
  return lines
    .map(plain)
    .map((line) => (line.length > columns ? `${line.slice(0, columns - 1)}…` : line))
    .join('\n');
}
