import { expect, test } from 'vitest';
import { AQMD } from './support/cli.js';
import * as rig from './support/rig.js';

const { RAW_PORTS, startDaemon, testbed, until } = rig;

test.for([
  [
    'drops from the head',
    ['root handle 1: tbf rate 2mbit burst 3000 limit 9000', 'parent 1:1 pfifo_head_drop limit 5'],
    true,
  ],
  ['would take part of a super-frame', ['root tbf rate 2mbit burst 3000 limit 9000'], false],
] as const)(
  'the counters hold up to the wire with a qdisc that %s',
  async ([, qdiscs, isSilent]) => {
    const bed = await testbed();
    for (const qdisc of qdiscs) await bed.router.run(`tc qdisc add dev right ${qdisc}`.split(' '));
    const received = async () => (await rig.receivedBy(bed.right)).packets;
    const before = await received();
    const daemon = await startDaemon(bed.router, RAW_PORTS);
    await rig.iperf(bed, ['-t', '1']);
    await until(async () => {
      const metric = await daemon.settledMetrics();
      const discarded = metric('aqmd_port_discarded_packets_total', { port: 'right' });
      const refused = metric('aqmd_dropped_packets_total', { reason: 'send-failed' });
      expect([discarded > 0, refused > 0]).toEqual([isSilent, !isSilent]);
      const sent = metric('aqmd_sent_packets_total', { direction: 'forward' });
      expect(sent - discarded).toBe((await received()) - before);
      expect(metric('aqmd_troubles_total', { cause: 'port-discard' }) > 0).toBe(isSilent);
    });
  },
);

test('nothing counts as sent without a carrier, and frames of no known protocol are no loss', async () => {
  const bed = await testbed();
  const tool = rig.compileSupport('raw-frames');
  const daemon = await startDaemon(bed.router, RAW_PORTS);
  await bed.right.ip('link set dev eth0 down');
  await until(() => expect(daemon.running.stderr).toMatch(/right is down/));
  const frame = `02000000000202000000000188b5${'00'.repeat(50)}\n`;
  await bed.left.run([tool, 'send', 'eth0'], frame.repeat(20));
  const metric = await daemon.settledMetrics();
  expect(metric('aqmd_dropped_packets_total', { reason: 'send-failed' })).toBe(20);
  expect(metric('aqmd_sent_packets_total', { direction: 'forward' })).toBe(0);
  expect(metric('aqmd_port_discarded_packets_total')).toBe(0);
  expect(metric('aqmd_port_lost_packets_total')).toBe(0);
});

test('check finds what is wrong with the ports, and its commands mend them', async () => {
  const bed = await testbed();
  const warnings = async (left = 'left') => {
    const check = bed.router.start([
      ...AQMD,
      'check',
      '--left',
      left,
      '--right',
      'right',
      '--rate',
      '20gbit',
    ]);
    expect(await check.ended).toBe(0);
    return check.stderr.split('\n').filter((line) => line !== '' && !line.includes('Linux 6.2'));
  };
  await bed.router.ip(
    'link add br0 type bridge',
    'link set dev right master br0 mtu 1400',
    'address add 192.0.2.1/24 dev left',
    'address add 2001:db8::1/64 dev left',
  );
  await bed.router.run(
    'tc qdisc add dev right root tbf rate 2mbit burst 3000 limit 9000'.split(' '),
  );
  const found = await warnings();
  expect(found).toEqual(
    [
      /address 192.0.2.1\/24 and 2001:db8::1\/64/,
      /tbf qdisc/,
      /MTUs differ/,
      /part of a bridge/,
    ].map((text) => expect.stringMatching(text)),
  );
  for (const line of found) await bed.router.run(line.split('"')[1].split(' '));
  expect(await warnings()).toEqual([]);
  await bed.router.ip('link add upper link left type macvlan mode bridge');
  expect(await warnings('upper')).toEqual([expect.stringMatching(/macvlan in bridge mode/)]);
});
