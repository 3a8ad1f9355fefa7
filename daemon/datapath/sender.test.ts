// Batches that go through a port's sender thread.
import { constants } from 'node:os';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FakeLane } from '../../test/support/fake-lane.js';
import { pattern } from '../../test/support/frames.js';
import { superFrame } from '../../test/support/offload.js';
import { MS } from '../../test/support/virtual-link.js';
import { createCaptureRing } from '../capture/ring.js';
import { keepsOrder } from '../ports/interfaces.js';
import { NEEDS_ONE_THREAD } from '../ports/ring-counts.js';

const { EMSGSIZE, ENOBUFS } = constants.errno;

function withSender(options: object = {}) {
  const lane = new FakeLane({}, 2000, false, options);
  lane.lane.egress.hasSender = true;
  return lane;
}

/** Each is cut in two, so its headers are written to its batch's own room. */
function offer(lane: FakeLane, frames: number, segmentBytes = 500, firstId = 0) {
  const payload = pattern(2 * segmentBytes);
  for (let id = firstId; id < firstId + frames; id++) {
    lane.receive(superFrame({ id, payload }, segmentBytes));
  }
  return lane;
}

test('only a full batch of long frames is handed over, and what follows waits its turn', () => {
  const handed = (lane: FakeLane) => [lane.at(0).handed.length, lane.sent.length];
  expect(handed(offer(withSender(), 63))).toEqual([0, 63]);
  expect(handed(offer(withSender(), 64, 100))).toEqual([0, 64]);
  expect(handed(offer(new FakeLane(), 64))).toEqual([0, 64]);
  expect(handed(offer(withSender(), 65))).toEqual([2, 0]);
});

test('a port that might reorder the frames of two threads gets them from one', () => {
  const ports = [['veth', '6.5.0'], ['veth', '6.1.0-59-amd64'], [undefined], ['vlan'], ['tun']];
  const handed = ports.map(([kind, kernel]: any) => {
    const lane = withSender();
    lane.outgoingCounts[NEEDS_ONE_THREAD] = Number(!keepsOrder({ kind } as any, kernel));
    return offer(lane, 64).at(0).handed.length;
  });
  expect(handed).toEqual([1, 0, 1, 1, 0]);
});

test("neither thread sends while the other's frames may still be in the NIC", () => {
  const lane = withSender();
  const send = (frames: number, unsent: number) => {
    lane.hasUnsentFrames = () => unsent;
    offer(lane, frames).at(0).lane.egress.takeBackAll();
    return lane.drainFlags.splice(0);
  };
  const sends = [send(1, 1), send(65, 1), send(1, 1), send(1, 0), send(1, 1), send(64, 0)];
  expect(sends).toEqual([[], [1, 0], [0], [], [], [1]]);
});

test.for([0, 1])('a capture leaves alone the headers that the sender holds, on side %i', (side) => {
  const lane = withSender({ side, captureRing: createCaptureRing(128, 1 << 20) });
  offer(lane, 130).at(0).lane.egress.takeBackAll();
  const plain = offer(new FakeLane(), 130).at(0);
  expect(Buffer.concat(lane.sent).equals(Buffer.concat(plain.sent))).toBe(true);
});

test('a handed packet is in flight until it is back, and is late by when the sender sent it', () => {
  const lane = offer(withSender(), 64).at(0);
  expect(lane.counts()).toMatchObject({ sentPackets: 0, inFlightPackets: 128, liveFrames: 64 });
  lane.pass(30 * MS).lane.egress.takeBackAll();
  expect(lane.counts()).toMatchObject({
    ...{ sentPackets: 128, inFlightPackets: 0, liveFrames: 0 },
    stalledNs: 30 * MS,
  });
  expect(lane.reader().lateness().sumSeconds).toBeCloseTo(128 * 0.03, 9);
});

test('the counters wait for a batch that was already out when they were last shown', () => {
  const lane = offer(withSender(), 64).at(0);
  lane.lane.egress.takeBackOld();
  expect(offer(lane, 64).at(MS).handed).toHaveLength(2);
  lane.lane.egress.takeBackOld();
  expect([lane.handed.length, lane.counts().sentPackets]).toEqual([1, 128]);
});

test('however slow the sender is, the wire and the counters are as they would be without it', () => {
  const bursts = fc.array(fc.nat(300), { maxLength: 4 });
  const errors = fc.array(fc.constantFrom(0, 0, 0, ENOBUFS, EMSGSIZE), { maxLength: 200 });
  fc.assert(
    fc.property(bursts, errors, fc.infiniteStream(fc.boolean()), (more, sendErrors, isDone) => {
      const [direct, threaded] = [new FakeLane({}, 2000), withSender()].map((lane) => {
        lane.isSenderDone = () =>
          isDone.next().value && isDone.next().value && lane.sent.length > 0;
        lane.sendErrors.push(...sendErrors);
        // The first is more than the sender holds.
        [700, ...more].forEach((frames, at) => offer(lane, frames, 500, 1000 * at).at(0));
        lane.lane.egress.takeBackAll();
        return lane;
      });
      expect(Buffer.concat(threaded.sent).equals(Buffer.concat(direct.sent))).toBe(true);
      expect(threaded.counts()).toEqual({ ...direct.counts(), liveFrames: 0 });
    }),
    // Each lane reserves room for two million packets.
    { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 20) },
  );
});
