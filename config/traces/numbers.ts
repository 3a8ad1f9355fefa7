// The numbers in the columns that were chosen, in order of time.
import { at, InputError, quote } from '../../base/input-error.js';
import { DecimalMarks, isMissing, readNumber } from '../tables/cells.js';
import { dateReaderFor, type Column } from './columns.js';
import { sizeOfUnit, type TimingRole } from './roles.js';
import type { Table } from './table.js';

const MAX_ROWS = 5_000_000;
/** More disorder than this is refused, as a sign of a second recording or of a clock that was set. */
const MOST_PLACES_MOVED = 20;
const MOST_MOVED_PART = 0.05;
const UNSORTED_FIX = 'sort the rows, or keep one recording';

export interface Numbers {
  /** This is empty if the table has no times, and every row lasts one `step`. */
  readonly times: number[];
  readonly nsPerUnit: number;
  /** One list for each column. A missing value is NaN. */
  readonly values: number[][];
  /** How many rows were earlier than the one before, and were put in their place. */
  readonly movedRows: number;
}

export function readNumbers(
  table: Table,
  timing: Column<TimingRole>,
  columns: readonly Column[],
): Numbers {
  const times: number[] = [];
  const values = columns.map((): number[] => []);
  const dates = dateReaderFor(table, timing);
  const marks = new DecimalMarks();
  let [rows, movedRows, firstSeconds] = [0, 0, NaN];

  function readTime(cell: string): number {
    if (dates?.read(cell)) {
      // Dates are counted from a day before the first, so that a double keeps their fractions.
      if (rows === 1) firstSeconds = dates.seconds > 1e6 ? dates.seconds - 86_400 : 0;
      return dates.seconds - firstSeconds + dates.nanoseconds / 1e9;
    }
    const time = dates ? NaN : readNumber(cell);
    marks.see(cell);
    if (Number.isFinite(time) && (time >= 0 || timing.role !== 'duration')) return time;
    throw new InputError(
      `${quote(cell)} is not a time like those above; mend the row, or remove it`,
    );
  }

  function readValue(cell: string, { role, unit }: Column): number {
    // A spreadsheet writes the per cent sign in each cell.
    const isPercent = role === 'loss' && cell.endsWith('%');
    const value = isPercent
      ? readNumber(cell.slice(0, -1).trim()) / 100 / sizeOfUnit(role, unit)
      : readNumber(cell);
    marks.see(cell);
    if ((value >= 0 && value < Infinity) || isMissing(cell)) return value;
    throw new InputError(
      `${quote(cell)} is not a number of 0 or more; mend it, or write - for a missing value`,
    );
  }

  function sortLastRow(cell: string): void {
    const last = times.length - 1;
    let place = last;
    while (place > 0 && times[place - 1] > times[last]) {
      if (last - --place <= MOST_PLACES_MOVED) continue;
      throw new InputError(
        `${quote(cell)} is earlier than the ${MOST_PLACES_MOVED} rows before it; ${UNSORTED_FIX}`,
      );
    }
    if (place === last) return;
    for (const list of [times, ...values]) list.splice(place, 0, list.pop() ?? NaN);
    movedRows++;
  }

  table.forEachRow(Math.max(timing.index, ...columns.map(({ index }) => index)) + 1, (cells) => {
    if (++rows > MAX_ROWS) throw new InputError(`there are over ${MAX_ROWS} rows; use fewer`);
    if (timing.role !== 'step') times.push(readTime(cells[timing.index]));
    columns.forEach((column, at) => values[at].push(readValue(cells[column.index], column)));
    if (timing.role === 'time' || timing.role === 'end') sortLastRow(cells[timing.index]);
  });
  at(table.file, () => marks.finish());
  if (movedRows > Math.max(1, MOST_MOVED_PART * rows)) {
    throw new InputError(
      `${table.file}: ${movedRows} of its ${rows} rows go back in time; ${UNSORTED_FIX}`,
    );
  }
  const nsPerUnit = dates ? 1e9 : sizeOfUnit(timing.role, timing.unit);
  return { times, nsPerUnit, values, movedRows };
}
