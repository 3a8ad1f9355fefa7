// How the lab's rules start and stop iperf3, in virtual time.
import { expect, test } from 'vitest';
import { parseConfig } from '../../config/schema/config-schema.js';
import { describePaths } from '../../config/schema/path-schema.js';
import { KEY_PORTS } from '../../disciplines/api/flow-key.js';
import { flowKey } from '../../replay/csv-columns.js';
import { VirtualLab } from '../../test/support/virtual-lab.js';
import { parseSetup } from '../scenario/setup-schema.js';
import { findSetupWarnings } from '../scenario/setup-warnings.js';
import { keyOf, localAddressesOf } from '../setup/flow.js';
import * as timetable from '../setup/timetable.js';
import { leadSeconds, sourcesOf } from '../traffic/kinds.js';

const setupOf = (input: object) => parseSetup({ duration: '10s', ...input }, (path) => path);
const LINK = { rate: '8mbit', delay: '10ms' };

/** One direction of a lab with one entry, whose time 0 is still to come. */
function opening(way: 'forward' | 'reverse', flow: object, link: object = LINK) {
  const lab = new VirtualLab({ forward: link, reverse: link, flows: [flow] }, way);
  const send = (ms: number, kind: 'stream' | 'control', payloadBytes: number) => {
    const key = keyOf({ ...lab.setup.groups[0], ...(kind === 'control' && { proto: 'tcp' }) }, way);
    if (kind === 'control')
      key[KEY_PORTS] = way === 'forward' ? (40000 << 16) | 5201 : (5201 << 16) | 40000;
    lab.send(ms, 0, { key, payloadBytes });
  };
  const ends = () => {
    lab.drain();
    return lab.ends.map(({ ms, outcome }) => (outcome === 'sent' ? ms : outcome));
  };
  return { lab, send, ends };
}

test.for([
  ['TCP at 0 opens its stream, and waits to send', {}, [-90, -80, 0, 0]],
  [
    'so does UDP that starts later',
    { proto: 'udp', rate: '1mbit', start: '2s' },
    [-90, -80, 2000, 2000],
  ],
  ['TCP that starts later waits to open it', { start: '2s' }, [-90, 2000, 2000, 2000]],
] as const)('%s', ([, flow, expected]) => {
  const { lab, send, ends } = opening('reverse', flow);
  for (const ms of [-90, -80, -70, -60]) send(ms, 'control', 1);
  lab.begin();
  expect(ends()).toEqual(expected);
});

test('a stream that opens ahead crosses the link as it is when empty, and is not lost', () => {
  const { lab, send, ends } = opening('forward', {}, { ...LINK, loss: '100%' });
  send(-100, 'stream', 0);
  lab.begin();
  send(1, 'stream', 900);
  expect(ends()).toEqual([-89, 'loss']);
});

test('each staggered flow is held back until its own start', () => {
  const flows = [{ count: 3, start: '0.25s', stagger: '1.5s' }];
  const lab = new VirtualLab({ flows }, 'reverse');
  lab.begin();
  for (const member of [0, 1, 2]) {
    const src = localAddressesOf(lab.setup.groups[0], member).server;
    const fields: any = { src, dst: '10.1.1.1', proto: 'tcp', sport: '5201', dport: '40000' };
    lab.send(0, 0, { key: flowKey(0, (column) => fields[column] ?? ''), payloadBytes: 2 });
  }
  lab.drain();
  expect(lab.ends.map(({ ms }) => ms)).toEqual([250, 1750, 3250]);
  expect(lab.sources[0].launches.map(({ atSeconds }) => atSeconds)).toEqual([-2.75, -1.25, 0.25]);
});

test('starts at fractions of a second add no samples, and a stop replaces one that is near', () => {
  const flows = [{ count: 100, start: '0.123s', stagger: '1ms', stop: '0.51s' }];
  const times = timetable.sampleSeconds(setupOf({ duration: '1s', warmup: 0, flows }));
  expect(times).toEqual([0, 0.1, 0.2, 0.3, 0.4, 0.51, 0.6, 0.7, 0.8, 0.9, 1]);
});

test("a late flow's SYN waits behind the queue, and is its start", () => {
  const lab = new VirtualLab({ forward: LINK, flows: [{}, { start: '2s' }] });
  lab.begin();
  for (let count = 0; count < 50; count++) lab.send(2000, 0);
  lab.send(2001, 1, { payloadBytes: 0 });
  const rule = lab.drain().stateOf(1).rule('data 0');
  expect([rule.firstSeconds, lab.ends[50].ms]).toEqual([2.001, 2000 + 51 + 10]);
});

test('late UDP opens past the loss', () => {
  const flow = { proto: 'udp', rate: '1mbit', start: '2s' };
  const { lab, send, ends } = opening('forward', flow, { ...LINK, loss: '100%' });
  lab.begin();
  send(500, 'stream', 4);
  send(2001, 'stream', 900);
  expect(ends()).toEqual([500, 'loss']);
});

test("at its stop a flow's data is blocked, and its control connection goes on", () => {
  const { lab, send, ends } = opening('forward', { stop: '5s' });
  lab.begin();
  send(4999, 'stream', 900);
  send(5000, 'stream', 900);
  send(5001, 'control', 300);
  expect(ends()).toEqual([5010, 'blocked', 5001]);
  expect(lab.reader().flows()).toMatchObject([{ sentPackets: 1, droppedPackets: 0 }]);
});

test('the lab asks for nothing that a config file could not', () => {
  const { run } = (
    new VirtualLab({
      hops: [{ forward: LINK }, { forward: LINK }],
      flows: [
        { count: 2, start: '1s', hops: 2, 'access-rate': '1mbit' },
        { proto: 'udp', rate: '1mbit', direction: 'reverse' },
        { size: '1kb', arrivals: '1/s', dscp: 'ef' },
        { command: 'a', count: 2, stagger: '1s', delay: '1ms' },
      ],
    }) as any
  ).configs;
  const written = describePaths(run);
  expect(describePaths(parseConfig(written))).toEqual(written);
  expect(parseConfig(written).forward.rules).toEqual(run.forward.rules);
});

test('a client is launched a round trip early for each stream that opens ahead', () => {
  const sources = sourcesOf(
    setupOf({
      forward: { delay: '100ms' },
      reverse: { delay: '50ms' },
      probe: false,
      flows: [
        { count: 99, delay: '50ms' },
        { count: 51, start: '8s' },
        { count: 99, proto: 'udp', rate: '1mbit' },
      ],
    }),
  );
  const launches = sources.flatMap((source) => source.launches);
  expect(launches.map(({ atSeconds }) => atSeconds)).toEqual(
    [-20, 8 - 3 - 1, 0].map((seconds) => expect.closeTo(seconds)),
  );
  expect(sources.map(({ needs }) => needs.receiverAddresses)).toEqual([1, 51, 1]);
  expect(leadSeconds(launches)).toBeCloseTo(20);
});

test.for([
  [{ queue: 'cake' }, 4],
  [{ queue: 'cake dual-dsthost' }, 1],
  [{ rules: [{ match: { dst: '10.1.1.2' }, delay: '5ms' }] }, 1],
] as const)('under %j, four late flows have %i receiving addresses', ([link, addresses]) => {
  const setup = setupOf({ forward: { ...LINK, ...link }, flows: [{ count: 4, start: '1s' }] });
  expect(sourcesOf(setup)[0].needs.receiverAddresses).toBe(addresses);
  expect(/connect one after another/.test(findSetupWarnings(setup).join())).toBe(addresses === 1);
});

test("a long run is sampled at the warm-up's end and at a short flow's edges", () => {
  const flows = [{ start: '101s', stop: '102s' }];
  const setup = setupOf({ duration: '3600s', warmup: '5s', forward: { delay: '20ms' }, flows });
  const times = timetable.sampleSeconds(setup);
  expect(times.slice(0, 4)).toEqual([0, 3.6, 5, 7.2]);
  expect(times.filter((s) => s > 100 && s < 105)).toEqual([100.8, 101, 101.1, 102, 104.4]);
  expect(times.at(-1)).toBe(3600);
});
