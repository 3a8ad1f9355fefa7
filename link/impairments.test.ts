import fc from 'fast-check';
import { expect, test } from 'vitest';
import { describeLink, parseLink } from '../config/schema/link-schema.js';
import { scratchFile } from '../test/support/cli.js';
import { MS, VirtualLink } from '../test/support/virtual-link.js';

const traced = (times: number[], more = {}) =>
  new VirtualLink({ trace: scratchFile('trace', times.join('\n')), ...more });
const endsMs = (link: VirtualLink) => link.drain().fates.map(({ endNs = 0 }) => endNs / MS);
const mean = (values: number[]) => values.reduce((a, b) => a + b) / values.length;
/** Packets far enough apart that none waits for another. */
const sparse = (settings: object, gapMs = 100) =>
  new VirtualLink({ rate: 'unlimited', ...settings })
    .load([{ perSecond: 1000 / gapMs }], 20_000 * gapMs * MS)
    .drain();
const delaysMs = (link: VirtualLink) =>
  link.fates.map(({ endNs = 0, arrivalNs }) => (endNs - arrivalNs) / MS);

test('under a trace, packets share and span grants, and unused bytes are lost', () => {
  const link = traced([2, 2, 5, 10]);
  // A frame costs its IP length plus 4: these are 1504, 752, 752, 1000 and 1000.
  for (const bytes of [1514, 762, 762, 1010, 1010]) link.offer({ bytes });
  link.at(12 * MS).offer();
  expect(endsMs(link)).toEqual([2, 2, 2, 5, 10, 15]);
  expect(link.fates.map(({ waitedNs = 0 }) => waitedNs / MS)).toEqual([2, 2, 2, 5, 5, 3]);
  expect(link.counts().capacityBytes).toBe(7 * 1504);
});

test('any trace and traffic give what a grant-by-grant model gives', () => {
  const times = fc
    .array(fc.nat(20), { minLength: 1 })
    .map((all) => [...all, 1].sort((a, b) => a - b));
  const packets = fc.array(fc.tuple(fc.nat(60), fc.integer({ min: 60, max: 4000 })));
  fc.assert(
    fc.property(times, packets, (times, gapsAndSizes) => {
      const link = traced(times);
      let nowMs = 0;
      for (const [gap, bytes] of gapsAndSizes) link.at((nowMs += gap / 4) * MS).offer({ bytes });
      const waiting = link.fates.map(({ arrivalNs, bytes }) => ({
        ms: arrivalNs / MS,
        left: bytes - 10,
      }));
      const expected = [];
      for (let grant = 0; waiting.length > 0; grant++) {
        const ms =
          times[grant % times.length] + Math.floor(grant / times.length) * times[times.length - 1];
        for (let left = 1504; left > 0 && waiting[0]?.ms < ms;) {
          const spent = Math.min(left, waiting[0].left);
          left -= spent;
          if ((waiting[0].left -= spent) > 0) continue;
          waiting.shift();
          expected.push(ms);
        }
      }
      expect(endsMs(link)).toEqual(expected);
    }),
    { numRuns: 60 },
  );
});

test('a trace starts when it is set, and goes on through other changes', () => {
  const trace = scratchFile('trace', '10');
  const link = new VirtualLink({});
  link.burst(4, { bytes: 1514 });
  link.at(1 * MS).change({ trace });
  link.at(15 * MS).change({ trace, queue: 'droptail limit 9p' });
  link.at(25 * MS).change({});
  // 514 bytes of the first are left for the trace, whose two grants then end 514 short of the third.
  expect(endsMs(link)).toEqual([11, 21, 25.514, 27.028]);
});

test('a schedule changes rate, delay and loss on time, and repeats', () => {
  const schedule = [
    { at: '2ms', rate: '80mbit' },
    { at: '10ms', delay: '3ms' },
    { at: '20ms', loss: '100%' },
  ];
  const link = new VirtualLink({ schedule, period: '30ms' });
  link.burst(4);
  for (const ms of [10, 20, 30, 3010]) link.at(ms * MS).offer();
  expect(endsMs(link)).toEqual([1, 2, 2.1, 2.2, 13.1, 20, 31, 3013.1]);
  expect(link.fates[5].outcome).toBe('loss');
  expect(link.counts()).toMatchObject({ rateBps: 80e6, delayNs: 3 * MS, loss: 0 });
  link.change({ schedule, period: '30ms', duplicate: '1%' }).at(3020 * MS);
  expect(link.counts()).toMatchObject({ loss: 1, capacityBytes: 100 * 282_000 + 182_000 });
});

test('jitter has the spread that was asked for, around the delay', () => {
  const uniform = delaysMs(sparse({ delay: '10ms', jitter: '4ms' }));
  const normal = delaysMs(sparse({ delay: '10ms', jitter: '2ms normal' }));
  const deviation = (all: number[]) => Math.sqrt(mean(all.map((ms) => (ms - 10) ** 2)));
  expect([Math.min(...uniform), Math.max(...uniform)]).toEqual([
    expect.closeTo(6, 2),
    expect.closeTo(14, 2),
  ]);
  expect([mean(uniform), deviation(uniform)]).toEqual([
    expect.closeTo(10, 1),
    expect.closeTo(4 / Math.sqrt(3), 1),
  ]);
  expect([mean(normal), deviation(normal)]).toEqual([expect.closeTo(10, 1), expect.closeTo(2, 1)]);
});

test.for([
  [{ jitter: '4ms' }, 0],
  [{ jitter: '4ms reorder' }, 0.55],
  [{ reorder: '10%' }, 0.1],
] as const)('%j reorders %d of the packets, and counts them', ([settings, part]) => {
  const link = sparse({ delay: '10ms', ...settings }, 1);
  let [latestNs, overtakers] = [0, 0];
  for (const { endNs = 0 } of link.fates) {
    if (endNs < latestNs) overtakers++;
    latestNs = Math.max(latestNs, endNs);
  }
  expect(link.counts().reorderedPackets).toBe(overtakers);
  expect(overtakers / 20_000).toBeCloseTo(part, part === 0 ? 9 : 1);
});

test('Gilbert-Elliott loss has its mean, and bursts of 1 ÷ r', () => {
  const link = sparse({ loss: 'gemodel 2% 25%' });
  const bursts =
    link.fates
      .map(({ outcome = '' }) => outcome[0])
      .join('')
      .match(/l+/g) ?? [];
  expect(mean(bursts.map(({ length }) => length)) / 4).toBeCloseTo(1, 0.7);
  expect(bursts.join('').length / 20_000).toBeCloseTo(2 / 27, 1.7);
  expect(link.counts().loss).toBeCloseTo(2 / 27, 9);
});

test('a duplicate is an arrival that uses the link and may be lost alone', () => {
  const link = new VirtualLink({ duplicate: '100%' });
  link.offer();
  expect(endsMs(link)).toEqual([1, 2]);
  const counts = sparse({ duplicate: '10%', loss: '50%' }).counts();
  expect(counts.duplicatedPackets / 20_000).toBeCloseTo(0.1, 2);
  expect(counts.arrivedPackets).toBe(20_000 + counts.duplicatedPackets);
  expect(counts.sentPackets + counts.droppedPackets).toBe(counts.arrivedPackets);
});

const EVERYTHING = {
  delay: '5ms',
  loss: 'gemodel 1% 30% 90% 0.1%',
  jitter: '1ms normal reorder',
  reorder: '1%',
  duplicate: '2%',
  schedule: [{ at: '1s', delay: '9ms', loss: '3%' }],
  period: '2s',
};

test('the seed decides it all, and the settings read back', () => {
  const fates = (seed: number) =>
    new VirtualLink(EVERYTHING, seed).load([{ perSecond: 900 }], 3000 * MS).drain().fates;
  expect(fates(1)).toEqual(fates(1));
  expect(fates(1)).not.toEqual(fates(2));
  const link = parseLink({ ...EVERYTHING, trace: scratchFile('trace', '0\n1') });
  expect(describeLink(link).trace).toMatchObject({ period: '1ms', 'mean-rate': '24.064mbit' });
  expect(parseLink(describeLink(link))).toEqual(link);
});

test.for([
  [{ jitter: '1ms' }, /more than the delay \(0/],
  [{ reorder: '1%' }, /skipping the delay, and there is none/],
  [{ loss: 'gemodel 0.5' }, /netem reads "0.5" as a percentage/],
  [
    {
      schedule: [
        { at: '2s', loss: 0 },
        { at: '1s', loss: 0 },
      ],
    },
    /sort the steps/,
  ],
  [{ schedule: [{ at: '2s', loss: 0 }], period: '2s' }, /end after the last step/],
  [{ schedule: [{ at: '2s' }] }, /changes nothing/],
] as const)('%j is refused', ([settings, message]) => {
  expect(() => parseLink(settings)).toThrow(message);
});
