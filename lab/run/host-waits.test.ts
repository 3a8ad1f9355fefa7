import { expect, onTestFinished, test, vi } from 'vitest';
import { HostWaits } from './host-waits.js';

/** Each thread is its share of a core, the share in which it waits, its turns a second, and its end. */
function partOf(...hosts: [run: number, wait: number, turns: number, endSeconds?: number][][]) {
  let seconds = 100;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => 1000 * seconds);
  onTestFinished(() => clock.mockRestore());
  const waits = new HostWaits(
    hosts.map((threads) => ({
      readThreadTimes: () =>
        threads.flatMap(([run, wait, turns, end = Infinity], id) => {
          const [runNs, waitNs] = [run * seconds * 1e9, wait * seconds * 1e9];
          return seconds > end ? [] : { id: `${id}`, runNs, waitNs, turns: turns * seconds };
        }),
    })),
  );
  for (; seconds < 110; seconds++) waits.look();
  return waits.part;
}

test("the two hosts' waits add up, less the time that waking always takes", () => {
  expect(partOf([[0.01, 0.03, 0]], [[0.05, 0.2, 2000]])).toBeCloseTo(0.03 + 0.2 - 0.02, 9);
  expect(partOf([[0.05, 0.01, 2000]], [])).toBe(0);
});

test('many programs count as one, each by its work, even if it ends early', () => {
  expect(partOf(Array(500).fill([0.001, 0.01, 0]))).toBeCloseTo(0.01, 9);
  const [idle, busy] = [[0, 0.9, 0] as const, [0.1, 0.04, 0, 105] as const];
  expect(partOf([[...idle], [...busy]])).toBeCloseTo(0.04, 9);
});
