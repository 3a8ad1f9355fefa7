import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ROOT, scratchFile } from '../test/support/cli.js';
import { refusal } from '../test/support/refusal.js';
import { loadConfig } from './load-config.js';
import { describeConfig, parseConfig } from './schema/config-schema.js';

/** The config, with each direction's one link in place of its path. */
function load(text, flags = {}) {
  const { config } = loadConfig(text && scratchFile('a.yaml', text), flags);
  return { ...config, forward: config.forward.links[0], reverse: config.reverse.links[0] };
}

test('defaults', () => {
  const link = {
    rateBps: Infinity,
    delayNs: 0,
    loss: { toBad: 0, inGood: 0 },
    framing: 'ethernet',
    queue: { discipline: 'droptail' },
  };
  expect(load(undefined)).toMatchObject({
    forward: link,
    reverse: link,
    seed: 1,
    metrics: { host: '127.0.0.1', port: 10471 },
  });
});

test.each(
  readdirSync(`${ROOT}/config/examples`).filter((name) =>
    /(?<!scenario|curl|irtt|quic|testbed)\.yaml$/.test(name),
  ),
)('%s loads, and so does its description', (name) => {
  const { config } = loadConfig(`${ROOT}/config/examples/${name}`, {});
  expect(parseConfig(describeConfig(config))).toEqual(config);
});

const FILE = `ports: { left: eth1, right: "tap:t0" }
forward: { rate: 1mbit, delay: 1ms, loss: 1%, queue: { discipline: red, ecn: true } }
reverse: { rate: 2mbit, delay: 2ms }`;

test.each([
  [{}, { ports: { left: { kind: 'raw', name: 'eth1' }, right: { kind: 'tap', name: 't0' } } }],
  [
    { rate: '5M' },
    { forward: { rateBps: 5e6, delayNs: 1e6, loss: { inGood: 0.01 } }, reverse: { rateBps: 2e6 } },
  ],
  [{ 'reverse-rate': 'unlimited' }, { forward: { rateBps: 1e6 }, reverse: { rateBps: Infinity } }],
  [{ delay: '5ms' }, { forward: { delayNs: 5e6 }, reverse: { delayNs: 5e6 } }],
  [
    { 'reverse-delay': '0', delay: '5ms' },
    { forward: { delayNs: 5e6 }, reverse: { delayNs: 0 } },
  ],
  [{ framing: 'IP' }, { forward: { framing: 'ip' }, reverse: { framing: 'ip' } }],
  [{ queue: 'red' }, { forward: { queue: { values: { ecn: false } } } }],
  [{ left: 'eth9' }, { ports: { left: { name: 'eth9' }, right: { name: 't0' } } }],
  [
    { seed: '0', metrics: 'off' },
    { seed: 0, metrics: null },
  ],
])('the flags %j override only their own keys', (flags, expected) => {
  expect(load(FILE, flags)).toMatchObject(expected);
});

test.each([
  ['seed: 1\nfoward: {}', {}, 'a.yaml:2: foward: unknown key "foward"; did you mean "forward"?'],
  ['__proto__: {}', {}, 'a.yaml:1: --proto--: unknown key'],
  [
    'forward:\n  loss: 7\n  rat: 1M',
    {},
    'a.yaml:3: forward.rat: unknown key "rat"; did you mean "rate"?',
  ],
  ['Forward:\n\n  Delay: 10', {}, 'a.yaml:3: forward.delay: "10" needs a unit'],
  ['forward:\n  rate:', {}, 'a.yaml:2: forward.rate: a value is missing'],
  [
    'forward:\n  loss: 0,5',
    {},
    'a.yaml:2: forward.loss: "0,5" is not a probability; write it with a decimal point',
  ],
  ['forward: 10mbit', {}, 'a.yaml:1: forward: expected keys and their values'],
  ['forward:\n  rate:10mbit', { delay: '5ms' }, 'a.yaml:1: forward: expected keys'],
  ['reverse:\n  - delay: 1ms', { 'reverse-rate': '1mbit' }, 'a.yaml:1: reverse: expected keys'],
  [
    'forward:\n  rules:\n  - {}\n  - match: { dport: 0 }',
    {},
    'a.yaml:4: forward.rules[1].match.dport: "0"',
  ],
  ['forward:\n  rules: { delay: 1ms }', {}, 'a.yaml:2: forward.rules: expected a list'],
  [
    `forward: { rules: [${'{},'.repeat(257)}] }`,
    {},
    'a.yaml:1: forward.rules: the list is too long',
  ],
  [
    'reverse:\n  queue:\n    discipline: red\n    min: x',
    {},
    'a.yaml:4: reverse.queue.min: red: min: "x"',
  ],
  ['version: 2', {}, 'a.yaml:1: version: this aqmd reads version 1'],
  [FILE, { rate: '10mbps' }, '--rate: "10mbps" could mean'],
  [FILE, { delay: '61s' }, '--delay: "61s" is too long'],
  [FILE, { delay: '1ms', 'reverse-delay': '1' }, '--reverse-delay: "1" needs a unit'],
  [FILE, { right: 'eth1' }, '--right: both ports are eth1'],
  [FILE, { left: 'a/b' }, '--left: "a/b" cannot name an interface'],
  [undefined, { left: 'eth1' }, '--right: a value is missing'],
  [undefined, { framing: 'wir' }, '--framing: unknown framing "wir"; did you mean "wire"?'],
])('places mistake %#', (text, flags, start) => {
  expect(refusal(() => load(text, flags))?.slice(0, start.length)).toBe(start);
});
