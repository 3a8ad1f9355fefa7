// Hops, access links and each flow's counters, in virtual time.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { KEY_PORTS } from '../../disciplines/api/flow-key.js';
import { Histogram } from '../../link/counters/histogram.js';
import { MS } from '../../test/support/virtual-link.js';
import { START_NS, VirtualLab } from '../../test/support/virtual-lab.js';
import { parseSetup } from '../scenario/setup-schema.js';
import { keyOf } from '../setup/flow.js';
import { usesLink } from '../setup/path.js';

const UDP = { proto: 'udp', rate: '1mbit' };
const hop = (rate: string, more: object = {}) => ({ forward: { rate, ...more } });

function lab(scenario: object, way?: 'forward' | 'reverse') {
  const virtual = new VirtualLab(scenario, way);
  virtual.begin();
  return virtual;
}

test('a packet waits at each hop that its flow crosses, and its own delay comes once', () => {
  const { send, drain, ends } = lab({
    hops: [hop('8mbit', { delay: '5ms' }), hop('4mbit', { delay: '7ms' }), hop('8mbit')],
    flows: [
      { ...UDP, delay: '100ms' },
      { ...UDP, hops: 2 },
    ],
  });
  send(0, 0);
  send(0, 0);
  // It reaches hop 2 between the other two, which come at 6 and 7 ms.
  send(6.5, 1);
  const link = drain();
  expect(ends.map(({ ms }) => ms)).toEqual([116, 120, 17]);
  expect(link.flows().map(({ waitedNs }) => waitedNs / MS)).toEqual([1 + 3, 1.5]);
  expect(link.counts().hops.map((each) => each.waitedNs / MS)).toEqual([1, 4.5, 0]);
  expect(link.counts().hops.map((each) => each.sentPackets)).toEqual([2, 3, 2]);
});

test('a flow is no user of a link that it bypasses', () => {
  const setup = parseSetup({
    hops: [hop('8mbit', { rules: [{ match: { proto: 'udp' }, bypass: true }] }), hop('4mbit')],
    flows: [{}, UDP, { ...UDP, hops: 1 }],
  });
  const uses = setup.groups.map((group) =>
    [0, 1, undefined].map((at) => usesLink({ group, member: 0 }, setup, at)),
  );
  expect(uses).toEqual([
    [true, true, true],
    [false, true, true],
    [false, false, false],
  ]);
});

test('the reverse direction crosses the hops from the last, and a mark outlives its hop', () => {
  const marking = { rate: '8mbit', queue: 'dualpi2 step-thresh 1us' };
  const hops = [{ reverse: { rate: '16mbit' } }, { reverse: marking }];
  const { send, drain, ends } = lab({ hops, flows: [{ ...UDP, direction: 'reverse' }] }, 'reverse');
  for (let count = 0; count < 2; count++) send(0, 0, { trafficClass: 1 });
  const link = drain();
  expect(ends).toMatchObject([
    { ms: 1.5, ecn: 1 },
    { ms: 2.5, ecn: 3 },
  ]);
  expect(link.counts().hops.map((each) => each.waitedNs / MS)).toEqual([0, 1]);
  expect([link.counts().markedPackets, link.flows()[0].markedPackets]).toEqual([1, 1]);
});

test("a UDP sender pauses by what its gaps exceed its pace and 5 ms, within the run's window", () => {
  // It is due to send every 8 ms.
  const flows = [{ ...UDP, 'packet-size': 1028 }, {}];
  const { send, drain } = lab({ duration: '2s', warmup: '1s', forward: { rate: '8mbit' }, flows });
  const steady = Array.from({ length: 69 }, (_, at) => 1103 + 13 * at);
  for (const ms of [100, 1004, 1012, 1025, 1045, 1045, 1103, ...steady.slice(1, -2), 1999]) {
    send(ms, 0);
    send(ms, 1);
  }
  const pausedMs = drain()
    .flows()
    .map(({ pausedNs }) => pausedNs / MS);
  expect(pausedMs).toEqual([4 + 7 + 45 + (1999 - 1961 - 13), 0]);
});

test('fair queues in series give max-min shares', () => {
  const queue = 'fq-codel limit 40p target 10s interval 100s';
  const { send, reader } = lab({
    hops: [hop('4mbit', { queue }), hop('12mbit', { queue })],
    flows: [UDP, { ...UDP, hops: 1 }, { ...UDP, hops: 2 }],
  });
  for (let step = 0; step < 10_000; step++) for (const group of [0, 1, 2]) send(step / 2, group);
  const megabits = reader()
    .flows()
    .map(({ sentPackets }) => (sentPackets * 8e-3) / 5);
  expect(megabits).toEqual([2, 2, 10].map((rate) => expect.closeTo(rate, 1)));
});

test('each flow has an access link of its own, whose wait is no queue delay', () => {
  const flows = [{ ...UDP, count: 2, 'access-rate': '800kbit', 'packet-size': 986 }];
  const { send, drain, ends } = lab({ forward: { rate: '8mbit' }, flows });
  send(0, 0, {}, 1);
  for (let count = 0; count < 150; count++) send(0, 0);
  const link = drain();
  expect(ends.slice(0, 4).map(({ ms }) => ms)).toEqual([11, 12, 21, 31]);
  // One is on its wire, and 100 wait.
  expect(link.flows()).toMatchObject([
    { sentPackets: 101, droppedPackets: 49, waitedNs: MS },
    { sentPackets: 1, waitedNs: 0 },
  ]);
  expect(link.counts().drops).toMatchObject({ access: 49, overflow: 0 });
});

test("the times of a TCP flow's drops are kept, and not those of UDP's", () => {
  const forward = { rate: '8mbit', queue: 'droptail limit 1p' };
  const { send, drain } = lab({ forward, flows: [UDP, {}] });
  for (const [ms, group] of [
    [0, 1],
    [0, 1],
    [0, 0],
    [0.25, 1],
    [0.5, 1],
  ])
    send(ms, group);
  expect(
    drain()
      .flows()
      .map(({ dropTimesNs }) => dropTimesNs),
  ).toEqual([[], [START_NS + MS / 4, START_NS + MS / 2]]);
});

test('a delay that is uniform within ±3 ms gives a jitter of 2 ms', () => {
  const forward = { delay: '10ms', jitter: '3ms' };
  const { send, drain } = lab({ duration: '200s', forward, flows: [UDP] });
  for (let step = 0; step < 20_000; step++) send(10 * step, 0);
  const [{ jitterNs, jitterSteps }] = drain().flows();
  expect(jitterNs / jitterSteps / MS).toBeCloseTo(2, 1);
});

test("a flow's delays cover the window alone, and each class has its own", () => {
  const classes = [
    { name: 'urgent', match: { dport: 5201 }, priority: true },
    { name: 'rest', weight: 1, queue: 'dualpi2' },
  ];
  const forward = { rate: '8mbit', queue: { discipline: 'wfq', classes } };
  const { send, drain } = lab({ warmup: '1s', forward, flows: [UDP, UDP] });
  for (const group of [1, 1, 1, 1, 1]) send(0, group);
  for (const group of [1, 1, 0]) send(2000, group);
  const link = drain();
  expect(link.flows().map(({ delay }) => delay.meanSeconds())).toEqual([0.001, 0.001]);
  const sums = link.classDelays().map(({ name, cells }) => [name, new Histogram(cells).sumSeconds]);
  expect(Object.fromEntries(sums)).toEqual({
    ...{ urgent: 0.001, rest: 0.012 },
    ...{ 'rest/l4s': 0, 'rest/classic': 0.012 },
  });
});

test('more transfers than the flow table holds count as one flow, and push no other flow out', () => {
  const flows = [{ size: '1kb', arrivals: '1/s' }, {}];
  const { setup, send, drain } = lab({ flows }, 'reverse');
  send(0, 1, { hasAck: true, ack: 100 });
  for (let index = 0; index < 70_000; index++) {
    const key = keyOf(setup.groups[0], 'reverse');
    key[KEY_PORTS] = ((30_000 + (index % 35_000)) << 16) | 5201;
    // The ports come round again, from the same address at first and then from another.
    if (index >= 36_000) key[0] ^= 1;
    const first = (index * 2654435761) >>> 1;
    send(index / 10, 0, { key });
    for (const ack of [first, first + 1000]) send(index / 10, 0, { key, hasAck: true, ack });
  }
  send(7000, 1, { hasAck: true, ack: 600 });
  const link = drain();
  expect(link.flows().map(({ ackedBytes }) => ackedBytes)).toEqual([70e6, 500]);
});

test('the router gives transfers their DSCP before its rules see them', () => {
  const forward = { rules: [{ match: { dscp: 'ef' }, delay: '9ms' }] };
  const { setup, send, drain, ends } = lab({
    forward,
    flows: [{ size: 1, arrivals: '1/s', dscp: 'ef' }],
  });
  const key = keyOf(setup.groups[0], 'forward');
  key[KEY_PORTS] = (5201 << 16) | 40000;
  send(0, 0, { key, trafficClass: 2 });
  drain();
  expect(ends).toMatchObject([{ ms: 9, dscp: 46, ecn: 2 }]);
});

test('on any path the counters add up, and being looked at changes no fate', () => {
  const queue = fc.constantFrom(
    'droptail limit 5p',
    'codel limit 9p',
    'red limit 16p',
    'fq-codel limit 8p',
  );
  const link = fc.record({
    rate: fc.constantFrom('2mbit', '8mbit', 'unlimited'),
    delay: fc.constantFrom('0ms', '3ms'),
    queue,
  });
  const packets = fc.array(fc.tuple(fc.nat(20), fc.nat(2)), { maxLength: 150, size: 'max' });
  const property = fc.property(
    fc.array(link, { minLength: 3, maxLength: 3 }),
    packets,
    (links, sent) => {
      const flows = [UDP, { ...UDP, hops: '2-3', 'access-rate': '3mbit' }, { ...UDP, hops: 1 }];
      const [quiet, watched] = [0, 1].map(() =>
        lab({ hops: links.map((forward) => ({ forward })), flows }),
      );
      let ms = 0;
      for (const [gap, group] of sent) {
        ms += gap / 16;
        for (const each of [quiet, watched]) each.send(ms, group);
        const whole = watched.reader();
        for (const now of [whole.counts(), ...whole.counts().hops]) {
          expect(
            now.sentPackets + now.droppedPackets + now.queuePackets + now.inFlightPackets,
          ).toBe(now.arrivedPackets);
        }
      }
      expect(quiet.drain().counts()).toMatchObject({
        arrivedPackets: sent.length,
        inFlightPackets: 0,
      });
      watched.drain();
      expect(watched.ends).toEqual(quiet.ends);
    },
  );
  fc.assert(property, { numRuns: 15 });
});
