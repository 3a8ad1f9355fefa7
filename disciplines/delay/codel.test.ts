import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MS, VirtualLink } from '../../test/support/virtual-link.js';
import { BacklogRanking } from '../parts/flows/backlog-ranking.js';

const dropsMs = (link, reason = 'early') =>
  link.drain().fates.flatMap((fate) => (fate.outcome === reason ? fate.endNs / MS : []));
const marksMs = (link) =>
  link
    .drain()
    .fates.flatMap((f) => (f.outcome === 'marked' ? (f.arrivalNs + f.waitedNs) / MS : []));
const order = (link) => link.drain().delivered.map((index) => link.fates[index].flow);

function flooded(queue, count, offer = {}) {
  const link = new VirtualLink({ queue });
  link.burst(count, offer);
  return link;
}

// One packet leaves each millisecond. The delay reaches 5 ms at 5 ms, so the first signal is at 105,
// and the rest are due after 100, 70.7, 57.7, 50 and 44.7 ms more.
const SIGNALS_MS = [105, 205, 276, 334, 384, 429];

describe.for(['codel', 'fq-codel'])('%s', (name) => {
  test('drops follow interval ÷ √count', () => {
    expect(dropsMs(flooded(name, 450))).toEqual(SIGNALS_MS);
    const drops = dropsMs(flooded(`${name} limit 9000p`, 9000));
    expect(drops.length).toBeGreaterThan(1000);
    let dueMs = 105;
    drops.forEach((dropMs, index) => {
      expect(dropMs).toBe(Math.ceil(dueMs));
      dueMs += 100 / Math.sqrt(index + 1);
    });
  });

  // Newton's steps give 65535, 32768, 36864, 31968, 28935 and 26481, as parts of 65536.
  // Drops are due after 99.998, 50, 56.25, 48.8, 44.2 and 40.4 ms.
  const LINUX_SIGNALS_MS = [105, 205, 255, 312, 361, 405];

  test("with linux-root, drops follow Linux's estimate of the root", () => {
    expect(dropsMs(flooded(`${name} linux-root`, 450))).toEqual(LINUX_SIGNALS_MS);
    expect(marksMs(flooded(`${name} linux-root ecn`, 440, { ecn: 2 }))).toEqual(LINUX_SIGNALS_MS);
    const drops = dropsMs(flooded(`${name} linux-root limit 9000p`, 9000));
    expect(drops.length).toBeGreaterThan(1000);
    let [dueMs, estimate] = [105, 65535n];
    drops.forEach((dropMs, index) => {
      expect(dropMs).toBe(Math.ceil(dueMs));
      dueMs += (100 * Number(estimate)) / 65536;
      const quarterFactor = (3n * 2n ** 32n - BigInt(index + 2) * estimate ** 2n) / 4n;
      estimate = (quarterFactor * estimate) / 2n ** 31n;
    });
  });

  // The estimate for 6 is 26481, and one step towards a count of 5 makes it 28912: 44.1 ms.
  test.for([
    [1900, [2005, 2050, 2090]],
    [2000, [2105, 2205, 2255]],
  ] as const)('with linux-root, dropping that resumes from %d ms is at %j', ([startMs, times]) => {
    const link = flooded(`${name} linux-root`, 450).at(startMs * MS);
    link.burst(450);
    expect(dropsMs(link).slice(6, 9)).toEqual(times);
  });

  test('a live change to linux-root finds the estimate up to date', () => {
    const link = flooded(name, 450).at(250.5 * MS);
    const drops = dropsMs(link.change({ queue: `${name} linux-root` }));
    expect(drops).toEqual([105, 205, 276, 332, 381, 425]);
  });

  test('with ecn it marks at the same times, and still drops what it cannot mark', () => {
    const link = flooded(`${name} ecn`, 450, { ecn: 2 });
    expect([marksMs(link), dropsMs(link)]).toEqual([SIGNALS_MS, []]);
    expect(dropsMs(flooded(`${name} ecn`, 450))).toEqual(SIGNALS_MS);
    expect(dropsMs(flooded(`${name} noecn`, 450, { ecn: 2 }))).toEqual(SIGNALS_MS);
  });

  test('spares a burst that drains within an interval, and the last MTU', () => {
    expect(dropsMs(flooded(name, 107))).toEqual([]);
    expect(dropsMs(flooded(name, 108))).toEqual([105]);
    expect(dropsMs(flooded(`${name} mtu 2000`, 108))).toEqual([]);
  });

  // The first dropping state added 5 to count, and its next drop was due at 469 ms.
  test.for([
    [1900, 45],
    [2000, 100],
  ])('a second dropping state from %d ms has its drops %d ms apart', ([startMs, gapMs]) => {
    const link = flooded(name, 450).at(startMs * MS);
    link.burst(450);
    const [first, second] = dropsMs(link).slice(SIGNALS_MS.length);
    expect([first, second - first]).toEqual([startMs + 105, gapMs]);
  });

  test('ce-threshold marks whatever waited longer', () => {
    expect(marksMs(flooded(`${name} noecn ce-threshold 3ms`, 6, { ecn: 1 }))).toEqual([4, 5]);
  });

  test('a live change keeps the schedule of drops', () => {
    const link = flooded(name, 450).at(250.5 * MS);
    expect(dropsMs(link.change({ queue: `${name} limit 999p` }))).toEqual(SIGNALS_MS);
  });
});

describe('fq-codel', () => {
  test('a sparse flow waits only for the packet that is being sent', () => {
    const bulk = [1, 2, 3].map((flow) => ({ flow, perSecond: 500 }));
    const link = new VirtualLink({ queue: 'fq-codel' }).load(bulk, 50 * MS);
    link.load([...bulk, { flow: 9, bytes: 100, perSecond: 47 }], 2000 * MS).drain();
    const waits = link.fates.filter(({ flow }) => flow === 9).map((fate) => fate.waitedNs);
    expect(waits.length).toBeGreaterThan(90);
    expect(Math.max(...waits)).toBeLessThanOrEqual(MS);
  });

  test('shares bytes equally, whatever the packet size and offered rate', () => {
    const sources = [
      { flow: 1, bytes: 1500, perSecond: 1000 },
      { flow: 2, bytes: 200, perSecond: 3500 },
    ];
    const link = new VirtualLink({ queue: 'fq-codel' }).load(sources, 2000 * MS);
    expect(link.bytesOf(1) / link.bytesOf(2)).toBeCloseTo(1, 1);
  });

  test.for([
    ['quantum 1000', [9, 1, 2, 1, 2, 1, 2]],
    ['quantum 1001', [9, 1, 1, 2, 2, 1, 2]],
    ['flows 1', [9, 1, 1, 1, 2, 2, 2]],
  ] as const)('takes turns under %s', ([words, expected]) => {
    const link = flooded(`fq-codel ${words}`, 1, { flow: 9 });
    for (const flow of [1, 2]) link.burst(3, { flow });
    expect(order(link)).toEqual(expected);
  });

  test('a flow that empties its queue after every packet cannot starve the others', () => {
    const link = flooded('fq-codel target 1s quantum 1000', 200, { flow: 1 }).at(0.5 * MS);
    link.load([{ flow: 2, bytes: 100, perSecond: 9900 }], 100 * MS);
    expect(link.bytesOf(1)).toBeGreaterThan(45_000);
  });

  test.for([
    ['', 3],
    ['drop-batch 2', 2],
  ] as const)(
    'overflow takes half of the queue with most bytes, from its head %s',
    ([words, n]) => {
      const link = flooded(`fq-codel limit 15p ${words}`, 1, { flow: 9 });
      const fat = link.burst(6, { flow: 1, bytes: 1500 });
      link.burst(10, { flow: 2, bytes: 100 });
      expect(link.fates.filter(({ outcome }) => outcome === 'overflow')).toHaveLength(n);
      expect(fat.slice(0, n).map(({ outcome }) => outcome)).toEqual(Array(n).fill('overflow'));
    },
  );

  test('the hash spreads flows as chance would', () => {
    const link = flooded('fq-codel', 1, { flow: 0 });
    for (let flow = 1; flow <= 1024; flow++) link.offer({ flow });
    expect(Math.abs(link.gauge('active_queues') - 1024 * (1 - 1 / Math.E))).toBeLessThan(40);
  });

  test('the seed alone decides whether two flows share a queue', () => {
    const sharing = (seed) => {
      const link = new VirtualLink({ rate: 0, queue: 'fq-codel flows 4' }, seed, 4);
      for (const flow of [1, 2]) link.offer({ flow });
      return link.gauge('active_queues') === 1;
    };
    const seeds = Array.from({ length: 12 }, (_, seed) => seed);
    const shared = seeds.filter(sharing);
    expect(seeds.filter(sharing)).toEqual(shared);
    expect([shared.length > 0, shared.length < seeds.length]).toEqual([true, true]);
  });

  test('the ranking always finds a longest queue', () => {
    const changes = fc.array(fc.tuple(fc.nat(), fc.nat(50), fc.boolean()), { size: 'medium' });
    const property = fc.property(fc.integer({ min: 1, max: 20 }), changes, (queues, steps) => {
      const ranking = new BacklogRanking(queues);
      for (const [pick, bytes, looks] of steps) {
        ranking.add(pick % queues, bytes - ranking.sizes[pick % queues]);
        if (looks) expect(ranking.sizes[ranking.longest()]).toBe(Math.max(...ranking.sizes));
      }
    });
    fc.assert(property);
  });
});
