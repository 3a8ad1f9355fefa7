// The columns of runs.csv and flows.csv. Each keeps its name and place, so a new one goes last.
import { arrange, column, rowOf, type Column } from './columns.js';
import type { Results } from './format.js';
import {
  mainDirection,
  MEASURE_NAMES,
  measureOf,
  MEASURES,
  storedMeasure,
  type MeasureName,
} from './measures.js';
import { STORED_DROP_REASONS, type FlowResult, type LinkResult, type Run } from './run-format.js';
import type { Row } from './series.js';
import { numericPoints } from './swept-values.js';
import { UNITS, type Unit } from './units.js';

const { none, packets, rate, time } = UNITS;

interface OfRun {
  readonly results: Results;
  readonly run: Run;
}
type OfLink = OfRun & { readonly link: LinkResult; readonly hop?: number };
type OfFlow = OfRun & { readonly flow: FlowResult };
type Durations = LinkResult['queueDelaySeconds'];

/** The columns that the measures declare for a file. */
function measureColumns<Source>(
  file: 'runs' | 'flows',
  read: (source: Source, name: MeasureName) => number | null,
): Column<Source>[] {
  return MEASURE_NAMES.flatMap((name) => {
    const { columns, unit, meaning } = MEASURES[name];
    const own = columns?.[file];
    return own === undefined
      ? []
      : column(own, unit, meaning, (source: Source) => read(source, name));
  });
}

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
    meaning: 'The value of a swept setting. Each key of the sweep has a column.',
    cells: ({ results, run }) =>
      Object.fromEntries(
        Object.entries(results.cases[run.case].point).map(([key, value]) => [
          `sweep ${key}`,
          value,
        ]),
      ),
  },
  column('repeat', none, 'Which repeat of its case the run is, from 1.', ({ run }) => run.repeat),
  column('seed', none, "The seed of the router's random choices.", ({ run }) => run.seed),
  column('valid', none, 'It is `false` if the run is invalid.', ({ run }) => run.valid),
];

const RUN_MEASURES = measureColumns('runs', ({ run, hop }: OfLink, name) =>
  storedMeasure(run, name, undefined, hop),
);

/** One of a family of columns, which a measure describes if it has declared that name. */
function member(
  name: string,
  unit: Unit,
  meaning: string,
  read: (source: OfLink) => number | null | undefined,
): Column<OfLink> {
  const declared = RUN_MEASURES.find((each) => each.name === name);
  return column(name, declared?.unit ?? unit, declared?.meaning ?? meaning, read);
}

const DROP_COLUMNS = STORED_DROP_REASONS.map((why) => {
  const meaning = `The packets dropped for the reason \`${why}\`.`;
  return member(`dropped_${why}`, packets, meaning, ({ link }) => link.drops[why]);
});
/** So many reasons have their columns side by side. Later ones came after other columns. */
const FIRST_DROP_COLUMNS = 10;

const STATISTICS = {
  mean: 'mean',
  p50: 'median',
  p90: '90th percentile',
  p99: '99th percentile',
  max: 'maximum',
};

function durations(
  prefix: string,
  what: string,
  read: (source: OfLink) => Durations | undefined,
): Column<OfLink>[] {
  return Object.entries(STATISTICS).map(([key, words]) =>
    member(
      `${prefix}_${key}`,
      time,
      `The ${words} of ${what}.`,
      (source) => read(source)?.[key as keyof Durations],
    ),
  );
}

export const RUN_COLUMNS = arrange<OfLink>(
  [...RUN_MEASURES, ...DROP_COLUMNS, SWEPT_NUMBERS],
  [
    ...IDENTITY,
    column(
      'direction',
      none,
      'The direction that the row describes: `forward`, unless no flow goes that way.',
      ({ run }) => mainDirection(run),
    ),
    'goodput_bps',
    'utilisation',
    'jain_index',
    'loss',
    'waste',
    'mean_queue_packets',
    column(
      'arrived_packets',
      packets,
      'The packets that arrived, without those that skip the queue.',
      ({ link }) => link.arrivedPackets,
    ),
    column(
      'marked_packets',
      packets,
      'The packets that got an ECN mark.',
      ({ link }) => link.markedPackets,
    ),
    column(
      'duplicated_packets',
      packets,
      'The copies that the link made.',
      ({ link }) => link.duplicatedPackets,
    ),
    column(
      'reordered_packets',
      packets,
      'The packets that the link reordered.',
      ({ link }) => link.reorderedPackets,
    ),
    ...DROP_COLUMNS.slice(0, FIRST_DROP_COLUMNS),
    ...durations(
      'queue_delay_seconds',
      'the time that a packet waited in the queue',
      ({ link }) => link.queueDelaySeconds,
    ),
    ...durations(
      'lateness_seconds',
      'the time by which the router sent a packet later than it was due',
      ({ link }) => link.latenessSeconds,
    ),
    ...durations('ping_seconds', "the probe's round-trip time", ({ run }) => run.probe?.rttSeconds),
    'ping_loss',
    'limit_drop_share',
    'dropped_access',
    'dropped_ack-filter',
    'loss_synchronisation',
  ],
);

const FLOW_MEASURES = measureColumns(
  'flows',
  ({ flow }: OfFlow, name) => measureOf(name).ofFlows?.([flow]) ?? null,
);

export const FLOW_COLUMNS = arrange<OfFlow>(
  [...FLOW_MEASURES, SWEPT_NUMBERS],
  [
    ...IDENTITY,
    column(
      'name',
      none,
      "The flow's name, with a number if its entry has a `count` above 1.",
      ({ flow }) => flow.name,
    ),
    column('group', none, 'The name of its entry in the scenario.', ({ flow }) => flow.group),
    column(
      'proto',
      none,
      "It is `tcp` or `udp`. A program's is the one that carried most, and may be `other`.",
      ({ flow }) => flow.proto,
    ),
    column('direction', none, 'It is `forward` or `reverse`.', ({ flow }) => flow.direction),
    column(
      'congestion_control',
      none,
      "TCP's congestion control. A program's is that of its `cc`, which it may yet change after connecting.",
      ({ flow }) => flow.congestionControl,
    ),
    column(
      'started_seconds',
      time,
      "When the flow's first data reached the router.",
      ({ flow }) => flow.startedSeconds,
    ),
    'goodput_bps',
    column(
      'iperf_goodput_bps',
      rate,
      "The goodput that iperf3's receiver counted in the same time.",
      ({ flow }) => flow.iperfGoodputBps,
    ),
    'share',
    'loss',
    column(
      'arrived_packets',
      packets,
      "The flow's packets that reached the router.",
      ({ flow }) => flow.arrivedPackets,
    ),
    column(
      'dropped_packets',
      packets,
      'Those that the router dropped.',
      ({ flow }) => flow.droppedPackets,
    ),
    column(
      'marked_packets',
      packets,
      'Those that got an ECN mark.',
      ({ flow }) => flow.markedPackets,
    ),
    'retransmits',
    'mean_window_bytes',
    'mean_rtt_seconds',
    column(
      'stopped_seconds',
      time,
      'When the flow ended.',
      ({ flow }) => flow.stoppedSeconds ?? null,
    ),
    ...['mean', 'p50', 'p99'].map((statistic) => `queue_delay_seconds_${statistic}`),
    'jitter_seconds',
    'transfers',
    'unfinished_transfers',
    ...['mean', 'p50', 'p99'].map((statistic) => `completion_seconds_${statistic}`),
    {
      name: 'metric_NAME',
      unit: none,
      meaning: 'A figure that its program printed, in its own unit. Each metric has a column.',
      cells: ({ flow: { metrics = {} } }) =>
        Object.fromEntries(
          Object.entries(metrics).map(([name, value]) => [`metric_${name}`, value]),
        ),
    },
  ],
);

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
