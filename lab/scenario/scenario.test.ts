import { expect, test } from 'vitest';
import { describeQueue } from '../../config/schema/queue-spec.js';
import { scratchFile } from '../../test/support/cli.js';
import { refusal } from '../../test/support/refusal.js';
import { builtInScenarios, loadScenario } from './scenario.js';
import { describeSetup, parseSetup } from './setup-schema.js';
import { findSetupWarnings } from './setup-warnings.js';

const load = (text: string, flags = {}) => loadScenario(scratchFile('s.yaml', text), flags);
const FLOWS = 'flows: [{ name: Bulk }]\n';

test.each(builtInScenarios())('$name loads, with a title', ({ name, title }) => {
  expect(loadScenario(name).title).toBe(title);
});

test('variants and sweeps multiply, and reach into specs, lists and variables', () => {
  const { cases } = load(`
    forward: { rate: 1mbit, queue: droptail limit $(buffer)p }
    flows: [{ name: Bulk }]
    variants:
      - name: A
      - { name: B, forward: { queue: red max $(buffer / 4)p, delay: 1ms } }
      - { name: C, forward.queue.limit: 7p }
    sweep: { buffer: [12, 24], flows.bulk.count: [2, 3] }`);
  const shown = cases.map(({ variant, setup }) => {
    const queue = /^\S+ limit \S+/.exec(describeQueue(setup.forward.links[0].queue) as string);
    return `${variant} ${queue} ${setup.groups[0].count} ${setup.forward.links[0].rateBps}`;
  });
  expect(shown).toHaveLength(12);
  expect(shown.slice(-4)).toEqual([
    'C droptail limit 7p 2 1000000',
    'A droptail limit 24p 3 1000000',
    'B red limit 24p 3 1000000',
    'C droptail limit 7p 3 1000000',
  ]);
});

test('a variant that names a discipline keeps no parameter of the old one', () => {
  const text = `${FLOWS}forward: { queue: red ecn }\nvariants: [{ name: a, forward: { queue: { discipline: ered } } }]`;
  expect(load(text).cases[0].setup.forward.links[0].queue.values.ecn).toBe(false);
});

test('congestion control is always explicit, and the effective settings read back', () => {
  const [{ setup }] = load(`${FLOWS}tcp: classic`).cases;
  expect(setup.groups[0].congestionControl).toBe('reno');
  expect(parseSetup(JSON.parse(JSON.stringify(describeSetup(setup))), String)).toEqual(setup);
});

test('--duration shortens the warm-up with it', () => {
  const [{ setup }] = load(`${FLOWS}duration: 20s\nwarmup: 5s`, { duration: '4s' }).cases;
  expect([setup.durationSeconds, setup.warmupNs]).toEqual([4, 1e9]);
});

const hundred = JSON.stringify(Array.from({ length: 100 }, (_, index) => index + 1));

test.each([
  ['title: x', /flows: there are 0 flows; list 1 to 512/],
  ['flows: [{ cc: vegas9 }]', /s.yaml:1: flows\[0\].cc: this kernel has no congestion control/],
  ['flows: [{ proto: udp }]', /UDP needs a rate/],
  ['flows: [{ proto: udp, rate: 1M, cc: reno }]', /UDP has no cc/],
  ['flows: [{ start: 30s }]', /start it before that/],
  ['flows: [{ stop: 1s }]', /ends within the warm-up/],
  ['flows: [{ name: a }, { name: a }]', /an earlier flow is named "a"/],
  ['flows: [{ delay: 1ms }]\nforward: { rules: [{ profile: 1M }] }', /only one rule can apply/],
  [`${FLOWS}duration: 1.5s`, /use whole seconds/],
  [`${FLOWS}warm-up: 1s`, /did you mean "warmup"/],
  [
    `${FLOWS}sweep:\n  forward.rate: [1mbit, 2mbps]`,
    /:3: sweep.forward.rate: .*case "forward.rate 2mbps"/,
  ],
  [`${FLOWS}sweep: { flows.bulk.cc: [reno, nope] }`, /sweep.flows.bulk.cc: this kernel has no/],
  [`${FLOWS}sweep: { flows.blk.count: [1] }`, /did you mean "bulk"/],
  [`${FLOWS}sweep: { forward.rat: [1M] }`, /did you mean "rate"/],
  [`${FLOWS}sweep: { rate: [1M] }`, /this sweeps nothing/],
  [`${FLOWS}sweep: { forward.rate: [1M, 1M] }`, /appears twice/],
  [`${FLOWS}sweep: { a: ${hundred}, b: ${hundred}, c: ${hundred} }`, /1000000 cases/],
  [`${FLOWS}forward: { rate: $(speed) }`, /"speed" is not swept/],
  [
    `${FLOWS}variants:\n- name: a\n- name: b\n  forward: { queue: rde }`,
    /:5: variants\[1\].forward.queue/,
  ],
  [`${FLOWS}variants: [{ name: a, seed: 2 }]`, /unknown key "seed"/],
  [
    `${FLOWS}paper: { source: x, claims: [{ text: x, measure: loss, flow: bulk, above: 1 }] }`,
    /did you mean "Bulk"/,
  ],
  [
    `${FLOWS}paper: { source: x, figures: [{ text: x, measure: loss, paper: [1, 2] }] }`,
    /give 1 values/,
  ],
])('mistake %# is refused before any run', (text, message) => {
  expect(refusal(() => load(text))).toMatch(message);
});

test("a case whose limit hides its discipline says so, counting the flows' own delay", () => {
  const warnings = (delay: string) =>
    findSetupWarnings(
      load(`flows: [{ delay: ${delay} }]\nforward: { rate: 50mbit, queue: red }`).cases[0].setup,
    );
  expect(warnings('10ms')).toEqual([]);
  expect(warnings('80ms')).toEqual([expect.stringMatching(/red's max of 15p .* of 80ms/)]);
});

test('a window in which no flow sends says so', () => {
  const { setup } = load('warmup: 1500ms\nflows: [{ start: 3s, stop: 9s }, { start: 10s }]')
    .cases[0];
  expect(findSetupWarnings(setup)).toEqual([expect.stringMatching(/no flow sends during 2.5 s/)]);
});

test('a run that is too short for its schedule, trace or flows says so', () => {
  const cuts = (forward: string, flags = {}) =>
    findSetupWarnings(
      load(`${FLOWS}probe: false\nforward: ${forward}`, flags).cases[0].setup,
    ).join();
  const schedule = 'schedule: [{ at: 2s, rate: 1mbit }, { at: 10s, rate: 2mbit }]';
  expect(cuts(`{ ${schedule}, period: 20s }`)).toBe('');
  expect(cuts(`{ ${schedule} }`, { duration: '10s' })).toMatch(
    /cuts off 1 of the forward .* 2 steps/,
  );
  expect(cuts(`{ ${schedule}, period: 30s }`)).toMatch(/ends at 20s, within .* first period/);
  const trace = `{ trace: ${scratchFile('t', `${'1\n'.repeat(1000)}20000\n`)} }`;
  expect(cuts(trace)).toBe('');
  expect(cuts(trace, { duration: '19s' })).toMatch(/only the start of the forward trace/);
  const shortened = (flow: string) => refusal(() => load(`flows: [${flow}]`, { duration: '5s' }));
  expect(shortened('{ start: 5s }')).toMatch(/start: --duration 5s cuts this off; use 6s or more/);
  expect(shortened('{ stop: 8s }')).toMatch(/stop: --duration 5s cuts this off; use 8s or more/);
});

test('more flows than a folder can hold are refused before any run', () => {
  const flows = 'flows: [{ count: 125 }, { count: 125 }, { count: 125 }, { count: 125 }]';
  const delays = Array.from({ length: 20 }, (_, at) => `${at}ms`);
  const text = `${flows}\nsweep: { forward.delay: [${delays}] }`;
  expect(load(text, { repeats: '50' }).cases).toHaveLength(20);
  expect(refusal(() => load(text, { repeats: '51' }))).toMatch(/510000 flows in all/);
});
