// The columns of runs.csv and flows.csv. Each keeps its name and place, so a new one goes last.
import type { Results } from './format.js';
import { MEASURES, storedMeasure } from './measures.js';
import type { FlowResult, LinkResult, Run, STORED_DROP_REASONS } from './run-format.js';
import type { Row } from './series.js';
import { mainDirection } from './subjects.js';
import { numericPoints } from './swept-values.js';
import { UNITS, type Described, type Unit } from './units.js';

const { fraction, none, packets, rate, size, time } = UNITS;

interface OfRun {
  readonly results: Results;
  readonly run: Run;
}
type OfLink = OfRun & { readonly link: LinkResult; readonly hop?: number };
type OfFlow = OfRun & { readonly flow: FlowResult };
type Cell = Row[string] | undefined;
type CellKey<Owner> = {
  [Key in keyof Owner]-?: Owner[Key] extends Cell ? Key : never;
}[keyof Owner];

interface Column<Source> extends Described {
  readonly name: string;
  /** Usually one cell, but a sweep has one for each key, and a run without a probe has no ping times. */
  cells(source: Source): Row;
}

function column<Source>(
  name: string,
  unit: Unit,
  meaning: string,
  read: (source: Source) => Cell,
): Column<Source> {
  const cells = (source: Source): Row => {
    const value = read(source);
    return value === undefined ? {} : { [name]: value };
  };
  return { name, unit, meaning, cells };
}

const snakeCase = (key: string): string => key.replace(/[A-Z]/g, '_$&').toLowerCase();

/** A field of results.json, under its name in snake case: `goodputBps` is `goodput_bps`. */
const linkField = (key: CellKey<LinkResult>, unit: Unit, meaning: string): Column<OfLink> =>
  column(snakeCase(key), unit, meaning, ({ link }) => link[key]);

const flowField = (key: CellKey<FlowResult>, unit: Unit, meaning: string): Column<OfFlow> =>
  column(snakeCase(key), unit, meaning, ({ flow }) => flow[key] ?? null);

/** Only for a measure that no flow has, since the others' meanings also speak of flows. */
function linkMeasure(name: string, measure: keyof typeof MEASURES): Column<OfLink> {
  const { unit, meaning } = MEASURES[measure];
  return column(name, unit, meaning, ({ run, hop }) => storedMeasure(run, measure, { hop }));
}

const STATISTICS = {
  mean: 'mean',
  p50: 'median',
  p90: '90th percentile',
  p99: '99th percentile',
  max: 'maximum',
};
type Statistic = keyof typeof STATISTICS;

function linkTimes(
  prefix: string,
  what: string,
  read: (source: OfLink) => Record<Statistic, Cell> | undefined,
): Column<OfLink>[] {
  return (Object.keys(STATISTICS) as Statistic[]).map((key) =>
    column(`${prefix}_${key}`, time, `The ${STATISTICS[key]} of ${what}.`, (of) => read(of)?.[key]),
  );
}

function flowTimes(
  field: 'queueDelaySeconds' | 'completionSeconds',
  what: string,
): Column<OfFlow>[] {
  return (['mean', 'p50', 'p99'] as const).map((key) => {
    const read = ({ flow }: OfFlow): Cell => flow[field]?.[key] ?? null;
    return column(`${snakeCase(field)}_${key}`, time, `The ${STATISTICS[key]} of ${what}.`, read);
  });
}

const dropped = (reason: (typeof STORED_DROP_REASONS)[number], why: string): Column<OfLink> =>
  column(
    `dropped_${reason}`,
    packets,
    `The packets dropped ${why}.`,
    (of) => of.link.drops[reason],
  );

const prefixed = (prefix: string, cells: Row = {}): Row =>
  Object.fromEntries(Object.entries(cells).map(([name, value]) => [prefix + name, value]));

export function variantName({ cases, unnamedVariant = '' }: Results, run: Run): string {
  return cases[run.case].variant || unnamedVariant;
}

const pointsOfCases = new WeakMap<Results['cases'], Row[]>();

const SWEPT_NUMBERS: Column<OfRun> = {
  name: 'sweep_KEY_UNIT',
  unit: none,
  meaning:
    'A swept value as a number, in the plain unit that ends the name, as in `sweep_forward_rate_bps`. A key has this column if all its values are quantities of one kind.',
  cells({ results: { cases }, run }) {
    const points = pointsOfCases.get(cases) ?? numericPoints(cases);
    pointsOfCases.set(cases, points);
    return points[run.case];
  },
};

const IDENTITY: Column<OfRun>[] = [
  column('run', none, "The run's number, from 1.", ({ run }) => run.number),
  column(
    'variant',
    none,
    "The variant's name, or the scenario's if it has no variants.",
    ({ results, run }) => variantName(results, run),
  ),
  {
    name: 'sweep KEY',
    unit: none,
    meaning: 'The value of a swept setting, as text. Each key of the sweep has a column.',
    cells: ({ results, run }) => prefixed('sweep ', results.cases[run.case].point),
  },
  column('repeat', none, 'Which repeat of its case the run is, from 1.', ({ run }) => run.repeat),
  column('seed', none, "The seed of the run's random choices.", ({ run }) => run.seed),
  column('valid', none, 'It is `false` if the run is invalid.', ({ run }) => run.valid),
];

export const RUN_COLUMNS: readonly Column<OfLink>[] = [
  ...IDENTITY,
  column(
    'direction',
    none,
    'The direction that the row describes: `forward`, unless no flow goes that way.',
    ({ run }) => mainDirection(run),
  ),
  linkField('goodputBps', rate, "The goodput of all the link's flows, over the whole window."),
  linkMeasure('utilisation', 'utilisation'),
  linkMeasure('jain_index', 'jain'),
  linkField(
    'loss',
    fraction,
    'The packets dropped, as a fraction of `arrived_packets`. It includes random loss, but not `dropped_access` or `dropped_ack-filter`.',
  ),
  linkMeasure('waste', 'waste'),
  linkMeasure('mean_queue_packets', 'queue'),
  linkField(
    'arrivedPackets',
    packets,
    'The packets that arrived, except those that bypass the queue or that an access link dropped.',
  ),
  linkField('markedPackets', packets, 'The packets that got an ECN mark.'),
  linkField('duplicatedPackets', packets, 'The copies that the link made. It is 0 in `hops.csv`.'),
  linkField('reorderedPackets', packets, 'The packets that the link reordered.'),
  dropped('overflow', 'because the queue was full'),
  dropped('early', 'by the discipline, at random or by its control law'),
  dropped('forced', 'because the discipline refuses every packet at that load'),
  dropped('unfair', 'because their flow had more than its share'),
  dropped('damaged', 'because they had lost some of their ATM cells'),
  dropped('loss', 'at random, by a `loss` setting'),
  dropped('memory', 'because the router had no room for them, which is a fault'),
  dropped('oversize', "because they exceeded the outgoing port's MTU, which is a fault"),
  dropped(
    'unsplittable',
    'because they were super-frames that could not be split, which is a fault',
  ),
  dropped('send-failed', 'because the kernel refused to send them, which is a fault'),
  ...linkTimes(
    'queue_delay_seconds',
    "the queue delay, over all the link's packets",
    ({ link }) => link.queueDelaySeconds,
  ),
  ...linkTimes(
    'lateness_seconds',
    'how late the router sent a packet. It is empty in `hops.csv`',
    ({ link }) => link.latenessSeconds,
  ),
  ...linkTimes(
    'ping_seconds',
    "the answered pings' round trips",
    ({ run }) => run.probe?.rttSeconds,
  ),
  linkMeasure('ping_loss', 'ping-loss'),
  linkMeasure('limit_drop_share', 'limit-drops'),
  dropped('access', "because their flow's access link was full"),
  dropped('ack-filter', 'by cake, as ACKs that a later one made redundant'),
  linkMeasure('loss_synchronisation', 'synchronisation'),
  SWEPT_NUMBERS,
];

const IPERF_ONLY = 'It is empty for UDP, programs and short transfers.';

export const FLOW_COLUMNS: readonly Column<OfFlow>[] = [
  ...IDENTITY,
  flowField('name', none, "The flow's name, with a number if its entry has a `count` above 1."),
  flowField('group', none, 'The name of its entry in the scenario.'),
  flowField(
    'proto',
    none,
    "It is `tcp` or `udp`. A program's is the one that carried most of its payload, and may be `other`.",
  ),
  flowField('direction', none, 'The direction of its data: `forward` or `reverse`.'),
  flowField(
    'congestionControl',
    none,
    "TCP's congestion control. A program's is that of its `cc`, which it may yet change after connecting.",
  ),
  flowField(
    'startedSeconds',
    time,
    "When its first data reached the router, on the run's clock. For a program it is the first packet in either direction.",
  ),
  flowField(
    'goodputBps',
    rate,
    'Its rate of useful payload while it was sending: for TCP what the receiver acknowledged, and otherwise what was delivered.',
  ),
  flowField(
    'iperfGoodputBps',
    rate,
    "The goodput that iperf3's receiver counted in the same time.",
  ),
  flowField(
    'share',
    fraction,
    "Its fraction of its direction's goodput, while all of that direction's flows are sending.",
  ),
  flowField('loss', fraction, '`dropped_packets` as a fraction of `arrived_packets`.'),
  flowField('arrivedPackets', packets, 'Its packets that reached the router.'),
  flowField(
    'droppedPackets',
    packets,
    'Those that the router dropped, at its access link too. The ACKs that cake filters do not count.',
  ),
  flowField('markedPackets', packets, 'Those that left with an ECN mark from the router.'),
  flowField('retransmits', packets, `The segments that TCP sent again. ${IPERF_ONLY}`),
  flowField('meanWindowBytes', size, `TCP's mean congestion window. ${IPERF_ONLY}`),
  flowField('meanRttSeconds', time, `The mean of TCP's smoothed round-trip time. ${IPERF_ONLY}`),
  flowField('stoppedSeconds', time, "When it ended, on the run's clock."),
  ...flowTimes('queueDelaySeconds', "its packets' queue delay"),
  flowField(
    'jitterSeconds',
    time,
    'The mean change, from one packet to the next, in the time to cross the router. It is empty for TCP.',
  ),
  flowField('transfers', none, MEASURES.transfers.meaning),
  flowField('unfinishedTransfers', none, MEASURES.unfinished.meaning),
  ...flowTimes(
    'completionSeconds',
    "the time from a transfer's connect to its last byte, or until it was given up",
  ),
  {
    name: 'metric_NAME',
    unit: none,
    meaning: 'A figure that its program printed, in its own unit. Each metric has a column.',
    cells: ({ flow }) => prefixed('metric_', flow.metrics),
  },
  SWEPT_NUMBERS,
];

function rowOf<Source>(columns: readonly Column<Source>[], source: Source): Row {
  const row = {};
  for (const each of columns) Object.assign(row, each.cells(source));
  return row;
}

export function runRows(results: Results): Row[] {
  return results.runs.map((run) =>
    rowOf(RUN_COLUMNS, { results, run, link: run[mainDirection(run)] }),
  );
}

/** The columns of runs.csv, for each hop. */
export function hopRows(results: Results): Row[] {
  return results.runs.flatMap((whole) =>
    (whole.hops ?? []).map((links, at) => {
      const run = { ...whole, probe: null };
      const source = { results, run, link: links[mainDirection(run)], hop: at + 1 };
      return { ...rowOf(IDENTITY, source), hop: source.hop, ...rowOf(RUN_COLUMNS, source) };
    }),
  );
}

export function flowRows(results: Results): Row[] {
  return results.runs.flatMap((run) =>
    run.flows.map((flow) => rowOf(FLOW_COLUMNS, { results, run, flow })),
  );
}
