// Plug-ins that hold packets back. At the default rate, a packet takes 1 ms.
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loadPlugin } from '../config/plugins/plugin.js';
import { ROOT, scratchFile } from './support/cli.js';
import { replay } from './support/replay.js';
import { MS, VirtualLink } from './support/virtual-link.js';

function loaded(path: string) {
  loadPlugin(path);
  return path;
}

const SLOTS = loaded(join(ROOT, 'test/data/plugins/slots.mjs'));
const DEADLINE = join(ROOT, 'test/data/plugins/deadline-value.mjs');
const BUCKET = loaded(join(ROOT, 'config/examples/token-bucket.mjs'));
const SLOTTED = loaded(join(ROOT, 'config/examples/slotted-link.mjs'));

const plugin = (body: string) =>
  loaded(
    scratchFile(
      'own.mjs',
      `export default { gauges: { seen: 'A count' },
      create(_, { createFifo, packets, clock, drop, wakeAt }) {
        const fifo = createFifo();
        let seen = 0;
        return { report(gauges) { gauges.seen.value = seen; }, ${body} };
      } };`,
    ),
  );

/** When each packet left its queue. */
const startsMs = (link: VirtualLink) =>
  link.drain().fates.map(({ arrivalNs, waitedNs = NaN }) => (arrivalNs + waitedNs) / MS);

function offeredAt(settings: object, ...timesMs: number[]) {
  const link = new VirtualLink(settings);
  for (const ms of timesMs) link.at(ms * MS).offer();
  return link;
}

const wfq = (...classes: object[]) => ({
  discipline: 'wfq',
  classes: classes.map((each, index) => ({ match: { dport: index + 1 }, ...each })),
});

describe('wakeAt', () => {
  test('packets leave on their slots, or as soon after as the link is free', () => {
    const link = offeredAt({ queue: SLOTS }, 0, 5, 9.5, 9.6, 16, 5001);
    expect(startsMs(link)).toEqual([4, 8, 12, 13, 20, 5004]);
    expect(link.counts().queuePacketNs).toBeCloseTo((4 + 3 + 2.5 + 3.4 + 4 + 3) * MS, 3);
  });

  test('an arrival has the queue asked before its time', () => {
    const queue = plugin(`enqueue(packet) { fifo.push(packet); if (++seen === 1) wakeAt(50e6); },
      dequeue: () => (seen >= 3 || clock.nowNs >= 50e6 ? fifo.shift() : -1)`);
    expect(startsMs(offeredAt({ queue }, 0, 10, 20))).toEqual([20, 21, 22]);
    expect(startsMs(offeredAt({ queue }, 0, 10))).toEqual([50, 51]);
  });

  test.for(['alone', 'in a class'])('every call counts, in any order, %s', (place) => {
    const own = plugin(`enqueue(packet) {
        wakeAt((packets.value[packet] = clock.nowNs + packets.bytes[packet] * 1e3));
        fifo.push(packet);
      },
      dequeue() {
        let packet = fifo.head;
        while (packet !== -1 && packets.value[packet] > clock.nowNs) packet = packets.next[packet];
        if (packet !== -1) fifo.remove(packet);
        return packet;
      }`);
    const queue = place === 'alone' ? own : wfq({ queue: wfq({ queue: own }) });
    const arrival = fc.record({ gapUs: fc.nat(30), bytes: fc.integer({ min: 60, max: 160 }) });
    const property = fc.property(fc.array(arrival, { maxLength: 40, size: 'max' }), (arrivals) => {
      const link = new VirtualLink({ rate: 'unlimited', queue }, 1, 64);
      let nowNs = 0;
      for (const { gapUs, bytes } of arrivals) link.at((nowNs += gapUs * 1e3)).offer({ bytes });
      const waits = link.drain().fates.map(({ waitedNs }) => waitedNs);
      expect(waits).toEqual(arrivals.map(({ bytes }) => bytes * 1e3));
    });
    fc.assert(property, { numRuns: 50 });
  });

  test('a time in the past is harmless if the packet is then returned', () => {
    const queue = plugin(`enqueue(packet) { fifo.push(packet); wakeAt(-1); },
      dequeue() { wakeAt(0); return fifo.shift(); }`);
    expect(startsMs(offeredAt({ queue }, 2, 2, 7))).toEqual([2, 3, 7]);
  });

  test('an empty queue is woken too, in a class as well', () => {
    const queue = plugin(`enqueue(packet) { fifo.push(packet); },
      dequeue() { if (clock.nowNs % 10e6 === 0) seen++, wakeAt(clock.nowNs + 10e6); return fifo.shift(); }`);
    expect(
      offeredAt({ queue }, 0)
        .at(95 * MS)
        .gauge('seen'),
    ).toBe(10);
    const inClass = offeredAt({ queue: wfq({ name: 'a', queue }) }, 0);
    expect(inClass.at(95 * MS).gauge('seen', 'a')).toBe(10);
  });

  test('the owner is told to wake for the held packet, and not before', () => {
    const { path } = offeredAt({ queue: SLOTS }, 1);
    path.planWake();
    expect(path.wakeNs).toBe(4 * MS);
  });

  test('a time within an outage waits for its end, and a step of the rate moves none', () => {
    const schedule = [
      { at: '3ms', rate: '0bit' },
      { at: '6ms', rate: '8mbit' },
      { at: '10ms', rate: '4mbit' },
    ];
    const link = offeredAt({ schedule, queue: SLOTS }, 1, 9, 9);
    expect(startsMs(link)).toEqual([6, 12, 14]);
  });

  test('under a trace, a packet takes the first grant from its time on', () => {
    const trace = scratchFile('link.trace', '2\n4\n7\n9\n20\n');
    expect(startsMs(offeredAt({ trace, queue: SLOTS }, 1, 5, 10))).toEqual([4, 9, 20]);
  });

  test('each hop holds packets by its own clock', () => {
    const hop = (slot: string) => ({ forward: { rate: '8mbit', queue: `${SLOTS} slot ${slot}` } });
    const link = offeredAt({ hops: [hop('4ms'), hop('10ms')] }, 1, 13, 17);
    expect(link.drain().fates.map(({ endNs = NaN }) => endNs / MS)).toEqual([11, 21, 31]);
  });

  test('how often the link is brought up to date changes nothing', () => {
    const shaped = wfq({ queue: `${BUCKET} rate 3mbit` }, { queue: SLOTTED }, { queue: 'red' });
    const schedule = [
      { at: '20ms', rate: '0bit' },
      { at: '27ms', rate: '5mbit' },
    ];
    const hops = [
      { forward: { rate: '8mbit', delay: '1ms', schedule, queue: shaped } },
      { forward: { rate: '8mbit', queue: SLOTS } },
    ];
    const arrival = fc.record({ gapUs: fc.nat(3000), flow: fc.integer({ min: 1, max: 3 }) });
    const property = fc.property(fc.array(arrival, { maxLength: 60, size: 'max' }), (arrivals) => {
      const [late, eager] = [1, 7].map((looks) => {
        const link = new VirtualLink({ hops }, 1, 64);
        let nowNs = 0;
        for (const { gapUs, flow } of arrivals) {
          for (let look = 1; look < looks; look++)
            link.at(nowNs + (gapUs * 1e3 * look) / looks).counts();
          link.at((nowNs += gapUs * 1e3)).offer({ flow });
        }
        return (looks === 1 ? link.at(1e10) : link.drain()).fates;
      });
      expect(late).toEqual(eager);
      expect(late.filter(({ outcome }) => outcome === undefined)).toEqual([]);
    });
    fc.assert(property, { numRuns: 25 });
  });
});

describe('a live change', () => {
  test.for([
    ['another slot', { queue: `${SLOTS} slot 10ms` }, [10, 11]],
    ['a shorter slot', { queue: `${SLOTS} slot 3ms` }, [3, 4]],
    ['another discipline', { queue: 'red' }, [2, 3]],
    ['a class', { queue: wfq({ queue: SLOTS }) }, [4, 5]],
    ['another rate', { queue: SLOTS, rate: '4mbit' }, [4, 6]],
  ] as const)('to %s takes over the held packets', ([, settings, expected]) => {
    const link = offeredAt({ queue: SLOTS }, 1, 1);
    expect(startsMs(link.at(2 * MS).change(settings))).toEqual(expected);
  });

  test('to a plug-in lets it hold what was queued', () => {
    const link = offeredAt({}, 0, 0, 0);
    expect(startsMs(link.at(0.5 * MS).change({ queue: SLOTS }))).toEqual([0, 4, 5]);
  });
});

describe('in wfq', () => {
  /** In Mbit/s, of flows that each offer the link's whole rate. */
  function flooded(queue: object, ...flows: number[]) {
    const link = new VirtualLink({ queue });
    link.load(
      flows.map((flow) => ({ flow, perSecond: 1000 })),
      5000 * MS,
    );
    return flows.map((flow) => (8 * link.bytesOf(flow, 1000 * MS + 1)) / 4e6);
  }
  const shaper = (rate: string) => `${BUCKET} rate ${rate} burst 4000b`;

  test.for([
    ['below its share', [{ queue: shaper('2mbit') }, { weight: 1 }, { weight: 2 }], [2, 2, 4]],
    ['well below it', [{ weight: 9, queue: shaper('2mbit') }, {}, { weight: 2 }], [2, 2, 4]],
    ['above it', [{ queue: shaper('6mbit') }, { weight: 1 }, { weight: 2 }], [2, 2, 4]],
    ['with priority', [{ priority: true, queue: shaper('5mbit') }, {}, { weight: 2 }], [5, 1, 2]],
    ['beside another', [{ queue: shaper('1mbit') }, { queue: shaper('2mbit') }], [1, 2]],
    ['nested', [{ weight: 9, queue: wfq({ queue: shaper('3mbit') }) }, {}], [3, 5]],
  ] as const)('a class that is shaped, %s, leaves the rest to the others', ([, classes, rates]) => {
    expect(flooded(wfq(...classes), ...rates.map((_, index) => index + 1))).toEqual(
      rates.map((rate) => expect.closeTo(rate, 2)),
    );
  });

  test('a class saves no credit while it holds its packets', () => {
    const link = new VirtualLink({ queue: wfq({ queue: `${SLOTS} slot 4.5ms` }, {}) });
    link.burst(4, { flow: 1 });
    link.burst(9, { flow: 2 });
    const order = link.drain().delivered.map((index) => link.fates[index].flow);
    expect(order.join('')).toBe('2222212121212');
  });

  test("RED's average decays while another class holds the link idle", () => {
    const averageAfter = (heldPackets: number) => {
      const classes = wfq({ name: 'a', queue: 'red weight 0.1' }, { queue: `${SLOTS} slot 1s` });
      const link = new VirtualLink({ queue: classes });
      link.burst(4, { flow: 1 });
      link.burst(heldPackets, { flow: 2 });
      return link.at(14 * MS).gauge('average_queue', 'a');
    };
    // Its arrivals saw 0, 0, 1 and 2 packets, and it has been idle for the time of ten.
    expect([0, 3].map(averageAfter)).toEqual([0, 3].map(() => expect.closeTo(0.29 * 0.9 ** 10, 9)));
  });
});

describe('packets.value', () => {
  test('holds a time that 32 bits cannot', () => {
    const rows = [0, 1, 2, 3, 4, 5].map((seconds) => `${seconds},1000,a\n`).join('');
    expect(replay(`time,bytes,flow\n${rows}`, { queue: DEADLINE }).summary.sent).toBe(6);
  });

  test('starts at 0, as tag does, in each class and hop and after a live change', () => {
    const queue = plugin(`enqueue(packet) {
        if (packets.value[packet] !== 0 || packets.tag[packet] !== 0) return drop(packet, 'early');
        packets.value[packet] = packets.tag[packet] = 7;
        fifo.push(packet);
      },
      dequeue: () => fifo.shift()`);
    const hops = (...queues: unknown[]) => ({
      hops: queues.map((each) => ({ forward: { rate: '8mbit', queue: each } })),
    });
    const link = offeredAt(hops(queue, wfq({ queue })), 0, 10, 10, 10);
    link.change(hops(wfq({ queue }), queue));
    expect(link.outcomes()).toEqual(['sent', 'sent', 'sent', 'sent']);
  });
});

describe('the token bucket', () => {
  test('shapes: packet n leaves once n packets, less the burst, have been earned', () => {
    const link = new VirtualLink({ rate: 'unlimited', queue: `${BUCKET} rate 3mbit burst 2500b` });
    // So late, a count of tokens would be rounded.
    link.at(1e15).burst(100);
    const waits = link.drain().fates.map(({ waitedNs }) => waitedNs);
    const earnedNs = (bytes: number) => (Math.max(0, bytes - 2500) * 8e9) / 3e6;
    expect(waits).toEqual(waits.map((_, at) => expect.closeTo(earnedNs(1000 * (at + 1)), -1.3)));
  });

  test('fills no further than its burst', () => {
    const queue = `${BUCKET} rate 1mbit burst 2000b`;
    const link = offeredAt({ queue }, 0, 0, 0);
    expect(link.at(12 * MS).gauge('tokens_bytes')).toBe(500);
    link.at(100 * MS).burst(3);
    expect(startsMs(link)).toEqual([0, 1, 8, 100, 101, 108]);
  });

  test('polices: it passes the burst and the rate, and delays nothing', () => {
    const link = new VirtualLink({ queue: `${BUCKET} rate 2mbit burst 5000b mode police` });
    link.load([{ perSecond: 500 }], 1001 * MS).drain();
    // The last of 501 packets comes after 1 s, which earns 250.
    expect(link.counts()).toMatchObject({ sentPackets: 255, drops: { forced: 246 }, waitedNs: 0 });
  });

  test.for(['0bit', 'unlimited'])('refuses a rate of %s', (rate) => {
    expect(() => new VirtualLink({ queue: `${BUCKET} rate ${rate}` })).toThrow(/rate: /);
  });
});

describe('the slotted link', () => {
  test('sends in each slot what was waiting, up to the grant', () => {
    const link = offeredAt({ queue: `${SLOTTED} slot 5ms grant 2500b` }, 1, 2, 3, 10.5, 15);
    link.offer({ bytes: 2501 });
    expect(startsMs(link)).toEqual([5, 6, 10, 15, 20, NaN]);
    expect(link.fates[5].outcome).toBe('forced');
  });

  test('carries a grant in each slot, and light traffic waits half a slot', () => {
    const queue = `${SLOTTED} slot 4ms grant 3000b`;
    const flooded = new VirtualLink({ queue }).load([{ perSecond: 5000 }], 1004 * MS);
    expect(flooded.bytesOf(1)).toBe(250 * 3000);
    const arrivalsMs = Array.from({ length: 40 }, (_, at) => 0.05 + 8.1 * at);
    const { waitedNs } = offeredAt({ queue }, ...arrivalsMs)
      .drain()
      .counts();
    expect(waitedNs / 40).toBeCloseTo(2 * MS, 3);
  });
});
