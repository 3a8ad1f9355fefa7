import type { RegisterBus } from './access/bus.js';
import { BoardError, hex } from './board-error.js';

/** A read gives this if no module claims the address. */
export const NO_MODULE = 0xdeadbeef;

/** What a failed read gives in place of data. */
const FAILURES = new Map([
  [NO_MODULE, 'no module answers there; check the bitfile and --map'],
  [0xdead0000, 'the register ring timed out; load the bitfile again'],
  [0xffffffff, 'the card does not answer; check that it is still there'],
]);

export function isFailure(value: number): boolean {
  return FAILURES.has(value);
}

/** Reads a register whose true value never looks like a failure. */
export function readPlain(bus: RegisterBus, address: number): number {
  const value = bus.read(address);
  if (!isFailure(value)) return value;
  throw new BoardError(`${hex(address)} reads ${hex(value)}: ${FAILURES.get(value)}`);
}

/**
 * Reads a register, such as a counter, whose true value may look like a failure. Such a value is
 * believed if it comes twice, and `witness`, a plain register of the same module, answers in between.
 */
export function readAny(bus: RegisterBus, address: number, witness: number): number {
  let value = bus.read(address);
  for (let attempt = 0; isFailure(value); attempt++) {
    readPlain(bus, witness);
    const again = attempt < 3 ? bus.read(address) : readPlain(bus, address);
    if (again === value) break;
    value = again;
  }
  return value;
}

/** Reads the value back, since the hardware never reports a failed write. */
export function writeChecked(bus: RegisterBus, address: number, value: number): void {
  bus.write(address, value);
  const back = bus.read(address);
  if (back === value) return;
  const cause = FAILURES.get(back) ?? 'check the bitfile and --map';
  throw new BoardError(
    `wrote ${hex(value)} to ${hex(address)} but read ${hex(back)} back: ${cause}`,
  );
}
