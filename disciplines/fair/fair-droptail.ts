import type { Gauges } from '../api/discipline.js';
import { MAX_FLOWS } from '../api/flow-key.js';
import type { BuiltIn, HostContext } from '../api/host.js';
import type { Packet } from '../api/packets.js';
import type { Values } from '../api/parameters.js';
import { packetSize } from '../api/size.js';
import { FifoQueue } from '../parts/fifo-queue.js';
import { ACTIVE_FLOWS, FlowBacklog } from '../parts/flows/flow-backlog.js';

const parameters = {
  limit: { kind: 'size', default: '60000b', help: 'Most that the queue holds (QMAX)' },
  fouls: {
    kind: 'integer',
    default: '2',
    min: 1,
    help: 'Fouls at which a flow is shut out until its backlog has drained (K)',
  },
} as const;

const gauges = {
  active_flows: ACTIVE_FLOWS,
  fair_share: 'Backlog that each flow is allowed, in the unit of the limit',
};

class FairDroptailQueue extends FifoQueue {
  private readonly backlog = new FlowBacklog();
  private readonly fouls = new Int32Array(MAX_FLOWS);
  private readonly maxFouls: number;

  constructor({ limit, fouls }: Values<typeof parameters>, context: HostContext) {
    super(limit, context);
    this.maxFouls = fouls;
  }

  override enqueue(packet: Packet): void {
    const { backlog, fouls, maxFouls } = this;
    const flow = this.context.packets.flow[packet];
    // The paper's test is backlog > QMAX ÷ N. N need not count a new flow, whose backlog is 0.
    const isOverShare = backlog.length[flow] * backlog.activeFlows > this.limit.amount;
    if (isOverShare || fouls[flow] >= maxFouls) {
      if (fouls[flow] < maxFouls) fouls[flow]++;
      this.context.drop(packet, 'unfair');
    } else if (this.keep(packet) && fouls[flow] > 0) {
      fouls[flow]--;
    }
  }

  protected override onStored(packet: Packet): void {
    const { packets } = this.context;
    this.backlog.add(packets.flow[packet], packetSize(packets, packet, this.limit.unit));
  }

  protected override onRemoved(packet: Packet): void {
    const { packets } = this.context;
    const flow = packets.flow[packet];
    if (this.backlog.remove(flow, packetSize(packets, packet, this.limit.unit)))
      this.fouls[flow] = 0;
  }

  report(state: Gauges<keyof typeof gauges>): void {
    state.active_flows.value = this.backlog.activeFlows;
    state.fair_share.value = this.limit.amount / Math.max(1, this.backlog.activeFlows);
  }
}

export const fairDroptail: BuiltIn<typeof parameters, keyof typeof gauges> = {
  name: 'fair-droptail',
  summary: 'One FIFO, split evenly among the flows that have packets in it',
  source: 'Lee and Yoon, A Fair Drop-tail Bandwidth Allocation Algorithm for High-speed Routers',
  parameters,
  gauges,
  create: (values, context) => new FairDroptailQueue(values, context),
};
