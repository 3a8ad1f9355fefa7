import type { Gauges } from '../../api/discipline.js';
import { PAYLOAD_BYTES_PER_CELL } from '../../api/packets.js';
import {
  requireBelow,
  requireWithinLimit,
  type GivenValues,
  type Values,
} from '../../api/parameters.js';
import { scaleSize, type Size, type SizeUnit } from '../../api/size.js';
import type { QueueAverage } from './queue-average.js';
import type { RedDecision } from './red-decision.js';

/** Parameters that mean the same in every discipline built on RED. */
export const WEIGHT = {
  kind: 'number',
  default: '0.002',
  above: 0,
  max: 1,
  help: 'Weight of each arrival in the average queue (w_q)',
} as const;

export const MAX_P = {
  kind: 'probability',
  default: '0.02',
  help: 'Drop probability just below max',
} as const;

/** tc's lines can need a `packet-size` far above any packet's, to decay as slowly as Linux does. */
export const MAX_IDLE_PACKET_BYTES = 1e9;

export const PACKET_SIZE = {
  kind: 'integer',
  default: '1000',
  min: 1,
  max: 65535,
  help: 'Bytes in a typical packet; sets how fast the average decays on an idle link',
} as const;

export const ECN = {
  kind: 'flag',
  help: 'Mark ECN-capable packets instead of dropping them',
} as const;

export const THRESHOLDS = {
  limit: { kind: 'size', automatic: '4 × max', help: 'Most that the queue holds' },
  min: { kind: 'size', min: 0, automatic: '5p, or max ÷ 3', help: 'Average at which drops begin' },
  max: { kind: 'size', automatic: '3 × min', help: 'Average from which every packet is dropped' },
} as const;

const DEFAULT_MIN: Size = { amount: 5, unit: 'packets' };

export function settleThresholds(
  given: GivenValues<typeof THRESHOLDS>,
  defaultMin = DEFAULT_MIN,
): Values<typeof THRESHOLDS> {
  const min = given.min ?? (given.max ? scaleSize(given.max, 1 / 3) : defaultMin);
  const max = given.max ?? scaleSize(min, 3);
  const limit = given.limit ?? scaleSize(max, 4);
  requireBelow('min', min, 'max', max);
  requireWithinLimit('max', max, limit);
  return { limit, min, max };
}

export const RED_GAUGES = {
  average_queue: 'Average queue, in the unit of the thresholds',
  min_threshold: 'Lower threshold now in force',
  max_threshold: 'Upper threshold',
  max_p: 'Probability at the upper threshold now in force',
};

export function reportRed(
  state: Gauges<keyof typeof RED_GAUGES>,
  average: QueueAverage,
  decision: RedDecision,
): void {
  average.writeTo(state.average_queue);
  state.min_threshold.value = decision.min;
  state.max_threshold.value = decision.max;
  state.max_p.value = decision.maxP;
}

/** The size of a typical packet in `unit`. */
export function typicalPacket(unit: SizeUnit, typicalBytes: number): number {
  if (unit === 'packets') return 1;
  return unit === 'bytes' ? typicalBytes : Math.ceil(typicalBytes / PAYLOAD_BYTES_PER_CELL);
}
