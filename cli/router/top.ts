import { setTimeout as sleep } from 'node:timers/promises';
import { DIRECTIONS } from '../../config/schema/link-schema.js';
import type { Status } from '../../daemon/control/status.js';
import type { LinkSummary } from '../../path/counters/summaries.js';
import { formatAmount, formatMilliseconds } from '../parts/numbers.js';
import { formatTable, write } from '../parts/output.js';
import { formatHeading, linksOf } from './status-view.js';
import { stopSignal } from '../parts/stop-signal.js';

const INTERVAL_MS = 1000;
const HISTORY_SCREENS = 60;
const BARS = ' ▁▂▃▄▅▆▇█';
const TERMINAL = {
  enter: '\x1b[?1049h\x1b[?25l',
  clear: '\x1b[H\x1b[J',
  leave: '\x1b[?25h\x1b[?1049l',
};

/** Two decimals keep a changing column steady, but would make a slow flow look idle. */
const megabits = (rateBps: number): string =>
  rateBps >= 1e5 ? (rateBps / 1e6).toFixed(2) : formatAmount(Math.round(rateBps) / 1e6);
const whole = (count: number): string => formatAmount(Math.round(count));

function linkCells(before: LinkSummary, now: LinkSummary, seconds: number): string[] {
  const gain = (read: (link: LinkSummary) => number): number => read(now) - read(before);
  const perSecond = (read: (link: LinkSummary) => number): number => gain(read) / seconds || 0;
  const capacityBytes = gain((link) => link.capacityBytes);
  const departures = gain((link) => link.queueDelaySeconds.count);
  return [
    megabits(8 * perSecond((link) => link.linkBytes)),
    capacityBytes > 0 ? ((100 * gain((link) => link.linkBytes)) / capacityBytes).toFixed(0) : '–',
    whole(now.queuePackets),
    formatMilliseconds(
      departures > 0 ? gain((link) => link.queueDelaySeconds.sum) / departures : null,
    ),
    whole(perSecond((link) => link.droppedPackets)),
    whole(perSecond((link) => link.markedPackets)),
  ];
}

function queueHistory(history: readonly Status[]): string {
  const lengths = history.map(({ forward }) => forward?.queuePackets ?? 0);
  const most = Math.max(1, ...lengths);
  const bars = lengths.map((length) => BARS[Math.ceil((length / most) * (BARS.length - 1))]);
  return `Forward queue, 0 to ${whole(most)} packets, each second:\n${bars.join('')}`;
}

/** One screen, from two or more readings. */
function formatScreen(history: readonly Status[]): string {
  const [before, now] = history.slice(-2);
  const earlier = linksOf(before);
  const links = linksOf(now).map(([name, link], index) => {
    const way = name.endsWith('reverse') ? 'reverse' : 'forward';
    const seconds = (now[way]?.seconds ?? 0) - (before[way]?.seconds ?? 0);
    // Fairness is that of the whole path, so it belongs to no hop.
    const jainIndex = link === now[way] ? now[way].flows.jainIndex : undefined;
    return [name, ...linkCells(earlier[index][1], link, seconds), jainIndex?.toFixed(3) ?? '–'];
  });
  if (links.length === 0) return formatHeading(now);
  const flows = DIRECTIONS.flatMap((direction) => now[direction]?.flows.busiest ?? [])
    .sort((a, b) => b.rateBps - a.rateBps)
    .map(({ name, rateBps, queuePackets, dropsPerSecond, marksPerSecond }) => [
      name,
      megabits(rateBps),
      ...[queuePackets, dropsPerSecond, marksPerSecond].map(whole),
    ]);
  return [
    formatHeading(now),
    formatTable(
      [['', 'Mbit/s', 'Used %', 'Queue', 'Delay ms', 'Drops/s', 'Marks/s', 'Jain'], ...links],
      1,
    ),
    queueHistory(history),
    formatTable([['Busiest flows', 'Mbit/s', 'Queue', 'Drops/s', 'Marks/s'], ...flows], 1),
  ].join('\n\n');
}

function fitted(screen: string): string {
  const { rows, columns } = process.stdout;
  const pieces = new RegExp(`.{1,${columns || 80}}|^$`, 'gm');
  return (screen.match(pieces) ?? []).slice(0, rows || 24).join('\n');
}

/** Redraws a terminal until q or Ctrl-C; to anything else it prints one screen after another. */
export async function runTop(
  read: () => Promise<Status>,
  screens: number,
  title?: string,
): Promise<void> {
  const { stdin, stdout } = process;
  const isLive = stdout.isTTY && screens === Infinity;
  const signal = stopSignal();
  let history = [await read()];
  if (isLive && stdin.isTTY) {
    stdin.setRawMode(true).on('data', (keys) => {
      if (keys.includes('q') || keys.includes('\x03')) process.emit('SIGINT');
    });
  }
  if (isLive) await write(TERMINAL.enter + TERMINAL.clear + fitted(formatHeading(history[0])));
  try {
    for (let shown = 0; shown < screens;) {
      await sleep(INTERVAL_MS, undefined, { signal }).catch(() => undefined);
      if (signal.aborted) return;
      const now = await read();
      // The counts of a daemon that has been restarted do not follow on.
      history = [...history.filter(({ pid }) => pid === now.pid), now].slice(-HISTORY_SCREENS);
      if (history.length < 2) continue;
      const screen = (title ? `${title}\n` : '') + formatScreen(history);
      await write(isLive ? TERMINAL.clear + fitted(screen) : `${screen}\n\n`);
      shown++;
    }
  } finally {
    if (isLive) await write(TERMINAL.leave);
    if (isLive && stdin.isTTY) stdin.setRawMode(false).pause();
  }
}
