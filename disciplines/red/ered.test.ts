import { expect, test } from 'vitest';
import { MS, VirtualLink } from '../../test/support/virtual-link.js';

/** With a load weight of 1, Q_L is the length that the last arrival found. */
function atLoad(load: number, spec = '') {
  const link = new VirtualLink({ queue: `ered load-weight 1 weight 1e-9 ${spec}` });
  link.burst(load + 2);
  expect(link.gauge('load_average')).toBe(load * (spec.includes('b') ? 1000 : 1));
  return [link.gauge('min_threshold'), link.gauge('max_p')];
}

test.for([
  [0, '', 15, 0.02],
  [14, '', 10, 0.02],
  [15, '', 5, 0.02],
  [18, '', 1, 0.02 * (5 ** 1.5 - 4)],
  [20, '', 1, 0.42],
  [21, '', 1, 0.5],
  [30, '', 1, 0.5],
  [40, '', 1, 0.5],
  [14, 'floor-p 0', 10, 0.02 * (5 ** (14 / 16) - 4)],
  [30, 'floor-p 0.001 exponent printed', 1, 0.001],
  [0, 'min printed', 80, 0.02],
  [15, 'min printed', 5, 0.02],
  [20, 'min printed', -20, 0.42],
  [14, 'max 30000b', 10_000, 0.02],
] as const)('Q_L %d with "%s" gives min %d and max_p %d', ([load, spec, min, maxP]) => {
  expect(atLoad(load, spec)).toEqual([min, expect.closeTo(maxP, 12)]);
});

test('Q_L is a slower average that also decays on an idle link', () => {
  const link = new VirtualLink({ queue: 'ered weight 0.5 load-weight 0.25' });
  link.burst(4);
  expect([link.gauge('average_queue'), link.gauge('load_average')]).toEqual([1.25, 0.6875]);
  expect(link.at(6 * MS).gauge('load_average')).toBe(0.6875 * 0.75 ** 2);
});

test('with min as printed, ERED begins as drop tail', () => {
  const dropsOf = (spec: string) =>
    new VirtualLink({ queue: `ered ${spec}` }).load([{ perSecond: 1200 }], 1000 * MS).counts()
      .drops;
  expect(dropsOf('min printed')).toMatchObject({
    early: 0,
    forced: 0,
    overflow: expect.closeTo(139, -1),
  });
  expect(dropsOf('').forced).toBeGreaterThan(50);
});

test('the moving thresholds decide the drops', () => {
  const meanQueue = (spec: string) => {
    const link = new VirtualLink({ queue: `ered ${spec}` });
    const { queuePacketNs, timeNs } = link.load([{ perSecond: 1100 }], 30_000 * MS).counts();
    return queuePacketNs / timeNs;
  };
  // A tenth must go. At P0 the average climbs to max; an adapting max_p holds it near β·T.
  expect(meanQueue('load-weight 1e-9')).toBeGreaterThan(28);
  expect(meanQueue('load-weight 0.001')).toBeCloseTo(17, -0.6);
});
