// The rates that `iperf3 -J` and `iperf -y C` report, as tables.
import { InputError } from '../../../base/input-error.js';
import { isMapping, valueAt } from '../../mapping.js';
import { forEachLine, tableOfRecords, type Table, type Text } from '../table.js';

const NAMES = ['duration_s', 'bits_per_second'];
const OF_SENDER =
  "the trace is iperf3's count at the sender, whose buffers make it uneven; record at the receiver, or add --get-server-output with -J at both ends";

/** With --json-stream, each interval is an event on a line of its own. */
function intervalsOf(json: unknown): unknown[] | undefined {
  const whole = valueAt(json, 'intervals');
  if (Array.isArray(whole) && isMapping(valueAt(json, 'start'))) return whole as unknown[];
  if (!Array.isArray(json) || valueAt(json[0], 'event') !== 'start') return undefined;
  return json.flatMap((each) =>
    valueAt(each, 'event') === 'interval' ? [valueAt(each, 'data')] : [],
  );
}

export function readIperf3(file: string, json: unknown): Table | undefined {
  const own = intervalsOf(json);
  if (own === undefined) return undefined;
  const isSender = (intervals: unknown[]): boolean =>
    valueAt(intervals[0], 'sum', 'sender') === true;
  const all = (isSender(own) && intervalsOf(valueAt(json, 'server_output_json'))) || own;
  const intervals = all.filter((each) => valueAt(each, 'sum', 'omitted') !== true);
  const hasReverse = valueAt(all[0], 'sum_bidir_reverse') !== undefined;
  return tableOfRecords(
    file,
    hasReverse ? [...NAMES, 'reverse_bits_per_second'] : NAMES,
    intervals,
    (each) => [
      valueAt(each, 'sum', 'seconds'),
      valueAt(each, 'sum', 'bits_per_second'),
      ...(hasReverse ? [valueAt(each, 'sum_bidir_reverse', 'bits_per_second')] : []),
    ],
    isSender(all) && !hasReverse ? [OF_SENDER] : [],
  );
}

/** A row has the date, both ends, the stream's number, the interval in seconds, its bytes and its rate. */
const IPERF2_ROW =
  /^[^,]*\d{14}[^,]*,[^,]*,\d*,[^,]*,\d*,(-?\d+),(\d+(?:\.\d+)?)[-,](\d+(?:\.\d+)?),\d+,(\d+)/;

/** Parallel streams are added up. Each ends with a row for its whole time, which is left out. */
export function readIperf2(text: Text): Table | undefined {
  if (!text.sample.some((line) => IPERF2_ROW.test(line))) return undefined;
  const changesBps = new Map<number, number>();
  const change = (seconds: number, bps: number): unknown =>
    changesBps.set(seconds, (changesBps.get(seconds) ?? 0) + bps);
  const reached = new Map<number, number>();
  let hasTotal = false;
  forEachLine(text, (line) => {
    const [stream, start, end, bps] = IPERF2_ROW.exec(line)?.slice(1).map(Number) ?? [-1];
    // Stream -1 is the sum of the others.
    if (stream < 0) return;
    const soFar = reached.get(stream) ?? 0;
    if (start < soFar && end >= soFar) {
      hasTotal = true;
    } else if (start < soFar || (hasTotal && start === 0)) {
      throw new InputError('a second test begins here; keep one to a file');
    } else {
      reached.set(stream, end);
      change(start, bps);
      change(end, -bps);
    }
  });
  const times = [...changesBps.keys()].sort((a, b) => a - b);
  let rateBps = 0;
  const rows = times
    .slice(1)
    .map((end, at) => [
      Number((end - times[at]).toFixed(6)),
      (rateBps += changesBps.get(times[at]) ?? 0),
    ]);
  return tableOfRecords(text.file, NAMES, rows, (row) => row);
}
