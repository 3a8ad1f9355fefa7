import { expect, test } from 'vitest';
import { changeConfig, refuseChangesNeedingRestart } from '../change-config.js';
import { scratchFile } from '../../test/support/cli.js';
import { loadConfig } from '../load-config.js';
import { findPathWarnings } from '../path-warnings.js';
import { describeConfig, parseConfig } from './config-schema.js';

const HOPS = [{ forward: { rate: '10mbit', queue: 'red' } }, { reverse: { delay: '5ms' } }];
const load = (config: object, flags = {}) =>
  loadConfig(scratchFile('a.json', JSON.stringify(config)), flags);

test('hops and every key of a rule read back', () => {
  const rules = [{ match: { dst: '192.0.2.9' }, rate: '3mbit', loss: '2%' }, { bypass: true }];
  const measure = { from: '1s', to: '2s', gap: '5ms', drops: true };
  const config = parseConfig({
    hops: [...HOPS, { forward: { rules } }],
    'path-rules': {
      reverse: [{ until: '3s', after: '1kb', hold: '1s', hops: 2, dscp: 'ef', measure }],
    },
  });
  expect(parseConfig(describeConfig(config))).toEqual(config);
  expect(config.forward.links[2].rules[0]).toMatchObject({ rateBps: 3e6, latencyNs: 403_733_333 });
});

test.for([
  [{ hops: HOPS }, { rate: '1mbit' }, /^--rate: hops takes the place of forward/],
  [{ hops: [{ forward: { rate: 'x' } }] }, {}, /hops\[0].forward.rate/],
  [{ hops: Array(9).fill({}) }, {}, /keep it to 8/],
  [{ hops: [{ forward: { duplicate: '1%' } }] }, {}, /duplicate: copies cannot/],
  [{ forward: { rules: [{ bypass: true, delay: '1ms' }] } }, {}, /delay: bypass skips the whole/],
  [{ forward: { rules: [{ latency: '1ms' }] } }, {}, /latency: the rule has no link/],
  [{ forward: { rules: [{ hold: '1s' }] } }, {}, /unknown key "hold"/],
  [{ 'path-rules': { forward: [{ hops: 1 }] } }, {}, /forward\[0].hops: the path has no hops/],
  [{ 'path-rules': { forward: [{ measure: { from: '2s', to: '1s' } }] } }, {}, /for no time/],
] as const)('%j with the flags %j is refused', ([config, flags, message]) => {
  expect(() => load(config, flags)).toThrow(message);
});

test('set changes the hop that it names, and their number needs a restart', () => {
  const loaded = load({ hops: HOPS });
  const { forward } = changeConfig(loaded, { hop: '1', queue: 'limit 99p', rate: '2mbit' }).config;
  expect(forward.links).toMatchObject([
    { rateBps: 2e6, queue: { discipline: 'red', values: { limit: { amount: 99 } } } },
    loaded.config.forward.links[1],
  ]);
  expect(() => changeConfig(loaded, { rate: '1mbit' })).toThrow(/^--hop: .* from 1 to 2/);
  expect(() => changeConfig(loaded, { hop: '2', rate: 'x' })).toThrow(/^--rate: /);
  expect(() => changeConfig(load({}), { hop: '1', rate: '1mbit' })).toThrow(/has no hops/);
  for (const other of [{}, { hops: [{}] }]) {
    const refuse = () => refuseChangesNeedingRestart(loaded.config, parseConfig(other));
    expect(refuse).toThrow(/the number of hops cannot change/);
  }
});

test.for([
  [{ src: '10.0.0.0/16' }, { src: '10.0.3.0/24' }, true],
  [{ src: '10.0.3.0/24' }, { src: '10.0.0.0/16' }, false],
  [{ src: '10.1.0.0/16' }, { src: '10.0.3.0/24' }, false],
  [{ src: '0.0.0.0/0' }, { src: 'fd00::1' }, false],
  [{}, { dport: 22 }, true],
  [{ dport: 22 }, {}, false],
  [{ dport: ['1-10', '11-30'] }, { dport: ['5-22', 30], proto: 'tcp' }, true],
  [{ dport: ['1-10', '12-30'] }, { dport: '5-22' }, false],
  [{ dport: 22, proto: 'tcp' }, { dport: 22 }, false],
] as const)('the match %j hides a later %j: %s', ([first, second, isHidden]) => {
  const rules = [first, second].map((match) => ({ match, delay: '5ms' }));
  expect(findPathWarnings(parseConfig({ hops: [{}, { reverse: { rules } }] }))).toEqual(
    isHidden ? [expect.stringMatching(/^hop 2 reverse: rule 2 never applies, since rule 1/)] : [],
  );
});
