// The rules by which the router measures a flow of any kind.
import type { Direction } from '../../config/schema/link-schema.js';
import { describeHops, OWN_LINK_FRAMES } from '../../config/schema/rule-schema.js';
import type { WrittenPathRule } from '../../config/schema/rule-schema.js';
import { ETHERNET_BYTES } from '../../frames/protocols.js';
import type { FlowGroup } from '../setup/flow.js';
import { roundTripSeconds } from '../setup/path.js';
import type { Setup } from '../setup/setup.js';
import type { NamedRules } from './kind.js';

/** Every entry of `flows` must have rules of these names, for each of its flows. */
export const dataRuleName = (member: number): string => `data ${member}`;
export const replyRuleName = (member: number): string => `replies ${member}`;

export const inNs = (timeNs: number): string => `${Math.min(Math.round(timeNs), 86_400e9)}ns`;

/** Puts `withData` in the direction of the flow's data, and `againstData` in the other. */
export function placeRules(
  { direction }: FlowGroup,
  withData: NamedRules,
  againstData: NamedRules,
): Record<Direction, NamedRules> {
  return direction === 'forward'
    ? { forward: withData, reverse: againstData }
    : { forward: againstData, reverse: withData };
}

/** Sends a flow's replies over its hops, and counts the bytes that they acknowledge. */
export function replyRule({ hops }: FlowGroup, match: WrittenPathRule['match']): WrittenPathRule {
  return { match, hops: hops && describeHops(hops), measure: { to: 0 } };
}

/** Sends a flow's data over its access link and its hops, and measures it during the window. */
export function dataRule(
  group: FlowGroup,
  setup: Setup,
  match: WrittenPathRule['match'],
  measure: WrittenPathRule['measure'] = {},
): WrittenPathRule {
  const window = { from: inNs(setup.warmupNs), to: `${setup.durationSeconds}s` };
  const rule = { ...replyRule(group, match), measure: { ...window, ...measure } };
  const { accessBps, packetBytes } = group;
  if (accessBps === undefined) return rule;
  const fullNs = (OWN_LINK_FRAMES * (packetBytes + ETHERNET_BYTES) * 8e9) / accessBps;
  const latencyNs = Math.max(fullNs, 1e9 * roundTripSeconds(group, setup));
  return { ...rule, rate: `${accessBps}bit`, latency: inNs(Math.ceil(latencyNs)) };
}
