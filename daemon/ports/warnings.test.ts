import { expect, test } from 'vitest';
import { parseLink } from '../../config/schema/link-schema.js';
import { checked } from '../native.js';
import { warningsOf } from './warnings.js';
import { tableAdvice } from './chains.js';

const NIC = {
  side: 'right',
  kind: 'raw',
  name: 'eth2',
  kernel: '6.1.0-28-amd64',
  speedBps: 1e9,
  mtuBytes: 1500,
  addresses: [],
};

function remedies(port: object, link: object = {}, around: object = {}) {
  const links = { arriving: parseLink({}), leaving: parseLink(link) };
  const warnings = warningsOf(
    { ...NIC, ...port } as any,
    { opposite: NIC, ...links, ...around } as any,
  );
  return warnings.map((warning) => warning.slice(warning.indexOf('; ') + 2));
}

// A gigabit carries 1514/1538 of itself in frames, and 1500/1538 in IP packets.
test.each([
  [{}, []],
  [{ rate: '984mbit' }, []],
  [{ rate: '985mbit' }, ['use --rate 984mbit or less']],
  [{ rate: '980mbit', framing: 'ip' }, ['use --rate 975mbit or less']],
  [{ rate: '999mbit', framing: 'wire' }, []],
  [{ rate: '1mbit', schedule: [{ at: '1s', rate: '1gbit' }] }, ['use --rate 984mbit or less']],
])('a gigabit NIC under %j', (link, expected) => {
  expect(remedies({}, link)).toEqual(expected);
});

test('a NIC is too slow for what arrives on it, and for an unlimited flow from a faster one', () => {
  const arriving = parseLink({ rate: '2gbit' });
  expect(remedies({}, {}, { arriving })).toEqual(['use --reverse-rate 984mbit or less']);
  expect(remedies({ speedBps: 1e8 })).toEqual(['use --rate 98mbit or less']);
});

test.each([
  [{ hasLro: true, name: 'a;b' }, {}, /ethtool -K a\\;b lro off/],
  [{ usesPauseFrames: true }, {}, /ethtool -A eth2 autoneg off rx off tx off/],
  [{ usesPauseFrames: true, driver: 'ixgbe' }, {}, /-A eth2 autoneg off rx off tx off/],
  [{ usesPauseFrames: true, driver: 'i40e' }, {}, /-A eth2 rx off tx off/],
  [{ usesPauseFrames: true, driver: 'ice' }, {}, /-A eth2 rx off tx off/],
  [{ isVirtual: true }, {}, /Linux 6.2/],
  [{ kernel: '5.15.0' }, { isOppositeTap: true }, /Linux 5.16/],
  [{ kernel: '4.19.3' }, {}, /Linux 4.20/],
])('%j has one remedy', (port, around, remedy) => {
  expect(remedies(port, {}, around)).toEqual([expect.stringMatching(remedy)]);
});

test('versions are compared as numbers', () => {
  expect(remedies({ isVirtual: true, kernel: '6.12-rc1' }, {}, { isOppositeTap: true })).toEqual(
    [],
  );
});

test("an old nftables' EINVAL names the version that is needed", () => {
  expect(() => checked(-22, 'isolate', tableAdvice('5.16'))).toThrow(/Linux 5.16/);
});
