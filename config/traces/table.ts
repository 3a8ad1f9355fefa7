// A trace's rows, whatever kind of file they came from.
import { InputError } from '../../base/input-error.js';
import { located } from '../mapping.js';
import { isCompactDate, isDate } from '../tables/dates.js';
import { cellsOf, isSkipped, SAMPLE_LINES, type Layout } from '../tables/layout.js';
import { readRows } from '../tables/rows.js';

const SHOWN_ROWS = 4;

export interface Table {
  readonly file: string;
  readonly width: number;
  /** Empty without a header. */
  readonly names: readonly string[];
  readonly sampleRows: readonly (readonly string[])[];
  /** These are shown in the message that asks for the columns. */
  readonly firstLines: readonly string[];
  readonly warnings: readonly string[];
  /** The two columns may really be one, with decimal commas. */
  readonly mayBeList?: boolean;
  forEachRow(neededCells: number, read: (cells: readonly string[]) => void): void;
}

/** A text file, which can be gone through several times. */
export interface Text {
  readonly file: string;
  /** Its first lines. */
  readonly sample: readonly string[];
  /** Gives the decoded text, in pieces of any length. */
  readonly pieces: () => Iterable<string>;
  /** Gives the lines, a batch at a time. */
  readonly lines: () => Iterable<readonly string[]>;
}

/** An error that `read` throws gets the file's name and the line's number. */
export function forEachLine({ file, lines }: Text, read: (line: string) => void): void {
  let lineNumber = 1;
  const place = (): string => `${file}:${lineNumber}`;
  for (const batch of lines()) {
    located(place, () => {
      for (const line of batch) {
        read(line);
        lineNumber++;
      }
    });
  }
}

export function tableOfText(text: Text, layout: Layout): Table {
  const { file, sample } = text;
  const { width, names, firstLine, separator } = layout;
  const rows = sample.slice(firstLine).filter((line) => !isSkipped(line));
  const header = names.length > 0 ? sample.slice(0, firstLine).findLast((line) => line.trim()) : '';
  return {
    ...{ file, width, names, warnings: [] },
    sampleRows: rows.map((line) => cellsOf(line, separator)),
    firstLines: [...(header ? [header] : []), ...rows.slice(0, SHOWN_ROWS)],
    forEachRow(neededCells, read) {
      let start = 0;
      for (const lines of text.lines()) {
        readRows(file, lines, start, { layout, neededCells, read });
        start += lines.length;
      }
    },
  };
}

/** Makes a table of records, such as JSON's. Anything but a number or a string is a missing value. */
export function tableOfRecords<Item>(
  file: string,
  names: readonly string[],
  items: readonly Item[],
  valuesOf: (item: Item, index: number) => readonly unknown[],
  warnings: readonly string[] = [],
): Table {
  if (items.length === 0) throw new InputError(`${file}: it holds no measurements; check the file`);
  const toCell = (value: unknown): string =>
    typeof value === 'number' || typeof value === 'string' ? String(value).trim() : '-';
  const cellsAt = (item: Item, index: number): string[] => valuesOf(item, index).map(toCell);
  const sampleRows = items.slice(0, SAMPLE_LINES).map(cellsAt);
  const shown = [names, ...sampleRows.slice(0, SHOWN_ROWS)].filter(({ length }) => length > 0);
  return {
    ...{ file, names, sampleRows, warnings },
    width: sampleRows[0].length,
    firstLines: shown.map((cells) => cells.join(', ')),
    forEachRow(neededCells, read) {
      let index = 0;
      const place = (): string => `${file}: entry ${index + 1}`;
      located(place, () => {
        for (; index < items.length; index++) {
          const cells = cellsAt(items[index], index);
          if (cells.length < neededCells) throw new InputError('it is too short; fill it in');
          read(cells);
        }
      });
    },
  };
}

/** Tells whether a column holds dates. 20210304101551 is one, as no time in seconds is so large. */
export function holdsDates({ sampleRows, names }: Table, column: number, unit = 's'): boolean {
  // Minutes, seconds and hundredths would pass for hours, minutes and seconds.
  if (/(^|[^:m])mm?:ss?:/i.test(names.at(column) ?? '')) return false;
  if (isDate(sampleRows[0].at(column) ?? '')) return true;
  return unit === 's' && sampleRows.every((row) => isCompactDate(row.at(column) ?? ''));
}
