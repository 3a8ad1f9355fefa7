// A link's `trace`: reading it, and describing it in a form that reads back.
import { InputError, under } from '../../base/input-error.js';
import { isMapping, type Mapping } from '../mapping.js';
import { formatNumber, formatRate, formatTime } from '../units.js';
import { label, mapping, validate } from '../validation.js';
import { loadTrace } from './load-trace.js';
import { QUANTITY_OF, valueRolesIn } from './roles.js';
import { asTable, QUANTITIES, type Trace, type TracedValues } from './trace-kinds.js';

const STATISTICS = ['mean', 'lowest', 'highest'] as const;
const DESCRIBED_KEYS = [
  'period',
  ...['rate', 'delay', 'rtt', 'loss'].flatMap((of) => STATISTICS.map((each) => `${each}-${of}`)),
  'outages',
];
const described = mapping({
  file: label("A trace's path", 4096),
  ...Object.fromEntries(
    DESCRIBED_KEYS.map((key) => [key, label(`The ${key} that the trace must have`).optional()]),
  ),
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
  if (isMapping(written) && ArrayBuffer.isView(written.timesMs ?? written.endsNs)) {
    return narrowed(written as unknown as Trace, columns);
  }
  const { file, ...wanted } = under(['trace'], () =>
    validate(described, isMapping(written) ? written : { file: written }),
  );
  const path = under(['trace'], () => resolvePath(file));
  const trace = loadTrace(path, columns);
  const actual = Object.keys(wanted).length > 0 ? describeTrace(trace) : {};
  for (const [key, value] of Object.entries(wanted)) {
    if (value === actual[key]) continue;
    const own = (actual[key] as string | undefined) ?? 'not known';
    throw new InputError(`the file's is ${own}; check it, or remove this key`, ['trace', key]);
  }
  return trace;
}

/** Removes from a running trace the values that a live change has taken over, and keeps the rest. */
function narrowed(trace: Trace, columns: string | undefined): Trace {
  const table = asTable(trace);
  const kept: string[] = valueRolesIn(columns).map((role) => QUANTITY_OF[role]);
  const gone = QUANTITIES.filter((each) => table?.[each] && !kept.includes(each));
  if (table === undefined || columns === undefined || gone.length === 0) return trace;
  const isRoundTrip = table.isRoundTrip && !gone.includes('delay');
  return {
    ...table,
    ...Object.fromEntries(gone.map((each) => [each, undefined])),
    isRoundTrip,
    columns,
  };
}

export function describeTrace(trace: Trace): Mapping {
  const table = asTable(trace);
  return {
    file: trace.file,
    period: formatTime(trace.periodNs),
    ...describeRange('rate', trace.rate, formatRate),
    ...(table?.rate && { outages: table.outages }),
    ...(table?.isRoundTrip
      ? describeRange('rtt', table.delay, formatTime, 2)
      : describeRange('delay', table?.delay, formatTime)),
    ...describeRange('loss', table?.loss, (percent) => `${formatNumber(percent)}%`, 100),
  };
}

function describeRange(
  name: string,
  values: Partial<TracedValues> | undefined,
  format: (value: number) => string,
  factor = 1,
): Mapping {
  const range: Mapping = {};
  for (const each of STATISTICS) {
    const value = values?.[each];
    if (value === undefined) continue;
    range[`${each}-${name}`] = format(Number((factor * value).toPrecision(6)));
  }
  return range;
}
