import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseShard } from '../scenario/shard-flag.js';
import { formatNumbers } from './lists.js';
import { runIdentities } from './shards.js';

const upTo = (max: number) => fc.integer({ min: 1, max });
const designs = fc
  .record({ variants: upTo(6), points: upTo(8), repeats: upTo(14), count: upTo(13) })
  .chain((design) => {
    const divisors = [design.variants, design.points, design.variants * design.points];
    return fc.constantFrom(design.count, ...divisors).map((count) => ({ ...design, count }));
  });

function deal({ variants, points, repeats, count }: Record<string, number>) {
  const cases = Array.from({ length: variants * points }, (_, at) => ({
    variant: `${at % variants}`,
  }));
  const design = { cases, repeats, seed: 2 ** 32 - 2 };
  const shards = Array.from({ length: count }, (_, at) =>
    runIdentities({ ...design, shard: { index: at + 1, count } }),
  );
  return { whole: runIdentities(design), shards };
}
const spread = (counts: number[]) => Math.max(...counts) - Math.min(...counts);

test('the shards hold every run once, in equal shares, and keep them when repeats are added', () => {
  fc.assert(
    fc.property(designs, (design) => {
      const { whole, shards } = deal(design);
      expect(shards.flat().sort((a, b) => a.number - b.number)).toEqual(whole);
      expect(spread(shards.map((runs) => runs.length))).toBeLessThanOrEqual(1);
      const longer = deal({ ...design, repeats: design.repeats + 3 }).shards;
      expect(longer.map((runs, at) => runs.slice(0, shards[at].length))).toEqual(shards);
    }),
  );
});

test('no case, variant or sweep point is tied to one shard', () => {
  fc.assert(
    fc.property(designs, (design) => {
      const { variants, points, repeats, count } = design;
      const { shards } = deal(design);
      const shares = (isOwn: (index: number) => boolean) =>
        shards.map((runs) => runs.filter((run) => isOwn(run.case)).length);
      const reach = (isOwn: (index: number) => boolean) => shares(isOwn).filter(Boolean).length;
      for (let at = 0; at < variants * points; at++) {
        expect(spread(shares((index) => index === at))).toBeLessThanOrEqual(1);
      }
      for (let at = 0; at < variants; at++) {
        const least = Math.min(count, Math.max(points, repeats));
        expect(reach((index) => index % variants === at)).toBeGreaterThanOrEqual(least);
      }
      for (let at = 0; at < points; at++) {
        const least = Math.min(count, variants, 2);
        expect(reach((index) => Math.floor(index / variants) === at)).toBeGreaterThanOrEqual(least);
      }
    }),
    { numRuns: 300 },
  );
});

test('the deal stays as stored shards know it', () => {
  const numbers = (design: Record<string, number>) =>
    deal(design).shards.map((runs) => runs.map(({ number }) => number).join());
  expect(numbers({ variants: 2, points: 2, repeats: 2, count: 2 })).toEqual(['1,4,6,7', '2,3,5,8']);
  expect(numbers({ variants: 2, points: 1, repeats: 4, count: 3 })).toEqual([
    '1,4',
    '2,5,7',
    '3,6,8',
  ]);
});

test('a shard is K of N, from 1', () => {
  expect(parseShard(' 2 / 12')).toEqual({ index: 2, count: 12 });
  for (const text of ['0/4', '5/4', '1/0', '1', '', '1/2/3', '1.5/2', '-1/2', '1/2001']) {
    expect(() => parseShard(text)).toThrow(/write K\/N/);
  }
  expect(formatNumbers('run', [1, 2, 3, 7, 9, 10])).toBe('runs 1-3, 7, 9-10');
});
