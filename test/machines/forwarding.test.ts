// The finer points of forwarding. The first tier's file of this name has the rates and delays.
import { describe, expect, test } from 'vitest';
import { ADDRESSES } from '../../lab/hosts/namespaces/namespaces.js';
import { buildFrame, pattern } from '../support/frames.js';
import { withVnet } from '../support/offload.js';
import * as rig from '../support/rig.js';
import { ecnSamples, expectOnWire, taggedSamples, type Sample } from '../support/wire-frames.js';

const { RAW_PORTS, iperf, startDaemon, startTimedDaemon, steadyGoodput, testbed } = rig;
const FORWARD = { direction: 'forward' };

describe('a transparent link', () => {
  test.concurrent(
    'a long delay loses nothing, though far more is in flight than the queue holds',
    async () => {
      const bed = await testbed();
      const link = ['--rate', '100mbit', '--delay', '1s', '--reverse-delay', '0'];
      const daemon = await startDaemon(bed.router, [
        ...RAW_PORTS,
        ...link,
        '--queue',
        'pfifo limit 10',
      ]);
      await bed.left.run(['ping', '-c', '1', '-W', '5', rig.SERVER]);
      expect(await rig.pingTimesMs(bed.left, 60)).toHaveLength(60);
      expect((await daemon.settledMetrics())('aqmd_dropped_packets_total')).toBe(0);
    },
  );

  test.concurrent(
    'tells IPv6 flows apart, so that a ping passes a full queue under fq-codel',
    async () => {
      const bed = await testbed();
      const queue = ['--queue', 'fq-codel flows 65536 target 200ms interval 2s'];
      await startTimedDaemon(bed.router, [...RAW_PORTS, '--rate', '10mbit', ...queue]);
      // With a fixed port, chance cannot hash the ping into the flow's queue.
      const load = iperf(bed, ['-t', '3', '--cport', '20000'], ADDRESSES.right[6]);
      await rig.sleep(1500);
      const timesMs = await rig.pingTimesMs(bed.left, 21, ADDRESSES.right[6]);
      expect((await load).end.streams[0].sender.mean_rtt).toBeGreaterThan(20_000);
      expect(rig.median(timesMs)).toBeLessThan(3);
    },
  );

  test('drops single segments of super-frames, and the rest arrive with good checksums', async () => {
    const bed = await testbed();
    // The kernel now finishes every checksum as it leaves, and the receiver checks each one.
    await bed.router.run(['ethtool', '-K', 'right', 'tx', 'off']);
    await bed.right.run(['ethtool', '-K', 'eth0', 'rx', 'off']);
    const link = ['--rate', '200mbit', '--delay', '1ms', '--queue', 'red max-p 0.1'];
    const daemon = await startTimedDaemon(bed.router, [...RAW_PORTS, ...link]);
    const result = await iperf(bed, ['-t', '2', '-P', '4', '-C', 'reno']);
    const metric = await daemon.settledMetrics();
    const dropped = metric('aqmd_dropped_packets_total', FORWARD);
    expect(metric('aqmd_dropped_packets_total', { reason: 'early' })).toBeGreaterThan(20);
    expect(result.end.sum_sent.retransmits).toBeGreaterThan(0.8 * dropped);
    expect(result.end.sum_sent.retransmits).toBeLessThan(1.2 * dropped + 20);
    expect(await bed.right.run(['nstat', '-asz', '*CsumErrors'])).not.toMatch(/Errors +[1-9]/);
  });

  test.for([4, 6] as const)('slows ECN TCP over IPv%d with marks alone', async (version) => {
    const bed = await testbed();
    await bed.left.setNetSysctls({ 'ipv4.tcp_ecn': 1 });
    const queue = 'red min 10p max 30p max-p 0.1 weight 0.02 limit 2000p ecn';
    const link = ['--rate', '50mbit', '--delay', '2ms', '--queue', queue];
    const daemon = await startTimedDaemon(bed.router, [...RAW_PORTS, ...link]);
    const result = await iperf(bed, ['-t', '3', '-C', 'reno'], ADDRESSES.right[version]);
    const metric = await daemon.settledMetrics();
    const marked = metric('aqmd_marked_packets_total', FORWARD);
    expect(marked).toBeGreaterThan(10);
    // iperf3's last control messages may be bare ACKs, which are not ECN-capable.
    expect(metric('aqmd_dropped_packets_total')).toBeLessThanOrEqual(2);
    expect(steadyGoodput(result)).toBeGreaterThan(35e6);
    // Unslowed, TCP would fill all 2000 places, which is 480 ms.
    const delay = (part: string) => metric(`aqmd_queue_delay_seconds_${part}`, FORWARD);
    expect(delay('sum') / delay('count')).toBeLessThan(0.02);
    const counter = version === 4 ? 'IpExtInCEPkts' : 'Ip6InCEPkts';
    const seen = /Pkts +(\d+)/.exec(await bed.right.run(['nstat', '-asz', counter]));
    expect(Number(seen?.[1])).toBe(marked);
  });

  test.concurrent('passes odd frames byte for byte', async () => {
    const bed = await testbed(9000);
    const tool = rig.compileSupport('raw-frames');
    const filler = (bytes: number) => Buffer.alloc(bytes, 'aqmd, byte for byte').toString('hex');
    const ipv4 = (flags: string) => `080045000064abcd${flags}40110000c0000201c0000202${filler(80)}`;
    const ipv6Options = `86dd6000000000580040${filler(32)}3c00010400000000 1100010400000000`;
    const frames = [
      `8100a064${ipv4('0000')}`,
      `81000000${ipv4('0000')}`,
      `88a8006481000065${ipv4('0000')}`,
      ipv4('2000'),
      ipv4('00b9'),
      ipv6Options + filler(72),
      `88b5${filler(9000)}`,
      `8100000788b5${filler(9000)}`,
      `88b5${filler(2000)}`,
      `0026424203${filler(43)}`,
      '080045',
      '86dd',
    ].map((rest) => `020000000002020000000001${rest.replaceAll(' ', '')}`);

    const daemon = await startDaemon(bed.router, [...RAW_PORTS, '--rate', '100mbit']);
    const receiver = bed.right.start([tool, 'receive', 'eth0']);
    await receiver.printed(/listening/);
    await bed.left.run([tool, 'send', 'eth0'], frames.join('\n') + '\n');
    await daemon.settledMetrics();
    const received = receiver.stdout.split('\n').filter((line) => line.startsWith('0200000000'));
    expect(received).toEqual(frames);
  });

  /** Only the outgoing port has this MTU. It cuts super-frames, as a NIC would. */
  async function narrowWayOut(mtuBytes: number, flags = RAW_PORTS) {
    const bed = await testbed(mtuBytes + 100);
    await bed.router.ip(`link set dev right mtu ${mtuBytes}`);
    await bed.router.run(['ethtool', '-K', 'right', 'tx', 'off']);
    const tool = rig.compileSupport('raw-frames');
    const daemon = await startDaemon(bed.router, flags);
    const carry = (samples: Sample[]) =>
      expectOnWire(tool, [bed.left, 'eth0'], [bed.right, 'eth0'], samples);
    return { bed, daemon, carry };
  }

  test.concurrent.for([
    [1500, '--delay', '0'],
    [1500, '--rate', '10mbit'],
    [9000, '--rate', '50mbit'],
  ] as const)(
    "passes tagged packets that fill an MTU of %d, and ECN's flags, under %s %s",
    async ([mtuBytes, ...flags]) => {
      const { daemon, carry } = await narrowWayOut(mtuBytes, [...RAW_PORTS, ...flags]);
      await carry([...taggedSamples(mtuBytes), ...ecnSamples()]);
      expect((await daemon.settledMetrics())('aqmd_dropped_packets_total')).toBe(0);
    },
  );

  test.concurrent("passes them through a bridge's egress port too, and only once", async () => {
    const { bed, daemon, carry } = await narrowWayOut(1500, ['--egress', 'right']);
    await bed.router.ip(
      'link add name bridge0 type bridge mcast_snooping 0',
      'link set dev bridge0 addrgenmode none',
      'link set dev bridge0 up',
      'link set dev left master bridge0',
      'link set dev right master bridge0',
    );
    const samples = [...taggedSamples(), ...ecnSamples()];
    await carry(samples);
    const metric = await daemon.settledMetrics();
    expect(metric('aqmd_sent_packets_total')).toBe(samples.flatMap(({ wire }) => wire).length);
    expect(metric('aqmd_dropped_packets_total')).toBe(0);
  });

  test.concurrent('keeps each tagged frame whole while many wait in the port', async () => {
    const { bed, carry } = await narrowWayOut(1500);
    await bed.router.run('tc qdisc add dev right root tbf rate 2mbit burst 2k limit 1m'.split(' '));
    await carry(taggedSamples());
  });

  test.concurrent('counts tagged frames that are too long for the port or its peer', async () => {
    const { bed, daemon, carry } = await narrowWayOut(1500);
    const lost = (tags: number[], ipBytes: number) => ({
      offered: withVnet(buildFrame({ tags, payload: pattern(ipBytes - 40) })),
      wire: [],
    });
    const [q, ad] = [0x81000001, 0x88a80001];
    await bed.right.ip('link set dev eth0 mtu 1500');
    const tooLong = [lost([ad], 1501), lost([ad, q], 1501), lost([ad, q, q], 1497)];
    await carry([...tooLong, lost([ad, q], 1500), ...taggedSamples().slice(0, 6)]);
    const metric = await daemon.settledMetrics();
    expect(metric('aqmd_dropped_packets_total', { reason: 'oversize' })).toBe(3);
    expect(metric('aqmd_dropped_packets_total', { reason: 'send-failed' })).toBe(1);
    // The remedy that the log gives.
    await rig.until(() => expect(daemon.running.stderr).toContain('4 bytes more MTU'));
    await bed.right.ip('link set dev eth0 mtu 1504');
    await carry(taggedSamples());
    expect((await daemon.settledMetrics())('aqmd_port_discarded_packets_total')).toBe(0);
  });

  test.concurrent('counts a frame that is too long for the other port', async () => {
    const bed = await testbed(9000);
    await bed.router.ip('link set dev right mtu 1500');
    const daemon = await startDaemon(bed.router, RAW_PORTS);
    const ping = ['ping', '-c', '1', '-W', '0.3', '-s', '4000', rig.SERVER];
    await expect(bed.left.run(ping)).rejects.toThrow();
    const metric = await daemon.settledMetrics();
    expect(metric('aqmd_dropped_packets_total', { reason: 'oversize' })).toBe(1);
    expect(daemon.running.stderr).toMatch(/MTUs differ/);
  });
});
