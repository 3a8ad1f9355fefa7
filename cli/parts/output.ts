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

/** Keeps a user's text from steering the terminal. */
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

/** A table of the lab's, or nothing if it has no rows. */
export function formatFigures({ header, rows, firstNumber }: Table): string {
  return rows.length === 0 ? '' : formatTable([header, ...rows], firstNumber);
}

export const formatLines = (lines: readonly string[]): string => lines.map(plain).join('\n');

/** Prints those that are not empty, with a blank line between them. */
export function printParts(parts: readonly string[]): void {
  console.log(parts.filter(Boolean).join('\n\n'));
}

/** One line of progress on standard error: rewritten in place on a terminal, now and then otherwise. */
export class ProgressLine {
  private lastStage = '';

  show(stage: string, detail: string): void {
    const line = plain(`${stage}: ${detail}`);
    if (process.stderr.isTTY) {
      process.stderr.write(`\r\x1b[K${line.slice(0, (process.stderr.columns || 80) - 1)}`);
    } else if (stage !== this.lastStage) {
      console.error(line);
    }
    this.lastStage = stage;
  }

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  }
}
