import { expect, test } from 'vitest';
import { parseLink } from '../../config/schema/link-schema.js';
import { describeQueue } from '../../config/schema/queue-spec.js';
import { DISCIPLINES } from '../../disciplines/registry.js';
import { describeSetup, parseSetup } from './setup-schema.js';
import { findSetupWarnings } from './setup-warnings.js';

const setupOf = (input: object) => parseSetup({ flows: [{}], ...input }, (path) => path);
/** 1000 full frames a second, for a round trip of 0.1 s. */
const PIPE = { rate: '12112kbit', delay: '60ms' };
const withQueue = (queue: unknown, more: object = {}) =>
  setupOf({ forward: { ...PIPE, queue, ...more }, flows: [{}, { delay: '40ms' }] });

test.for([
  ['droptail limit 2bdp', 'limit 200p'],
  ['red limit 1.5BDP min .25bdp max 0.5bdp', /min 25p.* max 50p/],
  ['red limit 400kb min 0.5bdp max 1bdp', 'max 151400b'],
  ['bfifo limit 1bdp', 'limit 151400b'],
  ['pfifo limit 1bdp', 'limit 100p'],
  ['red limit 2bdp avpkt 1000', 'limit 302800b'],
  [{ discipline: 'codel', limit: '3 bdp' }, 'limit 300p'],
] as const)(
  'bdp takes the longest round trip, and the unit of its neighbours: %j',
  ([queue, text]) => {
    const setup = withQueue(queue);
    expect(describeQueue(setup.forward.links[0].queue)).toMatch(text);
    expect(describeSetup(setup).forward).toMatchObject({ bdp: 151400 });
  },
);

test.for(DISCIPLINES.filter(({ parameters }) => 'limit' in parameters).map(({ name }) => name))(
  "%s's limit may be in bdp",
  (name) => {
    const isAtm = /^(cell-droptail|ppd|epd|spd|fba|dual-threshold)$/.test(name);
    const { limit } = withQueue(
      `${name} limit 20bdp`,
      isAtm ? { framing: 'atm' } : { rules: [{ match: { dport: 5201 }, profile: '1mbit' }] },
    ).forward.links[0].queue.values as any;
    const expected = { packets: 2000, bytes: 2000 * 1514, cells: Math.round((2000 * 1514) / 53) };
    expect(limit.amount).toBe(expected[limit.unit as 'cells']);
  },
);

test("a flow's bdp is its own slowest link's, and a hop's is for the flows that cross it", () => {
  const { groups, forward } = setupOf({
    hops: [
      { forward: PIPE },
      { forward: { ...PIPE, delay: '10ms', queue: 'droptail limit 1bdp' } },
    ],
    flows: [
      { hops: 1, window: '1bdp' },
      { hops: 2, size: ['1bdp', '1kb'], arrivals: '1/s', 'access-rate': '6056kbit' },
    ],
  });
  expect(groups[0].windowBytes).toBe(60 * 1448);
  expect(groups[1].own.sizes).toMatchObject({ bytes: [5 * 1448, 1024] });
  expect(forward.links[1].queue.values.limit).toEqual({ amount: 10, unit: 'packets' });
});

test("a flow's bdp follows cake's bandwidth", () => {
  const forward = { delay: '60ms', queue: 'cake bandwidth 12112kbit memlimit 4bdp' };
  expect(setupOf({ forward, flows: [{ window: '1bdp' }] }).groups[0].windowBytes).toBe(60 * 1448);
});

const WEB = { size: '1kb', arrivals: '1/s' };
test.for([
  [{ forward: { delay: '1ms', queue: 'red limit 1bdp' } }, /bdp needs a rate/],
  [{ forward: { rate: '1mbit' }, flows: [{ window: '1bdp' }] }, /a flow with a delay/],
  [{ hops: [{}], forward: PIPE }, /hops takes the place of forward/],
  [{ hops: [] }, /list is empty/],
  [{ hops: [{}, {}], flows: [{ hops: '2-3' }] }, /last hop is number 2/],
  [{ flows: [{ hops: 1 }] }, /has no hops/],
  [{ hops: [{}], flows: [{ hops: 0 }] }, /count from 1/],
  [{ hops: [{ forward: { duplicate: '1%' } }] }, /copies cannot/],
  [{ flows: [{ size: '1kb' }] }, /need arrivals/],
  [{ flows: [{ arrivals: '1/s' }] }, /need a size/],
  [{ flows: [{ ...WEB, count: 2 }] }, /raise arrivals/],
  [{ flows: [{ ...WEB, proto: 'udp' }] }, /are TCP/],
  [{ duration: '2000s', flows: [{ ...WEB, arrivals: '1000/s' }] }, /2000000 transfers/],
  [{ forward: { rules: [{ match: { dport: 5201 }, delay: '1ms' }] }, flows: [WEB] }, /match sport/],
] as const)('%j is refused', ([input, message]) => {
  expect(() => setupOf(input)).toThrow(message);
});

test('only a scenario knows bdp', () => {
  expect(() => parseLink({ ...PIPE, queue: 'red limit 1bdp' })).toThrow(/only a scenario knows/);
});

test('warnings name their hop', () => {
  const hops = [{ forward: { queue: 'codel' } }, {}];
  expect(findSetupWarnings(setupOf({ hops, flows: [{ hops: 1 }] }))).toEqual([
    expect.stringMatching(/^hop 1 forward: the rate is unlimited/),
    'no flow crosses hop 2',
  ]);
});
