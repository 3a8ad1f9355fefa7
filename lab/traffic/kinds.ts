import type { FlowGroup } from '../setup/flow.js';
import type { Setup } from '../setup/setup.js';
import { iperf } from './iperf/iperf.js';
import type { FlowKind, Launch, Source, TrafficKind } from './kind.js';
import { probe } from './probe/probe.js';
import { programs } from './programs/programs.js';
import { transfers } from './transfers/transfers.js';

/** iperf3 takes every entry that no other kind claims, so it comes last. */
export const FLOW_KINDS: readonly FlowKind[] = [programs, transfers, iperf];
export const KINDS: readonly TrafficKind[] = [...FLOW_KINDS, probe];

export function kindOf({ kind }: FlowGroup): FlowKind {
  return FLOW_KINDS.filter(({ name }) => name === kind)[0];
}

/** Those of `flows` come first, in their order. */
export function sourcesOf(setup: Setup): Source[] {
  const place = ({ group }: Source): number =>
    group === undefined ? setup.groups.length : setup.groups.indexOf(group);
  return KINDS.flatMap((kind) => kind.sourcesOf(setup)).sort((a, b) => place(a) - place(b));
}

/** How long before time 0 the first of these comes. */
export function leadSeconds(launches: readonly Launch[]): number {
  return Math.max(0, ...launches.map(({ atSeconds }) => -atSeconds));
}
