// Finds a table's separator, header and first row, from its first lines.
import { splitCsvLine } from '../files/csv.js';
import { isMissing, isNumber } from './cells.js';
import { isDate } from './dates.js';

export const SAMPLE_LINES = 300;
/** This separator stands for any number of spaces or tabs. */
export const SPACES = 'spaces';
/** Where two separators fit equally well, the earlier wins. */
const SEPARATORS = ['\t', ';', '|', ',', SPACES];
/** In a table with spaces, a date and its time are one cell, and so are a name and its unit in brackets. */
const WORD = /"[^"]*"|\d+[-./]\d+[-./]\d+ +\d\d?:\S+|\S+(?: +[([][^)\]]*[)\]])?/g;

export interface Layout {
  readonly separator: string;
  /** The number of columns. */
  readonly width: number;
  /** Empty without a header. */
  readonly names: readonly string[];
  /** The index of the first line below the header, or else of the first row. */
  readonly firstLine: number;
}

/** Matches empty lines and comments. A spreadsheet's error, such as #REF!, is not a comment. */
export const isSkipped = (line: string): boolean =>
  /^[\s,;|"]*$|^\s*#(?![A-Z/0]+[!?]|N\/A|NV\b)/.test(line);

export function splitRow(line: string, separator: string): string[] {
  if (separator !== SPACES) return splitCsvLine(line, separator);
  return (line.match(WORD) ?? []).map((word) => word.replace(/^"(.*)"$/, '$1'));
}

/** Splits a line that may be anything, such as a title, and drops the empty cells at its end. */
export function cellsOf(line: string, separator: string): string[] {
  try {
    const cells = splitRow(line, separator);
    return cells.slice(0, cells.findLastIndex((cell) => cell !== '') + 1);
  } catch {
    return [];
  }
}

/** NumPy and gnuplot's users write the header as a comment. */
const namesIn = (line: string, separator: string): string[] =>
  cellsOf(line.replace(/^\s*#\s*/, ''), separator);

/** Yields each line, split by each separator, for a reader that knows its header by the names in it. */
export function* possibleHeaders(sample: readonly string[]): Generator<Layout, void> {
  for (const [index, line] of sample.entries()) {
    for (const separator of SEPARATORS) {
      const names = namesIn(line, separator);
      if (names.length > 1) yield { separator, width: names.length, names, firstLine: index + 1 };
    }
  }
}

const isValue = (cell: string): boolean => isNumber(cell) || isDate(cell);

/** Returns the share of cells that are numbers or dates, which a wrong separator makes small. */
function fit(lines: readonly string[], separator: string): number {
  const rows = lines.map((line) => cellsOf(line, separator)).filter(({ length }) => length > 1);
  if (rows.length < lines.length / 2) return 0;
  const cells = rows.flat().filter((cell) => !isMissing(cell));
  return cells.filter(isValue).length / (cells.length || 1);
}

/** Finds the layout of a table of numbers, with or without a header. It needs two columns or more. */
export function findLayout(sample: readonly string[]): Layout | undefined {
  const content = sample.filter((line) => !isSkipped(line));
  // Only the second half of the sample is used, since the first may hold a title.
  const rows = content.slice(content.length >> 1);
  const fits = SEPARATORS.map((each) => fit(rows, each));
  const best = Math.max(...fits);
  if (best === 0) return undefined;
  const separator = SEPARATORS[fits.indexOf(best)];

  const counts = rows.map((line) => cellsOf(line, separator).filter(isValue).length);
  const usual = counts.sort((a, b) => a - b)[counts.length >> 1];
  const widest = Math.max(...rows.map((row) => cellsOf(row, separator).length));
  // A damaged first row must not pass for a title, so it is enough that a line looks half like a row.
  const isRow = (line: string): boolean => {
    const cells = cellsOf(line, separator);
    const values = cells.filter(isValue).length;
    return (
      !isSkipped(line) &&
      cells.length > 1 &&
      cells.length <= widest &&
      2 * values >= Math.max(1, usual)
    );
  };
  const firstLine = sample.findIndex(isRow);
  if (firstLine < 0) return undefined;
  const lengths = sample
    .slice(firstLine)
    .filter((line) => !isSkipped(line))
    .map((line) => cellsOf(line, separator).length);
  const header = namesIn(lineAbove(sample, firstLine), separator);
  const isHeader = separator === SPACES ? lengths.includes(header.length) : header.length > 1;
  const names = isHeader ? header : [];
  const width = names.length || splitRow(sample[firstLine], separator).length;
  return { separator, width, names, firstLine };
}

const lineAbove = (sample: readonly string[], firstLine: number): string =>
  sample.slice(0, firstLine).findLast((line) => /[\p{L}\d]/u.test(line)) ?? '';

/** A spreadsheet adds quotes and empty cells. */
const onlyCell = (line: string): string => line.replace(/^[\s"]+|[\s,;"]+$/g, '');

/** A damaged first number must not pass for a title. */
export function isTitle(line: string): boolean {
  const text = line.replace(/["\s,;]+/g, ' ').trim();
  if (/^(-?(nan|inf|infinity)|n\/?a|null|#.*|\S+ \d+|\d+ ?\S*)$/i.test(text)) return false;
  return /\p{L}/u.test(text);
}

/** Finds the layout of a list with one number on each line. A comment above it is no header. */
export function findListLayout(sample: readonly string[]): Layout | undefined {
  const firstLine = sample.findIndex((line) => !isSkipped(line) && !isTitle(line));
  if (firstLine < 0) return undefined;
  const header = sample.slice(0, firstLine).findLast((line) => !isSkipped(line));
  const hasEmptyCells = sample[firstLine].trimEnd().endsWith(',');
  const names = header === undefined ? [] : [onlyCell(header)];
  return { separator: hasEmptyCells ? ',' : ';', width: 1, names, firstLine };
}
