import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseConfig } from '../config/schema/config-schema.js';
import { scratchFile } from '../test/support/cli.js';
import { refusal } from '../test/support/refusal.js';
import { replay } from '../test/support/replay.js';
import { Replay } from './replay.js';

const csv = (rows) => `time,bytes,flow,ecn\n${rows.join('\n')}\n`;
const steady = (count, perSecond) =>
  Array.from({ length: count }, (_, n) => `${(n / perSecond).toFixed(9)},1000,a`);
const ends = ({ rows }) => rows.map((row) => row.split(',').slice(3).join(' ').trim());

const BURST = csv(['1,1000,a', '1,500,b', '1,1000,a', '1,100,c', '1.001,500,b', '1.009,1000,a']);

test('a burst into a queue of two', () => {
  expect(replay(BURST, { queue: 'droptail limit 2p' })).toMatchObject({
    header: 'time,flow,bytes,outcome,delay',
    rows: [
      '1,a,1000,sent,0.000000000',
      '1,b,500,sent,0.001000000',
      '1,a,1000,sent,0.001500000',
      '1,c,100,dropped,',
      '1.001,b,500,sent,0.001500000',
      '1.009,a,1000,sent,0.000000000',
    ],
    summary: {
      ...{ packets: 6, sent: 5, dropped: 1, marked: 0, dropRate: 1 / 6 },
      ...{ durationSeconds: 0.01, utilisation: 0.4, meanQueuePackets: 0.4 },
      queueDelaySeconds: { mean: expect.closeTo(0.0008, 12) },
    },
  });
});

test.each([
  ['one hop', [], { durationSeconds: 0.003, hops: [{ utilisation: 1, meanQueuePackets: 1 }] }],
  [
    'two hops',
    [{ forward: { rate: '4mbit', delay: '1s' } }],
    {
      durationSeconds: 0.107,
      hops: [3, 6].map((ms) => ({ utilisation: expect.closeTo(ms / 107, 9) })),
    },
  ],
])('with %s, the summary ends with the last transmission', (_, more, summary) => {
  const hops = [{ forward: { rate: '8mbit', delay: '100ms' } }, ...more];
  const run = new Replay(parseConfig({ hops }).forward, 1, 'summary', 16);
  Array.from(run.run(run.openInput(scratchFile('trace', csv(Array(3).fill('0,1000,a'))))));
  expect(run.summary()).toMatchObject(summary);
});

test('the delay line changes no row and no counter', () => {
  const [near, far] = ['0', '50ms'].map((delay) =>
    replay(BURST, { queue: 'droptail limit 2p', delay }),
  );
  expect(far.rows).toEqual(near.rows);
  expect({ ...far.summary, settings: 0 }).toEqual({ ...near.summary, settings: 0 });
});

test.each([
  [{ framing: 'ip' }, ['sent 0.000000000', 'sent 0.000986000', 'sent 0.001012000']],
  [{ framing: 'wire' }, ['sent 0.000000000', 'sent 0.001024000', 'sent 0.001108000']],
  [{ rate: 'unlimited' }, Array(3).fill('sent 0.000000000')],
  [{ queue: 'droptail limit 1039b' }, ['sent 0.000000000', 'sent 0.001000000', 'dropped']],
  [{ queue: 'droptail limit 1040b' }, ['sent 0.000000000', 'sent 0.001000000', 'sent 0.001040000']],
  [{ loss: '100%' }, Array(3).fill('dropped')],
])('three packets under %j', (flags, expected) => {
  expect(ends(replay(csv(['0,1000,a', '0,40,a', '0,1000,a']), flags))).toEqual(expected);
});

test('RED marks only what is ECN-capable', () => {
  const file = csv(['0', '0', '0', '0', 'ECT(0)', '1', 'not-ect'].map((ecn) => `0,1000,a,${ecn}`));
  const result = replay(file, { queue: 'red min 1 max 2 max-p 0 weight 1 ecn' });
  expect(ends(result).slice(2)).toEqual([
    'sent 0.002000000',
    'dropped',
    'marked 0.003000000',
    'marked 0.004000000',
    'dropped',
  ]);
  expect(result.summary).toMatchObject({ sent: 5, marked: 2, dropped: 2 });
});

test('a file without packets has no ratios', () => {
  expect(replay(csv([]))).toMatchObject({
    rows: [],
    summary: { packets: 0, dropRate: null, utilisation: null, meanQueuePackets: null },
  });
});

test('the seed decides the random choices', () => {
  const [first, again, other] = ['1', '1', '2'].map(
    (seed) => replay(csv(steady(100, 1000)), { loss: '50%', seed }).rows,
  );
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});

test('drop tail agrees with a direct calculation', () => {
  const packets = fc.array(fc.tuple(fc.nat(1500), fc.integer({ min: 1, max: 1500 })), {
    maxLength: 60,
    size: 'max',
  });
  fc.assert(
    fc.property(packets, fc.integer({ min: 1, max: 4 }), (packets, limit) => {
      let [nowUs, freeUs] = [0, 0];
      const [rows, startsUs] = [[], []];
      const expected = packets.map(([gapUs, bytes]) => {
        rows.push(`${(nowUs += gapUs) / 1e6},${bytes},a`);
        if (startsUs.filter((start) => start > nowUs).length === limit) return 'dropped';
        const startUs = Math.max(nowUs, freeUs);
        startsUs.push(startUs);
        freeUs = startUs + bytes;
        return `sent ${((startUs - nowUs) / 1e6).toFixed(9)}`;
      });
      expect(ends(replay(csv(rows), { queue: `droptail limit ${limit}` }))).toEqual(expected);
    }),
  );
});

test('rows come out while the file is being read', () => {
  const { pieces, rows } = replay(csv(steady(40_000, 1100)));
  expect(rows.map((row) => row.split(',')[0])).toEqual(
    steady(40_000, 1100).map((row) => row.split(',')[0]),
  );
  expect(Math.max(...pieces.map((piece) => piece.split('\n').length))).toBeLessThan(5000);
});

test('a mistake far into a file has its line number', () => {
  expect(refusal(() => replay(csv([...steady(10_000, 1000), 'x,1,a'])))).toMatch(/^trace:10002: /);
});

test('running out of room for packets is refused, not counted as drops', () => {
  expect(refusal(() => replay(csv(steady(10_000, 1000)), { delay: '60s' }))).toMatch(
    /^trace:\d+: too many packets are waiting/,
  );
});

// ns-2.35 in packet mode: constant-rate 1000-byte packets into 10 Mbit/s.
test.each([
  [1.05, 'max-p 0.1', 4.76, 30.0],
  [1.05, 'max-p 0.1 wait', 4.76, 48.8],
  [1.3, 'max-p 0.05 gentle', 23.07, 64.6],
])('RED agrees with ns-2 at load %d with %s', (load, options, dropPercent, meanQueue) => {
  const [fromSeconds, toSeconds, perSecond] = [20, 120, 1250 * load];
  const { rows } = replay(csv(steady(toSeconds * perSecond, perSecond)), {
    rate: '10mbit',
    queue: `red min 20p max 60p weight 0.002 limit 1000p ${options}`,
  });
  let [arrived, dropped, packetSeconds] = [0, 0, 0];
  for (const row of rows) {
    const [time, , , outcome, delay] = row.split(',');
    const [start, end] = [Number(time), Number(time) + Number(delay)];
    packetSeconds += Math.max(0, Math.min(end, toSeconds) - Math.max(start, fromSeconds));
    if (start < fromSeconds) continue;
    arrived++;
    if (outcome === 'dropped') dropped++;
  }
  expect(Math.abs((100 * dropped) / arrived - dropPercent)).toBeLessThanOrEqual(0.2);
  expect(Math.abs(packetSeconds / (toSeconds - fromSeconds) / meanQueue - 1)).toBeLessThanOrEqual(
    0.05,
  );
});
