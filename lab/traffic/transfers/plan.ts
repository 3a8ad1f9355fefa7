import { Random } from '../../../disciplines/api/random.js';
import type { CdfPoint } from './cdf-file.js';
import type { Sizes } from './sizes.js';

/** Short transfers, each on a new TCP connection, that arrive as a Poisson process. */
export interface Transfers {
  readonly sizes: Sizes;
  readonly perSecond: number;
  /** What `perSecond` was worked out from, if the scenario gave a load. */
  readonly load?: number;
}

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
  if (sizes.kind === 'cdf') return Math.max(1, Math.round(sizeAt(sizes.points, random.uniform())));
  const bytes =
    sizes.kind === 'pareto'
      ? sizes.leastBytes * Math.exp(exponential(random) / sizes.shape)
      : sizes.medianBytes * Math.exp(sizes.sigma * normal(random));
  return Math.min(Math.max(1, Math.round(bytes)), sizes.maxBytes);
}

/** The inverse of the CDF, for a share below 1. */
function sizeAt(points: readonly CdfPoint[], share: number): number {
  const above = points.findIndex((point) => point[1] > share);
  if (above === 0) return points[0][0];
  const [[lowBytes, lowShare], [highBytes, highShare]] = [points[above - 1], points[above]];
  return lowBytes + ((highBytes - lowBytes) * (share - lowShare)) / (highShare - lowShare);
}

/** With a mean of 1. */
function exponential(random: Random): number {
  return -Math.log(1 - random.uniform());
}

/** By the method of Box and Muller. */
function normal(random: Random): number {
  return Math.sqrt(2 * exponential(random)) * Math.cos(2 * Math.PI * random.uniform());
}
