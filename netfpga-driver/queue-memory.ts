// How an output queue spends its share of the SRAM, after store_pkt.v and oq_regs_eval_full.v.
import { FULL_FRAME_BYTES } from '../disciplines/api/packets.js';
import type { RegisterBus } from './access/bus.js';
import { readPlain } from './checked-access.js';
import type { QueueAddresses } from './register-map.js';

export const SRAM_WORDS = 1 << 19;
export const WORD_BYTES = 8;
/** The limit's register has 16 bits, and 0 also means no limit. */
export const NO_LIMIT = 0xffff;
/** A queue keeps room for two packets of 2 kB. */
const RESERVED_WORDS = 512;
/** Frames are stored without their checksum. */
export const LEAST_FRAME_BYTES = 60;

/** The most packets that a queue holds, if they are all of one size. */
export interface Capacity {
  readonly fullSizePackets: number;
  readonly smallestPackets: number;
}

export function dataWords(frameBytes: number): number {
  return Math.ceil(Math.max(frameBytes, LEAST_FRAME_BYTES) / WORD_BYTES);
}

/** Each packet is stored behind a header of one word. */
export function storedWords(frameBytes: number): number {
  return dataWords(frameBytes) + 1;
}

/** With fewer words left than this, a queue is full. Only 16 bits of the threshold are compared. */
export function leastFreeWords(fullThreshold: number): number {
  return Math.max(RESERVED_WORDS, (fullThreshold & 0xffff) + 1);
}

export function readRange(bus: RegisterBus, queue: QueueAddresses): { low: number; high: number } {
  return { low: readPlain(bus, queue.ADDR_LO), high: readPlain(bus, queue.ADDR_HI) };
}

/** Undefined if the range is blank, as in a register file that was made by hand. */
export function readCapacity(bus: RegisterBus, queue: QueueAddresses): Capacity | undefined {
  const { low, high } = readRange(bus, queue);
  if (high <= low) return undefined;
  const spareWords = high - low + 1 - leastFreeWords(readPlain(bus, queue.FULL_THRESH));
  // The board tests for fullness after a store, so the packet that breaks into the reserve is kept.
  const packets = (frameBytes: number): number =>
    Math.floor(Math.max(0, spareWords) / storedWords(frameBytes)) + 1;
  return {
    fullSizePackets: packets(FULL_FRAME_BYTES),
    smallestPackets: packets(LEAST_FRAME_BYTES),
  };
}
