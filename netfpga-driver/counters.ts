import { PACKET_UNITS } from '../disciplines/parts/red/hardware-red.js';
import type { Board } from './board.js';
import { readAny, readPlain } from './checked-access.js';
import { UPTIME_UNIT_MS } from './red-registers.js';

export const QUEUE_COUNTERS = {
  storedPackets: 'NUM_PKTS_STORED',
  storedBytes: 'NUM_PKT_BYTES_STORED',
  removedPackets: 'NUM_PKTS_REMOVED',
  removedBytes: 'NUM_PKT_BYTES_REMOVED',
  droppedPackets: 'NUM_PKTS_DROPPED',
} as const;

export const RED_COUNTERS = {
  arrivedPackets: 'ARRIVED',
  earlyDrops: 'EARLY_DROPS',
  forcedDrops: 'FORCED_DROPS',
  limitDrops: 'LIMIT_DROPS',
} as const;

const MAC_COUNTERS = {
  receivedPackets: 'RX_QUEUE_NUM_PKTS_STORED',
  receivedBytes: 'RX_QUEUE_NUM_BYTES_PUSHED',
  fullDrops: 'RX_QUEUE_NUM_PKTS_DROPPED_FULL',
  badDrops: 'RX_QUEUE_NUM_PKTS_DROPPED_BAD',
  sentPackets: 'TX_QUEUE_NUM_PKTS_SENT',
  sentBytes: 'TX_QUEUE_NUM_BYTES_PUSHED',
} as const;

type Counts<Table> = Record<keyof Table, number>;

export interface Counters {
  readonly queues: Counts<typeof QUEUE_COUNTERS>[];
  /** Empty without a RED block. */
  readonly red: Counts<typeof RED_COUNTERS>[];
  readonly macs: Counts<typeof MAC_COUNTERS>[];
}

export interface Occupancy {
  readonly queuePackets: number[];
  /** Empty without a RED block. */
  readonly averagePackets: number[];
}

export interface Reading extends Occupancy {
  /** As the registers hold them: 32 bits, which wrap. */
  readonly counters: Counters;
  readonly uptimeMs?: number;
  /** By the host's clock. */
  readonly atMs: number;
}

/** Undefined without a RED block. */
export function readUptimeMs({ bus, red }: Board): number | undefined {
  return red && readAny(bus, red[0].UPTIME, red[0].SIGNATURE) * UPTIME_UNIT_MS;
}

export function readOccupancy({ bus, map, red = [] }: Board): Occupancy {
  return {
    queuePackets: map.queues.map((queue) => readPlain(bus, queue.NUM_PKTS_IN_Q)),
    averagePackets: red.map((queue) => readPlain(bus, queue.AVERAGE) / PACKET_UNITS),
  };
}

export function readBoard(board: Board): Reading {
  const uptimeMs = readUptimeMs(board) ?? 0;
  const reading = readOnce(board);
  // Counts from before a reset, beside an uptime from after it, would be added up twice.
  return (reading.uptimeMs ?? 0) < uptimeMs ? readOnce(board) : reading;
}

function readOnce(board: Board): Reading {
  const { bus, map, red = [] } = board;
  const read = <Key extends string, Name extends string>(
    table: Record<Key, Name>,
    addresses: Record<NoInfer<Name>, number>,
    witness: number,
  ): Record<Key, number> => {
    const entries = Object.entries<Name>(table).map(([key, name]) => [
      key,
      readAny(bus, addresses[name], witness),
    ]);
    return Object.fromEntries(entries) as Record<Key, number>;
  };
  return {
    atMs: performance.now(),
    counters: {
      queues: map.queues.map((queue) => read(QUEUE_COUNTERS, queue, queue.ADDR_HI)),
      red: red.map((queue) => read(RED_COUNTERS, queue, queue.SIGNATURE)),
      macs: map.macs.map((mac) => read(MAC_COUNTERS, mac, mac.CONTROL)),
    },
    ...readOccupancy(board),
    uptimeMs: readUptimeMs(board),
  };
}
