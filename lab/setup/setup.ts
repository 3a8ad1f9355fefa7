import type { Direction } from '../../config/schema/link-schema.js';
import type { Paths } from '../../config/schema/path-schema.js';
import { DEFAULT_PACKET_BYTES, payloadBytes, type FlowGroup, type TcpStack } from './flow.js';

/** All that one run needs. */
export interface Setup extends Paths {
  readonly durationSeconds: number;
  readonly warmupNs: number;
  readonly tcp: TcpStack;
  readonly groups: readonly FlowGroup[];
  readonly probe?: { readonly intervalNs: number; readonly dscp: number; readonly ecn: number };
  /** What `bdp` came to at each link whose queue uses that unit. */
  readonly bdpBytes: Readonly<Record<Direction, readonly (number | undefined)[]>>;
}

export function windowSegments(group: FlowGroup, setup: Setup): number | undefined {
  return group.windowBytes && Math.floor(group.windowBytes / payloadBytes(group, setup.tcp));
}

export function mtuOf(setup: Setup): number {
  return Math.max(DEFAULT_PACKET_BYTES, ...setup.groups.map((group) => group.packetBytes));
}
