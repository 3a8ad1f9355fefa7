import { Random } from '../../../disciplines/api/random.js';
import type { Sizes, Transfers } from './schema.js';

/** All that decides a plan. */
export interface PlanSettings extends Transfers {
  readonly seed: number;
  readonly serverPort: number;
  readonly lengthSeconds: number;
}

/** When each transfer is due, in order, and its size. */
export interface Plan {
  readonly dueSeconds: readonly number[];
  readonly bytes: readonly number[];
}

/** Times and sizes have a stream each, so that a change to one leaves the other as it was. */
export function drawPlan(settings: PlanSettings): Plan {
  const { seed, serverPort, perSecond, lengthSeconds, sizes } = settings;
  const forTimes = new Random(seed, 2 * serverPort);
  const forSizes = new Random(seed, 2 * serverPort + 1);
  const gap = (): number => exponential(forTimes) / perSecond;
  const dueSeconds: number[] = [];
  for (let at = gap(); at < lengthSeconds; at += gap()) dueSeconds.push(at);
  return { dueSeconds, bytes: dueSeconds.map(() => drawBytes(sizes, forSizes)) };
}

function drawBytes(sizes: Sizes, random: Random): number {
  if (sizes.kind === 'list') return sizes.bytes[Math.floor(random.uniform() * sizes.bytes.length)];
  const bytes =
    sizes.kind === 'pareto'
      ? sizes.leastBytes * Math.exp(exponential(random) / sizes.shape)
      : sizes.medianBytes * Math.exp(sizes.sigma * normal(random));
  return Math.min(Math.max(1, Math.round(bytes)), sizes.maxBytes);
}

/** With a mean of 1. */
function exponential(random: Random): number {
  return -Math.log(1 - random.uniform());
}

/** By the method of Box and Muller. */
function normal(random: Random): number {
  return Math.sqrt(2 * exponential(random)) * Math.cos(2 * Math.PI * random.uniform());
}
