import { expect, test, vi } from 'vitest';
import { parseConfig } from '../../../config/schema/config-schema.js';
import { pathOf } from '../../../config/schema/path-schema.js';
import { PathReader } from '../../../path/counters/path-reader.js';
import { planWarmUp } from './plan.js';
import { WarmUp } from './warm-up.js';

const RAW = { fd: 3, ring: { slotBytes: 1600, blockBytes: 1 << 20, blocks: 13 } };
const TAP = { fd: 4 };

function warmUpOn(forward, packets, limitMs = Infinity, more = {}) {
  const addon = { readClock: vi.fn(), sendBatch: vi.fn(), peekRing: vi.fn(() => 7) };
  const warmUp = new WarmUp(addon, { ...planWarmUp(parseConfig({ forward, ...more })), limitMs }, [
    RAW,
    TAP,
  ]);
  const [view] = warmUp.run(packets);
  return {
    addon,
    calls: warmUp.calls,
    reader: new PathReader(view),
    counts: new PathReader(view).counts(),
  };
}

test('it fills and drains the queue, and only afterwards do its calls reach the addon', () => {
  const { addon, calls, counts } = warmUpOn(
    { rate: '1gbit', delay: '50ms', queue: 'red ecn' },
    100_000,
  );
  expect(counts.arrivedPackets).toBeGreaterThan(40_000);
  for (const count of ['sentPackets', 'markedPackets', 'bypassedPackets', 'droppedPackets'])
    expect(counts[count], count).toBeGreaterThan(100);
  expect(counts.drops).toMatchObject({ unsplittable: 0, oversize: 0, memory: 0 });
  for (const call of Object.values(addon)) expect(call).not.toHaveBeenCalled();
  expect(calls.peekRing(1)).toBe(7);
  expect(addon.peekRing).toHaveBeenCalledWith(1);
});

test("it takes packets through hops, a rule's own link and its measuring", () => {
  const rule = { match: { dport: 5201 }, rate: '500mbit', latency: '1ms', until: 0, measure: {} };
  const { reader, counts } = warmUpOn(undefined, 50_000, Infinity, {
    hops: [{ forward: { rate: '1gbit' } }, { forward: { rate: '1gbit' } }],
    'path-rules': { forward: [rule] },
  });
  expect(reader.meters()[0].sentPackets).toBeGreaterThan(1000);
  expect(counts.hops[1].sentPackets).toBeGreaterThan(1000);
});

test.each([
  [{ rate: '20mbit' }, {}, 4129],
  [{ rate: '20mbit' }, { rate: '200mbit' }, 41_282],
  [{ rate: '10gbit' }, {}, 200_000],
  [{}, {}, 200_000],
])('it takes 2.5 s of the fastest link, with %o and %o', (forward, reverse, packets) => {
  expect(planWarmUp(parseConfig({ forward, reverse })).packets).toBe(packets);
});

test('a shortened delay still exceeds the jitter', () => {
  const forward = { rate: '1gbit', delay: '10s', jitter: '10s' };
  const [{ delayNs, jitter }] = planWarmUp(parseConfig({ forward })).paths[0].links;
  expect([delayNs, jitter.spreadNs]).toEqual([605_600, 605_600]);
});

test.each([{ rate: 0 }, { rate: '1kbit' }, { delay: '10s' }, { loss: 1 }])(
  'it ends at its time limit on the link %o',
  (link) => {
    expect(warmUpOn(link, Infinity, 200).counts.arrivedPackets).toBeGreaterThan(0);
  },
);

test("a user's own discipline meets no made-up packet, even within a class", () => {
  const { forward, reverse, ...rest } = parseConfig({ forward: { rate: '1mbit' } });
  const own = { discipline: '/mine.js', values: {} };
  const inClass = { discipline: 'wfq', values: { classes: [{ queue: own }] } };
  const links = {
    forward: pathOf({ ...forward.links[0], queue: own }),
    reverse: pathOf({ ...reverse.links[0], queue: inClass }),
  };
  const plan = planWarmUp({ ...rest, ...links });
  expect(plan.paths.map(({ links }) => links[0].queue.discipline)).toEqual([
    'droptail',
    'droptail',
  ]);
});

test.each(['soon', '-1', '1.5', '10001'])('AQMD_WARM_UP_MS=%s is refused', (limit) => {
  expect(() => planWarmUp(parseConfig({}), limit)).toThrow(/whole number from 0 to 10000/);
});
