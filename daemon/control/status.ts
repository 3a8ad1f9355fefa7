import type { Mapping } from '../../config/mapping.js';
import type { Direction } from '../../config/schema/link-schema.js';
import { summarisePaths } from '../../config/schema/path-schema.js';
import type { DropCounts } from '../../link/counters/drops.js';
import { summariseDurations, type DurationSummary } from '../../link/counters/histogram.js';
import type { Activity } from '../../path/counters/flow-activity.js';
import type { PathReader } from '../../path/counters/path-reader.js';
import { summariseCounts, summariseRules } from '../../path/counters/summaries.js';
import type { LinkSummary, RuleSummary } from '../../path/counters/summaries.js';
import { formatAge } from '../../plot/numbers.js';
import type { BoardStatus } from '../board/board-status.js';
import type { CaptureCounts } from '../capture/capture.js';
import type { SeenFault } from '../faults/watch.js';
import type { PortStatus } from '../ports/port-pair.js';
import type { Router } from '../router.js';

/** With hops, the path has no wire, discipline or classes of its own. */
export interface PathStatus extends LinkSummary, DropCounts {
  /** When the counters were read, since forwarding began. */
  readonly seconds: number;
  readonly sentBytes: number;
  readonly bypassedPackets: number;
  readonly latenessSeconds: DurationSummary;
  readonly stalledSeconds: number;
  readonly pathRules?: readonly RuleSummary[];
  readonly hops?: readonly LinkSummary[];
  readonly flows: Activity;
}

/** What `aqmd status --json` prints. */
export interface Status extends Partial<Record<Direction, PathStatus>> {
  readonly version: string;
  readonly pid: number;
  readonly uptimeSeconds: number;
  readonly ready: boolean;
  readonly problem?: string;
  readonly settings: Mapping;
  readonly ports?: readonly PortStatus[];
  readonly capture?: CaptureCounts;
  /** The faults that have made measurements invalid since the start. */
  readonly troubles?: readonly SeenFault[];
  /** Settings that hide the discipline, and what is wrong with the ports or the board. */
  readonly warnings?: readonly string[];
  readonly board?: BoardStatus;
  /** Present for `aqmd lab run`. Between its runs, there are no paths or ports. */
  readonly lab?: LabStatus;
}

export interface LabStatus {
  readonly scenario: string;
  /** Such as "Run 2 of 6, RED". */
  readonly run?: string;
  /** Each attempt at a run has a router of its own, whose counts start from 0. */
  readonly attempts: number;
  /** What was wrong with the latest of the invalid runs and discarded attempts. */
  readonly invalidRuns: readonly string[];
}

export function describeProcess({ version, pid, uptimeSeconds }: Status): string {
  return `aqmd ${version}, process ${pid}, up ${formatAge(uptimeSeconds)}`;
}

export function describeLab({ scenario, run = 'between runs' }: LabStatus): string {
  return `lab ${scenario}: ${run}`;
}

/** The first line of a status, and of a screen of top. */
export function describeState(status: Status): string {
  const { problem, lab } = status;
  const state = lab ? describeLab(lab) : 'ready';
  return `${describeProcess(status)}: ${problem ? `NOT READY: ${problem}` : state}`;
}

/** One line for each fault that has made measurements invalid. */
export function describeFaults({ troubles = [], lab }: Status): string[] {
  const own = troubles.map(({ message, times, secondsAgo }) => {
    const often = times > 1 ? `${times} times, last ` : '';
    return `INVALID ${often}${formatAge(secondsAgo)} ago: ${message}`;
  });
  return [...own, ...(lab?.invalidRuns ?? [])];
}

export function describeSettings({ settings, ports }: Status): string[] {
  return ports ? summarisePaths(settings) : [];
}

export type RouterStatus = Pick<
  Status,
  Direction | 'ports' | 'capture' | 'troubles' | 'warnings' | 'problem'
>;

export function routerStatus(router: Router): RouterStatus {
  const of = (direction: Direction): PathStatus =>
    pathStatus(router.path(direction), router.activity[direction].current());
  return {
    problem: router.problem(),
    ports: router.ports,
    forward: of('forward'),
    reverse: of('reverse'),
    capture: router.capture?.counts,
    troubles: router.faults.seen(),
    warnings: router.warnings(),
  };
}

function pathStatus(path: PathReader, flows: Activity): PathStatus {
  const counts = path.counts();
  const pathRules = summariseRules(path);
  return {
    seconds: counts.timeNs / 1e9,
    ...summariseCounts(path, counts),
    sentBytes: counts.sentBytes,
    bypassedPackets: counts.bypassedPackets,
    latenessSeconds: summariseDurations(path.lateness()),
    stalledSeconds: counts.stalledNs / 1e9,
    ...(pathRules.length > 0 && { pathRules }),
    ...(counts.hops.length > 0 && {
      hops: counts.hops.map((own, hop) => summariseCounts(path, own, hop)),
    }),
    flows,
  };
}
