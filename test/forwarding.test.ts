import { describe, expect, test } from 'vitest';
import { ADDRESSES } from '../lab/hosts/namespaces/namespaces.js';
import { scratchFile } from './support/cli.js';
import * as rig from './support/rig.js';

const { RAW_PORTS, iperf, startDaemon, startTimedDaemon, steadyGoodput, testbed } = rig;
const FORWARD = { direction: 'forward' };
/** TCP payload in a 1514-byte frame, with timestamps. */
const EFFICIENCY = { 4: 1448 / 1514, 6: 1428 / 1514 };

describe('a transparent link', () => {
  test.for([
    [10e6, 4],
    [100e6, 4],
    [1e9, 4],
    [100e6, 6],
  ] as const)('at %d bit/s gives TCP over IPv%d its ideal goodput', async ([rate, version]) => {
    const bed = await testbed();
    // Deep enough that TCP never loses a packet, and so never leaves the link idle.
    const queue = ['--queue', 'droptail limit 100000p'];
    const daemon = await startTimedDaemon(bed.router, [
      ...RAW_PORTS,
      '--rate',
      `${rate}`,
      ...queue,
    ]);
    const window = rate < 1e9 ? ['-w', '128k'] : [];
    const result = await iperf(bed, ['-t', '3', ...window], ADDRESSES.right[version]);
    expect(Math.abs(steadyGoodput(result) / (rate * EFFICIENCY[version]) - 1)).toBeLessThan(0.02);

    const metric = await daemon.settledMetrics();
    const sent = (what: string) => metric(`aqmd_sent_${what}_total`, FORWARD);
    expect(sent('bytes') / sent('packets')).toBeLessThanOrEqual(1514);
    expect(sent('bytes') / sent('packets')).toBeGreaterThan(1400);
    expect(metric('aqmd_port_lost_packets_total')).toBe(0);
  });

  test('adds the delay each way, and a rule adds its own', async () => {
    const bed = await testbed();
    const file = scratchFile(
      'link.yaml',
      'forward: { rules: [{ match: { proto: icmpv6 }, delay: 3ms }] }',
    );
    await startTimedDaemon(bed.router, [...RAW_PORTS, '-c', file, '--delay', '5ms']);
    for (const [address, idealMs] of [
      [ADDRESSES.right[4], 10],
      [ADDRESSES.right[6], 13],
    ] as const) {
      const timesMs = await rig.pingTimesMs(bed.left, 41, address);
      expect(Math.min(...timesMs)).toBeGreaterThanOrEqual(idealMs);
      expect(rig.median(timesMs)).toBeLessThanOrEqual(idealMs + 0.3);
    }
  });

  test('a rate alone adds only its transmission time to an idle round trip', async () => {
    const bed = await testbed();
    await startTimedDaemon(bed.router, [...RAW_PORTS, '--rate', '1mbit']);
    const transmissionMs = (98 * 8) / 1000;
    const timesMs = await rig.pingTimesMs(bed.left, 21);
    expect(Math.min(...timesMs)).toBeGreaterThanOrEqual(transmissionMs);
    expect(rig.median(timesMs)).toBeLessThan(transmissionMs + 1);
  });

  test('holds UDP at twice the rate to the link, and ARP still passes total loss', async () => {
    const bed = await testbed();
    const link = ['--rate', '10mbit', '--framing', 'ip', '--queue', 'droptail limit 20p'];
    const daemon = await startTimedDaemon(bed.router, [...RAW_PORTS, ...link]);
    const result = await iperf(bed, ['-u', '-b', '20M', '-l', '972', '-t', '2']);
    expect(Math.abs(steadyGoodput(result) / 9.72e6 - 1)).toBeLessThan(0.03);
    await daemon.settledMetrics();
    daemon.running.signal('SIGTERM');
    await daemon.running.ended;

    await bed.left.ip('neigh flush dev eth0');
    await startDaemon(bed.router, [...RAW_PORTS, '--loss', '100%']);
    await expect(bed.left.run(['ping', '-c', '1', '-W', '0.3', rig.SERVER])).rejects.toThrow();
    expect(await bed.left.ip(`neigh show ${rig.SERVER}`)).toMatch(/REACHABLE/);
  });
});
