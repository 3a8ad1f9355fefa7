import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../base/input-error.js';
import { takeLock, type Lock } from '../../base/lock.js';
import { RunError } from '../../base/run-error.js';
import { readTextFile } from '../../config/files/text-file.js';
import { describeRed } from '../../config/schema/netfpga-schema.js';
import { fromRegisters, toRegisters } from '../../disciplines/red/netfpga-red.js';
import { formatBoard, type BoardAddress } from '../../netfpga-driver/access/bus.js';
import { NETFPGA_1G, openBus, unsupported } from '../../netfpga-driver/access/discovery.js';
import { BoardError } from '../../netfpga-driver/board-error.js';
import {
  Board,
  type QueueChange,
  type QueueState,
  type SavedQueue,
} from '../../netfpga-driver/board.js';
import { MapError, parseMapFile } from '../../netfpga-driver/map-file.js';
import { BUILT_IN_MAP, type RegisterMap } from '../../netfpga-driver/register-map.js';

const MAX_MAP_MEGABYTES = 4;
const LOCK_ATTEMPTS = 100;
const LOCK_RETRY_MS = 50;
const LEAST_DIGITS = 4;

export function loadMap(file: string | undefined): RegisterMap {
  if (file === undefined) return BUILT_IN_MAP;
  try {
    return parseMapFile(file, readTextFile(file, MAX_MAP_MEGABYTES));
  } catch (error) {
    throw error instanceof MapError ? new InputError(`${file}: ${error.message}`) : error;
  }
}

/** Starts the message of a board's failure with the board's name. */
export function naming(address: BoardAddress, error: unknown): unknown {
  return error instanceof BoardError
    ? new RunError(`${formatBoard(address)}: ${error.message}`)
    : error;
}

export function openBoard(address: BoardAddress, map: RegisterMap, isWritable: boolean): Board {
  const { bus, generation } = openBus(address, isWritable);
  try {
    if (generation !== NETFPGA_1G) throw unsupported(generation);
    return new Board(bus, map);
  } catch (error) {
    bus.close();
    throw error;
  }
}

export function lockName(purpose: string, name: string): string {
  return `${purpose}/${createHash('sha256').update(name).digest('hex')}`;
}

/** Two processes that wrote at once would mix their values in the board's staging registers. */
export async function lockBoard(address: BoardAddress): Promise<Lock> {
  for (let attempt = 1; ; attempt++) {
    try {
      return takeLock(
        lockName('board', formatBoard(address)),
        'another aqmd is changing the board; try again',
      );
    } catch (error) {
      if (attempt === LOCK_ATTEMPTS) throw error;
      await sleep(LOCK_RETRY_MS);
    }
  }
}

/** If one queue refuses its change, or `lastStep` fails, the queues already changed are put back. */
export async function applyAll(
  board: Board,
  address: BoardAddress,
  changes: Readonly<Record<number, QueueChange>>,
  lastStep?: () => Promise<void>,
): Promise<void> {
  const lock = await lockBoard(address);
  const done: SavedQueue[] = [];
  try {
    for (const [key, change] of Object.entries(changes)) {
      const saved = board.save(Number(key));
      await board.apply(Number(key), change);
      done.push(saved);
    }
    await lastStep?.();
  } catch (error) {
    const stuck: number[] = [];
    for (const saved of done) if (!(await board.restore(saved))) stuck.push(saved.queue);
    if (stuck.length === 0) throw error;
    const { message } = error as Error;
    throw new BoardError(`${message}. However, queue ${stuck.join(' and ')} could not be put back`);
  } finally {
    lock.close();
  }
}

/** A spec that would give this state, with no more digits of max-p than that takes. */
export function describeState({ red, limit }: QueueState): string {
  if (red === undefined || red.max === 0) return `off limit ${limit}p`;
  const exact = fromRegisters({ ...red, limit });
  for (let digits = LEAST_DIGITS; digits < 12; digits++) {
    const short = { ...exact, 'max-p': Number(exact['max-p'].toPrecision(digits)) };
    if (toRegisters(short).slope === red.slope) return describeRed(short);
  }
  return describeRed(exact);
}
