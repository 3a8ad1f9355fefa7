import { expect, test } from 'vitest';
import { refusal } from '../../test/support/refusal.js';
import { describeMatch, matchSchema } from './match-schema.js';
import { validate } from '../validation.js';

test.each([
  [{}, {}],
  [{ proto: ['TCP', 'udp', 47] }, { proto: [6, 17, 47] }],
  [{ dscp: ['EF', 'af11', 'af43', 'cs6', 'be', '0x2e'] }, { dscp: [46, 10, 38, 48, 0, 46] }],
  [
    { sport: '5201 - 5210', dport: ['80'], vlan: 0 },
    { sport: '5201-5210', dport: 80, vlan: 0 },
  ],
  [
    { src: '10.0.0.1', dst: 'FD00:0::/8' },
    { src: '10.0.0.1/32', dst: 'fd00::/8' },
  ],
])('reads %j', (written, described) => {
  const match = validate(matchSchema, written);
  expect(describeMatch(match)).toEqual(described);
  expect(validate(matchSchema, described)).toEqual(match);
});

test.each([
  [{ dport: '90-80' }, 'runs backwards; write 80-90'],
  [{ dport: 65536 }, 'from 1 to 65535'],
  [{ dport: '80,443' }, 'whole number'],
  [{ dport: [] }, 'a list of 1 to 64'],
  [{ dport: Array(65).fill(80) }, 'a list of 1 to 64'],
  [{ dport: null }, 'expected one value'],
  [{ dscp: 64 }, 'from 0 to 63'],
  [{ vlan: 4096 }, 'from 0 to 4095'],
  [{ proto: 'tpc' }, 'did you mean "tcp"?'],
  [{ dpotr: 80 }, 'did you mean "dport"?'],
])('refuses %j', (written, message) => {
  expect(refusal(() => validate(matchSchema, written))).toContain(message);
});
