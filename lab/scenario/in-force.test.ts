import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFile } from '../../test/support/cli.js';
import { refusal } from '../../test/support/refusal.js';
import { builtInScenarios, loadScenario } from './scenario.js';

const FLOWS = 'flows: [{ name: bulk }]\n';
const load = (text: string, flags = {}) =>
  loadScenario(scratchFile('s.yaml', (text.includes('flows:') ? '' : FLOWS) + text), flags);
const fault = (name: string, flags = {}) =>
  loadScenario(join(ROOT, `test/data/faults/${name}.yaml`), flags);
const limits = ({ cases }: any) =>
  cases.map(({ setup }: any) => setup.forward.links[0].queue.values.limit.amount);

test('the general key comes before the specific one, wherever each is written', () => {
  expect(limits(fault('sweep-order'))).toEqual([10, 10, 200, 200]);
  expect(limits(fault('variant-order'))).toEqual([20]);
  const queues = 'sweep: { forward: [{ queue: pie }, { queue: codel }] }';
  const scenario = load(`variants: [{ name: a, forward: { queue: { limit: 9p } } }]\n${queues}`);
  expect([limits(scenario), scenario.warnings]).toEqual([[9, 9], []]);
  const { cases } = load('sweep: { flows.0.count: [2, 3], flows: [[{ cc: reno }]] }');
  expect(cases.map(({ setup }) => setup.groups[0].count)).toEqual([2, 3]);
});

test('a variant may rename an entry while it changes it', () => {
  const [{ setup }] = load('variants: [{ name: a, flows.bulk: { name: b, count: 2 } }]').cases;
  expect(setup.groups[0]).toMatchObject({ name: 'b', count: 2 });
});

test('a flag or a step that replaces a swept value is refused', () => {
  expect(refusal(() => fault('sweep-duration', { duration: '2s' }))).toMatch(
    /:3: sweep.duration: --duration 2s replaces this/,
  );
  expect(refusal(() => fault('sweep-step0'))).toMatch(/:4: sweep.forward.rate: .* step at 0s/);
  expect(fault('sweep-duration').cases).toHaveLength(2);
});

const step = (values: string) => `schedule: [{ at: 0ms, ${values} }]`;

test.for([
  ['sweep: { duration: [5s] }', /--duration 2s replaces/],
  ['sweep: { warmup: [1s, 5s] }', /sweep.warmup: --duration 2s replaces/],
  [
    'duration: $(d)s\nforward: { delay: $(d)ms }\nsweep: { d: [5, 9] }',
    /duration: --duration 2s replaces/,
  ],
  ['warmup: $(w)\nsweep: { w: [2s, 8s] }', /warmup: --duration 2s replaces/],
  [
    `forward: { rate: $(r), ${step('rate: 5mbit')} }\nreverse: { rate: $(r) }\nsweep: { r: [1mbit, 2mbit] }`,
    /forward.rate: the schedule's step at 0s/,
  ],
  [
    `hops: [{}, { reverse: { ${step('loss: 1%')} } }]\nsweep: { hops.1.reverse.loss: [2%] }`,
    /step at 0s/,
  ],
  [
    `forward: { delay: $(x * 2), ${step('delay: 1ms')} }\nsweep: { x: [2ms, 3ms] }`,
    /the same settings/,
  ],
  [`forward: { loss: $(x * 2), ${step('loss: 1%')} }\nsweep: { x: [2%, 3%] }`, /the same settings/],
  [
    'sweep: { forward.queue: [red limit 50p], forward.queue.limit: [70p] }',
    /sweep.forward.queue: the sweep of forward.queue.limit replaces/,
  ],
  ['sweep: { flows.0.count: [1, 2], flows.bulk.count: [3] }', /sweep of flows.bulk.count replaces/],
  [
    'variants: [{ name: a, forward.queue.limit: 9p }]\nsweep: { forward.queue: [pie limit 50p] }',
    /the variant's forward.queue.limit replaces/,
  ],
  [
    'forward: { queue: droptail limit $(n)p }\nvariants: [{ name: b, forward.queue: pie }]\nsweep: { n: [5, 9] }',
    /sweep.n: all its values give the same settings/,
  ],
] as const)('a label that would be wrong is refused: %s', ([text, message]) => {
  expect(refusal(() => load(text, { duration: '2s' }))).toMatch(message);
});

test.for([
  [
    'forward: { queue: droptail limit $(n)p }\nvariants: [{ name: a }, { name: b, forward.queue: pie }]\nsweep: { n: [5, 9] }',
    /^n changes nothing for "b"/,
  ],
  [
    'variants: [{ name: a }, { name: b, forward.queue: red max-p $(p) }]\nsweep: { p: [0.1, 0.2] }',
    /^p changes nothing for "a"/,
  ],
  [
    'flows: [{}, { name: x, delay: $(d) }]\nvariants: [{ name: a }, { name: b, flows.x.count: 0 }]\nsweep: { d: [1ms, 2ms] }',
    /^d changes nothing for "b"/,
  ],
  [
    `forward: { ${step('rate: 1mbit')} }\nvariants: [{ name: a, forward.rate: 2mbit }]`,
    /step at 0s replaces the forward.rate that is set by "a"/,
  ],
  [
    'variants: [{ name: a, forward.queue: red }]\nsweep: { forward.queue: [pie] }',
    /^the sweep of forward.queue replaces .* by "a";/,
  ],
  [
    'variants: [{ name: a, forward: { rate: 1mbit } }]\nsweep: { forward.rate: [2mbit] }',
    /^the sweep of forward.rate /,
  ],
  [
    'variants: [{ name: a, forward.rate: 1mbit }]\nsweep: { forward: [{ rate: 2mbit }] }',
    /^the sweep of forward.rate /,
  ],
  [
    'variants: [{ name: a, probe: false }]\nsweep: { probe.interval: [50ms] }',
    /replaces the probe that/,
  ],
] as const)('what may be meant gets a warning: %s', ([text, warning]) => {
  expect(load(text).warnings).toEqual([expect.stringMatching(warning)]);
});

test.for([
  'variants: [{ name: a, forward.queue: red limit 50p }]\nsweep: { forward.queue.limit: [90p, 99p] }',
  'variants: [{ name: a, forward.queue: red }]\nsweep: { forward: [{ rate: 2mbit }] }',
  `forward: { ${step('loss: 1%')} }\nsweep: { forward.rate: [1mbit, 2mbit] }`,
  'sweep: { forward.rate: [1mbit, 1000kbit, 2mbit] }',
  `forward: { rate: $(r), ${step('rate: $(r / 2)')} }\nsweep: { r: [2mbit, 4mbit] }`,
  'variants: [{ name: a, probe: true }]\nsweep: { probe.interval: [50ms] }',
])('a sweep that is in force passes in silence: %s', (text) => {
  expect(load(text).warnings).toEqual([]);
});

test.for(builtInScenarios())('all that $name sweeps is in force', ({ name }) => {
  expect(loadScenario(name).warnings).toEqual([]);
});

const lines = (length: number, line: (at: number) => string) =>
  Array.from({ length }, (_, at) => line(at)).join('');

test.for([
  ['a long key', `sweep: { forward${'.a'.repeat(100_000)}: [1] }`, /over 32 parts/],
  ['many swept keys', `sweep:\n${lines(101, (at) => `  k${at}: [1]\n`)}`, /over 100 keys/],
  [
    'many keys in a variant',
    `variants:\n- name: a\n${lines(2000, (at) => `  k${at}: 1\n`)}`,
    /over 2000 keys/,
  ],
  [
    'a long schedule in many cases',
    `forward: { schedule: [${lines(3000, (at) => `{ at: ${at}ms, rate: 1mbit },`)}] }\nsweep: { forward.delay: [${lines(500, (at) => `${at}ms,`)}] }`,
    /settings take 4\d MB, and may take 30/,
  ],
  [
    'a much used variable',
    `tcp: ${'$(x)'.repeat(20_000)}\nsweep: { x: [${'a'.repeat(40_000)}] }`,
    /take 801 MB/,
  ],
] as const)('%s is refused before it is expanded', ([, text, message]) => {
  expect(refusal(() => load(text))).toMatch(message);
});
