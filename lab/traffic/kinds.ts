import type { FlowGroup } from '../setup/flow.js';
import type { Setup } from '../setup/setup.js';
import { iperf } from './iperf/iperf.js';
import type { FlowKind, Launch, Source } from './kind.js';
import { Probe } from './probe/probe.js';
import { programs } from './programs/programs.js';
import { transfers } from './transfers/transfers.js';

/** iperf3 takes every entry that no other kind claims, so it comes last. */
export const KINDS: readonly FlowKind[] = [programs, transfers, iperf];

export function kindOf({ kind }: FlowGroup): FlowKind {
  return KINDS.filter(({ name }) => name === kind)[0];
}

/** Those of `flows` come first, in their order. */
export function sourcesOf(setup: Setup): Source[] {
  const flows = setup.groups.map((group) => kindOf(group).sourceOf(group, setup));
  return setup.probe ? [...flows, new Probe(setup, setup.probe)] : flows;
}

/** How long before time 0 the first of these comes. */
export function leadSeconds(launches: readonly Launch[]): number {
  return Math.max(0, ...launches.map(({ atSeconds }) => -atSeconds));
}
