import type { PolicyDropReason, Queue } from '../../api/discipline.js';
import type { HostContext } from '../../api/host.js';
import { NO_PACKET, type Packet } from '../../api/packets.js';
import { packetSize, type Size } from '../../api/size.js';
import { FlowBacklog } from '../flows/flow-backlog.js';
import type { FlowFifos } from '../flows/flow-fifos.js';
import { CellInputs, type CellSwitch } from './cell-inputs.js';
import { FirstInFirstOut, type SendingOrder } from './sending-order.js';

interface CellOptions {
  readonly inputRateBps?: number;
  readonly order?: SendingOrder;
  readonly takesLaterCells?: boolean;
}

/**
 * A buffer of ATM cells. A packet that does not fit loses cells, and the rest of it is waste.
 * A policy extends it and overrides `refusal`.
 */
export class CellQueue implements Queue, CellSwitch {
  /** The cells of each circuit. */
  readonly buffer = new FlowBacklog();
  readonly limitCells: number;
  readonly order: SendingOrder;
  readonly takesLaterCells: boolean;
  private readonly inputs?: CellInputs;
  /** What was waiting on the inputs of the queue that this one replaces. */
  private readonly waitingBefore?: FlowFifos;

  constructor(
    limit: Size,
    protected readonly context: HostContext,
    { inputRateBps = Infinity, order, takesLaterCells = false }: CellOptions = {},
  ) {
    this.limitCells = limit.amount;
    this.order = order ?? new FirstInFirstOut(context.packets);
    this.takesLaterCells = takesLaterCells;
    if (inputRateBps === Infinity) return;
    this.inputs = new CellInputs(inputRateBps, this, context);
    const { previous } = context;
    if (previous instanceof CellQueue) this.waitingBefore = previous.inputs?.waiting;
  }

  get freeCells(): number {
    return (this.limitCells - this.buffer.total) | 0;
  }

  /** It is called at each packet's first cell. Returning a reason drops the whole packet. */
  refusal?(flow: number): PolicyDropReason | undefined;

  enqueue(packet: Packet): void {
    if (this.inputs !== undefined) return this.inputs.enqueue(packet);
    const { context, freeCells } = this;
    const reason = this.refusal?.(context.packets.flow[packet]);
    if (reason !== undefined || freeCells < 1) return context.drop(packet, reason ?? 'overflow');
    if (freeCells < packetSize(context.packets, packet, 'cells')) context.damage(packet, freeCells);
    this.store(packet);
  }

  keep(packet: Packet): void {
    const { context, waitingBefore } = this;
    const flow = context.packets.flow[packet];
    if (waitingBefore?.head[flow] === packet) this.inputs?.add(waitingBefore.shift(flow));
    else if (packetSize(context.packets, packet, 'cells') <= this.freeCells) this.store(packet);
    else context.drop(packet, 'overflow');
  }

  dequeue(): Packet {
    if (this.inputs !== undefined) return this.inputs.dequeue();
    const { packets } = this.context;
    const packet = this.order.shift();
    if (packet === NO_PACKET) return NO_PACKET;
    this.buffer.remove(packets.flow[packet], packetSize(packets, packet, 'cells'));
    return packet;
  }

  peek(): Packet {
    return this.order.peek();
  }

  private store(packet: Packet): void {
    const { packets } = this.context;
    this.buffer.add(packets.flow[packet], packetSize(packets, packet, 'cells'));
    this.order.push(packet);
  }
}
