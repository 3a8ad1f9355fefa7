// At 8mbit, each of these packets takes 1 ms.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MS, VirtualLink } from '../test/support/virtual-link.js';

const LINK = { rate: '8mbit', delay: '10ms' };
const to = (flow: number, rule: object) => ({ match: { dport: flow }, ...rule });
const hopsOf = (...links: object[]) => ({ hops: links.map((forward) => ({ forward })) });
const withPathRules = (rules: object[], links: object = { forward: LINK }) => ({
  ...links,
  'path-rules': { forward: rules },
});
const endsMs = (link: VirtualLink) =>
  link.drain().fates.map(({ outcome, endNs = NaN }) => (outcome === 'sent' ? endNs / MS : outcome));

test("a rule's own link comes before the queue, and all its flows share it", () => {
  const rules = [{ match: { dport: '1-2' }, rate: '800kbit', latency: '20ms' }];
  const link = new VirtualLink({ ...LINK, rules });
  for (const flow of [1, 2, 1, 2, 3]) link.offer({ flow });
  expect(endsMs(link)).toEqual([21, 31, 41, 'access', 11]);
  expect(link.fates.map(({ waitedNs }) => waitedNs)).toEqual([0, 0, 0, undefined, 0]);
  expect(link.reader().linkRules()).toMatchObject([
    { matchedPackets: 4, matchedBytes: 4000, droppedPackets: 1 },
  ]);
});

test('under overload a rule carries its rate, less its loss only until it is full', () => {
  const rules = [to(1, { rate: '3mbit', loss: '2%' }), to(2, { loss: '20%' })];
  const link = new VirtualLink({ rate: '100mbit', rules });
  link.load(
    [1, 2, 3].map((flow) => ({ flow, perSecond: 1000 })),
    20_000 * MS,
  );
  const megabits = (flow: number) => (8 * link.bytesOf(flow, 10_000 * MS, 20_000 * MS)) / 1e7;
  expect([1, 2, 3].map(megabits)).toEqual([expect.closeTo(3, 2), expect.closeTo(6.4, 0.7), 8]);
  const lost = link.fates.filter(({ flow, outcome }) => flow === 1 && outcome === 'loss');
  expect(lost.length / 20_000).toBeCloseTo(0.02, 2);
});

test("a rule's loss leaves the link's own random numbers alone", () => {
  const others = (rules: object[]) => {
    const link = new VirtualLink({ loss: '30%', rate: 'unlimited', rules });
    for (let count = 0; count < 200; count++) {
      if (rules.length > 0) link.offer({ flow: 2 });
      link.offer({ flow: 1 });
    }
    return link
      .drain()
      .fates.filter(({ flow }) => flow === 1)
      .map(({ outcome }) => outcome);
  };
  expect(others([to(2, { loss: '100%' })])).toEqual(others([]));
});

test('bypass skips the queue, the loss, the copies and the delay, even in an outage', () => {
  const impaired = { rate: 0, delay: '10ms', loss: '100%', duplicate: '100%' };
  const link = new VirtualLink({ ...impaired, rules: [to(22, { bypass: true })] });
  link.at(3 * MS).offer({ flow: 22 });
  expect(endsMs(link)).toEqual([3]);
  expect(link.counts()).toMatchObject({ bypassedPackets: 1, sentPackets: 1, linkBytes: 0 });
});

test('hops add up, and a rule acts at its own hop alone', () => {
  const rules = [to(2, { bypass: true }), to(3, { delay: '100ms' })];
  const link = new VirtualLink(hopsOf({ ...LINK, rules }, { rate: '4mbit', delay: '5ms' }));
  for (const flow of [1, 1, 2, 3]) link.offer({ flow });
  link.offer({ isNeighbourTraffic: true });
  expect(endsMs(link)).toEqual([18, 20, 7, 120, 15]);
  expect(link.fates.map(({ waitedNs = NaN }) => waitedNs / MS)).toEqual([0, 2, 0, 2, 0]);
  const { hops, bypassedPackets, delayNs, rateBps } = link.counts();
  expect(hops.map(({ sentPackets }) => sentPackets)).toEqual([3, 4]);
  expect([bypassedPackets, delayNs, rateBps]).toEqual([1, 15 * MS, 4e6]);
  const setDelay = link.reader().setDelay();
  expect([0.25, 0.5, 1].map((part) => setDelay.quantileSeconds(part))).toEqual([
    0.005, 0.015, 0.115,
  ]);
});

test('a mark counts at the hop that made it, and once for the path', () => {
  const marking = { rate: '8mbit', queue: 'dualpi2 step-thresh 1us' };
  const link = new VirtualLink(hopsOf(marking, { rate: '16mbit' }, { ...marking, rate: '4mbit' }));
  link.burst(2, { ecn: 1 });
  expect(link.outcomes()).toEqual(['sent', 'marked']);
  const { hops, markedPackets } = link.counts();
  expect([markedPackets, ...hops.map((hop) => hop.markedPackets)]).toEqual([1, 1, 0, 1]);
});

test("a path's rule chooses hops and writes the DSCP that their rules see", () => {
  const hops = hopsOf(LINK, { ...LINK, rules: [{ match: { dscp: 'ef' }, delay: '50ms' }] });
  const link = new VirtualLink(withPathRules([to(2, { hops: 2, dscp: 'ef' })], hops));
  for (const flow of [1, 2]) link.offer({ flow });
  expect(endsMs(link)).toEqual([22, 61]);
});

test('a rule applies until its time, and after its payload', () => {
  const link = new VirtualLink(
    withPathRules([to(1, { until: '5ms', bypass: true }), to(2, { after: '100b', rate: 0 })]),
  );
  for (const payloadBytes of [60, 40, 0, 1]) link.offer({ flow: 2, payloadBytes });
  for (const ms of [4.999, 5]) link.at(ms * MS).offer({ flow: 1 });
  expect(endsMs(link)).toEqual([11, 12, 13, 'blocked', 4.999, 16]);
});

test('held packets go on in order, at a time that counts from the change', () => {
  const link = new VirtualLink(withPathRules([to(1, { hold: '100s' })]));
  link.burst(2);
  link.at(50 * MS).change(withPathRules([to(1, { hold: '20ms' })]));
  link.offer();
  expect(endsMs(link)).toEqual([81, 82, 83]);
  expect(link.reader().pathRules()).toMatchObject([{ matchedPackets: 3 }]);
});

test("a change keeps a rule's packets, and its counters while the matches stay", () => {
  const link = new VirtualLink({ ...LINK, rules: [to(1, { rate: '800kbit' })] });
  link.burst(2);
  const hits = () =>
    link
      .reader()
      .linkRules()
      .map(({ matchedPackets }) => matchedPackets);
  link.change({ ...LINK, rules: [to(1, { rate: '8mbit', delay: '1ms' })] });
  expect(hits()).toEqual([2]);
  link.at(15 * MS).change({ ...LINK, rules: [to(9, { delay: '1s' })] });
  expect(hits()).toEqual([0]);
  link.change(LINK);
  expect(endsMs(link)).toEqual([13, 14]);
});

test.each([
  ['is ten times as fast', [to(1, { rate: '8mbit' })], [5.5, 6.5, 7.5, 8.5]],
  ['is half as fast', [to(1, { rate: '400kbit' })], [15, 35, 55, 75]],
  ['has moved down the list', [to(9, {}), to(1, { rate: '800kbit' })], [10, 20, 30, 40]],
  ['is gone', [], [5, 5, 5, 5]],
  ['blocks', [to(1, { rate: 0 })], Array(4).fill('blocked')],
])('after a change, waiting packets keep their order when their rule %s', (_, rules, ends) => {
  const link = new VirtualLink({ rate: 'unlimited', rules: [to(1, { rate: '800kbit' })] });
  link.burst(3);
  link.at(5 * MS).change({ rate: 'unlimited', rules });
  link.at(5 * MS).offer();
  expect(endsMs(link)).toEqual(ends);
});

test("what a hop's rule drops counts at that hop", () => {
  const rules = [to(1, { loss: '100%' }), to(2, { rate: 0 })];
  const link = new VirtualLink(hopsOf(LINK, { ...LINK, rules }));
  for (const flow of [1, 2, 3]) link.offer({ flow });
  expect(link.drain().counts().hops).toMatchObject([
    { arrivedPackets: 3, droppedPackets: 0 },
    { arrivedPackets: 3, sentPackets: 1, drops: { loss: 1, blocked: 1 } },
  ]);
});

test("a change of one hop's queue leaves the other's packets where they are", () => {
  const second = { rate: '800kbit' };
  const link = new VirtualLink(hopsOf({ rate: '8mbit' }, second));
  link.burst(10);
  link.at(4.5 * MS).change(hopsOf({ rate: '8mbit', queue: 'droptail limit 2p' }, second));
  expect(link.counts().hops).toMatchObject([
    { queuePackets: 2, droppedPackets: 3 },
    { queuePackets: 3, droppedPackets: 0 },
  ]);
  expect(endsMs(link).slice(0, 7)).toEqual([11, 21, 31, 41, 51, 61, 71]);
});

test("each of dualpi2's classes adds up, across a change too", () => {
  const link = new VirtualLink({ queue: 'dualpi2 limit 6p' });
  link.burst(4, { ecn: 1 });
  link.burst(5);
  link.change({ queue: 'dualpi2 limit 5p' }).at(1.5 * MS);
  const countsOf = (name: string) =>
    ['arrived_packets_total', 'sent_packets_total', 'dropped_packets_total', 'queue_packets'].map(
      (count) => link.gauge(count, name),
    );
  expect([countsOf('l4s'), countsOf('classic')]).toEqual([
    [4, 2, 0, 2],
    [5, 0, 3, 2],
  ]);
});

const anyRule = fc.constantFrom<object>(
  ...[{ rate: '2mbit', latency: '9ms' }, { loss: '30%' }, { bypass: true }, { rate: 0 }, {}],
);
const anyRules = fc
  .array(fc.tuple(fc.integer({ min: 1, max: 3 }), anyRule), { maxLength: 2 })
  .map((rules) => rules.map(([flow, rule]) => to(flow, rule)));
const anyLink = fc.record({
  rate: fc.constantFrom('2mbit', '8mbit', 'unlimited'),
  delay: fc.constantFrom('0ms', '3ms'),
  queue: fc.constantFrom('droptail limit 5p', 'codel limit 9p', 'dualpi2 limit 9p'),
  rules: anyRules,
});
const anyOffers = fc.array(fc.tuple(fc.nat(20), fc.integer({ min: 1, max: 4 })), {
  maxLength: 100,
  size: 'max',
});

function play(settings: object[], offers: [number, number][], look?: (link: VirtualLink) => void) {
  const link = new VirtualLink(settings[0], 1, 256);
  let nowNs = 0;
  offers.forEach(([gap, flow], index) => {
    link.at((nowNs += (gap * MS) / 16)).offer({ flow });
    if (index === offers.length >> 1) link.change(settings[1]);
    look?.(link);
  });
  return link.drain();
}

test('with any rules, hops and change, each packet is counted, and a look changes nothing', () => {
  const anyPath = (count: number) =>
    fc
      .tuple(anyRules, fc.array(anyLink, { minLength: count || 1, maxLength: count || 1 }))
      .map(([rules, links]) =>
        withPathRules(rules, count ? hopsOf(...links) : { forward: links[0] }),
      );
  const anyTwo = fc.nat(3).chain((count) => fc.tuple(anyPath(count), anyPath(count)));
  const property = fc.property(anyTwo, anyOffers, (settings, offers) => {
    const watched = play(settings, offers, (link) => {
      const whole = link.counts();
      const inside = link.fates.filter(({ outcome }) => outcome === undefined).length;
      expect(whole.queuePackets + whole.inFlightPackets).toBe(inside);
      for (const each of [whole, ...whole.hops]) {
        const { sentPackets, droppedPackets, queuePackets, inFlightPackets } = each;
        expect(sentPackets + droppedPackets + queuePackets + inFlightPackets).toBe(
          each.arrivedPackets,
        );
      }
    });
    expect(watched.counts()).toMatchObject({ arrivedPackets: offers.length, inFlightPackets: 0 });
    expect(watched.fates).toEqual(play(settings, offers).fates);
  });
  fc.assert(property, { numRuns: 60 });
});

test('one hop does what the same link does without hops', () => {
  const certain = anyLink.filter(
    ({ rules, queue }) => !/loss|dualpi2/.test(JSON.stringify([rules, queue])),
  );
  const property = fc.property(certain, certain, anyOffers, (first, second, offers) => {
    const plain = play([{ forward: first }, { forward: second }], offers);
    expect(play([hopsOf(first), hopsOf(second)], offers).fates).toEqual(plain.fates);
  });
  fc.assert(property, { numRuns: 40 });
});

test('no packet is due sooner than the least delay, by which the data path sleeps', () => {
  const link = fc.record(
    {
      delay: fc.constantFrom('0ms', '2ms', '5ms'),
      rate: fc.constant('unlimited'),
      reorder: fc.constant('50%'),
      schedule: fc.constant([{ at: '3ms', delay: '1ms' }]),
      rules: fc.constantFrom([to(1, { bypass: true })], [to(1, { delay: '1ms' })]),
    },
    { requiredKeys: ['delay', 'rate'] },
  );
  fc.assert(
    fc.property(fc.array(link, { minLength: 1, maxLength: 3 }), (links) => {
      fc.pre(links.every(({ delay, reorder }) => delay !== '0ms' || !reorder));
      const path = new VirtualLink(withPathRules([to(2, { hops: 1 })], hopsOf(...links)), 1, 64);
      const { leastDelayNs } = path.path;
      for (let ms = 0; ms < 12; ms++) path.at(ms * MS).offer({ flow: 1 + (ms % 3) });
      for (const { arrivalNs, endNs = NaN } of path.drain().fates)
        expect(endNs - arrivalNs).toBeGreaterThanOrEqual(leastDelayNs);
    }),
    { numRuns: 50 },
  );
  expect(new VirtualLink(LINK).path.leastDelayNs).toBe(10 * MS);
});
