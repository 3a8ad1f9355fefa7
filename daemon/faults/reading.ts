import type { Direction } from '../../config/schema/link-schema.js';
import type { ClassCells } from '../../link/counters/class-counters.js';
import type { LinkCounts } from '../../link/counters/link-counters.js';
import type { PathCounts, PathReader } from '../../path/counters/path-reader.js';
import type { PortStatus } from '../ports/port-pair.js';

export interface LinkReading {
  readonly counts: LinkCounts;
  /** Here and below, the cells of histograms. A brief reading leaves them empty. */
  readonly queueDelay: Float64Array;
  readonly classDelays: readonly ClassCells[];
}

export interface PathReading extends LinkReading {
  readonly counts: Omit<PathCounts, 'hops'>;
  readonly lateness: Float64Array;
  readonly setDelay: Float64Array;
  /** Empty without hops. */
  readonly hops: readonly LinkReading[];
}

/** All that a verdict needs of a router at one instant, as plain data that can cross a pipe. */
export interface Reading extends Readonly<Record<Direction, PathReading>> {
  readonly ports: readonly PortStatus[];
  readonly skippedCapturePackets: number;
}

export type ReadingDepth = 'brief' | 'all';

const NO_CELLS = new Float64Array();

export function readPath(path: PathReader, depth: ReadingDepth): PathReading {
  const { hops, ...counts } = path.counts();
  const isWhole = depth === 'all';
  const waitsAt = (hop?: number): Omit<LinkReading, 'counts'> => ({
    queueDelay: isWhole ? path.queueDelay(hop).cells : NO_CELLS,
    classDelays: isWhole ? path.classDelays(hop) : [],
  });
  return {
    counts,
    ...waitsAt(),
    lateness: isWhole ? path.lateness().cells : NO_CELLS,
    setDelay: isWhole ? path.setDelay().cells : NO_CELLS,
    hops: hops.map((own, hop) => ({ counts: own, ...waitsAt(hop) })),
  };
}
