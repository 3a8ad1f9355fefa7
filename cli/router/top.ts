import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../base/input-error.js';
import { parseTime } from '../../config/units.js';
import { connectTo } from '../../daemon/control/client.js';
import { isLive } from '../../daemon/control/socket-path.js';
import { describeState, type Status } from '../../daemon/control/status.js';
import { fetchBatches, History, summarise, type Batch } from '../../plot/history.js';
import { plain, write } from '../parts/output.js';
import { stopSignal } from '../parts/stop-signal.js';
import { PLOT_MARGIN, type Column } from './top-plot.js';
import { formatScreen } from './top-screen.js';

/** A daemon keeps its peaks for a minute. */
const [LEAST_INTERVAL_MS, MOST_INTERVAL_MS] = [100, 60_000];
const TERMINAL = {
  enter: '\x1b[?1049h\x1b[?25l',
  clear: '\x1b[H\x1b[J',
  leave: '\x1b[?25h\x1b[?1049l',
};

export interface TopOptions {
  readonly screens: number;
  readonly intervalMs: number;
  readonly title?: string;
}

export function parseInterval(text: string): number {
  const intervalMs = parseTime(text) / 1e6;
  if (intervalMs >= LEAST_INTERVAL_MS && intervalMs <= MOST_INTERVAL_MS) return intervalMs;
  throw new InputError(`${text} is out of range; give a time from 100ms to 60s`);
}

/** A daemon of an earlier release keeps no history, and then there are no peaks and no plot. */
async function fetchHistory(socket: string, sinceMs: number): Promise<History> {
  const history = new History();
  const ask = (fromMs: number): Promise<Batch> =>
    connectTo(socket).ask('history', { sinceMs: fromMs });
  try {
    for (const batch of await fetchBatches(ask, sinceMs)) history.add(batch);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  return history;
}

function columnOf(history: History, fromMs: number, toMs: number): Column {
  return history.series.flatMap((series) => {
    const { place, plot, unit, name, role } = series;
    const summary = summarise(series, fromMs, toMs);
    return summary ? { place, plot, unit, name, role, ...summary } : [];
  });
}

/** Counters start again with a restarted daemon or a lab's next run, so no rates can be taken across that. */
const isSameRouter = (before: Status, now: Status): boolean =>
  before.pid === now.pid && before.lab?.attempts === now.lab?.attempts;

/** Redraws a terminal until q or Ctrl-C; to anything else it prints one screen after another. */
export async function runTop(
  socket: string,
  { screens, intervalMs, title }: TopOptions,
): Promise<void> {
  const { stdin, stdout } = process;
  const isFullScreen = stdout.isTTY && screens === Infinity;
  const size = (): Record<'rows' | 'columns', number> => ({
    rows: stdout.rows || 24,
    columns: stdout.columns || 80,
  });
  const signal = stopSignal();
  let hasLabEnded = false;
  let history = await fetchHistory(socket, 0);
  let before = await connectTo(socket).ask('status');
  const endsMs = Array.from(
    { length: size().columns },
    (_, at) => history.latestMs - at * intervalMs,
  );
  let columns = endsMs.reverse().map((endMs) => columnOf(history, endMs - intervalMs, endMs));
  if (isFullScreen && stdin.isTTY) {
    stdin.setRawMode(true).on('data', (keys) => {
      if (keys.includes('q') || keys.includes('\x03')) process.emit('SIGINT');
    });
  }
  if (isFullScreen) await write(TERMINAL.enter + TERMINAL.clear + plain(describeState(before)));
  try {
    for (let shown = 0, dueMs = performance.now(); shown < screens;) {
      dueMs = Math.max(dueMs + intervalMs, performance.now() + intervalMs / 2);
      await sleep(dueMs - performance.now(), undefined, { signal }).catch(() => undefined);
      if (signal.aborted) return;
      const now = await connectTo(socket).ask('status');
      history = await fetchHistory(socket, history.latestMs);
      columns = [...columns, columnOf(history, 0, Infinity)].slice(
        Math.min(-1, PLOT_MARGIN - size().columns),
      );
      const earlier = isSameRouter(before, now)
        ? before
        : { ...now, forward: undefined, reverse: undefined, board: undefined };
      const readings = { before: earlier, now, columns, intervalMs, title };
      before = now;
      await write(
        isFullScreen
          ? TERMINAL.clear + formatScreen(readings, size())
          : `${formatScreen(readings)}\n\n`,
      );
      shown++;
    }
  } catch (error) {
    hasLabEnded = before.lab !== undefined && !(await isLive(socket));
    if (!hasLabEnded) throw error;
  } finally {
    if (isFullScreen) await write(TERMINAL.leave);
    if (isFullScreen && stdin.isTTY) stdin.setRawMode(false).pause();
  }
  if (hasLabEnded) console.error('aqmd: the lab has ended');
}
