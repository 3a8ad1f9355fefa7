import { constants } from 'node:os';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FakeLane } from '../../test/support/fake-lane.js';
import { frameSpec } from '../../test/support/frame-arbitraries.js';
import {
  buildFrame,
  ethernetFrame,
  pattern,
  referenceSegments,
} from '../../test/support/frames.js';
import { superFrame, transmit, withVnet } from '../../test/support/offload.js';
import { asHex } from '../../test/support/stored-frame.js';
import { MS } from '../../test/support/virtual-link.js';
import { ecnSamples } from '../../test/support/wire-frames.js';
import { DEADLINE_NS } from '../native.js';

const { EMSGSIZE, ENOBUFS } = constants.errno;

// Six packets of 1000 bytes, each 1 ms long at 8mbit.
const spec = { payload: pattern(6 * 946), trafficClass: 2 };
const six = superFrame(spec, 946);
const segments = (changes = {}) => asHex(referenceSegments({ ...spec, ...changes }, 946));
const runLengths = (lane) => lane.sent.map((frame) => transmit(frame).length);

/** Lets `act` have the chosen segments in place of the discipline. */
function laneThat(chosen, act) {
  const lane = new FakeLane();
  const { queue } = lane.lane.path.hops[0].link.hosted;
  const { context } = queue;
  queue.enqueue = (packet) =>
    chosen.includes(context.packets.segment[packet])
      ? act(packet, context, () => queue.keep(packet))
      : queue.keep(packet);
  return lane.receive(six).at(0);
}

test('an untouched super-frame leaves as it came', () => {
  expect(asHex(new FakeLane().receive(six).at(0).sent)).toEqual(asHex([six]));
});

test("segments leave singly only if Accurate ECN's counter has the CWR bit", () => {
  const lane = new FakeLane();
  for (const { offered } of ecnSamples()) lane.receive(offered);
  expect(asHex(lane.at(0).wire())).toEqual(asHex(ecnSamples().flatMap(({ wire }) => wire)));
  const singly = Array(8).fill(1);
  expect(runLengths(lane)).toEqual([4, 4, ...singly, 4, 4, ...singly, 4]);
});

const [Q, AD] = [0x81000001, 0x88a80001];
test.each([
  ['no tag', [], 1500, 0, [3]],
  ['no tag', [], 1501, 0, [1, 1, 1]],
  ['802.1Q', [Q], 1500, 0, [3]],
  ['802.1ad', [AD], 1496, 0, [3]],
  ['802.1ad', [AD], 1497, 1, [3]],
  ['802.1ad', [AD], 1500, 1, [3]],
  ['802.1ad', [AD], 1501, 0, [1, 1, 1]],
  ['802.1Q twice', [Q, Q], 1496, 0, [3]],
  ['802.1Q twice', [Q, Q], 1497, 1, [3]],
  ['802.1ad and 802.1Q', [AD, Q], 1500, 1, [3]],
  ['three tags', [AD, Q, Q], 1496, 1, [3]],
  ['three tags', [AD, Q, Q], 1497, 0, [1, 1, 1]],
])('with %s %j, packets of %i bytes meet an MTU of 1500', (_, tags, ipBytes, ringFlag, runs) => {
  const lane = new FakeLane();
  lane.lane.egress.mtuBytes = 1500;
  lane.receive(withVnet(buildFrame({ tags, payload: pattern(ipBytes - 40) })));
  lane.receive(superFrame({ tags, payload: pattern(3 * (ipBytes - 40)) }, ipBytes - 40)).at(0);
  expect(runLengths(lane)).toEqual([1, ...runs]);
  expect(lane.ringFlags).toEqual([ringFlag, ...runs.map(() => 0)]);
});

test('as on a Linux bridge, a full-size packet may have one MPLS label, but not two', () => {
  const lane = new FakeLane();
  lane.lane.egress.mtuBytes = 1500;
  const ip = buildFrame({ payload: pattern(1460) }).subarray(14);
  for (const labels of ['00010140', '0001004000020140'])
    lane.receive(withVnet(ethernetFrame(0x8847, Buffer.concat([Buffer.from(labels, 'hex'), ip]))));
  expect(lane.at(0).ringFlags).toEqual([1, 0]);
});

test('a dropped segment leaves a hole, and its neighbours rejoin', () => {
  const lane = laneThat([2], (packet, context) => context.drop(packet, 'early'));
  expect(runLengths(lane)).toEqual([2, 3]);
  expect(asHex(lane.wire())).toEqual(segments().toSpliced(2, 1));
  expect(lane.counts()).toMatchObject({ sentPackets: 5, drops: { early: 1 }, liveFrames: 0 });
});

test.each([
  ['marked', 3, 2, (packet, context) => context.mark(packet)],
  ['given another DSCP', 0xba, 0, (packet, context) => (context.packets.dscp[packet] = 46)],
])('only the segments that were %s change', (_, trafficClass, markedPackets, change) => {
  const lane = laneThat([1, 2], (packet, context, keep) => change(packet, context) && keep());
  const changed = segments({ trafficClass }).slice(1, 3);
  expect(runLengths(lane)).toEqual([1, 2, 3]);
  expect(asHex(lane.wire())).toEqual(segments().toSpliced(1, 2, ...changed));
  expect(lane.counts()).toMatchObject({ sentPackets: 6, markedPackets, liveFrames: 0 });
});

test('segments of different frames never join, even if their numbers follow on', () => {
  const lane = new FakeLane();
  const { queue } = lane.lane.path.hops[0].link.hosted;
  const keeps = [1, 1, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1];
  queue.enqueue = (packet) =>
    keeps.shift() ? queue.keep(packet) : queue.context.drop(packet, 'early');
  lane.receive(six).receive(superFrame({ ...spec, id: 50 }, 946));
  const wanted = [...segments().slice(0, 2), ...segments({ id: 50 }).slice(2)];
  expect(asHex(lane.at(0).wire())).toEqual(wanted);
});

test('no segment leaves early, and the frame is kept until the last has left', () => {
  const lane = new FakeLane({ rate: '8mbit', delay: '10ms' }).receive(six);
  const progress = [11 * MS - 1, 11 * MS, 14 * MS - 1, 16 * MS - 1, 16 * MS].map((timeNs) => {
    const { liveFrames } = lane.at(timeNs).counts();
    return `${lane.wire().length} sent, ${liveFrames} held`;
  });
  expect(progress).toEqual([0, 1, 3, 5].map((n) => `${n} sent, 1 held`).concat('6 sent, 0 held'));
  expect(runLengths(lane)).toEqual([1, 2, 2, 1]);
  expect(asHex(lane.wire())).toEqual(segments());
});

test("a late wake-up is measured from each packet's own due time", () => {
  const lane = new FakeLane({ rate: '8mbit' }).receive(six).at(8 * MS);
  const lateness = lane.reader().lateness();
  expect([lateness.count, lateness.sumSeconds]).toEqual([6, 0.027]);
  expect([lateness.quantileSeconds(0), lateness.quantileSeconds(1)]).toEqual([0.002, 0.007]);
});

test('a stall runs from the first packet that was due, and counts once', () => {
  const lane = new FakeLane({ rate: '8mbit', delay: '100ms' });
  // More than one batch, all overdue.
  for (let id = 0; id < 130; id++) lane.receive(superFrame({ id, payload: pattern(946) }, 946));
  expect(
    lane
      .at(0)
      .at(1500 * MS)
      .counts(),
  ).toMatchObject({
    sentPackets: 130,
    stalledNs: (1500 - 101) * MS,
  });
});

test('a stall while nothing was due loses nothing, and neither does a slow wake-up', () => {
  const lane = new FakeLane({ delay: '2s' }).at(0).at(5000 * MS);
  lane.receive(six).at(5000 * MS);
  expect(lane.at(7000 * MS).counts()).toMatchObject({ sentPackets: 6, stalledNs: 0 });
  lane.receive(six).at(7000 * MS);
  expect(lane.at(9010 * MS).counts()).toMatchObject({ sentPackets: 12, stalledNs: 0 });
});

test('on a TAP device, which stamps nothing, a stall counts from the missed wake-up', () => {
  const stalledNs = (deadlineNs: number, frames: Buffer[]) => {
    const lane = new FakeLane({}, 1000, true).at(0);
    lane.memory.timing[DEADLINE_NS] = deadlineNs;
    for (const frame of frames) lane.receive(frame);
    return lane.at(1000 * MS).counts().stalledNs;
  };
  expect(stalledNs(200 * MS, [six])).toBe(800 * MS);
  expect(stalledNs(200 * MS, [])).toBe(0);
  expect(stalledNs(1100 * MS, [six])).toBe(0);
});

test('a frame that came during a stall was held up from its arrival', () => {
  const lane = new FakeLane().at(0).receive(six, { stampNs: 400 * MS });
  expect(lane.at(1000 * MS).counts().stalledNs).toBe(600 * MS);
});

test.each([
  ['oversize', EMSGSIZE],
  ['send-failed', ENOBUFS],
])('a refused send counts every packet of its run as %s', (reason, errno) => {
  const lane = new FakeLane();
  lane.sendErrors.push(0, errno);
  lane.receive(six).receive(six).receive(six).at(0);
  expect(lane.counts()).toMatchObject({
    ...{ sentPackets: 12, sentBytes: 12000, inFlightPackets: 0, liveFrames: 0 },
    ...{ droppedPackets: 6, drops: { [reason]: 6 } },
  });
  expect(lane.reader().lateness().count).toBe(12);
});

test('more runs than fit one batch leave whole and in order', () => {
  const lane = new FakeLane({ delay: '1ms' });
  const ids = [...Array(130).keys()];
  for (const id of ids) lane.receive(superFrame({ id, payload: pattern(30) }, 10));
  const wanted = ids.flatMap((id) => referenceSegments({ id, payload: pattern(30) }, 10));
  expect(asHex(lane.at(0).at(MS).wire())).toEqual(asHex(wanted));
  expect(lane.batchSizes).toEqual([64, 64, 2]);
});

test('under loss, overflow and failing sends, the wire holds just what is counted as sent', () => {
  const step = fc.tuple(frameSpec, fc.integer({ min: 200, max: 1500 }), fc.nat(3 * MS));
  const errors = fc.array(fc.constantFrom(0, 0, ENOBUFS, EMSGSIZE));
  fc.assert(
    fc.property(fc.array(step, { minLength: 1 }), errors, (steps, sendErrors) => {
      const lane = new FakeLane({
        rate: '8mbit',
        delay: '2ms',
        loss: 0.2,
        queue: 'droptail limit 5p',
      });
      lane.sendErrors.push(...sendErrors);
      let nowNs = 0;
      for (const [spec, size, gapNs] of steps) {
        lane.receive(superFrame(spec, size)).at((nowNs += gapNs));
      }
      const wire = asHex(lane.at(1000 * MS).wire());
      const offered = asHex(steps.flatMap(([spec, size]) => referenceSegments(spec, size)));
      const matched = offered.reduce((count, packet) => count + Number(packet === wire[count]), 0);
      expect(matched).toBe(wire.length);
      expect(lane.counts()).toMatchObject({
        arrivedPackets: offered.length,
        sentPackets: wire.length,
        sentBytes: wire.join('').length / 2,
        droppedPackets: offered.length - wire.length,
        liveFrames: 0,
      });
    }),
    // Each lane reserves room for two million packets.
    { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 10) },
  );
});
