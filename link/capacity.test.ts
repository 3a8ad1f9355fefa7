import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { changeConfig } from '../config/change-config.js';
import { loadConfig } from '../config/load-config.js';
import { Replay } from '../replay/replay.js';
import { ROOT, scratchFile } from '../test/support/cli.js';
import { EVERY_DISCIPLINE } from '../test/support/every-discipline.js';
import { MS, VirtualLink } from '../test/support/virtual-link.js';

const FAULTS = join(ROOT, 'test/data/faults');
const endsMs = (link: VirtualLink) => link.drain().fates.map(({ endNs = NaN }) => endNs / MS);

function replay(configFile: string, csvFile: string) {
  const run = new Replay(loadConfig(configFile, {}).config.forward, 1, 'rows');
  const rows = [...run.run(run.openInput(csvFile))].join('').trim().split('\n').slice(1);
  return { rows, summary: run.summary() as any, notes: run.notes };
}

test('a slow step ends when its time is up', () => {
  const { rows, summary } = replay(join(FAULTS, 'outage.yaml'), join(FAULTS, 'steady.csv'));
  expect(summary).toMatchObject({ packets: 400, sent: 400, dropped: 0 });
  // The packet of 1.01 s waits until 1.1 s, and then for the 1487.5 bytes left of the one before.
  expect(Math.max(...rows.map((row) => Number(row.split(',')[4])))).toBe(0.09119);
});

const steps = fc.array(
  fc.record({
    ms: fc.constantFrom(0.3, 1, 7, 100),
    bps: fc.constantFrom(0, 0, 1e3, 8e4, 8e6, 3.3e7),
  }),
  { minLength: 1, maxLength: 12 },
);
const sizes = fc.array(fc.integer({ min: 60, max: 9000 }), { minLength: 1, maxLength: 40 });

test.for(['schedule', 'set'])('under any %s, a packet ends when the integral reaches it', (how) => {
  const property = fc.property(steps, sizes, (given, sizes) => {
    let atNs = 0;
    const all = [...given, { ms: Infinity, bps: 1e6 }].map(({ ms, bps }) => ({
      fromNs: atNs,
      toNs: (atNs += ms * MS),
      bps,
    }));
    const schedule = all.map(({ fromNs, bps }) => ({ at: `${fromNs}ns`, rate: `${bps}bit` }));
    const link = new VirtualLink(how === 'set' ? { rate: schedule[0].rate } : { schedule });
    for (const bytes of sizes) link.offer({ bytes });
    for (const { fromNs, bps } of how === 'set' ? all : []) {
      link.at(fromNs).change({ rate: `${bps}bit` });
    }
    const carriedBy = (timeNs: number) =>
      all.reduce(
        (sum, s) => sum + (Math.max(0, Math.min(timeNs, s.toNs) - s.fromNs) * s.bps) / 8e9,
        0,
      );
    let sent = 0;
    for (const { bytes, endNs = NaN } of link.drain().fates) {
      expect(carriedBy(endNs)).toBeCloseTo((sent += bytes), 2);
      expect(carriedBy(endNs - 1000)).toBeLessThan(sent);
    }
    expect(link.counts().capacityBytes).toBeCloseTo(carriedBy(link.link.clock.nowNs), 2);
  });
  fc.assert(property);
});

test('an unlimited step sends the rest of the packet at once', () => {
  const link = new VirtualLink({ rate: '1kbit', schedule: [{ at: '5ms', rate: 'unlimited' }] });
  link.burst(2);
  expect(endsMs(link)).toEqual([5, 5]);
});

test('a packet that ends as an outage begins is not held', () => {
  const schedule = [
    { at: '1ms', rate: 0 },
    { at: '1s', rate: '24mbit' },
  ];
  const link = new VirtualLink({ rate: '24mbit', schedule });
  link.burst(4);
  expect(endsMs(link).slice(2)).toEqual([1, expect.closeTo(1000 + 1 / 3, 6)]);
});

describe.for(EVERY_DISCIPLINE)('$name', ({ name, link: settings }) => {
  test('holds its packets through an outage', () => {
    const schedule = [
      { at: '0s', rate: 0 },
      { at: '2s', rate: '8mbit' },
    ];
    const link = new VirtualLink({ ...settings, queue: name, schedule });
    link.load([{ perSecond: 20 }], 100 * MS).at(1999 * MS);
    const counts = link.counts();
    expect(counts).toMatchObject({ queuePackets: 2, droppedPackets: 0, capacityBytes: 0 });
    expect(counts.series.filter(({ value }) => !Number.isFinite(value))).toEqual([]);
    expect(link.outcomes()).toEqual(['sent', 'sent']);
    expect(link.fates[0].waitedNs).toBe(2000 * MS);
  });

  test('keeps its parameters under set --rate 0', () => {
    const queue = name === 'red' ? 'red adaptive' : name;
    const file = scratchFile('link.json', JSON.stringify({ forward: { ...settings, queue } }));
    const before = loadConfig(file, {});
    const after = changeConfig(changeConfig(before, { rate: '0' }), { delay: '1ms' });
    expect(after.config.forward.links[0]).toMatchObject({
      rateBps: 0,
      queue: before.config.forward.links[0].queue,
    });
  });
});

test.for(['', 'period: 2s'])('a replay ends although the link never returns (%s)', (period) => {
  const first = period ? '0s' : '1500us';
  const config = `forward:\n  rate: 8mbit\n  schedule: [{ at: ${first}, rate: 0 }]\n  ${period}`;
  const csv = scratchFile('in.csv', 'time,bytes,flow\n0,1000,a\n0,1000,a\n0,1000,a\n');
  const { rows, summary, notes } = replay(scratchFile('link.yaml', config), csv);
  expect(rows.map((row) => row.split(',')[3])).toEqual([
    period ? 'unsent' : 'sent',
    'unsent',
    'unsent',
  ]);
  expect(summary).toMatchObject(
    period ? { unsent: 3, utilisation: null } : { unsent: 2, utilisation: 1 },
  );
  expect(notes).toEqual([expect.stringContaining('ends in an outage')]);
});

const inClass = (queue: string, other: object = { weight: 9 }) => ({
  discipline: 'wfq',
  classes: [
    { name: 'other', match: { dscp: 'ef' }, ...other },
    { name: 'busy', weight: 1, queue },
  ],
});
const lossOf = (link: VirtualLink, flow = 1) => {
  const own = link.fates.filter((fate) => fate.flow === flow);
  return own.filter(({ outcome = 'sent' }) => outcome !== 'sent').length / own.length;
};
/** 48 Mbit/s for 2 s, and then nothing for 6 s: a mean of 12. */
const BURSTY = () =>
  scratchFile('trace', [...Array.from({ length: 8000 }, (_, n) => 1 + (n >> 2)), 8000].join('\n'));

describe('REM prices against what its queue can really send', () => {
  test('nothing at half load, in a small class of an idle link', () => {
    const rows = Array.from({ length: 62_500 }, (_, n) => `${(n * 0.00016).toFixed(5)},1000,a`);
    const csv = scratchFile('half.csv', ['time,bytes,flow', ...rows].join('\n'));
    expect(replay(join(FAULTS, 'rem-in-wfq.yaml'), csv).summary.dropped).toBe(0);
  });

  test.for([
    [{ weight: 9 }, 500, 500],
    [{ weight: 9 }, 2000, 100],
    [{ priority: true }, 800, 200],
  ] as const)('beside %j at %d packets a second', ([other, perSecond, left]) => {
    const run = (own: number) =>
      new VirtualLink({ queue: inClass('rem gamma 0.02', other) }).load(
        [{ flow: 2, dscp: 46, perSecond }, { perSecond: own }],
        60_000 * MS,
      );
    expect(lossOf(run(0.9 * left))).toBe(0);
    const overloaded = run(1.25 * left);
    expect(overloaded.gauge('drop_probability', 'busy')).toBeCloseTo(0.2, 0.7);
    expect(overloaded.gauge('queue_packets', 'busy')).toBeLessThan(60);
  });

  test('nothing while a trace is above its mean', () => {
    const link = new VirtualLink({ trace: BURSTY(), queue: 'rem gamma 0.1' });
    expect(lossOf(link.load([{ perSecond: 4000 }], 1900 * MS))).toBe(0);
  });
});

describe("RED's average decays by the packets that could have been sent", () => {
  const RED = 'red weight 0.001 min 500p max 900p limit 999p';
  /** The number of 1000-byte packets by which it decays between two times. */
  function missedPackets(settings: object, fromMs: number, toMs: number, className?: string) {
    const link = new VirtualLink({ queue: RED, ...settings });
    link.burst(50);
    const [before, after] = [fromMs, toMs].map((ms) =>
      link.at(ms * MS).gauge('average_queue', className),
    );
    return Math.log(after / before) / Math.log(0.999);
  }

  test('through the steps of a schedule', () => {
    const schedule = [
      { at: '200ms', rate: '80mbit' },
      { at: '300ms', rate: 0 },
    ];
    expect(missedPackets({ schedule }, 100, 900)).toBeCloseTo(100 + 1000, 6);
  });

  test('through the lines of a trace', () => {
    expect(missedPackets({ trace: BURSTY() }, 1900, 7000)).toBeCloseTo(400 * 1.504, 6);
  });

  test('in a class of an idle link', () => {
    expect(missedPackets({ queue: inClass(RED) }, 100, 600, 'busy')).toBeCloseTo(500, 6);
  });
});

test.for([
  ['a class', () => ({ rate: '48mbit', queue: inClass('vtp') }), 20_000],
  [
    'a trace',
    () => ({
      trace: scratchFile(
        'trace',
        [...Array.from({ length: 80_000 }, (_, n) => 1 + (n >> 2)), 80_000].join('\n'),
      ),
      queue: 'vtp',
    }),
    20_000,
  ],
] as const)('VTP shares all that %s can carry by the profiles', ([, settings, untilMs]) => {
  const rules = [
    { match: { dport: 1 }, profile: '1mbit' },
    { match: { dport: 2 }, profile: '2mbit' },
  ];
  const sources = [1, 2].map((flow) => ({ flow, perSecond: 5000 + flow }));
  const ratio = (link: VirtualLink) => {
    link.load(sources, untilMs * MS);
    return link.bytesOf(2, 10_000 * MS) / link.bytesOf(1, 10_000 * MS);
  };
  const plain = ratio(new VirtualLink({ rate: '48mbit', rules, queue: 'vtp' }));
  expect(plain).toBeGreaterThan(1.8);
  expect(ratio(new VirtualLink({ ...settings(), rules })) / plain).toBeCloseTo(1, 1);
});

test.for(['rem gamma 0.1', 'red adaptive weight 0.02 min 5p', 'vtp'])(
  'watching %s changes no decision under a changing capacity',
  (queue) => {
    const schedule = [
      { at: '300ms', rate: '10kbit' },
      { at: '2s', rate: '1mbit' },
    ];
    const run = (isWatched: boolean) => {
      const link = new VirtualLink({ schedule, period: '3s', queue: inClass(queue) });
      for (let ms = 0; ms < 20_000; ms += 100) {
        if (ms % 2300 < 300) link.load([{ perSecond: 1500 }], (ms + 100) * MS);
        link.at((ms + 100) * MS);
        if (isWatched) link.path.publish();
      }
      return JSON.stringify([link.drain().fates, link.counts().series]);
    };
    expect(run(true) === run(false)).toBe(true);
  },
);
