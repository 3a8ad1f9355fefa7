import { InputError, quote } from '../../base/input-error.js';
import { valueAt } from '../mapping.js';
import { formatNumber, formatTime, parseProbability, parseTime } from '../units.js';

const MAX_DELAY_NS = 60e9;

export function parseDelay(text: string): number {
  const delayNs = parseTime(text);
  if (delayNs > MAX_DELAY_NS) throw new InputError(`${quote(text)} is too long; use 60s or less`);
  return delayNs;
}

/** The Gilbert-Elliott model, with probabilities per packet. Plain loss stays in the good state. */
export interface Loss {
  readonly toBad: number;
  readonly toGood: number;
  readonly inBad: number;
  readonly inGood: number;
}

export const NO_LOSS: Loss = { toBad: 0, toGood: 1, inBad: 1, inGood: 0 };

/** A probability, or netem's `gemodel p [r [1-h [1-k]]]`. */
export function parseLoss(text: string): Loss {
  const [first, ...words] = text.trim().replace(/\s+%/g, '%').split(/\s+/);
  if (first.toLowerCase() !== 'gemodel') return { ...NO_LOSS, inGood: parseProbability(text) };
  if (words.length < 1 || words.length > 4) {
    throw new InputError('gemodel takes 1 to 4 probabilities; write it like "gemodel 1% 25%"');
  }
  const bare = words.find((word) => !word.endsWith('%') && Number(word) !== 0);
  if (bare !== undefined) {
    throw new InputError(
      `netem reads ${quote(bare)} as a percentage, and aqmd as a fraction; write it with %`,
    );
  }
  const [toBad, toGood = 1 - toBad, inBad = 1, inGood = 0] = words.map(parseProbability);
  return { toBad, toGood, inBad, inGood };
}

export function describeLoss({ toBad, toGood, inBad, inGood }: Loss): string | number {
  if (toBad === 0) return inGood;
  return `gemodel ${[toBad, toGood, inBad, inGood].map((p) => `${formatNumber(100 * p)}%`).join(' ')}`;
}

export function meanLoss({ toBad, toGood, inBad, inGood }: Loss): number {
  return toBad === 0 ? inGood : (toBad * inBad + toGood * inGood) / (toBad + toGood);
}

/** From here up, a probability without a unit was more likely meant as a percentage, as in netem. */
const DOUBTFUL_CHANCE = 0.1;

/** Warns of each probability without a unit, which netem would read as a percentage. */
export function findBareChances(link: unknown): string[] {
  const parts = [link, valueAt(link, 'schedule'), valueAt(link, 'rules')].flat();
  const warnings = parts.flatMap((part) =>
    ['loss', 'reorder', 'duplicate'].flatMap((key) => {
      const chance = Number(valueAt(part, key));
      if (!(chance >= DOUBTFUL_CHANCE)) return [];
      const percent = `${formatNumber(100 * chance)}%`;
      return `${key} ${chance} means ${percent}, where netem would read ${chance}%; write ${chance}% or ${percent}`;
    }),
  );
  return [...new Set(warnings)].slice(0, 3);
}

export interface Jitter {
  /** This is half the range of uniform jitter, or the standard deviation of normal jitter. */
  readonly spreadNs: number;
  readonly isNormal: boolean;
  readonly mayReorder: boolean;
}

export const NO_JITTER: Jitter = { spreadNs: 0, isNormal: false, mayReorder: false };

/** `TIME [normal] [reorder]` */
export function parseJitter(text: string): Jitter {
  const words = text.trim().split(/\s+/);
  const options = words.map((word) => word.toLowerCase());
  const time = words.filter((_, at) => !['normal', 'uniform', 'reorder'].includes(options[at]));
  if (time.length === 0 || time.length > 2) {
    throw new InputError(
      `${quote(text)} is not jitter; write a time, and then normal or reorder if you wish`,
    );
  }
  const spreadNs = parseDelay(time.join(' '));
  if (spreadNs === 0) return NO_JITTER;
  return {
    spreadNs,
    isNormal: options.includes('normal'),
    mayReorder: options.includes('reorder'),
  };
}

export function describeJitter({ spreadNs, isNormal, mayReorder }: Jitter): string {
  return formatTime(spreadNs) + (isNormal ? ' normal' : '') + (mayReorder ? ' reorder' : '');
}
