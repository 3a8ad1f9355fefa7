// The unit `bdp`, the bandwidth-delay product. It uses the flows' round trips without queueing, so
// it is known before any queue or size is read.
import { InputError } from '../../base/input-error.js';
import { bdpFactorOf, type Bdp } from '../../config/schema/bdp-unit.js';
import type { LinkDraft } from '../../config/schema/link-schema.js';
import type { Paths } from '../../config/schema/path-schema.js';
import { parseSize } from '../../config/units.js';
import { CELL_BYTES } from '../../disciplines/api/packets.js';
import type { Size } from '../../disciplines/api/size.js';
import { ETHERNET_BYTES } from '../../frames/protocols.js';
import { linkBytes } from '../../link/framing.js';
import { payloadBytes, type FlowGroup, type TcpStack } from './flow.js';
import { crosses, linksCrossed, roundTripSeconds, ruleOf } from './path.js';

type Pipe = Pick<LinkDraft, 'tunedBps' | 'framing'>;

/** How many packets of `ipBytes` the slowest of these links carries in a time. */
function packetsCarried(pipes: readonly Pipe[], ipBytes: number, seconds: number): number {
  const packetsOf = ({ tunedBps, framing }: Pipe): number =>
    (tunedBps * seconds) / 8 / linkBytes(framing, ipBytes + ETHERNET_BYTES, ipBytes);
  return Math.min(...pipes.map(packetsOf));
}

function packetsInFlight(pipes: readonly Pipe[], ipBytes: number, seconds: number): number {
  const packets = packetsCarried(pipes, ipBytes, seconds);
  if (packets > 0 && packets < Infinity) return packets;
  throw new InputError('bdp needs a rate, and a flow with a delay; set both, or use another unit');
}

/** A link's bdp is its rate times its flows' longest round trip, in their largest packets. */
export function linkBdp(
  link: Pipe,
  hop: number,
  all: readonly FlowGroup[],
  paths: Paths<LinkDraft>,
): ReturnType<Bdp> {
  const groups = all.filter((group) => group.count > 0 && crosses(group, hop));
  const seconds = Math.max(0, ...groups.map((group) => roundTripSeconds(group, paths)));
  const ipBytes = Math.max(1, ...groups.map(({ packetBytes }) => packetBytes));
  const packets = packetsInFlight([link], ipBytes, seconds);
  const cells = (packets * linkBytes('atm', 0, ipBytes)) / CELL_BYTES;
  return { packets, bytes: packets * (ipBytes + ETHERNET_BYTES), cells };
}

function pipesOf(group: FlowGroup, paths: Paths): Pipe[] {
  const links = linksCrossed(group, paths, group.direction);
  const ofRules = links.map((link) => ruleOf(group, link, group.direction, 0)?.rateBps);
  const own = [group.accessBps, ...ofRules].map((rateBps): Pipe => ({
    tunedBps: rateBps || Infinity,
    framing: 'ethernet',
  }));
  return [...own, ...links];
}

/** The payload that a flow's slowest link carries in full packets. */
export function mostGoodputBps(group: FlowGroup, paths: Paths, stack: TcpStack): number {
  // A link whose rate is 0 sets no limit here.
  const pipes = pipesOf(group, paths).filter(({ tunedBps }) => tunedBps > 0);
  const packets = packetsCarried(pipes, group.packetBytes, 1);
  if (packets < Infinity) return 8 * packets * payloadBytes(group, stack);
  throw new InputError(
    "a load needs a link with a rate on the flow's path; set one, or write 15/s",
  );
}

/** A flow's bdp is the payload that its slowest link carries in its own round trip. */
export function flowBdpBytes(group: FlowGroup, paths: Paths, stack: TcpStack): number {
  const pipes = pipesOf(group, paths);
  const packets = packetsInFlight(pipes, group.packetBytes, roundTripSeconds(group, paths));
  return packets * payloadBytes(group, stack);
}

/** One of a flow's sizes, in which a bare number is bytes. */
export function parseFlowSize(text: string, bdpBytes: () => number): Size {
  const factor = bdpFactorOf(text);
  if (factor === undefined) return parseSize(text, 'bytes');
  return { amount: Math.round(factor * bdpBytes()), unit: 'bytes' };
}
