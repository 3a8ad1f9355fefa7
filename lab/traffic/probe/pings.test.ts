import { expect, test } from 'vitest';
import { parseSetup } from '../../scenario/setup-schema.js';
import { findSetupWarnings } from '../../scenario/setup-warnings.js';
import { measurePings } from './measure.js';
import { pingsWithin, readPings } from './pings.js';

const HOST_CLOCK = 1.7e9;
const at = (seconds: number) => `[${(HOST_CLOCK + seconds).toFixed(6)}]`;

/** What ping prints when it sends every 10 ms from -5 ms, given each ping's replies in ms. */
function printed(count: number, repliesMs: (index: number) => number[]) {
  const lines = Array.from({ length: count }, (_, index): [number, string][] => {
    const [sent, sequence, replies] = [index / 100, (index + 1) % 65536, repliesMs(index)];
    const told = replies.map((ms, copy): [number, string] => [
      sent + ms / 1000,
      `64 bytes from 10.0.0.2: icmp_seq=${sequence} ttl=64 time=${ms} ms${copy ? ' (DUP!)' : ''}`,
    ]);
    const isOverdue = index < count - 1 && !replies.some((ms) => ms < 10);
    return isOverdue ? [...told, [sent + 0.01, `no answer yet for icmp_seq=${sequence}`]] : told;
  });
  const sorted = lines.flat().sort((a, b) => a[0] - b[0]);
  return `${sorted.map(([time, text]) => `${at(time)} ${text}\n`).join('')}\n${count} packets transmitted, `;
}

function measured(seconds: number, repliesMs: (index: number) => number[]) {
  const count = 100 * seconds + 1;
  const facts = { firstSeconds: -0.005, arrivedPackets: count };
  const pings = readPings(printed(count, repliesMs), 0.01, facts);
  const counted = pingsWithin(pings, { warmupNs: 1e9, durationSeconds: seconds } as any);
  return [counted.filter(({ rttSeconds }) => rttSeconds === null).length, counted.length];
}

test.for([
  ['an outage at the end', 10, (index: number) => (index > 600 ? [] : [5]), [400, 900]],
  ['an outage at the start', 10, (index: number) => (index && index <= 300 ? [] : [5]), [200, 900]],
  ['no reply at all', 10, (index: number) => (index ? [] : [1]), [900, 900]],
  ['overtaking', 10, (index: number) => [5 + ((index * 37) % 70)], [0, 900]],
  ['copies', 10, (index: number) => (index % 10 === 5 ? [] : [20, 30]), [90, 900]],
  [
    'numbers that wrap',
    1401,
    (i: number) => (i % 100 === 7 ? [] : [5 + (i % 3) * 20]),
    [1400, 140000],
  ],
] as const)('pings lost and sent, with %s', ([, seconds, replies, expected]) => {
  expect(measured(seconds, replies)).toEqual(expected);
});

test('a copy is not timed, and a ping that the router never let in is not lost', () => {
  const output = printed(3, (index) => (index < 2 ? [20, 50] : []));
  expect(readPings(output, 0.01, { firstSeconds: 2, arrivedPackets: 2 })).toEqual([
    { sentSeconds: expect.closeTo(2, 5), rttSeconds: 0.02 },
    { sentSeconds: expect.closeTo(2.01, 5), rttSeconds: 0.02 },
  ]);
});

const setupOf = (input: object) => parseSetup({ flows: [{}], ...input }, (path) => path);

test('pings that are still queued are neither lost nor timed, and bring a warning', () => {
  const setup = setupOf({ duration: '1s', warmup: 0 });
  const pings = [0.1, null, 0.3, null, null].map((rttSeconds, at) => ({
    sentSeconds: at / 5,
    rttSeconds,
  }));
  const { run, warnings } = measurePings(setup, pings, 2);
  expect(run?.probe).toMatchObject({ sentPackets: 3, loss: 1 / 3 });
  expect(warnings).toEqual([expect.stringMatching(/^2 pings were still queued/)]);
});

test('a probe that had to be sparse says how few its pings were', () => {
  const setup = parseSetup({ duration: '6s', forward: { rate: '64kbit' }, flows: [{}] });
  expect(measurePings(setup, []).warnings).toEqual([expect.stringMatching(/on only 0 of them/)]);
});

const dip = (at: string) => ({ rate: '10mbit', schedule: [{ at, rate: '500kbit' }] });
test.for([
  [{ forward: { rate: '10mbit' } }, 0.1],
  [{ forward: { rate: '64kbit' } }, 9.5],
  [{ forward: { rate: '1mbit' }, flows: [{ 'packet-size': 236 }] }, 0.1],
  [{ reverse: { rate: '1mbit' } }, 0.1],
  [{ hops: [{}, { forward: { rate: '500kbit' } }] }, 1.3],
  [{ forward: dip('19s') }, 0.1],
  [{ forward: dip('10s') }, 1.3],
] as const)(
  'on %j, pings are %d s apart, which is one for 50 packets at most',
  ([path, seconds]) => {
    const setup = setupOf(path);
    expect(setup.probe?.intervalNs).toBe(seconds * 1e9);
    expect(findSetupWarnings(setup)).toEqual([]);
  },
);

test.for([
  [
    { forward: { rate: '64kbit' }, probe: { interval: '100ms' } },
    /189 pings for .* interval to 9.5s/,
  ],
  [{ forward: { rate: '10kbit' } }, /12 pings for every 100 .*measures; write "probe: false"/],
] as const)('on %j, the probe is warned of', ([input, warning]) => {
  expect(findSetupWarnings(setupOf(input))).toEqual([expect.stringMatching(warning)]);
});
