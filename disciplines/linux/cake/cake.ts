// The paper's four parts: the shaper and its overheads are the link's own (config/schema/shaper.ts),
// flow isolation is in tin.ts, DiffServ in tin-schedulers.ts, and the ACK filter in ack-filter.ts.
import type { Gauges, Queue } from '../../api/discipline.js';
import type { BuiltIn, HostContext, QueueTimer } from '../../api/host.js';
import { NO_PACKET, type Packet } from '../../api/packets.js';
import { drawSalt, HASHED_QUEUE_GAUGES, HashedQueues } from '../../parts/flows/hashed-queues.js';
import { AckFilter } from './ack-filter.js';
import { SLOTS } from './associative-table.js';
import { FlowHashes } from './isolation.js';
import {
  CAKE_PARAMETERS,
  cakeShaper,
  cakeWarnings,
  settleCake,
  type CakeValues,
} from './parameters.js';
import { TIN_LAYOUTS, tinsByDscp } from './tin-layouts.js';
import { TinClocks, TinRounds, type TinScheduler } from './tin-schedulers.js';
import { Tin } from './tin.js';

const gauges = {
  ...HASHED_QUEUE_GAUGES,
  set_collisions:
    "Packets so far that took over another flow's queue, because its set of eight was full",
};

class CakeQueue implements Queue {
  private readonly queues: HashedQueues;
  private readonly tins: readonly Tin[];
  private readonly tinOf: Uint8Array;
  private readonly scheduler: TinScheduler;
  private readonly timers: readonly QueueTimer[];
  private readonly ackFilter?: AckFilter;

  constructor(
    private readonly values: CakeValues,
    private readonly context: HostContext,
  ) {
    const { bandwidth, acks } = values;
    const { previous } = context;
    const isResumed =
      previous instanceof CakeQueue &&
      previous.values.tins === values.tins &&
      previous.values.isolation === values.isolation;
    const salt = isResumed ? previous.queues.salt : drawSalt(context.random);
    const layouts = TIN_LAYOUTS[values.tins];
    const queueCount = layouts.length * SLOTS;
    const hashes = new FlowHashes(values.isolation, salt, context);
    this.queues = new HashedQueues(queueCount, salt, values.memlimit.unit, context);
    this.tins = layouts.map(
      ({ share }, index) =>
        new Tin(values, share * bandwidth, this.queues, index * SLOTS, hashes, context),
    );
    if (isResumed) this.tins.forEach((tin, index) => tin.continueFrom(previous.tins[index]));
    this.tinOf = tinsByDscp(layouts);
    this.scheduler =
      bandwidth < Infinity
        ? new TinClocks(this.tins, layouts, bandwidth, context.clock)
        : new TinRounds(this.tins, layouts);
    this.timers = layouts.length > 1 ? layouts.map(({ name }) => context.timeQueue(name)) : [];
    if (acks === 'keep') return;
    const isAggressive = acks === 'aggressive';
    this.ackFilter = new AckFilter(isAggressive, queueCount, context.readAcks(), context.packets);
  }

  enqueue(packet: Packet): void {
    const { queues, tins } = this;
    const index = this.tinOf[this.context.packets.dscp[packet]];
    if (tins[index].packets === 0) this.scheduler.wake(index);
    this.filterAcks(tins[index], tins[index].push(packet), packet);
    while (queues.length > this.values.memlimit.amount) {
      const longest = queues.ranking.longest();
      tins[(longest / SLOTS) | 0].overflow(longest % SLOTS);
    }
  }

  private filterAcks(tin: Tin, queue: number, newest: Packet): void {
    if (this.ackFilter === undefined) return;
    const index = tin.firstQueue + queue;
    const redundant = this.ackFilter.findRedundant(index, this.queues.head(index), newest);
    if (redundant === NO_PACKET) return;
    tin.remove(queue, redundant);
    this.context.drop(redundant, 'ack-filter');
  }

  dequeue(): Packet {
    const { scheduler, tins, timers } = this;
    const { packets } = this.context;
    if (this.queues.active === 0) return NO_PACKET;
    let index = scheduler.choose();
    tins[index].decayOne();
    let packet = tins[index].serve();
    while (packet === NO_PACKET) {
      index = scheduler.choose();
      packet = tins[index].serve();
    }
    scheduler.charge(index, packets.linkBytes[packet]);
    if (timers.length > 0) timers[index].departed(packet);
    // The DSCP is kept until now, since a live change sorts the queued packets into tins again.
    if (this.values.wash) packets.dscp[packet] = 0;
    return packet;
  }

  report(state: Gauges<keyof typeof gauges>): void {
    state.active_queues.value = this.queues.active;
    state.set_collisions.value = 0;
    for (let index = 0; index < this.tins.length; index++) {
      state.set_collisions.value += this.tins[index].table.collisions;
    }
  }
}

export const cake: BuiltIn<typeof CAKE_PARAMETERS, keyof typeof gauges> = {
  name: 'cake',
  summary: 'A shaper with DiffServ tins, fairness among hosts and flows, COBALT and an ACK filter',
  source: 'Høiland-Jørgensen, Täht and Morton, "Piece of CAKE" (2018), and tc-cake(8)',
  parameters: CAKE_PARAMETERS,
  gauges,
  settle: settleCake,
  shaper: cakeShaper,
  warnings: cakeWarnings,
  // Under triple-isolate the busier end sets a flow's share, and one end still has all the flows.
  tellsHostsApart: ({ isolation }) => !['flowblind', 'flows', 'triple-isolate'].includes(isolation),
  create: (values, context) => new CakeQueue(values, context),
};
