import { expect, test } from 'vitest';
import { createRingCounts, DROPPED_FRAMES, UNREADABLE_FRAMES } from '../ports/ring-counts.js';
import { RingGuard } from './ring-guard.js';

/** Each turn is the frames that a ring of 1000 slots took in, gave to aqmd, and dropped. */
test.each([
  [
    'a full ring',
    [
      [1000, 0, 50],
      [900, 900, 50],
      [0, 1000, 1],
    ],
    [101, 0, 0],
  ],
  [
    'a jam',
    [
      [10, 10, 0],
      [3, 3, 4],
    ],
    [0, 4, 1],
  ],
  ['a jam behind frames that still wait', [[10, 2, 4]], [0, 4, 0]],
  [
    'a jam, once those are taken',
    [
      [10, 2, 4],
      [0, 8, 2],
    ],
    [0, 6, 1],
  ],
])('%s', (_, turns, expected) => {
  const ring = { slotBytes: 1, blockBytes: 1000, blocks: 1 };
  const counts = createRingCounts();
  let [socketCounts, replacements] = [[0, 0], 0];
  const native = {
    takeRingCounts: (_side: number, into: Int32Array) => into.set(socketCounts),
    replaceRing: () => (replacements++, 0),
  };
  const guard = new RingGuard(native, 0, ring, { fd: 0, ring }, counts);
  for (const [heard, taken, dropped] of turns) {
    socketCounts = [heard, dropped];
    guard.took(taken, 0);
    guard.check(0);
  }
  expect([counts[DROPPED_FRAMES], counts[UNREADABLE_FRAMES], replacements]).toEqual(expected);
});
