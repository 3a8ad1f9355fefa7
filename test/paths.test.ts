// Hops and rules in the built commands.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { aqmd, AQMD, scratchFile, scratchFolder } from './support/cli.js';
import { startAqmd } from './support/lab.js';
import * as rig from './support/rig.js';

const PAYLOAD = 1448 / 1514;
const configOf = (rules: object[]) =>
  JSON.stringify({
    hops: [
      { forward: { rate: '20mbit', delay: '10ms', rules }, reverse: { delay: '5ms' } },
      { forward: { rate: '10mbit', delay: '5ms', queue: 'dualpi2' } },
    ],
  });

test("a daemon runs hops and a rule's own link, shows them, and reloads them", async () => {
  const bed = await rig.testbed();
  const file = scratchFile(
    'hops.json',
    configOf([{ match: { dport: 5301 }, rate: '3mbit', latency: '50ms' }]),
  );
  const control = ['--control', join(scratchFolder(), 'control.sock')];
  const daemon = await rig.startTimedDaemon(bed.router, ['-c', file, ...rig.RAW_PORTS, ...control]);
  const pingMs = async () => Math.floor(rig.median(await rig.pingTimesMs(bed.left, 9)) / 2) * 2;
  expect(await pingMs()).toBe(20);
  const capped = await rig.iperf(bed, ['-p', '5301', '-t', '3']);
  expect(rig.steadyGoodput(capped) / (3e6 * PAYLOAD)).toBeCloseTo(1, 1);

  const metric = await daemon.settledMetrics();
  const forward = (name: string, labels = {}) =>
    metric(`aqmd_${name}`, { direction: 'forward', ...labels });
  const matched = forward('rule_matched_packets_total', { hop: '1', rule: '1' });
  expect(matched).toBeGreaterThan(600);
  const access = forward('dropped_packets_total', { reason: 'access' });
  expect(access).toBeGreaterThan(0);
  expect(forward('rule_dropped_packets_total')).toBe(access);
  expect(forward('hop_dropped_packets_total', { hop: '1' })).toBe(access);
  expect(forward('hop_arrived_packets_total', { hop: '1' })).toBe(
    forward('arrived_packets_total') - forward('bypassed_packets_total'),
  );
  expect(forward('class_arrived_packets_total', { hop: '2', class: 'classic' })).toBe(
    forward('hop_sent_packets_total', { hop: '1' }),
  );
  expect(forward('discipline_info')).toBe(2);
  expect(forward('discipline_info', { hop: '2', discipline: 'dualpi2' })).toBe(1);
  expect(aqmd('status', ...control).stdout).toMatch(
    /^hop 2 forward +\d+ [^]*^hop 2 forward l4s +0 [^]*^hop 1 forward rule 1 +\d/m,
  );
  expect(aqmd('top', '--count', '1', ...control).stdout).toMatch(/^hop 2 reverse +\d/m);

  writeFileSync(file, configOf([{ match: { proto: 'icmp' }, bypass: true }]));
  daemon.running.signal('SIGHUP');
  await daemon.running.printed(/the new settings are in force/);
  expect(await pingMs()).toBe(10);
  expect(aqmd('set', '--hop', '2', '--delay', '15500us', ...control).status).toBe(0);
  expect(await pingMs()).toBe(36);
});

test('a shell takes hops, and warns of a hidden rule', async () => {
  const file = scratchFile('hops.json', configOf([{ delay: '10ms' }, { match: { dport: 22 } }]));
  const args = ['lab', 'shell', '-c', file, '--', 'ping', '-c', '5', '-i', '0.1', rig.SERVER];
  const { stdout, stderr } = await startAqmd(args, AQMD).ended;
  expect(stdout).toMatch(/mdev = 30\./);
  expect(stderr).toMatch(/warning: hop 1 forward: rule 2 never applies/);
});

test('a replay gives each hop and rule its figures', () => {
  const rows = [22, 80, 80, 80].map((port) => `0,1000,a,${port}`);
  const packets = scratchFile('p.csv', ['time,bytes,flow,dport', ...rows].join('\n'));
  const rules = [
    { match: { dport: 22 }, bypass: true },
    { rate: '8mbit', latency: '1ms' },
  ];
  const hops = [
    { forward: { rate: '4mbit', rules } },
    { forward: { rate: '2mbit', delay: '1ms' } },
  ];
  const config = scratchFile('hops.json', JSON.stringify({ hops }));
  // The second hop sends from 0 to 12 ms: first the bypassed packet, and then those that came at 3 and 5.
  expect(JSON.parse(aqmd('replay', packets, '-c', config, '--json').stdout)).toMatchObject({
    ...{ packets: 4, sent: 3, drops: { access: 1 }, durationSeconds: 0.012, utilisation: null },
    hops: [
      { packets: 3, rules: [{ matchedPackets: 1 }, { matchedPackets: 3, droppedPackets: 1 }] },
      { packets: 3, utilisation: 1, queueDelaySeconds: { max: 0.003 } },
    ],
  });
});
