import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ROOT, scratchFile } from '../../../test/support/cli.js';
import { refusal } from '../../../test/support/refusal.js';
import { parseSetup } from '../../scenario/setup-schema.js';
import { IPERF_TOOL } from '../../traffic/iperf/versions.js';
import { countAddresses, demandBps, findNeeds } from '../../sites/preflight/needs.js';
import { shellWords } from './session.js';
import { listCandidates } from './spare-addresses.js';
import { loadTestbed } from './testbed-file.js';

const EXAMPLE = loadTestbed(join(ROOT, 'config/examples/testbed.yaml'));
const setupOf = (written: object) => parseSetup({ flows: [{}], ...written }, (path) => path);

test.for([
  [{ left: [] }, /left: there is no host on this side/],
  [{ left: [{ ssh: '-oProxyCommand=x', address: '10.1.0.1' }] }, /ssh: .* no destination for ssh/],
  [{ left: [{ ssh: 'a', address: '10.1.0.1/24' }] }, /address: .* with no prefix/],
  [{ left: [{ ssh: 'a', address: '10.1.0.2' }] }, /right\[0].address: an earlier host has this/],
  [{ left: [{ ssh: 'a', address: '10.1.0.1', name: 'Router' }] }, /cannot name a host/],
  [{ router: { left: 'eth1', right: 'raw:eth1' } }, /both ports are eth1/],
  [{ router: { left: 'tap:a', right: 'eth1' } }, /the interface that is cabled/],
  [{ 'ssh-config': 'absent' }, /ssh-config: .*absent/],
  [{ version: 2 }, /upgrade aqmd/],
] as const)('a testbed file with %j is refused', ([changes, message]) => {
  const good = {
    router: { left: 'eth1', right: 'eth2' },
    left: [{ ssh: 'a', address: '10.1.0.1' }],
    right: [{ ssh: 'b', address: '10.1.0.2' }],
  };
  const file = scratchFile('testbed.json', JSON.stringify({ ...good, ...changes }));
  expect(refusal(() => loadTestbed(file))).toMatch(message);
});

test('any text reaches a remote program as the one word that it is', () => {
  const unit = fc.constantFrom(...'a \'"`$()\\\n;&|*~#!{é');
  const words = fc.sample(fc.string({ unit }), 300);
  const input = `printf '%s\\0' ${shellWords(words)}\n`;
  expect(execFileSync('sh', ['-s'], { input, encoding: 'utf8' }).split('\0')).toEqual([
    ...words,
    '',
  ]);
});

test.for([
  [{ forward: { rate: '100mbit', framing: 'wire' } }, (100e6 * 1514) / 1538],
  [{ forward: { rate: '1mbit', schedule: [{ at: '1s', rate: '5mbit' }] } }, 5e6],
  [
    { forward: { rate: '1mbit' }, flows: [{ proto: 'udp', rate: '1472kbit', count: 3 }] },
    3 * 1514e3,
  ],
  [
    {
      flows: [{ stop: '5s' }, { start: '5s' }].map((when) => ({
        proto: 'udp',
        rate: '1472kbit',
        ...when,
      })),
    },
    1514e3,
  ],
  [{}, 0],
] as const)('%j asks the bare path for %d bit/s', ([written, bps]) => {
  expect(demandBps(setupOf(written), 'forward')).toBeCloseTo(bps, 3);
});

test('flows go between the hosts that they name, or the first of each side', () => {
  const flows = [{}, { from: 'S2' }, { direction: 'reverse', to: 's2' }];
  const [placed] = findNeeds(EXAMPLE, [setupOf({ flows })]).placed;
  expect(placed.map(({ client, server }) => `${client.name} ${server.name}`)).toEqual([
    's1 r1',
    's2 r1',
    'r1 s2',
  ]);
});

test('a host needs an address for each entry, program and late flow, but none for IPv6', () => {
  const flows = [{ count: 3 }, { count: 2, start: '1s' }, { command: 'true', count: 4 }, { ip: 6 }];
  const needs = findNeeds(EXAMPLE, [setupOf({ flows }), setupOf({})]);
  expect(EXAMPLE.hosts.map((host) => countAddresses(needs, host))).toEqual([6, 0, 7]);
});

test("hosts share out their subnet, but for its first and last address and the hosts' own", () => {
  const hosts = ['192.168.0.10', '192.168.0.13', '192.168.0.17'];
  const lastBytes = (address: string, bits: number) =>
    listCandidates(address, bits, hosts, 4).map((each) => each.replace('192.168.0.', ''));
  expect(hosts.map((address) => lastBytes(address, 29))).toEqual([
    ['14', '12'],
    ['11', '9'],
    ['22', '21', '20', '19'],
  ]);
  expect([31, 32].flatMap((bits) => lastBytes(hosts[2], bits))).toEqual([]);
});

test("a rule for a flow's address, which could never match, is refused", () => {
  const forward = { rules: [{ match: { src: '10.1.0.1' }, delay: '5ms' }] };
  expect(findNeeds(EXAMPLE, [setupOf({ forward })]).errors).toEqual([
    expect.stringMatching(/match on dport/),
  ]);
});

test("iperf3's versions are compared as numbers, and only 3.16 and 3.17 spin", () => {
  const lines = ['2.1.8', '3.7', '3.9', '3.16', '3.17.1', '3.18', '3.21+'].map(
    (v) => `iperf ${v} (cJSON)`,
  );
  expect(lines.map((line) => Number(!!IPERF_TOOL.refuse?.(line, '')))).toEqual([
    1, 1, 0, 0, 0, 0, 0,
  ]);
  const { groups } = setupOf({ flows: [{ count: 9 }, { rate: '1mbit', count: 4 }] });
  const spins = (cores: number) =>
    lines.map((line) => Number(!!IPERF_TOOL.warn?.(line, [groups], cores)));
  expect(spins(4)).toEqual([0, 0, 0, 1, 1, 0, 0]);
  expect(spins(5)).not.toContain(1);
});
