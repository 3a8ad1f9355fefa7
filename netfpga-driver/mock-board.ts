import { PACKET_UNITS } from '../disciplines/parts/red/hardware-red.js';
import type { RegisterBus } from './access/bus.js';
import { NO_MODULE } from './checked-access.js';
import { QUEUE_COUNTERS, RED_COUNTERS } from './counters.js';
import { writeDeviceId } from './device-id.js';
import type { QueueSetup, QueueTraffic } from './mock-queue.js';
import { leastFreeWords, NO_LIMIT, SRAM_WORDS, WORD_BYTES } from './queue-memory.js';
import * as layout from './red-registers.js';
import {
  BUILT_IN_MAP,
  INITIALISE_BIT,
  OUTPUT_QUEUES,
  REFERENCE_ROUTER_ID,
  SEND_BIT,
  type QueueRegister,
} from './register-map.js';

export const MOCK_NAME = 'aqmd mock router';
const QUEUE_WORDS = SRAM_WORDS / OUTPUT_QUEUES;
const ZEROED_BY_INITIALISING: readonly QueueRegister[] = [
  ...Object.values(QUEUE_COUNTERS),
  'NUM_OVERHEAD_BYTES_STORED',
  'NUM_OVERHEAD_BYTES_REMOVED',
];

interface MacTraffic {
  readonly receivedPackets: number;
  readonly receivedBytes: number;
  readonly sentPackets: number;
  readonly sentBytes: number;
}

/** The board's side of a register file: the reference router, with the RED block unless `isStock`. */
export class MockBoard {
  /** What the board has latched, and a write alone does not change. */
  private readonly latched = BUILT_IN_MAP.queues.map(() => ({
    words: layout.RESET_WORDS,
    sizeWords: QUEUE_WORDS,
    initialisations: 0,
  }));
  private readonly red: typeof BUILT_IN_MAP.red;
  private readonly counted = new Map<number, number>();

  constructor(
    private readonly bus: RegisterBus,
    isStock: boolean,
  ) {
    const { queues, macs, red } = BUILT_IN_MAP;
    this.red = isStock ? [] : red;
    for (const address of [...queues, ...macs].flatMap((block) => Object.values(block)))
      bus.write(address, 0);
    for (const address of red.flatMap((block) => Object.values(block)))
      bus.write(address, isStock ? NO_MODULE : 0);
    queues.forEach((queue, index) => {
      bus.write(queue.CTRL, SEND_BIT);
      bus.write(queue.ADDR_LO, index * QUEUE_WORDS);
      bus.write(queue.ADDR_HI, (index + 1) * QUEUE_WORDS - 1);
      bus.write(queue.MAX_PKTS_IN_Q, NO_LIMIT);
      this.showLevel(index, 0, 0);
    });
    for (const block of this.red) {
      bus.write(block.SIGNATURE, layout.SIGNATURE);
      bus.write(block.VERSION, layout.VERSION);
      for (const name of layout.SETTING_NAMES) {
        for (const address of [block[name], block[`NEXT_${name}`]])
          bus.write(address, layout.RESET_WORDS[name]);
      }
    }
    writeDeviceId(bus, REFERENCE_ROUTER_ID, 'reference_router', MOCK_NAME);
  }

  /** Takes up commits and initialisations. Call the result once they are in effect. */
  takeRequests(): () => void {
    const acknowledgements = BUILT_IN_MAP.queues.flatMap((_, index) => [
      this.takeCommit(index),
      this.takeInitialisation(index),
    ]);
    return () => acknowledgements.forEach((acknowledge) => acknowledge?.());
  }

  private takeCommit(index: number): (() => void) | undefined {
    const { bus } = this;
    const block = this.red.at(index);
    if (block === undefined) return undefined;
    const ticket = bus.read(block.COMMIT);
    if (ticket === bus.read(block.COMMITTED)) return undefined;
    const words = layout.readWords((name) => bus.read(block[`NEXT_${name}`]));
    this.latched[index].words = words;
    return () => {
      for (const name of layout.SETTING_NAMES) bus.write(block[name], words[name]);
      bus.write(block.COMMITTED, ticket);
    };
  }

  /** As in oq_regs_ctrl.v. The limits stay, and so do the RED block's settings and counters. */
  private takeInitialisation(index: number): (() => void) | undefined {
    const { bus } = this;
    const queue = BUILT_IN_MAP.queues[index];
    if ((bus.read(queue.CTRL) & INITIALISE_BIT) === 0) return undefined;
    // This is one word fewer than a reset gives the same range.
    this.latched[index].sizeWords = bus.read(queue.ADDR_HI) - bus.read(queue.ADDR_LO);
    this.latched[index].initialisations++;
    return () => {
      for (const name of ZEROED_BY_INITIALISING) {
        bus.write(queue[name], 0);
        this.counted.delete(queue[name]);
      }
      this.showLevel(index, 0, 0);
      bus.write(queue.CTRL, bus.read(queue.CTRL) & ~INITIALISE_BIT);
    };
  }

  setup(index: number): QueueSetup {
    const { bus } = this;
    const queue = BUILT_IN_MAP.queues[index];
    const { words, ...latched } = this.latched[index];
    return {
      ...latched,
      red: layout.decode(words),
      limit: bus.read(queue.MAX_PKTS_IN_Q) & NO_LIMIT,
      leastFreeWords: leastFreeWords(bus.read(queue.FULL_THRESH)),
      isSending: (bus.read(queue.CTRL) & SEND_BIT) !== 0,
    };
  }

  showUptime(uptimeMs: number): void {
    for (const block of this.red) this.count(block.UPTIME, uptimeMs / layout.UPTIME_UNIT_MS);
  }

  showQueue(index: number, traffic: QueueTraffic): void {
    const [queue, red] = [BUILT_IN_MAP.queues[index], this.red.at(index)];
    this.countAll(QUEUE_COUNTERS, queue, traffic);
    this.count(queue.NUM_OVERHEAD_BYTES_STORED, WORD_BYTES * traffic.storedPackets);
    this.count(queue.NUM_OVERHEAD_BYTES_REMOVED, WORD_BYTES * traffic.removedPackets);
    this.showLevel(index, traffic.queuePackets, traffic.queueWords);
    if (red === undefined) return;
    this.countAll(RED_COUNTERS, red, traffic);
    this.bus.write(red.AVERAGE, traffic.averagePackets * PACKET_UNITS);
  }

  showMac(index: number, traffic: MacTraffic): void {
    const mac = BUILT_IN_MAP.macs[index];
    this.count(mac.RX_QUEUE_NUM_PKTS_STORED, traffic.receivedPackets);
    this.count(mac.RX_QUEUE_NUM_PKTS_DEQUEUED, traffic.receivedPackets);
    this.count(mac.RX_QUEUE_NUM_BYTES_PUSHED, traffic.receivedBytes);
    this.count(mac.TX_QUEUE_NUM_PKTS_ENQUEUED, traffic.sentPackets);
    this.count(mac.TX_QUEUE_NUM_PKTS_SENT, traffic.sentPackets);
    this.count(mac.TX_QUEUE_NUM_BYTES_PUSHED, traffic.sentBytes);
  }

  private showLevel(index: number, packets: number, words: number): void {
    const queue = BUILT_IN_MAP.queues[index];
    this.bus.write(queue.NUM_PKTS_IN_Q, packets);
    this.bus.write(queue.NUM_WORDS_IN_Q, words);
    this.bus.write(
      queue.NUM_WORDS_LEFT,
      (this.latched[index].sizeWords - words) & (SRAM_WORDS - 1),
    );
  }

  private countAll<Key extends keyof QueueTraffic, Name extends string>(
    table: Record<Key, Name>,
    addresses: Record<NoInfer<Name>, number>,
    traffic: QueueTraffic,
  ): void {
    for (const key in table) this.count(addresses[table[key]], traffic[key]);
  }

  /** Adds to what the register holds, since software may write a counter. It never counts down. */
  private count(address: number, total: number): void {
    const gain = Math.floor(total) - (this.counted.get(address) ?? 0);
    if (gain <= 0) return;
    this.counted.set(address, Math.floor(total));
    this.bus.write(address, (this.bus.read(address) + gain) % 2 ** 32);
  }
}
