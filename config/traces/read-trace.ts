// Tells what kind of file a trace is, and reads it.
import { createHash } from 'node:crypto';
import { at, InputError, under } from '../../base/input-error.js';
import { checkLineLength, decodeText, splitLines } from '../files/text-file.js';
import { findLayout, findListLayout, SAMPLE_LINES } from '../tables/layout.js';
import { columnsOfHeader, formatColumns, parseColumns, type Columns } from './columns.js';
import { readIperf2 } from './logs/iperf.js';
import { readJson } from './logs/json.js';
import { readProbeLog } from './logs/probes.js';
import { readGrantTrace } from './mahimahi.js';
import { readNumbers } from './numbers.js';
import {
  askForColumns,
  findHeaderWarnings,
  findTimingWarnings,
  findUnusedColumns,
} from './readings.js';
import { namesRoles } from './roles.js';
import { describeOutages, toSteps } from './steps.js';
import { tableOfText, type Table, type Text } from './table.js';
import { QUANTITIES, type GrantTrace, type TableTrace, type Trace } from './trace-kinds.js';

/** This bounds the sample's size, since JSON may have all its content on one line. */
const SAMPLE_CHARACTERS = 1 << 20;

function textOf(file: string, chunks: readonly Buffer[]): Text {
  const pieces = (): Iterable<string> => decodeText(file, chunks);
  let start = '';
  for (const piece of pieces()) {
    start += piece;
    if (start.length > SAMPLE_CHARACTERS || start.split('\n').length > SAMPLE_LINES) break;
  }
  const lines = start.split('\n', SAMPLE_LINES);
  // The sample's last line may be cut short.
  if (start.length > SAMPLE_CHARACTERS && lines.length > 1) lines.pop();
  return { file, sample: lines, pieces, lines: () => splitLines(file, pieces()) };
}

export function readTrace(file: string, chunks: readonly Buffer[], columns?: string): Trace {
  const text = textOf(file, chunks);
  const fileBytes = chunks.reduce((sum, { length }) => sum + length, 0);
  const found = readJson(text) ?? readLines(text, fileBytes, columns);
  if (found !== undefined) return 'timesMs' in found ? found : readTable(found, columns);
  throw new InputError(
    `${file} is no table of two columns or more; for a list of values write it like step=100ms,rate=1:mbit, or for a Mahimahi trace remove this`,
    ['trace-columns'],
  );
}

/** A file that can be read as a Mahimahi trace is taken for one, unless columns are named. */
function readLines(
  text: Text,
  fileBytes: number,
  columns?: string,
): Table | GrantTrace | undefined {
  for (const line of text.sample) checkLineLength(text.file, line);
  // The short form numbers the columns of iperf's own CSV, so the file is then read as a plain table.
  const isShortForm = columns !== undefined && !namesRoles(columns);
  const ofTool = readProbeLog(text) ?? (isShortForm ? undefined : readIperf2(text));
  if (ofTool !== undefined) return ofTool;
  const layout = findLayout(text.sample);
  const table = layout && tableOfText(text, layout);
  if (columns === undefined) {
    try {
      return readGrantTrace(text, fileBytes);
    } catch (error) {
      if ((table?.sampleRows.length ?? 0) < (table?.names.length ? 1 : 2)) throw error;
      return table;
    }
  }
  const list = findListLayout(text.sample);
  if (list === undefined || isShortForm) return table;
  if (table === undefined) return tableOfText(text, list);
  return {
    ...table,
    mayBeList: layout?.separator === ',' && table.width === 2 && table.names.length === 0,
  };
}

/** A list of numbers with decimal commas looks like a table of two columns. */
function refuseDoubtfulList(
  { file, mayBeList, sampleRows }: Table,
  { timing, values }: Columns,
): void {
  if (!mayBeList || timing.role !== 'step' || values.some(({ index }) => index > 0)) return;
  if (sampleRows.some((row) => row.some((cell) => cell.includes('.')))) return;
  throw new InputError(
    `${file}: its commas may part two columns, or mark decimals; use decimal points, or add a header that names both columns`,
  );
}

function readTable(table: Table, written: string | undefined): TableTrace {
  const { file } = table;
  const columns =
    written === undefined
      ? at(file, () => columnsOfHeader(table))
      : under(['trace-columns'], () => parseColumns(written, table));
  if (columns === undefined) throw new InputError(askForColumns(table));
  refuseDoubtfulList(table, columns);
  const numbers = readNumbers(table, columns.timing, columns.values);
  const steps = at(file, () => toSteps(numbers, columns));
  const digest = createHash('sha256').update(steps.endsNs);
  for (const each of QUANTITIES) digest.update(steps[each]?.values ?? each);
  return {
    ...{ file, ...steps, columns: formatColumns(columns), digest: digest.digest('hex') },
    outages: steps.rate && describeOutages(steps.endsNs, steps.rate.values),
    isRoundTrip: columns.values.some(({ role }) => role === 'rtt'),
    warnings: [
      ...table.warnings,
      ...steps.warnings,
      ...(written === undefined ? findHeaderWarnings(table, columns) : []),
      ...findUnusedColumns(table, columns),
      ...findTimingWarnings(table, numbers, { columns, steps }),
    ],
  };
}
