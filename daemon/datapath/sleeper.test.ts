import { expect, test } from 'vitest';
import { DEADLINE_NS, NOW_NS } from '../native.js';
import { Sleeper } from './sleeper.js';

const TURN_NS = 1000;

/** A thread that always wakes `oversleepNs` late. Returns the last packet's lateness and spinning. */
function sendEvery(gapNs: number, oversleepNs: number, packets = 500) {
  const timing = new Float64Array(2);
  const waitForWork = () => void (timing[NOW_NS] = timing[DEADLINE_NS] + oversleepNs);
  const sleeper = new Sleeper({ readClock() {}, waitForWork }, timing);
  sleeper.limitNs = Infinity;
  let last = { lateNs: NaN, awakeNs: NaN };
  for (let packet = 0, dueNs = 0; packet < packets; packet++) {
    const lastDueNs = dueNs + Math.floor((timing[NOW_NS] - dueNs) / gapNs) * gapNs;
    dueNs = lastDueNs + gapNs;
    let awakeNs = 0;
    for (; timing[NOW_NS] < dueNs; timing[NOW_NS] += TURN_NS, awakeNs += TURN_NS) {
      sleeper.wait({ path: { wakeNs: dueNs }, egress: { lastDueNs } });
    }
    last = { lateNs: timing[NOW_NS] - dueNs, awakeNs };
  }
  return last;
}

test('it learns how late the thread wakes, and sets its alarm that much earlier', () => {
  const { lateNs, awakeNs } = sendEvery(121_000, 30_000);
  expect(lateNs).toBeLessThanOrEqual(2 * TURN_NS);
  expect(awakeNs).toBeLessThanOrEqual(2 * TURN_NS);
});

test('the first packet is as punctual as the rest', () => {
  expect(sendEvery(5e6, 30_000, 1).lateNs).toBe(0);
});

test('it wakes no more than 50 µs early, however slow the machine', () => {
  expect(sendEvery(1e6, 300_000).lateNs).toBe(250_000 + TURN_NS);
});

test('it never spins for packets that follow closely', () => {
  expect(sendEvery(12_000, 30_000)).toEqual({ lateNs: 30_000 + TURN_NS, awakeNs: TURN_NS });
});
