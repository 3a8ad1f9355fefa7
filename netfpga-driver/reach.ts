// Checks that a queue's memory can reach its thresholds and limit, and that the block can keep up
// with its idle-time.
import { InputError } from '../base/input-error.js';
import { CLOCK_NS, PACKET_UNITS } from '../disciplines/parts/red/hardware-red.js';
import type { QueueChange, QueueState } from './board.js';
import { NO_LIMIT, type Capacity } from './queue-memory.js';
import { OUTPUT_QUEUES } from './register-map.js';

/** The queues take turns at the block's arithmetic, a clock each, and a step of decay takes a turn. */
const LEAST_IDLE_CYCLES = OUTPUT_QUEUES;

interface Level {
  readonly name: 'min' | 'max' | 'limit';
  readonly packets: number;
  /** The shortest queue that gets there. An average only approaches the queue's length. */
  readonly neededPackets: number;
}

const CONSEQUENCES = {
  min: 'RED drops nothing',
  max: 'the memory may overflow before RED holds the queue',
  limit: 'the memory is the real limit',
};

/** From the lowest up. */
function levelsOf({ red, limit = NO_LIMIT }: QueueChange): Level[] {
  const threshold = (name: 'min' | 'max', units: number): Level => {
    const packets = units / PACKET_UNITS;
    return { name, packets, neededPackets: Math.floor(packets) + 1 };
  };
  return [
    ...(red?.isOn ? [threshold('min', red.min), threshold('max', red.max)] : []),
    ...(limit === NO_LIMIT
      ? []
      : [{ name: 'limit', packets: limit, neededPackets: limit } as const]),
  ];
}

const describeLevel = ({ name, packets }: Level): string =>
  `${name} ${Number(packets.toFixed(3))}p`;

function describeCapacity({ fullSizePackets, smallestPackets }: Capacity): string {
  return `the queue holds ${fullSizePackets} full-size packets, or ${smallestPackets} of the smallest`;
}

/**
 * Checks only what the change itself asks for, so `off` always works. A limit that comes with
 * thresholds is only their backstop, and may be the automatic one, so it gets a warning at most.
 */
export function refuseUnreachable(queue: number, change: QueueChange, before: QueueState): void {
  const { capacity } = before;
  if (capacity === undefined) return;
  const asked = change.red
    ? { red: change.red }
    : { red: before.red && { ...before.red, isOn: change.isOn ?? false }, limit: change.limit };
  const level = levelsOf(asked).find((each) => each.neededPackets > capacity.smallestPackets);
  if (level === undefined) return;
  const orNone = level.name === 'limit' ? `, or write limit ${NO_LIMIT}p for none` : '';
  throw new InputError(
    `queue ${queue}: ${describeLevel(level)} can never be reached, since ${describeCapacity(capacity)}; lower it${orNone}`,
  );
}

/** What in a queue's settings will not work as it says, if anything. */
export function findReachWarning(queue: number, state: QueueState): string | undefined {
  const warnings = [findHighLevel(state), findFastDecay(state)].flatMap((found) => found ?? []);
  return warnings.length === 0 ? undefined : `queue ${queue}: ${warnings.join('; also, ')}`;
}

/** Names the lowest level that full-size packets cannot reach, if there is one. */
function findHighLevel(state: QueueState): string | undefined {
  const { capacity } = state;
  if (capacity === undefined) return undefined;
  const level = levelsOf(state).find((each) => each.neededPackets > capacity.fullSizePackets);
  if (level === undefined) return undefined;
  const reach =
    level.neededPackets > capacity.smallestPackets
      ? 'can never be reached'
      : 'can be reached only by small packets';
  return `${describeLevel(level)} ${reach}, since ${describeCapacity(capacity)}; with full-size packets ${CONSEQUENCES[level.name]}`;
}

/** The block keeps the average even while RED is off. */
function findFastDecay({ red }: QueueState): string | undefined {
  if (red === undefined || red.idleCycles >= LEAST_IDLE_CYCLES) return undefined;
  return (
    `idle-time ${red.idleCycles * CLOCK_NS}ns is too short for the block to keep line rate, since packets ` +
    `for every queue may wait for this one's decay; use ${LEAST_IDLE_CYCLES * CLOCK_NS}ns or more`
  );
}
