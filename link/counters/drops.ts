import { POLICY_DROP_REASONS } from '../../disciplines/api/discipline.js';
import { readRow } from './shared-cells.js';

/** Drops that the settings did not ask for. Each makes a measurement invalid. */
export const FAULT_DROP_REASONS = ['memory', 'oversize', 'unsplittable', 'send-failed'] as const;
export const DROP_REASONS = [
  ...POLICY_DROP_REASONS,
  'damaged',
  'loss',
  ...FAULT_DROP_REASONS,
  'access',
  'ack-filter',
  'blocked',
] as const;
export type DropReason = (typeof DROP_REASONS)[number];
export type Outcome = 'sent' | DropReason;

/** The packets that a rule's own `rate` dropped before they reached the queue. */
export function droppedByRules(drops: Readonly<Record<string, number>>): number {
  return drops.access + (drops.blocked ?? 0);
}

/** The drops that count as the link's loss: all but filtered ACKs and those of a rule's own link. */
export function lostPackets(drops: Readonly<Record<string, number>>): number {
  const all = DROP_REASONS.reduce((sum, reason) => sum + (drops[reason] ?? 0), 0);
  return all - drops['ack-filter'] - droppedByRules(drops);
}

/** The share of the discipline's drops that were due to a full queue. Null without drops. */
export function limitDropShare(drops: Readonly<Record<string, number>>): number | null {
  const all = POLICY_DROP_REASONS.reduce((sum, reason) => sum + drops[reason], drops.damaged);
  return all === 0 ? null : (drops.overflow + drops.damaged) / all;
}

export interface DropCounts {
  readonly droppedPackets: number;
  readonly drops: Readonly<Record<DropReason, number>>;
}

/** Reads a cell for each reason, from `start` on. */
export function readDrops(cells: Float64Array, start: number): DropCounts {
  const drops = readRow(DROP_REASONS, cells, start);
  return { drops, droppedPackets: Object.values(drops).reduce((sum, count) => sum + count) };
}
