import { createHash } from 'node:crypto';
import { at, InputError, under } from '../../base/input-error.js';
import { isMapping, type Mapping } from '../mapping.js';
import { label, mapping, validate } from '../validation.js';
import { formatRate, formatTime } from '../units.js';
import { inChunks } from './chunks.js';
import { readGrantTimes } from './mahimahi.js';
import { columnsOfHeader, formatColumns, parseColumns } from './rate-table/columns.js';
import { findLayout, SAMPLE_LINES } from './rate-table/layout.js';
import { askForColumns } from './rate-table/readings.js';
import { readRows, type Table } from './rate-table/rows.js';
import { summariseSteps, toSteps } from './rate-table/steps.js';
import { decodeText, splitLines } from './text-file.js';
import { findTraceBytes } from './trace-bytes.js';
import { asTable, type GrantTrace, type RateTable, type Trace } from './trace-kinds.js';

const GRANT_BYTES = 1504;
/** A step this many times the mean is taken for a gap in the recording. */
const GAP_FACTOR = 10;

const expected = (what: string): ReturnType<ReturnType<typeof label>['optional']> =>
  label(`The ${what} that the trace must have`).optional();
const described = mapping({
  file: label("A trace's path", 4096),
  period: expected('period'),
  'mean-rate': expected('mean rate'),
  'lowest-rate': expected('lowest rate'),
  'highest-rate': expected('highest rate'),
  outages: expected('outages'),
});

/**
 * Reads a link's `trace` and `trace-columns`. `written` may be a trace that is already loaded, so
 * that a live change does not read it again.
 */
export function parseTrace(
  written: unknown,
  columns: string | undefined,
  resolvePath: (path: string) => string,
): Trace {
  if (isMapping(written) && ArrayBuffer.isView(written.timesMs ?? written.ratesBps)) {
    return written as unknown as Trace;
  }
  const { file, ...wanted } = under(['trace'], () =>
    validate(described, isMapping(written) ? written : { file: written }),
  );
  const trace = loadTrace(
    under(['trace'], () => resolvePath(file)),
    columns,
  );
  for (const [key, value] of Object.entries(wanted)) {
    const actual = (describeTrace(trace)[key] as string | undefined) ?? 'not known';
    if (value === actual) continue;
    throw new InputError(`the file's is ${actual}; check it, or remove this key`, ['trace', key]);
  }
  return trace;
}

export function describeTrace(trace: Trace): Mapping {
  const rate = (bps: number): string => formatRate(Number(bps.toPrecision(6)));
  const table = asTable(trace);
  return {
    file: trace.file,
    period: formatTime(trace.periodNs),
    'mean-rate': rate(trace.meanBps),
    ...(table && {
      'lowest-rate': rate(table.lowestBps),
      'highest-rate': rate(table.highestBps),
      outages:
        table.outages === 0
          ? 'none'
          : `${table.outages}, ${formatTime(table.outageNs)} in all, the longest ${formatTime(table.longestOutageNs)}`,
    }),
  };
}

/** Where the link's rate is not what was measured. */
export function findTraceWarnings(trace?: Trace): string[] {
  const table = asTable(trace);
  if (table === undefined) return [];
  const { filledSteps, longestStepNs, periodNs, ratesBps } = table;
  const othersNs = (periodNs - longestStepNs) / (ratesBps.length - 1);
  return [
    ...(filledSteps > 0
      ? [
          `${filledSteps} of the trace's ${ratesBps.length} steps have no value, and keep the rate before them`,
        ]
      : []),
    ...(longestStepNs > GAP_FACTOR * othersNs
      ? [
          `the trace has a gap of ${formatTime(longestStepNs)} between two rows, through which one rate holds; if that was an outage, add a row with 0`,
        ]
      : []),
  ];
}

/** A sweep names the same few files many times. */
const recent = new Map<string, Trace>();
const MAX_RECENT = 4;

function loadTrace(file: string, columns: string | undefined): Trace {
  const source = under(['trace'], () => findTraceBytes(file));
  const key = JSON.stringify([file, source.version, columns]);
  const trace =
    recent.get(key) ??
    readTrace(
      file,
      under(['trace'], () => source.read()),
      columns,
    );
  if (recent.size === MAX_RECENT) recent.clear();
  recent.set(key, trace);
  return trace;
}

/** Whatever reads as a Mahimahi trace is one, unless columns are named. */
function readTrace(file: string, bytes: Buffer, columns: string | undefined): Trace {
  const lines = (): Iterable<string[]> => splitLines(file, decodeText(file, inChunks(bytes)));
  const sample: string[] = [];
  under(['trace'], () => {
    for (const batch of lines())
      if (sample.push(...batch.slice(0, SAMPLE_LINES - sample.length)) === SAMPLE_LINES) break;
  });
  const layout = findLayout(sample);
  if (columns === undefined) {
    try {
      return under(['trace'], () =>
        toGrantTrace(file, readGrantTimes(file, lines(), bytes.length)),
      );
    } catch (error) {
      if ((layout?.sampleRows.length ?? 0) < 2) throw error;
    }
  }
  if (layout !== undefined) return readTable({ ...layout, file, lines }, sample, columns);
  throw new InputError(
    `${file} is no table of two columns or more; add a column of times, or for a Mahimahi trace remove this`,
    ['trace-columns'],
  );
}

function readTable(
  table: Table,
  sample: readonly string[],
  written: string | undefined,
): RateTable {
  const { file } = table;
  const columns =
    written === undefined
      ? columnsOfHeader(table)
      : under(['trace-columns'], () => parseColumns(written, table));
  return under(['trace'], () => {
    if (columns === undefined) throw new InputError(askForColumns(table, sample));
    const { times, values } = readRows(table, columns.time, [columns.value]);
    const steps = at(file, () => toSteps(times, values[0], columns));
    const digest = createHash('sha256').update(steps.endsNs).update(steps.ratesBps).digest('hex');
    return { file, ...steps, ...summariseSteps(steps), columns: formatColumns(columns), digest };
  });
}

function toGrantTrace(file: string, timesMs: Uint32Array): GrantTrace {
  const periodMs = timesMs.at(-1);
  if (!periodMs)
    throw new InputError(`${file}: it has no time above 0; a line with 1 gives 12 Mbit/s`);
  const meanBps = (timesMs.length * GRANT_BYTES * 8000) / periodMs;
  const digest = createHash('sha256').update(timesMs).digest('hex');
  return { file, timesMs, grantBytes: GRANT_BYTES, periodNs: periodMs * 1e6, meanBps, digest };
}
