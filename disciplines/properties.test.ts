import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { allClasses } from '../config/schema/class-schema.js';
import { parseLink } from '../config/schema/link-schema.js';
import { QUEUED } from '../link/packet-store.js';
import { EVERY_DISCIPLINE } from '../test/support/every-discipline.js';
import { MS, VirtualLink } from '../test/support/virtual-link.js';

const DSCPS = [0, 10, 12, 14, 46];
const RUNS = { numRuns: Number(process.env.FUZZ_RUNS ?? 8) };

/** Bursts long enough to overflow the default limits. A flow keeps to one DSCP and ECN field. */
const traffic = fc.array(
  fc.record({
    gapNs: fc.constantFrom(0, 0, 0.1 * MS, 3 * MS, 40 * MS, 500 * MS),
    flow: fc.integer({ min: 1, max: 20 }),
    bytes: fc.constantFrom(60, 61, 576, 1514, 9014),
    count: fc.constantFrom(1, 2, 10, 60, 400),
  }),
  { minLength: 20, maxLength: 60 },
);
type Traffic = typeof traffic extends fc.Arbitrary<infer T> ? T : never;

function play(settings: object, bursts: Traffic, seed: number, look?: (l: VirtualLink) => void) {
  const link = new VirtualLink(settings, seed, 1 << 15);
  for (const { gapNs, flow, bytes, count } of bursts) {
    link.at(link.link.clock.nowNs + gapNs);
    link.burst(count, { flow, bytes, dscp: DSCPS[flow % 5], ecn: flow % 3 });
    look?.(link);
  }
  return link.drain();
}

/** The defaults, and then every flag that may be turned on. */
const CASES = EVERY_DISCIPLINE.flatMap(({ name, discipline, link }) => {
  const flags = Object.entries(discipline.parameters).filter(([, { kind }]) => kind === 'flag');
  const specs = new Set([name, [name, ...flags.map(([flag]) => flag)].join(' ')]);
  return [...specs].map((queue) => ({ ...link, queue }));
});

describe.for(CASES)('$queue', (settings) => {
  const { queue } = parseLink(settings);
  const limits = [queue, ...allClasses(queue).map((each) => each.queue)].flatMap(
    ({ values }: any) => values.limit ?? values.memlimit ?? [],
  );

  function expectWithinLimits(link: VirtualLink) {
    const figures = link.counts();
    const { sentPackets, droppedPackets, queuePackets, inFlightPackets, queueBytes } = figures;
    expect(sentPackets + droppedPackets + queuePackets + inFlightPackets).toBe(link.fates.length);
    const { place, linkBytes } = link.link.packets;
    const cells = () =>
      linkBytes.reduce((sum, b, at) => (place[at] === QUEUED ? sum + b / 53 : sum), 0);
    const { unit } = limits[0];
    const length = unit === 'cells' ? cells() : unit === 'bytes' ? queueBytes : queuePackets;
    const bands = queue.discipline === 'pfifo-fast' ? 3 : 1;
    expect(length).toBeLessThanOrEqual(bands * limits.reduce((sum, { amount }) => sum + amount, 0));
  }

  test('conserves packets, keeps its limit and the order of each flow, and then forgets', () => {
    const property = fc.property(traffic, fc.nat(), (bursts, seed) => {
      const link = play(settings, bursts, seed, expectWithinLimits);
      expect(link.fates.filter(({ outcome }) => outcome === undefined)).toEqual([]);

      // By when transmission began, since the delay line would hide a discipline's reordering.
      const began = new Map<number, number>();
      for (const { flow, arrivalNs, waitedNs } of link.fates) {
        if (waitedNs === undefined) continue;
        if (arrivalNs + waitedNs <= (began.get(flow) ?? -1)) expect.fail(`${flow} is reordered`);
        began.set(flow, arrivalNs + waitedNs);
      }

      const { series, queuePackets } = link.at(link.link.clock.nowNs + 600_000 * MS).counts();
      expect(queuePackets).toBe(0);
      for (const { name, value } of series) {
        const isState = /flows|profiles|score|queue|average|probability|price/.test(name);
        expect([name, value]).toEqual([name, isState ? expect.closeTo(0, 6) : expect.any(Number)]);
        expect(value).not.toBeNaN();
      }
    });
    fc.assert(property, RUNS);
  });

  test('gives the same result from the same seed, whether or not it is watched', () => {
    const property = fc.property(traffic, fc.nat(), (bursts, seed) => {
      const watched = play(settings, bursts, seed, (link) => link.path.publish());
      const text = (link: VirtualLink) => JSON.stringify(link.fates);
      expect(text(watched) === text(play(settings, bursts, seed))).toBe(true);
    });
    fc.assert(property, { numRuns: RUNS.numRuns / 2 });
  });
});
