// A queue over time, in characters.
import { highest } from '../../plot/chart.js';
import { PLOTS, type SeriesId, type Summary } from '../../plot/history.js';
import { formatAmount } from '../../plot/numbers.js';
import { isNear } from '../../plot/queue-levels.js';

/** What each series did in one interval between screens. */
export type Column = readonly (SeriesId & Summary)[];

const ROWS = 7;
const BARS = ' ▁▂▃▄▅▆▇█';
const [PEAK, AVERAGE, THRESHOLD] = ['░', '•', '─'];
export const PLOT_MARGIN = 9;

/** The place with the longest queue, in the unit of its thresholds. */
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

export function plotQueue(columns: readonly Column[], intervalMs: number): string[] {
  const own = chooseQueue(columns);
  const latest = own.findLast(({ length }) => length > 0);
  if (latest === undefined) return [];
  const peak = highest(own.flat().map(({ role, high }) => (role === 'whole' ? high : 0)));
  const isDrawn = ({ role, name, mean }: Column[number]): boolean =>
    role !== 'threshold' || isNear(name, mean, peak);
  const top = Math.max(
    1,
    highest(
      own
        .flat()
        .filter(isDrawn)
        .map(({ high }) => high),
    ),
  );
  const rowsOf = (value: number): number => (ROWS * value) / top;
  const cellOf = (column: Column, row: number): string => {
    const has = (role: SeriesId['role']): boolean =>
      column.some(
        (each) =>
          each.role === role &&
          each.mean > 0 &&
          isDrawn(each) &&
          Math.ceil(rowsOf(each.mean)) === row + 1,
      );
    const { mean = 0, high = 0 } = column.find(({ role }) => role === 'whole') ?? {};
    const eighths = Math.min(8, Math.ceil(8 * (rowsOf(mean) - row)));
    if (has('gauge')) return AVERAGE;
    if (has('threshold')) return THRESHOLD;
    if (eighths > 0) return BARS[eighths];
    return rowsOf(high) > row ? PEAK : ' ';
  };
  const rows = Array.from({ length: ROWS }, (_, at) => {
    const label = at === 0 ? formatAmount(top) : at === ROWS - 1 ? '0' : '';
    return `${label.padStart(PLOT_MARGIN - 1)}│${own.map((column) => cellOf(column, ROWS - 1 - at)).join('')}`.trimEnd();
  });
  const figuresOf = (role: SeriesId['role'], symbol: string): string[] => {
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
    ...figuresOf('gauge', AVERAGE),
    ...figuresOf('threshold', THRESHOLD),
  ];
  return [
    `Length of ${place.startsWith('queue') ? place : `the ${place} queue`}, in ${unit}, with a column for each ${intervalMs / 1000} s`,
    ...rows,
    key.join('   '),
  ];
}
