// What rates the classes of htb can reach, alone and together.
import { readOption } from '../tc/dialect.js';
import { parseTcRate } from '../tc/tc-units.js';
import { parseInteger } from '../units.js';
import type { QdiscReport } from './diagnostics.js';
import type { Impairments } from './effect.js';
import { readBucket } from './tbf.js';

/** These are in the order in which tc tries an abbreviation. Only `tc class show` has `level`. */
const OPTIONS =
  'prio mtu mpu overhead linklayer quantum burst buffer maxburst cburst cbuffer cmaxburst ceil rate level';
/** When Linux derives a quantum from the rate, it keeps it within these bounds. */
const QUANTUM_BYTES = { least: 1000, most: 200_000 };

export interface HtbClass {
  /** The class is guaranteed this rate. */
  readonly rateBps: number;
  readonly ceilBps: number;
  /** The classes with the lowest `prio` borrow first, in proportion to their quanta. */
  readonly prio: number;
  readonly quantumBytes: number;
  readonly impairments: Impairments;
}

export function readHtbClass(words: readonly string[], r2q: number, report: QdiscReport): HtbClass {
  const { written, rateBps, impairments } = readBucket(words, OPTIONS, report);
  const ceilBps = readOption(written, 'ceil', parseTcRate) ?? rateBps;
  const usualBytes = Math.min(QUANTUM_BYTES.most, Math.max(QUANTUM_BYTES.least, rateBps / 8 / r2q));
  return {
    rateBps: Math.min(rateBps, ceilBps),
    ceilBps,
    prio: readOption(written, 'prio', parseInteger) ?? 0,
    quantumBytes: readOption(written, 'quantum', parseInteger) || usualBytes,
    impairments,
  };
}

/** Returns the most that a class can send under its ancestors. They cannot hold it below its rate. */
export function mostBpsOf([own, ...above]: readonly HtbClass[]): number {
  return Math.min(own.ceilBps, Math.max(own.rateBps, above.length > 0 ? mostBpsOf(above) : 0));
}

/** Returns the rate that each class gets while all of them are busy. */
export function shareOut(totalBps: number, classes: readonly HtbClass[]): number[] {
  const shares = classes.map(({ rateBps }) => rateBps);
  // Each round fills at least one class to its ceiling, or spends what is spare.
  for (let round = 0; round < classes.length; round++) {
    const spareBps = totalBps - shares.reduce((sum, each) => sum + each);
    const wanting = [...classes.keys()].filter((at) => shares[at] < classes[at].ceilBps);
    const prio = Math.min(...wanting.map((at) => classes[at].prio));
    const served = wanting.filter((at) => classes[at].prio === prio);
    const quanta = served.reduce((sum, at) => sum + classes[at].quantumBytes, 0);
    for (const at of spareBps > 0 ? served : []) {
      const { ceilBps, quantumBytes } = classes[at];
      shares[at] = Math.min(ceilBps, shares[at] + (spareBps * quantumBytes) / quanta);
    }
  }
  return shares;
}
