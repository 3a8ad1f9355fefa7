import type { PolicyDropReason } from '../../api/discipline.js';
import { MAX_FLOWS } from '../../api/flow-key.js';
import type { HostContext } from '../../api/host.js';
import { CELL_BYTES, NO_PACKET, type Packet } from '../../api/packets.js';
import { packetSize } from '../../api/size.js';
import type { FlowBacklog } from '../flows/flow-backlog.js';
import { FlowFifos } from '../flows/flow-fifos.js';
import { FlowList, NO_FLOW } from '../flows/flow-list.js';
import { createState } from '../state.js';
import type { SendingOrder } from './sending-order.js';

/** A cell's time on a link, multiplied by the link's rate. */
const CELL_BIT_NS = CELL_BYTES * 8e9;
/** An input holds as much as the buffer, and at least this, which is over two TCP windows of 64 kB. */
const LEAST_INPUT_CELLS = 4096;

/** The switch that the inputs feed. */
export interface CellSwitch {
  readonly buffer: FlowBacklog;
  readonly limitCells: number;
  readonly freeCells: number;
  readonly order: SendingOrder;
  /** After a lost cell, tail drop takes the packet's later cells, and the other policies do not. */
  readonly takesLaterCells: boolean;
  refusal?(flow: number): PolicyDropReason | undefined;
}

/**
 * An input link for each circuit, which brings its packets to the buffer a cell at a time, while the
 * output takes cells away one at a time. There is no timer: each call first works through the cells
 * that have come and gone since the last, in the order of their times.
 */
export class CellInputs {
  /** Packets whose first cell is still to come. */
  readonly waiting: FlowFifos;
  private readonly waitingCells = new Int32Array(MAX_FLOWS);
  /** Packets here that have no cell in the buffer yet. */
  private outsidePackets = 0;

  /** The busy inputs. All have one rate, so taking turns keeps them in order of `nextCellNs`. */
  private readonly busy = new FlowList(MAX_FLOWS);
  private readonly nextCellNs = new Float64Array(MAX_FLOWS);
  /** The packet that each input is bringing, unless it was dropped, cut short or has begun to leave. */
  private readonly arriving = new Int32Array(MAX_FLOWS).fill(NO_PACKET);
  private readonly cellsToCome = new Int32Array(MAX_FLOWS);
  private readonly cellsStored = new Int32Array(MAX_FLOWS);

  /** The packet on the wire: its cells in the buffer, those still to go, and those still to come. */
  private readonly leaving = { flow: NO_FLOW, stored: 0, toGo: 0, toCome: 0 };
  /** The inputs' clock is `aheadNs` ahead of the link's, after `dequeue` has made them skip. */
  private readonly time = createState({
    inputCellNs: 0,
    outputCellNs: 0,
    nextOutputNs: 0,
    aheadNs: 0,
  });

  constructor(
    rateBps: number,
    private readonly target: CellSwitch,
    private readonly context: HostContext,
  ) {
    this.waiting = new FlowFifos(context.packets, MAX_FLOWS);
    this.time.inputCellNs = CELL_BIT_NS / rateBps;
  }

  enqueue(packet: Packet): void {
    this.catchUp(true);
    const flow = this.context.packets.flow[packet];
    const wasIdle = !this.busy.has(flow);
    this.add(packet);
    if (wasIdle) this.takeTurn(flow);
  }

  /** Puts a packet on its input, if there is room for it to wait. */
  add(packet: Packet): void {
    const { busy, context, waitingCells } = this;
    const flow = context.packets.flow[packet];
    const cells = waitingCells[flow] + packetSize(context.packets, packet, 'cells');
    if (cells > LEAST_INPUT_CELLS && cells > this.target.limitCells) {
      return context.drop(packet, 'overflow');
    }
    this.waiting.push(flow, packet);
    waitingCells[flow] = cells;
    this.outsidePackets++;
    if (busy.has(flow)) return;
    if (busy.size === 0) this.time.aheadNs = 0;
    this.nextCellNs[flow] = context.clock.nowNs + this.time.aheadNs;
    busy.append(flow);
  }

  dequeue(): Packet {
    const { busy, leaving, time } = this;
    this.catchUp(false);
    while (leaving.toGo > 0) this.sendCell();
    // If the output outran the input, the cells still to come count as sent and will take no room.
    leaving.toCome = 0;

    let packet = this.target.order.shift();
    // A link cannot idle while its queue holds a packet, so the inputs skip to the next cell.
    while (packet === NO_PACKET && this.outsidePackets > 0) {
      time.aheadNs = this.nextCellNs[busy.first] - this.context.clock.nowNs;
      this.takeTurn(busy.first);
      packet = this.target.order.shift();
    }
    if (packet !== NO_PACKET) this.startSending(packet);
    return packet;
  }

  /** At one instant, a cell leaves before another comes. */
  private catchUp(includesNow: boolean): void {
    const { busy, leaving, time } = this;
    for (;;) {
      const nowNs = this.context.clock.nowNs;
      let inputNs = Infinity;
      if (busy.first !== NO_FLOW) inputNs = this.nextCellNs[busy.first] - time.aheadNs;
      if (leaving.toGo > 0 && time.nextOutputNs <= Math.min(inputNs, nowNs)) this.sendCell();
      else if (inputNs < nowNs || (includesNow && inputNs === nowNs)) this.takeTurn(busy.first);
      else return;
    }
  }

  /** The time has come for this input's next cell, if it has one. */
  private takeTurn(flow: number): void {
    const { busy, leaving } = this;
    if (this.cellsToCome[flow] === 0) {
      if (this.waiting.head[flow] === NO_PACKET) return busy.remove(flow);
      this.beginPacket(flow);
    }
    this.cellsToCome[flow]--;
    this.nextCellNs[flow] += this.time.inputCellNs;
    busy.append(flow);

    if (this.arriving[flow] !== NO_PACKET) {
      this.offerCell(flow);
      if (this.cellsToCome[flow] === 0) this.arriving[flow] = NO_PACKET;
    } else if (flow === leaving.flow && leaving.toCome > 0) {
      leaving.toCome--;
      if (++leaving.stored > 0) this.target.buffer.add(flow, 1);
    }
  }

  private beginPacket(flow: number): void {
    const packet = this.waiting.shift(flow);
    const cells = packetSize(this.context.packets, packet, 'cells');
    this.waitingCells[flow] -= cells;
    this.cellsToCome[flow] = cells;
    this.cellsStored[flow] = 0;
    this.arriving[flow] = packet;
    const reason = this.target.refusal?.(flow);
    if (reason !== undefined) this.dropWhole(flow, reason);
  }

  private offerCell(flow: number): void {
    const { buffer, freeCells, order, takesLaterCells } = this.target;
    const packet = this.arriving[flow];
    if (freeCells >= 1) {
      buffer.add(flow, 1);
      if (this.cellsStored[flow]++ > 0) return;
      this.outsidePackets--;
      return order.push(packet);
    }
    const cellsLeft = this.cellsStored[flow] + (takesLaterCells ? this.cellsToCome[flow] : 0);
    if (cellsLeft === 0) return this.dropWhole(flow, 'overflow');
    this.context.damage(packet, cellsLeft);
    if (!takesLaterCells) this.arriving[flow] = NO_PACKET;
  }

  private dropWhole(flow: number, reason: PolicyDropReason): void {
    this.context.drop(this.arriving[flow], reason);
    this.arriving[flow] = NO_PACKET;
    this.outsidePackets--;
  }

  /** A packet may begin to leave before it has all come. It then loses no more cells. */
  private startSending(packet: Packet): void {
    const { context, leaving, time } = this;
    const flow = context.packets.flow[packet];
    leaving.flow = flow;
    leaving.toGo = packetSize(context.packets, packet, 'cells');
    if (this.arriving[flow] === packet) {
      leaving.toCome = this.cellsToCome[flow];
      this.arriving[flow] = NO_PACKET;
    }
    leaving.stored = leaving.toGo - leaving.toCome;
    time.outputCellNs = CELL_BIT_NS / context.link.rateBps;
    time.nextOutputNs = context.clock.nowNs;
    this.sendCell();
  }

  private sendCell(): void {
    const { leaving, time } = this;
    leaving.toGo--;
    time.nextOutputNs += time.outputCellNs;
    if (leaving.stored-- > 0) this.target.buffer.remove(leaving.flow, 1);
  }
}
