import { expect, test } from 'vitest';
import { describeLink, parseLink } from '../../config/schema/link-schema.js';
import { MS, VirtualLink } from '../../test/support/virtual-link.js';

const [AF11, AF12, AF13] = [10, 12, 14];
const outcomesOf = (link: VirtualLink) =>
  link
    .outcomes()
    .map((outcome = '') => outcome[0])
    .join('');

test("Adaptive RED takes its settings from the link's rate", () => {
  const { queue } = describeLink(parseLink({ rate: '100mbit', queue: 'red adaptive' }));
  expect(queue).toMatch(/min 31.25p max 93.75p .*weight 0.00007999/);
  expect(() => parseLink({ queue: 'red adaptive' })).toThrow(
    /set a rate above 0, or give min and weight/,
  );
});

test.for([
  ['red', false],
  ['red adaptive', true],
  ['red adaptive nogentle', false],
  ['red limit 400000 avpkt 1000 adaptive', false],
] as const)('whether %s is gentle survives being printed and read back', ([queue, isGentle]) => {
  const link = parseLink(describeLink(parseLink({ rate: '10mbit', queue })));
  expect(link.queue.values.gentle).toBe(isGentle);
});

test('Adaptive RED adds to max-p above its band, and multiplies it below, every half second', () => {
  // A packet takes 8 s, so the queue stands still.
  const held = new VirtualLink({ rate: '1kbit', queue: 'red adaptive min 0p max 4p weight 1 ecn' });
  held.burst(5, { ecn: 2 });
  const maxP = (link: VirtualLink, ms: number) => link.at(ms * MS).gauge('max_p');
  expect([499, 500, 1000, 2500].map((ms) => maxP(held, ms))).toEqual(
    [0.02, 0.025, 0.03125, 0.058828125].map((p) => expect.closeTo(p, 12)),
  );
  const idle = new VirtualLink({ queue: 'red adaptive' });
  expect([1000, 1e9].map((ms) => maxP(idle, ms))).toEqual(
    [2, 7].map((n) => expect.closeTo(0.02 * 0.9 ** n, 12)),
  );
});

test.for([1.03, 1.25])('Adaptive RED brings the average into its band at a load of %d', (load) => {
  const averageUnder = (queue: string) => {
    const link = new VirtualLink({ queue: `${queue} min 20p max 60p weight 0.002 gentle` });
    const areaAt = (ms: number) =>
      link.load([{ perSecond: 1000 * load }], ms * MS).counts().queuePacketNs;
    const settled = areaAt(30_000);
    return (areaAt(60_000) - settled) / 30e9;
  };
  expect(Math.abs(averageUnder('red adaptive') - 40)).toBeLessThanOrEqual(4);
  expect(Math.abs(averageUnder('red') - 40)).toBeGreaterThan(8);
});

test('WRED holds each colour to its own thresholds, against one average', () => {
  const thresholds = 'green-min 5p green-max 6p yellow-min 3p yellow-max 4p red-min 1p red-max 2p';
  const link = new VirtualLink({ queue: `wred weight 1 ${thresholds}` });
  for (const dscp of [AF13, AF12, 0, AF11]) link.burst(4, { dscp });
  expect(outcomesOf(link)).toBe('sssf' + 'ssff' + 'ffff' + 'ssff');
});

/** Each step is a time and the colours that arrive then. The profile earns a packet a millisecond. */
function colours(meter: string, ...steps: [number, string][]) {
  const queue = `wred remark colour-aware burst 2000 excess-burst 3000 meter ${meter}`;
  const link = new VirtualLink({ rate: '1gbit', queue, rules: [{ profile: '8mbit' }] });
  const groups = steps.map(([ms, given]) =>
    [...given].map((each) => link.at(ms * MS).offer({ dscp: AF11 + 2 * 'gyr'.indexOf(each) })),
  );
  link.drain();
  return groups
    .map((fates) => fates.map(({ dscp = 0 }) => 'gyr'[(dscp - AF11) / 2]).join(''))
    .join(' ');
}

test('srTCM fills its excess bucket only from what overflows', () => {
  expect(colours('srtcm', [0, 'gggggg'], [2, 'ggg'], [5, 'gggg'])).toBe('ggyyyr ggr ggyr');
  expect(colours('srtcm', [0, 'rryyyyggg'])).toBe('rryyyrggr');
});

test('trTCM holds a flow to its peak rate as well', () => {
  expect(colours('trtcm', [0, 'gggg'], [1, 'ggg'], [9, 'gggg'])).toBe('ggyr gyr ggyr');
  expect(colours('trtcm', [0, 'ryygg'])).toBe('ryygr');
  expect(() => parseLink({ queue: 'wred meter trtcm burst 0' })).toThrow(/needs both bursts/);
});

test.for([
  // Rate, parameters, and then limit, min, max and flow-min. 10 Mbit/s carries 125p in 100 ms.
  ['100mbit', '', 1000, 250, 500, 4],
  ['10mbit', '', 1000, 125, 250, 4],
  ['10mbit', 'rtt 24ms packet-size 1500', 1000, 20, 40, 4],
  ['64kbit', '', 1000, 5, 10, 4],
  ['unlimited', '', 1000, 250, 500, 4],
  ['100mbit', 'limit 400p', 400, 100, 200, 4],
  ['100mbit', 'limit 32p', 32, 8, 16, 2],
  ['100mbit', 'limit 60000b', 60000, 15, 30, 2],
  ['100mbit', 'min 5p', 40, 5, 10, 2],
  ['100mbit', 'max 30p', 120, 15, 30, 4],
  ['100mbit', 'limit 60p min 5p max 15p flow-min 3p', 60, 5, 15, 3],
] as const)(
  'FRED at %s with "%s" takes its thresholds from the buffer',
  ([rate, words, ...sizes]) => {
    const link = parseLink({ rate, queue: `fred ${words}` });
    const values = link.queue.values as any;
    expect(['limit', 'min', 'max', 'flow-min'].map((key) => values[key].amount)).toEqual(sizes);
    expect(parseLink(describeLink(link)).queue).toEqual(link.queue);
  },
);

test('FRED with its defaults lets four flows that halve their windows fill a long link', () => {
  // Each flow sends a window in each round trip, at an even pace. The path holds 333 packets.
  const utilisation = (queue: string) => {
    const link = new VirtualLink({ rate: '100mbit', queue });
    const windows = [20, 40, 60, 80];
    const linkBytes = () => link.counts().linkBytes;
    let before = { bytes: 0, ns: 0 };
    for (let round = 0; round < 200; round++) {
      const [first, { nowNs }] = [link.fates.length, link.link.clock];
      if (round === 50) before = { bytes: linkBytes(), ns: nowNs };
      const roundNs = Math.max(40, 0.12 * windows.reduce((sum, each) => sum + each)) * MS;
      // Two at a time, as acknowledgements release them.
      const sources = windows.flatMap((window, flow) =>
        Array(2).fill({ flow, bytes: 1500, perSecond: (window * 1e9) / roundNs / 2 }),
      );
      const lost = link
        .load(sources, nowNs + roundNs)
        .fates.slice(first)
        .filter(({ outcome = 'sent' }) => outcome !== 'sent');
      for (const [flow, window] of windows.entries()) {
        windows[flow] = lost.some((fate) => fate.flow === flow)
          ? Math.ceil(window / 2)
          : window + 1;
      }
    }
    return (80 * (linkBytes() - before.bytes)) / (link.link.clock.nowNs - before.ns);
  };
  expect(utilisation('fred')).toBeGreaterThan(0.99);
  expect(utilisation('fred min 5p max 15p')).toBeLessThan(0.9);
});

test('FRED caps a flow at min, holds a repeat offender to the mean, and then forgets', () => {
  const link = new VirtualLink({ queue: 'fred min 4p max 40p' });
  link.burst(7);
  // Two packets have left, but with two strikes the flow may queue only one.
  link.at(2 * MS).offer();
  link.burst(3, { flow: 2 });
  link.at(20 * MS).burst(3);
  expect(outcomesOf(link)).toBe('sssssuu' + 'u' + 'sss' + 'sss');
});

test('FRED spares a flow with little queued, until the average passes max', () => {
  const run = (flag: string) => {
    const link = new VirtualLink({ queue: `fred min 3p max 6p max-p 1 weight 1 ${flag}` });
    link.burst(4);
    for (const flow of [2, 3, 4, 5, 6, 6, 6]) link.offer({ flow });
    return outcomesOf(link).slice(4);
  };
  expect([run(''), run('many-flows')]).toEqual(['ssssfff', 'ssssssu']);
});

test("FRED's average follows departures, and not drops", () => {
  const link = new VirtualLink({ queue: 'fred min 2p max 9p weight 0.5' });
  link.burst(9);
  expect(link.gauge('average_queue')).toBe(0.5);
  expect(link.at(1 * MS).gauge('average_queue')).toBe(0.75);
});

test("REM's price follows the backlog and the excess rate", () => {
  const link = new VirtualLink({ queue: 'rem period 2.5ms target 2p gamma 0.5 alpha 0.25 phi 2' });
  link.burst(13);
  // The link sends 2.5 packets a period. At the first update 10 are queued, and at the second 8.
  const first = 0.5 * (0.25 * (10 - 2) + 13 - 2.5);
  expect(link.at(2.5 * MS).gauge('price')).toBe(first);
  expect(link.gauge('drop_probability')).toBeCloseTo(1 - 2 ** -first, 12);
  expect(link.at(5.5 * MS).gauge('price')).toBe(first + 0.5 * (0.25 * (8 - 2) - 2.5));
  expect(link.at(1e15).gauge('price')).toBe(0);
});

test('REM settles where the shortfall of the queue balances the excess of arrivals', () => {
  const link = new VirtualLink({ queue: 'rem gamma 0.01' });
  // Nothing damps the loop when the source does not react, so the mean needs many swings.
  let seen = 0;
  for (let packet = 0, update = 1; update <= 230_000; update++) {
    for (; packet / 1.1 < 2 * update - 1e-6; packet++) link.at((packet / 1.1) * MS).offer();
    if (update > 30_000) seen += link.at(2 * update * MS - 1).link.counters.queuePackets;
  }
  // 0.2 packets too many arrive in each period, so α·(q − 20) + 0.2 = 0.
  expect(seen / 200_000).toBeCloseTo(18, 0);
});
