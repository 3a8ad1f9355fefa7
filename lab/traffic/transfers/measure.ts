// What became of an entry's short transfers, and whether its generator can be trusted.
import type { DurationSummary } from '../../../link/counters/histogram.js';
import { groupBy } from '../../results/lists.js';
import type { FlowResult } from '../../results/run-format.js';
import { mean, sum } from '../../results/statistics.js';
import type { FlowGroup } from '../../setup/flow.js';
import { showSeconds, type Measurement } from '../kind.js';
import { seriesTime, type Timeline } from '../timeline.js';
import { GRACE_SECONDS, type TransferRecord, type TransferReport } from './pair.js';
import type { Transfers } from './plan.js';
import type { Sizes } from './sizes.js';

/** A later start distorts the arrivals. A few are allowed, since any thread may stall. */
const LATE_SECONDS = 0.02;
const MOST_LATE_PART = 0.02;
const LATEST_SECONDS = 0.2;
/** One brief stall of the machine does not make a short run invalid. */
const LEAST_PAUSED_SECONDS = 0.05;
const MOST_PAUSED_PART = 0.01;

type Outcome = Required<
  Pick<FlowResult, 'transfers' | 'unfinishedTransfers' | 'completionSeconds'>
>;

/** With when it was due, on the run's clock. */
type TimedTransfer = TransferRecord & { readonly atSeconds: number };

export function measureTransfers(
  timeline: Timeline,
  group: FlowGroup,
  { sizes }: Transfers,
  report: TransferReport,
  startedSeconds: number | null,
): Measurement {
  const { name, startSeconds } = group;
  const warmupSeconds = timeline.recording.setup.warmupNs / 1e9;
  // The planned times are used, so that every variant counts the same transfers.
  const all = report.transfers.map((each) => ({
    ...each,
    atSeconds: startSeconds + each.dueSeconds,
  }));
  // Those that were due to begin in the window count, whenever they ended.
  const counted = all.filter(({ atSeconds }) => atSeconds >= warmupSeconds);
  const stoppedSeconds = startedSeconds === null ? null : startedSeconds + report.endedSeconds;
  const flow = timeline.membersOf(group)[0] + 1;
  const rows = all.map((each) => ({
    time: seriesTime(each.atSeconds),
    flow,
    name,
    bytes: each.bytes,
    completion_seconds: each.seconds,
    finished: String(each.isFinished),
  }));
  const outcome = outcomeOf(counted);
  const late = findLateGenerator(group, Math.max(startSeconds, warmupSeconds), counted, report);
  return {
    flows: [
      { startedSeconds, stoppedSeconds, ...outcome, completionBySize: bySize(counted, sizes) },
    ],
    series: { transfers: rows },
    faults: late.map((message) => ({ message })),
    warnings: findUnfinished(name, outcome),
  };
}

function summarise(seconds: readonly number[]): DurationSummary {
  const sorted = Float64Array.from(seconds).sort();
  const percentile = (percent: number): number | null =>
    sorted.at(Math.ceil((percent * sorted.length) / 100) - 1) ?? null;
  const [p50, p90, p99, max] = [50, 90, 99, 100].map(percentile);
  return { mean: mean(seconds), p50, p90, p99, max };
}

/** An unfinished transfer counts with the time that it had taken when it was given up. */
function outcomeOf(transfers: readonly TimedTransfer[]): Outcome {
  return {
    transfers: transfers.length,
    unfinishedTransfers: transfers.filter(({ isFinished }) => !isFinished).length,
    completionSeconds: summarise(transfers.map(({ seconds }) => seconds)),
  };
}

function bySize(transfers: readonly TimedTransfer[], sizes: Sizes): FlowResult['completionBySize'] {
  // Each size of a list stands alone. A distribution's are grouped by their number of digits.
  const isListed = sizes.kind === 'list';
  const bandOf = ({ bytes }: TimedTransfer): number =>
    isListed ? bytes : 10 ** (String(bytes).length - 1);
  const bands = groupBy(transfers, bandOf).sort(([a], [b]) => a - b);
  return bands.map(([fromBytes, own]) => ({
    fromBytes,
    toBytes: isListed ? fromBytes : 10 * fromBytes,
    ...outcomeOf(own),
  }));
}

/** Gives a fault if the generator started transfers late, or stalled so that it lengthened them. */
function findLateGenerator(
  group: FlowGroup,
  fromSeconds: number,
  transfers: readonly TimedTransfer[],
  report: TransferReport,
): string[] {
  const { name } = group;
  const lateness = transfers.map(({ lateSeconds }) => lateSeconds);
  const late = lateness.filter((seconds) => seconds > LATE_SECONDS);
  const latest = summarise(late).max ?? 0;
  if (late.length > Math.max(1, MOST_LATE_PART * lateness.length) || latest > LATEST_SECONDS) {
    return [
      `the generator of ${name} ran late: it began ${late.length} of ${lateness.length} transfers up to ${showSeconds(latest)} after their time; lower arrivals or free a core`,
    ];
  }
  const pauses = report.pauses.filter(
    (each) => group.startSeconds + each.atSeconds + each.seconds > fromSeconds,
  );
  const paused = sum(pauses.map(({ seconds }) => seconds));
  const allowed = Math.max(
    LEAST_PAUSED_SECONDS,
    MOST_PAUSED_PART * (group.stopSeconds - fromSeconds),
  );
  if (paused <= allowed && pauses.every(({ seconds }) => seconds <= LATEST_SECONDS)) return [];
  return [
    `the generator of ${name} ran late: it stood still for ${showSeconds(paused)}, which completion times would include; lower arrivals or free a core`,
  ];
}

function findUnfinished(name: string, { transfers, unfinishedTransfers }: Outcome): string[] {
  if (transfers === 0) return [`no transfer of ${name} began in the window; lengthen the run`];
  if (unfinishedTransfers === 0) return [];
  return [
    `${unfinishedTransfers} of the ${transfers} transfers of ${name} had not finished ${GRACE_SECONDS} s after the run; they count with the time until then, so the true completion times are longer`,
  ];
}
