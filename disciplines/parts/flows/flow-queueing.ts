import type { Gauges, Queue } from '../../api/discipline.js';
import type { HostContext } from '../../api/host.js';
import { NO_PACKET, type Packet } from '../../api/packets.js';
import type { Values } from '../../api/parameters.js';
import { FlowList, NO_FLOW } from './flow-list.js';
import { drawSalt, HashedQueues, type HASHED_QUEUE_GAUGES } from './hashed-queues.js';

export const FLOW_QUEUE_PARAMETERS = {
  limit: { kind: 'size', default: '10240p', help: 'Most that all the queues hold together' },
  flows: {
    kind: 'integer',
    default: '1024',
    min: 1,
    max: 65536,
    help: 'Queues into which flows are hashed',
  },
  quantum: {
    kind: 'integer',
    default: '1514',
    min: 256,
    max: 2 ** 20,
    help: 'Bytes that a queue may send in each round',
  },
} as const;

/**
 * The scheduler of RFC 8290. Flows are hashed into queues, which are served by deficit round robin,
 * with new queues before old ones. A discipline extends it, and gives each queue an AQM.
 */
export abstract class FlowQueueing implements Queue {
  protected readonly queues: HashedQueues;
  private readonly newQueues: FlowList;
  private readonly oldQueues: FlowList;
  private readonly creditBytes: Int32Array;
  private readonly quantumBytes: number;

  /** `resumed` is the queue before a live change, if flows are to hash as they did. */
  constructor(
    { flows, limit, quantum }: Values<typeof FLOW_QUEUE_PARAMETERS>,
    protected readonly context: HostContext,
    resumed: FlowQueueing | undefined,
  ) {
    const salt = resumed?.queues.salt ?? drawSalt(context.random);
    this.queues = new HashedQueues(flows, salt, limit.unit, context);
    this.newQueues = new FlowList(flows);
    this.oldQueues = new FlowList(flows);
    this.creditBytes = new Int32Array(flows);
    this.quantumBytes = quantum;
  }

  abstract enqueue(packet: Packet): void;

  /** The next packet that one queue's AQM lets go, or NO_PACKET if that queue is empty. */
  protected abstract takeFrom(queue: number): Packet;

  protected store(queue: number, packet: Packet): void {
    this.queues.push(queue, packet);
    if (this.newQueues.has(queue) || this.oldQueues.has(queue)) return;
    this.newQueues.append(queue);
    this.creditBytes[queue] = this.quantumBytes;
  }

  /** RFC 8290, section 4.2. */
  dequeue(): Packet {
    const { newQueues, oldQueues, creditBytes } = this;
    for (;;) {
      const list = newQueues.size > 0 ? newQueues : oldQueues;
      const queue = list.first;
      if (queue === NO_FLOW) return NO_PACKET;
      if (creditBytes[queue] <= 0) {
        creditBytes[queue] += this.quantumBytes;
        list.remove(queue);
        oldQueues.append(queue);
        continue;
      }
      const packet = this.takeFrom(queue);
      if (packet !== NO_PACKET) {
        creditBytes[queue] -= this.context.packets.linkBytes[packet];
        return packet;
      }
      list.remove(queue);
      // An empty new queue becomes old, or a flow that kept coming back as new could starve the rest.
      if (list === newQueues && oldQueues.size > 0) oldQueues.append(queue);
    }
  }

  report(state: Gauges<keyof typeof HASHED_QUEUE_GAUGES>): void {
    state.active_queues.value = this.queues.active;
  }
}
