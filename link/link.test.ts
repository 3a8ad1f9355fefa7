import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { flowsOf, MS, VirtualLink } from '../test/support/virtual-link.js';

const endsMs = (link) => link.drain().fates.map((fate) => fate.endNs / MS);

describe('rate', () => {
  test.each([
    ['ethernet', 1000, 1000],
    ['ethernet', 42, 42],
    ['ip', 1000, 986],
    ['wire', 1000, 1024],
    ['wire', 42, 84],
  ])('under %s framing, %i bytes cost %i', (framing, bytes, cost) => {
    const link = new VirtualLink({ framing });
    const fates = link.burst(2, { bytes });
    expect(link.drain().counts()).toMatchObject({ sentBytes: 2 * bytes, linkBytes: 2 * cost });
    expect(fates).toMatchObject([
      { waitedNs: 0, endNs: 1000 * cost },
      { waitedNs: 1000 * cost, endNs: 2000 * cost },
    ]);
  });

  test('an idle link saves up no credit', () => {
    const link = new VirtualLink({});
    link.offer();
    link.at(50.5 * MS).burst(2);
    expect(endsMs(link)).toEqual([1, 51.5, 52.5]);
  });

  test('rounding does not add up over a long busy period', () => {
    const link = new VirtualLink({ rate: '7gbit', queue: 'droptail limit 7000p' });
    link.at(1e14).burst(7000, { bytes: 61 });
    expect(link.drain().fates.at(-1).endNs).toBe(1e14 + 488_000);
  });

  test('an unlimited link queues nothing', () => {
    const link = new VirtualLink({ rate: 'unlimited', delay: '3ms', queue: 'droptail limit 1p' });
    link.burst(4);
    expect(endsMs(link)).toEqual([3, 3, 3, 3]);
  });
});

describe('delay', () => {
  test('follows transmission, and nothing is delivered before it has passed', () => {
    const link = new VirtualLink({ delay: '10ms' });
    link.burst(2);
    expect(link.at(11 * MS - 1).delivered).toEqual([]);
    expect(link.at(11 * MS).delivered).toEqual([0]);
    expect(endsMs(link)).toEqual([11, 12]);
  });

  test("packets in flight do not count against the queue's limit", () => {
    const link = new VirtualLink({ delay: '1s', queue: 'droptail limit 1p' });
    const counts = link.load([{ perSecond: 1000 }], 100 * MS).counts();
    expect(counts).toMatchObject({ inFlightPackets: 100, droppedPackets: 0 });
  });

  test("the first matching rule's delay is added, and holds up no other flow", () => {
    const rules = [
      { match: { dport: 2 }, delay: '8ms' },
      { match: { dport: '2-3' }, delay: '4ms' },
    ];
    const link = new VirtualLink({ delay: '10ms', rules });
    for (const flow of [2, 3, 1]) link.offer({ flow });
    expect(endsMs(link)).toEqual([19, 16, 13]);
    expect(link.delivered).toEqual([2, 1, 0]);
  });

  test('a flow stays in order when only some of its packets match a rule', () => {
    const link = new VirtualLink({ rules: [{ match: { dscp: 'ef' }, delay: '8ms' }] });
    for (const dscp of [46, 0]) link.offer({ dscp });
    expect(endsMs(link)).toEqual([9, 9]);
    expect(link.delivered).toEqual([0, 1]);
  });

  test('the wake-up is in time for a queued packet that will overtake those in flight', () => {
    const link = new VirtualLink({ rules: [{ match: { dport: 2 }, delay: '8ms' }] });
    for (const flow of [2, 1]) link.offer({ flow });
    const wakes = [0, 1, 2, 9].map((ms) => {
      link.at(ms * MS).path.planWake();
      return link.path.wakeNs / MS;
    });
    expect(wakes).toEqual([1, 2, 9, Infinity]);
  });
});

describe('loss', () => {
  function outcomes(seed, count, queue = 'droptail') {
    const link = new VirtualLink({ loss: '10%', queue }, seed);
    return link.load([{ perSecond: 2000 }], (count * MS) / 2).outcomes();
  }
  const losses = (...settings) => outcomes(...settings).map((outcome) => outcome === 'loss');

  test('takes its share, within three standard deviations', () => {
    expect(Math.abs(losses(1, 10_000).filter(Boolean).length - 1000)).toBeLessThan(90);
  });

  test('depends on the seed, and not on the discipline', () => {
    expect(losses(1, 500, 'red weight 0.1 max-p 0.5')).toEqual(losses(1, 500));
    expect(losses(2, 500)).not.toEqual(losses(1, 500));
  });

  test('uses no time on the link', () => {
    const link = new VirtualLink({ loss: '50%' });
    link.burst(20);
    const ends = link.drain().delivered.map((index) => link.fates[index].endNs / MS);
    expect(ends).toEqual(Array.from({ length: 20 - link.counts().drops.loss }, (_, n) => n + 1));
  });
});

test.each([
  ['a full queue', { queue: 'droptail limit 1p' }],
  ['random loss', { loss: 1 }],
])('neighbour traffic skips %s, but not the delay', (_, settings) => {
  const link = new VirtualLink({ delay: '5ms', ...settings });
  link.burst(3);
  const fate = link.offer({ isNeighbourTraffic: true });
  expect(link.drain().counts().bypassedPackets).toBe(1);
  expect(fate).toMatchObject({ outcome: 'sent', waitedNs: 0, endNs: 5 * MS });
});

test('a link that is out of packets drops, counts and recovers', () => {
  const link = new VirtualLink({}, 1, 2);
  link.burst(3);
  link.drain().offer();
  expect(link.outcomes()).toEqual(['sent', 'sent', 'memory', 'sent']);
  expect(link.counts()).toMatchObject({ arrivedPackets: 4, drops: { memory: 1 } });
});

test('time never goes back', () => {
  const link = new VirtualLink({});
  link
    .at(5 * MS)
    .at(2 * MS)
    .offer();
  expect(endsMs(link)).toEqual([6]);
});

test("the queue's gauges, integral and delays are exact", () => {
  const link = new VirtualLink({ delay: '1ms' });
  link.burst(4);
  expect(link.at(2.5 * MS).counts()).toMatchObject({
    ...{ sentPackets: 1, inFlightPackets: 2, queuePackets: 1, queueBytes: 1000 },
    ...{ timeNs: 2.5 * MS, queuePacketNs: (3 + 2 + 0.5) * MS },
  });
  const delays = link.drain().reader().queueDelay();
  expect([delays.count, delays.meanSeconds()]).toEqual([4, 0.0015]);
});

describe('for any traffic', () => {
  // A link's flow table takes a while to make.
  const options = { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 4) };
  const RED = 'red min 1p max 4p limit 8p weight 0.3 max-p 0.3';
  const settings = fc.record({
    rate: fc.constantFrom('3mbit', '8mbit', 'unlimited'),
    delay: fc.constantFrom('0', '3ms'),
    loss: fc.constantFrom(0, 0.2),
    framing: fc.constantFrom('ethernet', 'ip', 'wire'),
    queue: fc.constantFrom('droptail limit 3p', RED, `${RED} ecn`),
    rules: fc.constant([{ match: { dport: 2 }, delay: '2ms' }]),
  });
  const offer = fc.record({
    gapNs: fc.oneof(fc.constantFrom(0, 0, MS), fc.nat(2 * MS)),
    flow: fc.integer({ min: 1, max: 3 }),
    bytes: fc.oneof(fc.constant(1000), fc.integer({ min: 42, max: 1514 })),
    ecn: fc.nat(3),
    isNeighbourTraffic: fc.nat(9).map((draw) => draw === 5),
  });
  const offers = fc.array(offer, { maxLength: 80, size: 'max' });
  const total = (items, name) => items.reduce((sum, item) => sum + item[name], 0);

  test('arrived = sent + dropped + queued + in flight, and the flows add up to the totals', () => {
    fc.assert(
      fc.property(settings, offers, (settings, offers) => {
        const link = new VirtualLink(settings, 1, 100);
        for (const offer of offers) {
          link.at(link.link.clock.nowNs + offer.gapNs).offer(offer);
          const { arrivedPackets, sentPackets, droppedPackets, ...now } = link.counts();
          const inside = link.fates.filter((fate) => fate.outcome === undefined).length;
          expect(now.queuePackets + now.inFlightPackets).toBe(inside);
          expect(sentPackets + droppedPackets + inside).toBe(arrivedPackets);
        }
        const sent = link.drain().delivered.map((index) => link.fates[index]);
        const expected = {
          sentPackets: sent.length,
          sentBytes: total(sent, 'bytes'),
          droppedPackets: offers.length - sent.length,
          markedPackets: sent.filter((fate) => fate.outcome === 'marked').length,
          queuePackets: 0,
        };
        expect(link.counts()).toMatchObject({
          ...expected,
          queueBytes: 0,
          inFlightPackets: 0,
          arrivedPackets: offers.length,
        });
        const flows = flowsOf(link.reader());
        for (const name in expected) expect(total(flows, name), name).toBe(expected[name]);
      }),
      options,
    );
  });

  test('no decision depends on how often the link is advanced or read', () => {
    fc.assert(
      fc.property(settings, offers, fc.integer({ min: 2, max: 7 }), (settings, offers, steps) => {
        const [lazy, eager] = [0, 1].map(() => new VirtualLink(settings, 1, 100));
        let nowNs = 0;
        for (const offer of offers) {
          for (let step = 1; step < steps; step++) {
            eager.at(nowNs + (offer.gapNs * step) / steps).path.publish();
          }
          nowNs += offer.gapNs;
          eager.at(nowNs).offer(offer);
          lazy.path.advanceTo(nowNs);
          lazy.offer(offer);
        }
        expect(lazy.at(1e10).fates).toEqual(eager.drain().fates);
        expect(lazy.delivered).toEqual(eager.delivered);
      }),
      options,
    );
  });
});
