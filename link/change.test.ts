import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MS, VirtualLink } from '../test/support/virtual-link.js';

const endsMs = (link: VirtualLink) => link.drain().fates.map(({ endNs = 0 }) => endNs / MS);

test('the rest of a packet in transmission goes at the new rate', () => {
  const link = new VirtualLink({});
  link.burst(3);
  link.at(0.5 * MS).change({ rate: '80mbit' });
  expect(endsMs(link)).toEqual([0.55, 0.65, 0.75]);
  expect(link.counts().capacityBytes).toBeCloseTo(500 + 2500);
});

test('a shorter delay lets no packet overtake', () => {
  const link = new VirtualLink({ delay: '10ms' });
  for (const flow of [1, 2, 3]) link.offer({ flow });
  link.at(0.5 * MS).change({});
  link.at(20 * MS).offer();
  expect(endsMs(link)).toEqual([11, 11, 11, 21]);
  expect(link.delivered).toEqual([0, 1, 2, 3]);
});

test('a new discipline drops only what is over its limit', () => {
  const link = new VirtualLink({});
  link.burst(10);
  link.change({ queue: 'red min 0p max 1p weight 1 limit 6p' });
  expect(link.outcomes()).toEqual([...Array(7).fill('sent'), ...Array(3).fill('overflow')]);
  expect(link.counts()).toMatchObject({ arrivedPackets: 10, sentPackets: 7, changes: 1 });
});

test("RED's average outlives a change of its parameters", () => {
  const link = new VirtualLink({ queue: 'red weight 0.1 min 50p max 90p limit 99p' });
  link.burst(30);
  const average = link.gauge('average_queue');
  expect(average).toBeGreaterThan(10);
  expect(link.change({ queue: 'red min 60p max 90p limit 99p' }).gauge('average_queue')).toBe(
    average,
  );
});

test('any run of changes keeps every packet and the order of each flow', () => {
  const queues = ['droptail', 'red', 'fair-droptail limit 200kb', 'ered', 'wfq', 'netfpga-red'];
  const settings = fc.record({
    queue: fc.constantFrom(...queues),
    rate: fc.constantFrom('1mbit', '8mbit', '1gbit'),
    delay: fc.constantFrom('0', '1ms', '30ms'),
    framing: fc.constantFrom('ethernet', 'ip', 'wire'),
    rules: fc.constantFrom([], [{ match: { dport: 1 }, delay: '9ms' }]),
  });
  fc.assert(
    fc.property(fc.array(settings, { minLength: 1, maxLength: 8 }), (steps) => {
      const link = new VirtualLink({}, 1, 256);
      steps.forEach((step, index) => {
        for (const flow of [1, 2, 1]) link.offer({ flow });
        link.at((index + 1) * MS).change(step);
      });
      expect(new Set(link.outcomes())).toEqual(new Set(['sent']));
      for (const flow of [1, 2]) {
        const order = link.delivered.filter((index) => link.fates[index].flow === flow);
        expect(order).toEqual(order.toSorted((a, b) => a - b));
      }
      expect(link.counts()).toMatchObject({
        queueBytes: 0,
        queueLinkBytes: 0,
        inFlightPackets: 0,
      });
    }),
  );
});

test("each class's counters add up, and never fall, through any run of changes", () => {
  const leaf = (name: string) =>
    fc.record({
      name: fc.constant(name),
      match: fc.record({ dport: fc.integer({ min: 1, max: 3 }) }),
      queue: fc.constantFrom('droptail', 'droptail limit 2p', 'codel', 'wfq'),
    });
  const classes = fc.tuple(leaf('a'), leaf('b')).chain((both) => fc.subarray(both));
  const queue = fc.oneof(
    fc.constant('droptail'),
    classes.map((classes) => ({ discipline: 'wfq', classes })),
  );
  const property = fc.property(fc.array(queue, { minLength: 2, maxLength: 6 }), (queues) => {
    const link = new VirtualLink({}, 1, 256);
    let before = new Map<string, number>();
    queues.forEach((queue, index) => {
      for (const flow of [1, 2, 3]) link.burst(4, { flow });
      const { series } = link
        .change({ queue })
        .at(3 * (index + 1) * MS)
        .counts();
      const own = series.filter(({ family }) => family === 'class');
      const now = new Map(own.map(({ name, labels, value }) => [`${labels.class} ${name}`, value]));
      for (const name of new Set(own.map(({ labels }) => labels.class))) {
        const of = (counter: string) => now.get(`${name} ${counter}`) ?? NaN;
        const gone = ['sent', 'dropped', 'moved'].map((end) => of(`${end}_packets_total`));
        expect(gone.reduce((a, b) => a + b, of('queue_packets'))).toBe(of('arrived_packets_total'));
      }
      for (const [key, value] of now) {
        if (key.endsWith('_total')) expect(value).toBeGreaterThanOrEqual(before.get(key) ?? 0);
      }
      before = now;
    });
  });
  fc.assert(property);
});

test('a change that leaves packets in their class moves none', () => {
  const link = new VirtualLink({ queue: 'wfq' });
  link.burst(9);
  link.change({ queue: { discipline: 'wfq', classes: [{ name: 'default', queue: 'codel' }] } });
  const counts = ['arrived', 'moved'].map((name) => link.gauge(`${name}_packets_total`, 'default'));
  expect(counts).toEqual([9, 0]);
});
