// The checks that write nothing.
import { setTimeout as sleep } from 'node:timers/promises';
import { BoardError, hex } from '../board-error.js';
import type { Board } from '../board.js';
import { readAny, readPlain } from '../checked-access.js';
import { CounterTotals, gainOf } from '../counter-totals.js';
import { readBoard, readUptimeMs, type Reading } from '../counters.js';
import { readDeviceId } from '../device-id.js';
import { readRange } from '../queue-memory.js';
import { SEND_BIT } from '../register-map.js';
import { listQueues, requireBlock, Skip } from './check.js';

const READ_ROUNDS = 200;
const WATCH_MS = 300;
const ATTEMPTS = 4;
const CLOCK_MHZ = 125;
const CLOCK_TOLERANCE = 0.1;
/** This many packets can be between the block, which has counted them, and the queue. */
const PACKETS_ON_THE_WAY = 4;
const LEAST_ACCOUNTED_PACKETS = 20;

/** Repeats a check that can fail by chance, if a packet or a stall comes between two reads. */
async function retrying<T>(check: () => T | Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await check();
    } catch (error) {
      if (attempt === ATTEMPTS || !(error instanceof BoardError)) throw error;
      await sleep(1);
    }
  }
}

/** A design that misses its timing shows first as a wrong bit now and then. */
export function checkSteadyReads({ bus, map, red = [], device }: Board): string {
  const addresses = [
    ...map.queues.flatMap((queue) => [queue.ADDR_LO, queue.ADDR_HI]),
    ...red.flatMap((queue) => [queue.SIGNATURE, queue.VERSION]),
  ];
  const first = addresses.map((address) => readPlain(bus, address));
  for (let round = 0; round < READ_ROUNDS; round++) {
    if (JSON.stringify(readDeviceId(bus)) !== JSON.stringify(device))
      throw new BoardError('the device id changed between two reads');
    addresses.forEach((address, index) => {
      const value = readPlain(bus, address);
      if (value === first[index]) return;
      throw new BoardError(`${hex(address)} read ${hex(first[index])}, and later ${hex(value)}`);
    });
  }
  return `the device id and ${addresses.length} fixed registers read the same ${READ_ROUNDS} times`;
}

export async function checkMemory(board: Board, queues: readonly number[]): Promise<string> {
  const { bus, map } = board;
  const ranges = map.queues.map((queue) => readRange(bus, queue));
  for (const queue of queues) {
    const { low, high } = ranges[queue];
    const other = ranges.findIndex(
      (each, at) => at !== queue && each.low <= high && low <= each.high,
    );
    if (other >= 0) throw new BoardError(`${listQueues([queue, other])} share memory`);
    if ((readPlain(bus, map.queues[queue].CTRL) & SEND_BIT) === 0)
      throw new BoardError(
        `queue ${queue} does not send; write 1 to ${hex(map.queues[queue].CTRL)}`,
      );
    await retrying(() => checkSize(board, queue, high - low + 1));
  }
  const sizes = new Set(queues.map((queue) => board.state(queue).capacity?.fullSizePackets));
  return `each queue has its own, for ${[...sizes].join(' or ')} full-size packets`;
}

/** A new range counts only once the queue is initialised, and until then the capacity is wrong. */
function checkSize({ bus, map }: Board, queue: number, rangeWords: number): void {
  const { NUM_WORDS_IN_Q, NUM_WORDS_LEFT, CTRL } = map.queues[queue];
  const words = readPlain(bus, NUM_WORDS_IN_Q) + readPlain(bus, NUM_WORDS_LEFT);
  // An initialised queue has one word fewer.
  if (words === rangeWords || words === rangeWords - 1) return;
  throw new BoardError(
    `queue ${queue} counts ${words} words in a range of ${rangeWords}; initialise it by writing 3 to ${hex(CTRL)}`,
  );
}

export function checkClock(board: Board): Promise<string> {
  requireBlock(board.red);
  const readClocks = (): [number, number] => [readUptimeMs(board) ?? 0, performance.now()];
  return retrying(async () => {
    const [boardMs, hostMs] = readClocks();
    await sleep(WATCH_MS);
    const [laterBoardMs, laterHostMs] = readClocks();
    const ratio = (laterBoardMs - boardMs) / (laterHostMs - hostMs);
    const found = `the block's clock runs at about ${Math.round(CLOCK_MHZ * ratio)} MHz`;
    if (Math.abs(ratio - 1) < CLOCK_TOLERANCE) return found;
    throw new BoardError(`${found}, and idle-time assumes ${CLOCK_MHZ}`);
  });
}

/** Returns those of `queues` that were empty and that no packet came for. */
export async function watchCounters(board: Board, queues: readonly number[]): Promise<number[]> {
  const before = readBoard(board);
  await sleep(WATCH_MS);
  const after = readBoard(board);
  const totals = new CounterTotals();
  const warnings = [before, after].flatMap((reading) => totals.add(reading).warnings);
  if (warnings.length > 0) throw new BoardError(warnings[0]);
  const counts = ({ counters }: Reading, queue: number): string =>
    JSON.stringify([counters.queues[queue], counters.red.at(queue)]);
  return queues.filter(
    (queue) => after.queuePackets[queue] === 0 && counts(before, queue) === counts(after, queue),
  );
}

/** Arrivals less drops and stores. The reads take time, so it is from `least` to `least + spread`. */
interface Balance {
  readonly arrived: number;
  readonly least: number;
  readonly spread: number;
}

function readBalance({ bus, map, red }: Board, queue: number): Balance {
  const [own, block] = [map.queues[queue], requireBlock(red)[queue]];
  const inBlock = (address: number): number => readAny(bus, address, block.SIGNATURE);
  const inQueue = (address: number): number => readAny(bus, address, own.ADDR_HI);
  const arrived = inBlock(block.ARRIVED);
  const ends = [
    ...[block.EARLY_DROPS, block.FORCED_DROPS, block.LIMIT_DROPS].map(inBlock),
    ...[own.NUM_PKTS_STORED, own.NUM_PKTS_DROPPED].map(inQueue),
  ];
  const least = ends.reduce((rest, count) => rest - count, arrived);
  return { arrived, least, spread: gainOf(arrived, inBlock(block.ARRIVED)) };
}

/** Only gains are compared, since initialising a queue zeroes its counters and not the block's. */
export function checkAccounts(board: Board, busyQueues: readonly number[]): Promise<string> {
  requireBlock(board.red);
  if (busyQueues.length === 0) throw new Skip('it needs traffic');
  return retrying(async () => {
    const before = busyQueues.map((queue) => readBalance(board, queue));
    await sleep(WATCH_MS);
    let arrivedPackets = 0;
    busyQueues.forEach((queue, index) => {
      const [first, last] = [before[index], readBalance(board, queue)];
      const arrived = gainOf(first.arrived, last.arrived);
      const missing = (last.least - first.least) | 0;
      if (Math.abs(missing) > Math.max(first.spread, last.spread) + PACKETS_ON_THE_WAY) {
        throw new BoardError(
          `queue ${queue}: ${arrived} packets arrived, and ${arrived - missing} were stored or dropped`,
        );
      }
      arrivedPackets += arrived;
    });
    if (arrivedPackets < LEAST_ACCOUNTED_PACKETS) throw new Skip('it needs more traffic');
    return `the ${arrivedPackets} packets for ${listQueues(busyQueues)} were stored or dropped`;
  });
}
