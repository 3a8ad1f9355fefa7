// Which runs make an experiment, and which shard does each. Stored shards rely on this assignment,
// so it must never change.
import { distinct } from './lists.js';

/** As many as a scenario may have runs. */
export const MAX_SHARDS = 2000;

export interface Shard {
  /** From 1. */
  readonly index: number;
  readonly count: number;
}

/** As the results name a run. Its number and repeat count from 1, and its case from 0. */
export type RunIdentity = Readonly<Record<'number' | 'case' | 'repeat' | 'seed', number>>;

type Cases = readonly { readonly variant: string }[];

interface Design {
  readonly cases: Cases;
  readonly repeats: number;
  readonly seed: number;
  readonly shard?: Shard;
}

export const shardName = ({ index, count }: Shard): string => `${index}/${count}`;

const greatestCommonDivisor = (a: number, b: number): number =>
  b === 0 ? a : greatestCommonDivisor(b, a % b);

/**
 * The order in which a repeat's cases are assigned: variant after variant, so that a variant's points go to
 * different shards. Where that would give a point the same shard under every variant, each variant
 * starts one point further on.
 */
function assignmentOrder(cases: Cases, shards: number): number[] {
  const variants = distinct(cases.map(({ variant }) => variant));
  const places: number[] = [];
  let first = 0;
  for (const [turn, variant] of variants.entries()) {
    const own = cases.flatMap((each, index) => (each.variant === variant ? index : []));
    const shift = own.length % shards === 0 ? turn : 0;
    own.forEach((index, point) => (places[index] = first + ((point + shift) % own.length)));
    first += own.length;
  }
  return places;
}

/**
 * The runs of the experiment, or of its shard, in order. Every case runs once before any repeats,
 * so that the machine's drift affects all alike.
 *
 * Runs go to the shards round-robin. Whenever the pattern would repeat itself it shifts by one
 * shard, so a case visits every shard before it returns to any. No run's shard depends on the
 * number of repeats, which lets more be added.
 */
export function runIdentities({ cases, repeats, seed, shard }: Design): RunIdentity[] {
  const { index, count } = shard ?? { index: 1, count: 1 };
  const places = assignmentOrder(cases, count);
  const cycle = count / greatestCommonDivisor(cases.length, count);
  return Array.from({ length: repeats }, (_, round) => {
    const earlier = round * cases.length;
    return cases.flatMap((_case, at) =>
      (earlier + Math.floor(round / cycle) + places[at]) % count === index - 1
        ? { number: earlier + at + 1, case: at, repeat: round + 1, seed: (seed + round) % 2 ** 32 }
        : [],
    );
  }).flat();
}
