import type { Reading } from '../../daemon/faults/reading.js';
import type { RuleSummary } from '../hosts/router/protocol.js';
import type { Flow } from '../setup/flow.js';
import type { Setup } from '../setup/setup.js';

export interface FlowCounts {
  readonly arrivedPackets: number;
  readonly droppedPackets: number;
  readonly markedPackets: number;
  readonly sentPackets: number;
  readonly sentPayloadBytes: number;
  /** The sum of the sent packets' waits in the queue. */
  readonly waitedNs: number;
  /** For TCP, the bytes acknowledged, so that none counts twice. Otherwise the payload. */
  readonly goodBytes: number;
}

/** The router's counters at one instant of a run. */
export interface Sample extends Reading {
  readonly seconds: number;
  /** In the order of the recording's flows. */
  readonly flows: readonly FlowCounts[];
}

/** All that the router saw of one run. */
export interface Recording {
  readonly setup: Setup;
  readonly flows: readonly Flow[];
  /** In the order of the flows. */
  readonly delays: readonly RuleSummary[];
  /** When each sample was due. */
  readonly plannedSeconds: readonly number[];
  /** At those times, or as soon after as the router could; fewer if a program failed. */
  readonly samples: readonly Sample[];
  /** The index of the sample at the end of the warm-up. It and the last have histograms. */
  readonly windowStart: number;
}
