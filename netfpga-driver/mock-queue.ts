// One output queue of the mock, from the RED block to the MAC. The data path loads it as a plug-in.
import type { Gauges, Queue } from '../disciplines/api/discipline.js';
import { Fifo } from '../disciplines/api/fifo.js';
import type { HostContext } from '../disciplines/api/host.js';
import { NO_PACKET, type Packet, type Packets } from '../disciplines/api/packets.js';
import type { RedRegisters } from '../disciplines/parts/red/hardware-red.js';
import { fromRegisters, netfpgaRed } from '../disciplines/red/netfpga-red.js';
import { dataWords, storedWords } from './queue-memory.js';

/** The MAC's FIFO of 4 kB. Packets in it have left the queue, so RED and the limit miss them. */
const TRANSMIT_FIFO_WORDS = 512;

/** What the registers say of one queue. */
export interface QueueSetup {
  readonly red: RedRegisters;
  /** The queue's own limit; 0 for none. */
  readonly limit: number;
  readonly sizeWords: number;
  readonly leastFreeWords: number;
  readonly isSending: boolean;
  /** How often the queue has been initialised. A change empties it. */
  readonly initialisations: number;
}

/** An initialisation zeroes these. */
const QUEUE_COUNTS = {
  storedPackets: 0,
  storedBytes: 0,
  removedPackets: 0,
  removedBytes: 0,
  droppedPackets: 0,
};
const BLOCK_COUNTS = { arrivedPackets: 0, earlyDrops: 0, forcedDrops: 0, limitDrops: 0 };
const LEVELS = { queuePackets: 0, queueWords: 0, averagePackets: 0 };
const DROP_COUNTS = { early: 'earlyDrops', forced: 'forcedDrops' } as const;

type Counts = typeof QUEUE_COUNTS & typeof BLOCK_COUNTS;
export type QueueTraffic = Readonly<Counts & typeof LEVELS>;
export const NO_TRAFFIC: QueueTraffic = { ...QUEUE_COUNTS, ...BLOCK_COUNTS, ...LEVELS };
const GAUGE_NAMES = Object.keys(NO_TRAFFIC) as (keyof QueueTraffic)[];

/** The queue's share of the SRAM. */
class Memory extends Fifo {
  words = 0;
  /** As on the board, only a store or a removal looks at the limit again. */
  isFull = false;

  constructor(
    private readonly frames: Packets,
    private readonly setup: QueueSetup,
    private readonly counts: Counts,
  ) {
    super(frames);
  }

  override fits(): boolean {
    return !this.isFull;
  }

  override push(packet: Packet): void {
    this.takeOver(packet);
    this.counts.storedPackets++;
    this.counts.storedBytes += this.frames.bytes[packet];
    this.updateFullness();
  }

  override shift(): Packet {
    const packet = super.shift();
    if (packet === NO_PACKET) return NO_PACKET;
    this.words -= storedWords(this.frames.bytes[packet]);
    this.counts.removedPackets++;
    this.counts.removedBytes += this.frames.bytes[packet];
    this.updateFullness();
    return packet;
  }

  /** For a packet that was stored under earlier settings. */
  takeOver(packet: Packet): void {
    super.push(packet);
    this.words += storedWords(this.frames.bytes[packet]);
  }

  private updateFullness(): void {
    const { limit, sizeWords, leastFreeWords } = this.setup;
    this.isFull = (limit !== 0 && this.packets >= limit) || sizeWords - this.words < leastFreeWords;
  }
}

class MockQueue implements Queue<keyof QueueTraffic> {
  private readonly counts: Counts;
  private readonly memory: Memory;
  /** The RED block, which decides what enters `memory`. */
  private readonly block: ReturnType<typeof netfpgaRed.create>;
  private readonly blockGauges = {
    average_queue: { value: 0 },
    min_threshold: { value: 0 },
    max_threshold: { value: 0 },
    max_p: { value: 0 },
  };
  private readonly transmitFifo: Fifo;
  /** The words in the transmit FIFO include those on the wire, until the link asks for more. */
  private transmitWords: number;
  private onWireWords: number;
  /** After a change, this many of the oldest packets belong in the transmit FIFO. */
  private readonly inheritedPackets: number;
  private readonly isInitialised: boolean;

  constructor(
    private readonly setup: QueueSetup,
    private readonly context: HostContext,
  ) {
    const previous = context.previous instanceof MockQueue ? context.previous : undefined;
    this.isInitialised = previous?.setup.initialisations !== setup.initialisations;
    this.counts = { ...NO_TRAFFIC, ...previous?.counts, ...(this.isInitialised && QUEUE_COUNTS) };
    this.memory = new Memory(context.packets, setup, this.counts);
    this.memory.isFull = !this.isInitialised && previous?.memory.isFull === true;
    this.transmitFifo = context.createFifo();
    this.transmitWords = previous?.transmitWords ?? 0;
    this.onWireWords = previous?.onWireWords ?? 0;
    this.inheritedPackets = previous?.transmitFifo.packets ?? 0;
    this.block = netfpgaRed.create(fromRegisters(setup.red), {
      ...context,
      previous: previous?.block,
      createFifo: () => this.memory,
      drop: (packet, reason) => {
        if (reason === 'early' || reason === 'forced') this.counts[DROP_COUNTS[reason]]++;
        else if (this.isAtBlockLimit) this.counts.limitDrops++;
        else this.counts.droppedPackets++;
        context.drop(packet, reason);
      },
    });
  }

  private get isAtBlockLimit(): boolean {
    const { limit } = this.setup.red;
    return limit !== 0 && this.memory.packets >= limit;
  }

  enqueue(packet: Packet): void {
    this.counts.arrivedPackets++;
    this.block.enqueue(packet);
    this.fillTransmitFifo();
  }

  /** A lowered limit drops nothing that is already stored. */
  keep(packet: Packet): void {
    if (this.transmitFifo.packets < this.inheritedPackets) this.transmitFifo.push(packet);
    else if (this.isInitialised) this.context.drop(packet, 'overflow');
    else this.memory.takeOver(packet);
  }

  dequeue(): Packet {
    this.transmitWords -= this.onWireWords;
    this.fillTransmitFifo();
    const packet = this.transmitFifo.shift();
    this.onWireWords = packet === NO_PACKET ? 0 : dataWords(this.context.packets.bytes[packet]);
    return packet;
  }

  /** remove_pkt.v takes a whole packet as soon as the one before it has all gone into the FIFO. */
  private fillTransmitFifo(): void {
    while (this.setup.isSending && this.transmitWords <= TRANSMIT_FIFO_WORDS) {
      const packet = this.block.dequeue();
      if (packet === NO_PACKET) return;
      this.transmitFifo.push(packet);
      this.transmitWords += dataWords(this.context.packets.bytes[packet]);
    }
  }

  report(gauges: Gauges<keyof QueueTraffic>): void {
    this.block.report?.(this.blockGauges);
    const traffic: QueueTraffic = {
      ...this.counts,
      queuePackets: this.memory.packets,
      queueWords: this.memory.words,
      averagePackets: this.blockGauges.average_queue.value,
    };
    for (const name of GAUGE_NAMES) gauges[name].value = traffic[name];
  }
}

export default {
  gauges: Object.fromEntries(GAUGE_NAMES.map((name) => [name, name])),
  create: (setup: QueueSetup, context: HostContext): Queue => new MockQueue(setup, context),
};
