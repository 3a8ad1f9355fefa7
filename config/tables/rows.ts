// Takes a table's rows apart, for traces and replays alike.
import { InputError } from '../../base/input-error.js';
import { cellsOf, isSkipped, SPACES, splitRow, type Layout } from './layout.js';

/** What is done with the rows of a table. */
export interface RowReader {
  readonly layout: Layout;
  /** A row needs this many cells. Any further ones that it lacks are empty. */
  readonly neededCells: number;
  /** The first column is the user's own text, which may begin with #. */
  readonly beginsWithText?: boolean;
  /** The last column is text, which may hold the separator. */
  readonly endsWithText?: boolean;
  /** What to do about a row with too many cells. */
  readonly fixForLongRow?: string;
  read(cells: string[]): void;
}

const HASH = '#'.charCodeAt(0);

/** Reads a batch of lines, of which the first has the index `start` in its file. */
export function readRows(
  file: string,
  lines: readonly string[],
  start: number,
  reader: RowReader,
): void {
  const { separator, width, firstLine } = reader.layout;
  let at = Math.max(0, firstLine - start);
  try {
    for (; at < lines.length; at++) {
      const line = lines[at];
      // Most rows begin with a digit or a letter, and so need not be tested for being comments.
      const code = line.charCodeAt(0);
      const isPlain = code >= 0x30 && code <= 0x7a && code !== 0x3b;
      if (!isPlain && isSkipped(line) && !(code === HASH && isRow(line, reader))) continue;
      const cells = splitRow(line, separator);
      if (cells.length !== width) fitToWidth(cells, reader);
      reader.read(cells);
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${file}:${start + at + 1}: ${error.message}`);
  }
}

/** Tells a row that begins with # from a comment. A spreadsheet writes ### where a number does not fit. */
function isRow(line: string, { layout, neededCells, beginsWithText }: RowReader): boolean {
  const cells = cellsOf(line, layout.separator);
  if (cells.length < Math.max(2, neededCells) || layout.separator === SPACES) return false;
  return beginsWithText === true || /^#{3,}$/.test(cells[0]);
}

/** Refuses a row with too many or too few cells, whose columns would be shifted, and pads the others. */
function fitToWidth(cells: string[], reader: RowReader): void {
  const { width, separator } = reader.layout;
  const isShort = cells.length < (separator === SPACES ? width : reader.neededCells);
  const isLong = !reader.endsWithText && cells.slice(width).some((cell) => cell !== '');
  if (isShort || isLong) {
    const fix = isShort
      ? 'fill in the row'
      : (reader.fixForLongRow ?? 'use decimal points, and quote text');
    throw new InputError(
      `the row has ${cells.length} cells, and the table ${width} columns; ${fix}`,
    );
  }
  while (cells.length < width) cells.push('');
}
