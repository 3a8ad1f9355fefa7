import { once } from 'node:events';
import type { Table } from '../../lab/results/tables.js';

export function warn(messages: readonly string[]): void {
  for (const message of messages) console.error(plain(`aqmd: warning: ${message}`));
}

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2));
}

/** Waits for a slow reader, so that long output never piles up in memory. */
export async function write(text: string): Promise<void> {
  if (text !== '' && !process.stdout.write(text)) await once(process.stdout, 'drain');
}

/** Replaces control characters, so that text from a file cannot send commands to the terminal. */
export function plain(text: string): string {
  return text.replace(/\p{Cc}/gu, ' ');
}

/** Aligns rows in columns. Columns from `firstRightAligned` on hold numbers. */
export function formatTable(
  rawRows: readonly (readonly string[])[],
  firstRightAligned = Infinity,
): string {
  const rows = rawRows.map((row) => row.map(plain));
  const widths = rows[0].map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, row[column].length), 0),
  );
  const pad = (cell: string, column: number): string =>
    column < firstRightAligned ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

/** Formats numbers under their headings. Without rows there is no table. */
export function formatRows(
  header: readonly string[],
  rows: readonly (readonly string[])[],
  firstNumber = 1,
): string {
  return rows.length === 0 ? '' : formatTable([header, ...rows], firstNumber);
}

export const formatResults = ({ header, rows, firstNumber }: Table): string =>
  formatRows(header, rows, firstNumber);

export const formatLines = (lines: readonly string[]): string => lines.map(plain).join('\n');

/** For warnings that are part of the output. Those of `warn` go to standard error. */
export const formatWarnings = (warnings: readonly string[]): string =>
  formatLines(warnings.map((warning) => `Warning: ${warning}`));

/** Prints the parts that are not empty, with a blank line between them. */
export function printParts(parts: readonly string[]): void {
  console.log(parts.filter(Boolean).join('\n\n'));
}

/** Shows progress on standard error. A terminal's line is rewritten; anything else gets a line for each step. */
export class ProgressLine {
  private lastStep = '';

  show(step: string, detail: string): void {
    const line = plain(`${step}: ${detail}`);
    if (process.stderr.isTTY) {
      process.stderr.write(`\r\x1b[K${line.slice(0, (process.stderr.columns || 80) - 1)}`);
    } else if (step !== this.lastStep) {
      console.error(line);
    }
    this.lastStep = step;
  }

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  }
}
