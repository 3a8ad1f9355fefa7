// A queue over time, in characters.
import { highest, rounded } from '../../plot/chart.js';
import { PLOTS, type SeriesId, type Summary } from '../../plot/history.js';
import { formatAmount } from '../../plot/numbers.js';
import { isNear } from '../../plot/queue-levels.js';

/** What each series did in one interval between screens. */
export type Column = readonly (SeriesId & Summary)[];

const ROWS = 7;
const BARS = ' ▁▂▃▄▅▆▇█';
const [PEAK, AVERAGE, THRESHOLD, CUT] = ['░', '•', '─', '↑'];
const CUT_SHARE = 0.1;
export const PLOT_MARGIN = 9;

/** Keeps only the series of the longest queue, in the unit of its thresholds. */
function chooseQueue(columns: readonly Column[]): Column[] {
  const all = columns.flat().filter(({ plot }) => plot === PLOTS.queue);
  const lengths = all.filter(({ role, unit }) => role === 'whole' && unit === 'packets');
  const most = highest(lengths.map(({ high }) => high));
  const place = lengths.find(({ high }) => high === most)?.place;
  const unit =
    all.findLast((each) => each.place === place && each.role === 'threshold')?.unit ?? 'packets';
  return columns.map((column) =>
    column.filter(
      (each) => each.plot === PLOTS.queue && each.place === place && each.unit === unit,
    ),
  );
}

/** One slow start would flatten the rest, so the few highest peaks may be cut off. */
function topOf(columns: readonly Column[]): number {
  const all = columns.flat();
  const peaks = all.flatMap(({ role, high }) => (role === 'whole' && high > 0 ? high : []));
  const usual = peaks.sort((a, b) => b - a).at(Math.floor(CUT_SHARE * peaks.length)) ?? 0;
  const drawn = all.filter(
    ({ role, name, mean }) => role !== 'threshold' || isNear(name, mean, usual),
  );
  return Math.ceil(highest([1, usual, ...drawn.map(({ mean }) => rounded(mean))]));
}

/** Rows count from 0 at the bottom. */
function cellOf(column: Column, row: number, top: number): string {
  const rowsOf = (value: number): number => rounded((ROWS * value) / top);
  const has = (role: SeriesId['role']): boolean =>
    column.some((each) => each.role === role && Math.ceil(rowsOf(each.mean)) === row + 1);
  const { mean = 0, high = 0 } = column.find(({ role }) => role === 'whole') ?? {};
  const eighths = Math.min(8, Math.ceil(8 * (rowsOf(mean) - row)));
  if (row === ROWS - 1 && high > top) return CUT;
  if (has('gauge')) return AVERAGE;
  if (has('threshold')) return THRESHOLD;
  if (eighths > 0) return BARS[eighths];
  return rowsOf(high) > row ? PEAK : ' ';
}

export function plotQueue(columns: readonly Column[], intervalMs: number): string[] {
  const own = chooseQueue(columns);
  const latest = own.findLast(({ length }) => length > 0);
  if (latest === undefined) return [];
  const peak = highest(own.flat().map(({ role, high }) => (role === 'whole' ? high : 0)));
  const top = topOf(own);
  const rows = Array.from({ length: ROWS }, (_, at) => {
    const label = at === 0 ? formatAmount(top) : at === ROWS - 1 ? '0' : '';
    return `${label.padStart(PLOT_MARGIN - 1)}│${own.map((column) => cellOf(column, ROWS - 1 - at, top)).join('')}`.trimEnd();
  });
  const legendOf = (role: SeriesId['role'], symbol: string): string[] => {
    const named = latest
      .filter((each) => each.role === role)
      .map(
        ({ name, mean }) =>
          `${name.replace(/^.*\((.*)\)$|^queue's |^moving /, '$1')} ${formatAmount(mean)}`,
      );
    return named.length > 0 ? [`${symbol} ${named.join(', ')}`] : [];
  };
  const [{ place, unit }] = latest;
  const key = [
    `█ mean`,
    `${PEAK} peak ${formatAmount(peak)}`,
    ...legendOf('gauge', AVERAGE),
    ...legendOf('threshold', THRESHOLD),
  ];
  return [
    `Length of ${place.startsWith('queue') ? place : `the ${place} queue`}, in ${unit}, with a column for each ${intervalMs / 1000} s`,
    ...rows,
    key.join('   '),
  ];
}
