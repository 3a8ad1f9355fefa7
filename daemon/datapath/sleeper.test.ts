import { expect, test } from 'vitest';
import { DEADLINE_NS, NOW_NS } from '../native.js';
import { Sleeper } from './sleeper.js';

const [TURN_NS, REVIEW_NS, MS] = [1000, 2e6, 1e6];

const laneWith = (more: object = {}) => ({
  path: { wakeNs: Infinity, leastDelayNs: 0, bypassedNs: -Infinity, ...more },
  isFromTap: false,
  ingress: { recentPackets: 0 },
  egress: { recentPackets: 0 },
});

/** A thread that always wakes `oversleepNs` late. Describes the last of its sends. */
function sendEvery(gapNs: number, oversleepNs: number, lane = laneWith(), sends = 500) {
  const timing = new Float64Array(2);
  let watchesPort = NaN;
  const waitForWork = (left: number) => {
    watchesPort = left;
    timing[NOW_NS] = timing[DEADLINE_NS] + oversleepNs;
  };
  const lanes = [lane, laneWith({ leastDelayNs: Infinity })];
  const sleeper = new Sleeper({ readClock() {}, waitForWork }, timing, lanes);
  sleeper.limitNs = Infinity;
  let [last, reviewNs] = [{ lateNs: NaN, awakeNs: NaN, packets: NaN, watchesPort }, 0];
  for (lane.path.wakeNs = gapNs; sends > 0; sends--) {
    if (timing[NOW_NS] >= reviewNs) {
      sleeper.review();
      reviewNs = timing[NOW_NS] + REVIEW_NS;
    }
    let awakeNs = 0;
    for (; timing[NOW_NS] < lane.path.wakeNs; timing[NOW_NS] += TURN_NS, awakeNs += TURN_NS) {
      sleeper.wait();
    }
    const lateNs = timing[NOW_NS] - lane.path.wakeNs;
    const packets = 1 + Math.floor(lateNs / gapNs);
    lane.path.wakeNs += packets * gapNs;
    lane.ingress.recentPackets = lane.egress.recentPackets += packets;
    last = { lateNs, awakeNs, packets, watchesPort };
  }
  return last;
}

test('it learns how late the thread wakes, and sets its alarm that much earlier', () => {
  const { lateNs, awakeNs } = sendEvery(121_000, 30_000);
  expect(lateNs).toBeLessThanOrEqual(2 * TURN_NS);
  expect(awakeNs).toBeLessThanOrEqual(2 * TURN_NS);
});

test('the first packet is as punctual as the rest', () => {
  expect(sendEvery(5e6, 30_000, laneWith(), 1).lateNs).toBe(0);
});

test('it stops waking early on a machine so busy that no lead would help', () => {
  expect(sendEvery(1e6, 300_000, laneWith(), 1).lateNs).toBe(250_000 + TURN_NS);
  expect(sendEvery(1e6, 300_000).lateNs).toBe(300_000 + TURN_NS);
});

test.each([
  [0, 10],
  [4, 20],
  [10, 50],
  [500, 50],
])('on a path of %d ms, packets that follow closely wait %d µs for a batch', (ms, waitUs) => {
  const { lateNs, awakeNs } = sendEvery(12_000, 10_000, laneWith({ leastDelayNs: ms * MS }), 2000);
  expect(Math.abs(lateNs - TURN_NS - 1000 * waitUs)).toBeLessThanOrEqual(500);
  expect(awakeNs).toBe(TURN_NS);
});

test.each([
  ['a long path', 0.6, laneWith({ leastDelayNs: 10 * MS }), 0],
  ['a path on which it would be due first', 0.6, laneWith({ leastDelayNs: 0.6 * MS }), 1],
  ['a sleep of over a millisecond', 1.2, laneWith({ leastDelayNs: 10 * MS }), 1],
  ['a TAP port', 0.6, { ...laneWith({ leastDelayNs: 10 * MS }), isFromTap: true }, 1],
  ['a path that has just bypassed', 0.6, laneWith({ leastDelayNs: 10 * MS, bypassedNs: 0 }), 1],
  ['one that did so long ago', 0.6, laneWith({ leastDelayNs: 10 * MS, bypassedNs: -2e9 }), 0],
])('whether an arrival wakes it: %s', (_, gapMs, lane, watches) => {
  expect(sendEvery(gapMs * MS, 30_000, lane).watchesPort).toBe(watches);
});

test('a flood is read as it comes, so that it holds up no packet that is due', () => {
  const flooded = laneWith({ leastDelayNs: 10 * MS });
  Object.defineProperty(flooded.ingress, 'recentPackets', { get: () => 500, set() {} });
  expect(sendEvery(0.6 * MS, 30_000, flooded).watchesPort).toBe(1);
});
