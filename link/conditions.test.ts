import fc from 'fast-check';
import { expect, test } from 'vitest';
import { changeConfig } from '../config/change-config.js';
import { loadConfig } from '../config/load-config.js';
import { findPathWarnings } from '../config/path-warnings.js';
import { scratchFile } from '../test/support/cli.js';
import { EVERY_DISCIPLINE } from '../test/support/every-discipline.js';
import { refusal } from '../test/support/refusal.js';
import { MS, VirtualLink } from '../test/support/virtual-link.js';
import { Conditions } from './conditions.js';

const ALL = 'time=1:ms,rate=2:mbit,delay=3:ms,loss=4:%';
const table = (content = '0,8,30,0\n10,4,5,100\n20,2,12,0', columns = ALL) => ({
  trace: scratchFile('t', content),
  'trace-columns': columns,
});

test('a table and a schedule with the same steps treat every packet alike', () => {
  const row = fc.record({
    rate: fc.constantFrom(0, 2, 8, 50),
    delay: fc.integer({ min: 0, max: 40 }),
    loss: fc.constantFrom(0, 0, 30, 100),
  });
  const rows = fc.array(row, { minLength: 2, maxLength: 6 }).filter(([{ rate }]) => rate > 0);
  const gaps = fc.array(fc.integer({ min: 0, max: 4000 }), { minLength: 60, maxLength: 60 });
  const property = fc.property(rows, gaps, fc.boolean(), (steps, gapsUs, overtake) => {
    const text = steps.map(({ rate, delay, loss }, at) => `${7 * at} ${rate} ${delay} ${loss}`);
    const schedule = steps.map(({ rate, delay, loss }, at) => ({
      ...{ at: `${7 * at}ms`, rate: `${rate}mbit`, delay: `${delay}ms`, loss: `${loss}%` },
    }));
    const [traced, scheduled] = [
      table(text.join('\n')),
      { schedule, period: `${7 * steps.length}ms` },
    ].map((settings) => {
      const link = new VirtualLink({ ...settings, overtake });
      let nowNs = 0;
      const fates = gapsUs.map((us) => link.at((nowNs += 1000 * us)).offer());
      link.drain();
      return fates;
    });
    expect(traced).toEqual(scheduled);
  });
  fc.assert(property, { numRuns: 40 });
});

test.for([
  [false, [39, 39, 39, 51]],
  [true, [39, 16, 24, 51]],
] as const)('when the delay falls, with overtake %s, packets arrive at %j', ([overtake, ms]) => {
  const link = new VirtualLink({
    ...table('30\n5', 'step=10ms,delay=1:ms'),
    rate: '8mbit',
    overtake,
  });
  const fates = [8, 10, 18, 20].map((atMs) => link.at(atMs * MS).offer());
  link.drain();
  expect(fates.map(({ endNs }) => endNs / MS)).toEqual(ms);
  expect(link.counts().reorderedPackets).toBe(overtake ? 2 : 0);
});

test('a live change takes over one value, and the rest of the table goes on', () => {
  const clock = { nowNs: 0 };
  const conditions = new Conditions(clock);
  let loaded = loadConfig(undefined, table());
  const at = (ms: number, flags?: Record<string, string>) => {
    for (; conditions.nextStepNs <= ms * MS; conditions.step()) clock.nowNs = conditions.nextStepNs;
    clock.nowNs = ms * MS;
    if (flags) loaded = changeConfig(loaded, flags);
    conditions.follow(loaded.config.forward.links[0], ms === 0);
    return [conditions.rateBps / 1e6, conditions.delayNs / MS, conditions.loss.inGood];
  };
  expect([at(0), at(12, { rate: '1mbit' }), at(25), at(41, { delay: '3ms' }), at(50)]).toEqual([
    [8, 30, 0],
    [1, 5, 1],
    [1, 12, 0],
    [1, 3, 1],
    [1, 3, 0],
  ]);
  expect(conditions.cursors.delay.integral / MS / MS).toBe(300 + 50 + 120 + 300 + 5 + 27);
  expect(changeConfig(loaded, { loss: '0' }).config.forward.links[0].trace).toBeUndefined();
});

test("a trace in a flag overrides only what it sets of a file's link", () => {
  const file = scratchFile('c.yaml', '{forward: {rate: 5mbit, delay: 1ms}, reverse: {delay: 2ms}}');
  const delaysOf = (columns: string) => {
    const { forward, reverse } = loadConfig(file, table('30\n10', columns)).config;
    expect(forward.links[0].rateBps).toBe(5e6);
    return [forward, reverse].map(({ links }) => links[0].delayNs / MS);
  };
  expect(delaysOf('step=1s,delay=1:ms')).toEqual([20, 2]);
  expect(delaysOf('step=1s,rtt=1:ms')).toEqual([10, 10]);
});

test.for([
  [{ delay: '1ms' }, 'a trace sets the delay; remove the trace or the delay, and give'],
  [{ loss: '1%' }, 'a trace sets the loss'],
  [{ jitter: '6ms' }, '--jitter: it is more than the delay (5ms)'],
  [{ 'trace-columns': 'time=1:ms,rtt=3:ms', 'reverse-delay': '1ms' }, '--reverse-delay: the other'],
  [{ 'reverse-delay': 'trace' }, "the other direction's trace has no rtt"],
] as const)('refuses rivals (%#)', ([flags, message]) => {
  expect(refusal(() => loadConfig(undefined, { ...table(), ...flags }))).toContain(message);
});

test.for([
  ['loss', '1', 'forward: loss 1 means 100%, where netem would read 1%; write 1% or 100%'],
  [
    'reverse-loss',
    '0.5',
    'reverse: loss 0.5 means 50%, where netem would read 0.5%; write 0.5% or 50%',
  ],
  [
    'duplicate',
    '0.1',
    'forward: duplicate 0.1 means 10%, where netem would read 0.1%; write 0.1% or 10%',
  ],
  ['loss', '50%'],
  ['loss', '0.02'],
])('--%s %s warns: %s', ([flag, value, ...warnings]) => {
  expect(findPathWarnings(loadConfig(undefined, { [flag]: value }).config)).toEqual(warnings);
});

test('a pause that is skipped leaves the link as one that took every step', () => {
  const step = fc.record({
    rate: fc.constantFrom('0', '1mbit', '8mbit', 'unlimited'),
    delay: fc.constantFrom('1ms', '20ms'),
    loss: fc.constantFrom('0%', '30%'),
  });
  const pausesMs = fc.array(fc.integer({ min: 900, max: 9000 }), { minLength: 3, maxLength: 3 });
  const property = fc.property(
    fc.array(step, { minLength: 2, maxLength: 4 }),
    pausesMs,
    fc.boolean(),
    (steps, pauses, isTraced) => {
      const schedule = steps.map(({ loss, ...rest }, at) => ({
        at: `${7 * at}ms`,
        ...rest,
        ...(!isTraced && { loss }),
      }));
      const settings = {
        schedule,
        period: '41ms',
        ...(isTraced && table('0\n50\n10', 'step=13ms,loss=1:%')),
      };
      const [skipped, stepped] = [Infinity, 100].map((strideMs) => {
        const link = new VirtualLink(settings);
        let nowMs = 0;
        for (const ms of pauses) {
          for (const endMs = nowMs + ms; nowMs < endMs;)
            link.at((nowMs = Math.min(endMs, nowMs + strideMs)) * MS);
          link.burst(5);
        }
        const { capacityBytes, delayNsNs, lossNs } = link.counts();
        const sums = [capacityBytes, delayNsNs, lossNs, link.link.transmitter.nominalBytes];
        return { fates: link.drain().fates, sums: sums.map((sum) => sum.toPrecision(9)) };
      });
      expect(skipped).toEqual(stepped);
    },
  );
  fc.assert(property, { numRuns: 40 });
});

test.for(EVERY_DISCIPLINE)(
  '$name comes through a pause of 92 days under a period of 2 ms',
  ({ name, link }) => {
    const schedule = [
      { at: '0s', rate: '2mbit' },
      { at: '1ms', rate: '6mbit' },
    ];
    const virtual = new VirtualLink({ ...link, queue: name, schedule, period: '2ms' }, 1, 256);
    virtual.burst(100);
    const pauseNs = 92 * 86_400e9;
    const fate = virtual.at(pauseNs).offer();
    expect(virtual.counts().capacityBytes / ((4e6 / 8e9) * pauseNs)).toBeCloseTo(1, 9);
    virtual.drain();
    expect(fate.outcome).toBeDefined();
  },
);
