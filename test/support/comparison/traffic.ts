// The traffic that both sides are given. It does not react to drops.
import { Random } from '../../../disciplines/api/random.js';

export const RATE_BPS = 4e6;
const SECONDS = 150;
/** The mean length of a spell of sending, and of a pause. */
const SPELL_SECONDS = 1;

/**
 * Each flow sends at random, at `load` times the link's rate. Together they offer from 47% to 122%
 * of it, so queues build, are controlled, and drain again. Hosts are the last numbers of 10.0.0.x.
 */
export const FLOWS = [
  { name: 'steady', bytes: 1514, load: 0.45, pauses: false, from: 1, to: 11, dscp: 0 },
  { name: 'large', bytes: 1200, load: 0.45, pauses: true, from: 2, to: 12, dscp: 0 },
  { name: 'small', bytes: 600, load: 0.3, pauses: true, from: 2, to: 12, dscp: 0 },
  { name: 'sparse', bytes: 200, load: 0.02, pauses: false, from: 3, to: 13, dscp: 46 },
];
export const portOf = (flow: number) => 5001 + flow;

export interface Arrival {
  readonly seconds: number;
  /** An index into FLOWS. */
  readonly flow: number;
}

/** An arrival, and how long it waited. A dropped one has no delay. */
export interface Fate extends Arrival {
  readonly delaySeconds?: number;
}

export function planArrivals(seed: number): Arrival[] {
  const random = new Random(seed, 0);
  const exponential = (mean: number) => -mean * Math.log(1 - random.draw().value);
  const spell = () => SPELL_SECONDS * (0.25 + 1.5 * random.draw().value);
  const arrivals: Arrival[] = [];
  FLOWS.forEach(({ bytes, load, pauses }, flow) => {
    const gapSeconds = (8 * bytes) / (load * RATE_BPS);
    let spellEnd = pauses ? spell() : Infinity;
    for (let seconds = 0; (seconds += exponential(gapSeconds)) < SECONDS;) {
      if (seconds < spellEnd) {
        arrivals.push({ seconds, flow });
      } else {
        seconds = spellEnd + spell();
        spellEnd = seconds + spell();
      }
    }
  });
  return arrivals.sort((a, b) => a.seconds - b.seconds);
}
