import type { Gauges, LinkFacts } from '../api/discipline.js';
import { MAX_FLOWS } from '../api/flow-key.js';
import type { BuiltIn, HostContext } from '../api/host.js';
import type { Packet } from '../api/packets.js';
import type { GivenValues, Values } from '../api/parameters.js';
import { scaleSize, type Size } from '../api/size.js';
import { ACTIVE_FLOWS, FlowBacklog } from '../parts/flows/flow-backlog.js';
import { AveragedQueue } from '../parts/red/averaged-queue.js';
import { RedDecision } from '../parts/red/red-decision.js';
import * as shared from '../parts/red/red-parameters.js';
import { checkThresholds } from '../parts/warnings.js';

const parameters = {
  limit: { ...shared.THRESHOLDS.limit, automatic: '1000p; 4 × max if min or max is given' },
  min: {
    ...shared.THRESHOLDS.min,
    unit: 'packets',
    min: 1,
    automatic: 'limit ÷ 4, at most what the link carries in rtt; or max ÷ 2',
    help: 'Average at which drops begin, and the most that one flow may queue',
  },
  max: { ...shared.THRESHOLDS.max, unit: 'packets', automatic: '2 × min' },
  rtt: {
    kind: 'time',
    default: '100ms',
    above: 0,
    help: 'Round trip that the automatic min assumes',
  },
  'max-p': shared.MAX_P,
  'flow-min': {
    kind: 'size',
    unit: 'packets',
    automatic: '2p; 4p from a limit of 64 packets',
    help: 'What a flow may queue without early drops (min_q)',
  },
  weight: shared.WEIGHT,
  'packet-size': {
    ...shared.PACKET_SIZE,
    help: 'Bytes in a typical packet, for the automatic values and the decay on an idle link',
  },
  'many-flows': { kind: 'flag', help: 'Past max, still let each flow queue two packets' },
} as const;

const gauges = { ...shared.RED_GAUGES, active_flows: ACTIVE_FLOWS };

const CROWDED_FLOW_PACKETS = 2;
const DEFAULT_LIMIT: Size = { amount: 1000, unit: 'packets' };
const LARGE_BUFFER_PACKETS = 64;
/** However slow the link, TCP needs a few packets to recover from a loss without a timeout. */
const LEAST_ROUND_TRIP_PACKETS = 5;

type Given = GivenValues<typeof parameters>;

function inPackets({ amount, unit }: Size, given: Given): number {
  return amount / shared.typicalPacket(unit, given['packet-size']);
}

function automaticMin(given: Given, link: LinkFacts): Size {
  if (given.max) return scaleSize(given.max, 1 / 2);
  const carried = (link.rateBps * given.rtt) / (8e9 * given['packet-size']);
  // A link that starts in an outage has no rate to go by.
  const roundTrip = carried > 0 ? Math.max(carried, LEAST_ROUND_TRIP_PACKETS) : Infinity;
  const quarter = inPackets(given.limit ?? DEFAULT_LIMIT, given) / 4;
  return { amount: Math.max(1, Math.floor(Math.min(quarter, roundTrip))), unit: 'packets' };
}

function settle(given: Given, link: LinkFacts): Values<typeof parameters> {
  const min = given.min ?? automaticMin(given, link);
  const thresholds = shared.settleThresholds({
    limit: given.limit ?? (given.min || given.max ? undefined : DEFAULT_LIMIT),
    min,
    max: given.max ?? scaleSize(min, 2),
  });
  const isLarge = inPackets(thresholds.limit, given) >= LARGE_BUFFER_PACKETS;
  const flowMin = given['flow-min'] ?? { amount: isLarge ? 4 : 2, unit: 'packets' };
  return { ...given, ...thresholds, 'flow-min': flowMin };
}

class FredQueue extends AveragedQueue {
  private readonly decision: RedDecision;
  private readonly backlog = new FlowBacklog();
  private readonly strikes = new Uint8Array(MAX_FLOWS);

  constructor(
    private readonly values: Values<typeof parameters>,
    context: HostContext,
  ) {
    super(values, 'packets', context);
    const { min, max, 'max-p': maxP } = values;
    this.decision = new RedDecision(min.amount, max.amount, maxP, context.random);
  }

  override enqueue(packet: Packet): void {
    const { average, backlog, strikes, values, context } = this;
    const flow = context.packets.flow[packet];
    const queued = backlog.length[flow];
    const wasIdle = average.isIdle;
    if (wasIdle) average.update(0);

    // This is the paper's avgcq, the average backlog of one flow.
    const fair = Math.max(1, average.value / Math.max(1, backlog.activeFlows));
    const isOverloaded = average.value >= values.max.amount;
    const isCrowded = isOverloaded && values['many-flows'];
    const isGreedy = isCrowded
      ? queued >= CROWDED_FLOW_PACKETS
      : queued >= values.min.amount || (isOverloaded && queued > 2 * fair);
    if (isGreedy || (queued >= fair && strikes[flow] > 1)) {
      strikes[flow] = Math.min(strikes[flow] + 1, 2);
      return context.drop(packet, 'unfair');
    }

    const isFragile = queued < Math.max(values['flow-min'].amount, fair);
    const verdict = isCrowded ? 'accept' : this.decision.decide(average, isFragile);
    if (verdict !== 'accept') return context.drop(packet, verdict);
    // Unlike RED's, this average moves with what is queued and sent, and not with what is dropped.
    if (this.keep(packet) && !wasIdle) average.update(this.fifo.length('packets') - 1);
  }

  protected override onStored(packet: Packet): void {
    this.backlog.add(this.context.packets.flow[packet], 1);
  }

  protected override onRemoved(packet: Packet): void {
    const flow = this.context.packets.flow[packet];
    if (this.backlog.remove(flow, 1)) this.strikes[flow] = 0;
    this.average.update(this.fifo.length('packets'));
  }

  report(state: Gauges<keyof typeof gauges>): void {
    shared.reportRed(state, this.average, this.decision);
    state.active_flows.value = this.backlog.activeFlows;
  }
}

export const fred: BuiltIn<typeof parameters, keyof typeof gauges> = {
  name: 'fred',
  summary: 'Flow RED: spares flows with little queued, and caps those that keep overrunning',
  source: 'Lin and Morris, Dynamics of Random Early Detection (1997)',
  parameters,
  gauges,
  settle,
  warnings: checkThresholds(['min'], ['max']),
  create: (values, context) => new FredQueue(values, context),
};
