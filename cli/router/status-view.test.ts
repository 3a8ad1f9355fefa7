import { expect, test } from 'vitest';
import { formatAge, formatAmount, formatMilliseconds } from '../../plot/numbers.js';
import { formatStatus } from './status-view.js';

test.each([
  [0, '0'],
  [5, '5'],
  [1_234_567, '1,234,567'],
  [12_345.6, '12,346'],
  [7.4567, '7.46'],
  [0.02, '0.02'],
  [0.0000412, '0.0000412'],
  [3e-200, '3.00e-200'],
  [null, '–'],
])('%s is written %s', (value, text) => expect(formatAmount(value)).toBe(text));

test('times are written to the microsecond at most, and ages in two units', () => {
  expect([0, 0.0000123, 0.00845, 1.5].map(formatMilliseconds)).toEqual([
    '0',
    '0.012',
    '8.45',
    '1,500',
  ]);
  expect([4.4, 59.6, 3725, 90_000].map(formatAge)).toEqual([
    '4 s',
    '1 min 0 s',
    '1 h 2 min',
    '1 d 1 h',
  ]);
});

test('a status has no decimals on counts, and says what time it covers', () => {
  const link = {
    arrivedPackets: 1_000_012,
    sentPackets: 1_000_000,
    markedPackets: 0,
    droppedPackets: 5,
    drops: { early: 5 },
    queuePackets: 7,
    inFlightPackets: 0,
    queueDelaySeconds: { mean: 0.00845, p99: 0.021 },
    latenessSeconds: { p99: null },
    stalledSeconds: 0,
    discipline: { active_flows: 5, fair_share: 18_432, max_p: 0.02 },
  };
  const status = { version: '1', pid: 2, uptimeSeconds: 75, forward: link, reverse: link };
  const text = formatStatus(status as any).replace(/ +/g, ' ');
  expect(text.split('\n')).toEqual(
    expect.arrayContaining([
      'aqmd 1, process 2, up 1 min 15 s: ready',
      'Packets arrived 1,000,012 1,000,012',
      'Queue delay since the start, mean ms 8.45 8.45',
      'active_flows 5 5',
      'fair_share 18,432 18,432',
      'max_p 0.02 0.02',
    ]),
  );
  expect(text).toMatch(/\nmax_p 0.02 0.02$/);
  expect(formatStatus({ ...status, warnings: ['a'] } as any)).toMatch(/0.02\n\nWarning: a$/);
});

test('a status without links has its warnings too, and they cannot steer the terminal', () => {
  const status = { version: '1', pid: 2, uptimeSeconds: 3, warnings: ['one', 't\x1bwo'] };
  expect(formatStatus(status as any)).toBe(
    'aqmd 1, process 2, up 3 s: ready\n\nWarning: one\nWarning: t wo',
  );
});
