// The round trips that ping and irtt report, as tables with one row for each probe that was sent.
import { InputError } from '../../../base/input-error.js';
import { valueAt } from '../../mapping.js';
import { readNumber } from '../../tables/cells.js';
import { NS_PER_UNIT, timeUnitOf } from '../roles.js';
import { forEachLine, tableOfRecords, type Table, type Text } from '../table.js';

const MAX_PROBES = 5_000_000;
const PING_REPLY =
  /^(?:\[(?<at>\d+[.,]\d+)\] )?\d+ bytes from \S+ (?:\S+ )?(?:icmp_)?seq=(?<seq>\d+) (?:\w+=\d+ )*time=(?<rtt>[\d.,]+) (?<unit>ms)/;
const IRTT_REPLY = /^seq=(?<seq>\d+) rtt=(?<rtt>[\d.]+)(?<unit>[nµm]?s) /;
const SENT = /^(\d+) packets transmitted|packets sent\/received: (\d+)/;
const PING_NUMBERS = 2 ** 16;

/** Reads the text that ping or irtt prints. Only `ping -D` says when each reply came. */
export function readProbeLog(text: Text): Table | undefined {
  const { file, sample } = text;
  const isReply = (line: string): boolean => PING_REPLY.test(line) || IRTT_REPLY.test(line);
  if (!sample.some((line) => isReply(line) || /^PING \S+ ?\(/.test(line))) return undefined;
  // These are indexed by the probe's number, with holes for those that had no reply.
  const [sentSeconds, rttsMs]: number[][] = [[], []];
  let [sentProbes, hasEnded] = [0, false];
  forEachLine(text, (line) => {
    const reply = (PING_REPLY.exec(line) ?? IRTT_REPLY.exec(line))?.groups;
    if (reply === undefined) {
      const total = SENT.exec(line);
      if (total) sentProbes = Math.min(MAX_PROBES, Number(total[1] ?? total[2]));
      hasEnded ||= total !== null || (line.startsWith('PING ') && rttsMs.length > 0);
      return;
    }
    if (hasEnded) throw new InputError('a second recording begins here; keep one to a file');
    const laps = Math.max(0, Math.round((rttsMs.length - Number(reply.seq)) / PING_NUMBERS));
    const probe = Number(reply.seq) + laps * PING_NUMBERS;
    if (probe > MAX_PROBES) throw new InputError(`there are over ${MAX_PROBES} probes; use fewer`);
    // A duplicate of a reply comes later than the reply.
    rttsMs[probe] ??= (readNumber(reply.rtt) * NS_PER_UNIT[timeUnitOf(reply.unit) ?? '']) / 1e6;
    sentSeconds[probe] ??= readNumber(reply.at ?? '') - rttsMs[probe] / 1e3;
  });
  const answered = Object.keys(rttsMs).map(Number);
  // Linux's ping counts from 1. A log that begins much later was cut from a longer one.
  const first =
    sentProbes > 0
      ? Math.min(sample.some((l) => IRTT_REPLY.test(l)) ? 0 : 1, answered[0])
      : answered[0];
  const count = answered.length === 0 ? 0 : Math.max(sentProbes, rttsMs.length - first);
  const probes = Array.from({ length: count }, (_, at) => first + at);
  const cellsOf = (probe: number): unknown[] => [rttsMs[probe], probe in rttsMs ? 0 : 1];
  if (!(answered.length > 1 && sentSeconds[answered[0]] > 0)) {
    return tableOfRecords(file, ['rtt_ms', 'lost'], probes, cellsOf);
  }
  const times = spreadTimes(probes, answered, sentSeconds);
  return tableOfRecords(file, ['time_s', 'rtt_ms', 'lost'], probes, (probe, row) => [
    (times[row] - times[0]).toFixed(6),
    ...cellsOf(probe),
  ]);
}

/** Gives each probe its time of sending. That of a lost probe is interpolated from the answered ones. */
function spreadTimes(probes: number[], answered: number[], sentSeconds: number[]): number[] {
  let [next, latest] = [0, -Infinity];
  return probes.map((probe) => {
    while (next < answered.length && answered[next] <= probe) next++;
    const isBetween = next > 0 && next < answered.length;
    const [from, to] = isBetween
      ? answered.slice(next - 1, next + 1)
      : [answered[0], answered[answered.length - 1]];
    const intervalSeconds = (sentSeconds[to] - sentSeconds[from]) / (to - from);
    // ping rounds a long round trip, which must not put a probe before an earlier one.
    return (latest = Math.max(latest, sentSeconds[from] + (probe - from) * intervalSeconds));
  });
}

const IRTT_NAMES = [
  'time_ns',
  'rtt_ns',
  'send_delay_ns',
  'receive_delay_ns',
  'lost',
  'lost_up',
  'lost_down',
];

/** What `irtt client -o` wrote. A probe that irtt could not place was lost on the way out. */
export function readIrtt(file: string, json: unknown): Table | undefined {
  const trips = valueAt(json, 'round_trips');
  if (!Array.isArray(trips)) return undefined;
  return tableOfRecords(file, IRTT_NAMES, trips, (trip) => {
    const sent = valueAt(trip, 'timestamps', 'client', 'send');
    const lost = String(valueAt(trip, 'lost'));
    return [
      valueAt(sent, 'monotonic') ?? valueAt(sent, 'wall'),
      ...['rtt', 'send', 'receive'].map((key) => valueAt(trip, 'delay', key)),
      ...[/^true/, /^true(_up)?$/, /^true_down$/].map((kind) => Number(kind.test(lost))),
    ];
  });
}
