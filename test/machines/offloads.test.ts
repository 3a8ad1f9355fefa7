import { expect, test } from 'vitest';
import { ADDRESSES } from '../../lab/hosts/namespaces/namespaces.js';
import { ROOT } from '../support/cli.js';
import {
  iperf,
  RAW_PORTS,
  receivedBy,
  startDaemon,
  startTimedDaemon,
  steadyGoodput,
  testbed,
} from '../support/rig.js';

const DEEP_QUEUE = ['--queue', 'droptail limit 100000p'];
const FORWARD = { direction: 'forward' };

/** The mean length of the frames that the router's left port was handed, by the kernel's count. */
async function meanFrameBytes(bed: Awaited<ReturnType<typeof testbed>>) {
  const { bytes, packets } = await receivedBy(bed.router, 'left');
  return bytes / packets;
}

test.for([
  [4, 'udpcsum', 1398],
  [4, 'noudpcsum', 1398],
  [6, 'noudp6zerocsumtx', 1378],
] as const)(
  'TCP in VXLAN over IPv%d (%s) gets the whole rate',
  async ([version, sums, payload]) => {
    const bed = await testbed();
    for (const [side, far, last] of [
      ['left', 'right', 1],
      ['right', 'left', 2],
    ] as const) {
      await bed[side].ip(
        `link add vx type vxlan id 7 dev eth0 remote ${ADDRESSES[far][version]} dstport 8472 ${sums}`,
        `address add 10.9.0.${last}/24 dev vx`,
        'link set vx up',
      );
    }
    const daemon = await startTimedDaemon(bed.router, [
      ...RAW_PORTS,
      '--rate',
      '100mbit',
      ...DEEP_QUEUE,
    ]);
    const result = await iperf(bed, ['-t', '1', '-O', '1', '-w', '128k'], '10.9.0.2');
    expect(steadyGoodput(result) / ((100e6 * payload) / 1514)).toBeCloseTo(1, 1.3);
    expect(await meanFrameBytes(bed)).toBeGreaterThan(2500);
    expect((await daemon.settledMetrics())('aqmd_dropped_packets_total')).toBe(0);
    expect(await bed.right.run(['nstat', '-asz', '*CsumErrors'])).not.toMatch(/Errors +[1-9]/);
  },
);

/** Debian's ip cannot set IFLA_GSO_IPV4_MAX_SIZE. */
const RAISE_IPV4_SIZE = `
  import * as netlink from '${ROOT}/dist/daemon/ports/netlink.js';
  import { withRouteSocket } from '${ROOT}/dist/daemon/ports/interfaces.js';
  const parts = [Buffer.alloc(16), netlink.attribute(3, 'eth0'), netlink.attribute(63, netlink.hostUint32(185000))];
  withRouteSocket((socket) => netlink.exchange(socket, netlink.message(19, netlink.ACKNOWLEDGE, ...parts)));`;

test.for([4, 6] as const)('BIG TCP over IPv%d gets the whole rate', async (version) => {
  const bed = await testbed();
  await bed.left.ip('link set eth0 gso_max_size 185000');
  await bed.left.run([process.execPath, '--input-type=module', '-e', RAISE_IPV4_SIZE]);
  // The kernel now cuts each frame as it leaves, and the receiver checks every checksum.
  await bed.router.run(['ethtool', '-K', 'right', 'tx', 'off']);
  await bed.right.run(['ethtool', '-K', 'eth0', 'rx', 'off']);
  await bed.left.setNetSysctls({ 'ipv4.tcp_min_tso_segs': 120 });
  const daemon = await startTimedDaemon(bed.router, [
    ...RAW_PORTS,
    '--rate',
    '500mbit',
    ...DEEP_QUEUE,
  ]);
  const result = await iperf(bed, ['-t', '1', '-O', '1', '-l', '1M'], ADDRESSES.right[version]);
  const payload = version === 4 ? 1448 : 1428;
  expect(steadyGoodput(result) / ((500e6 * payload) / 1514)).toBeCloseTo(1, 1);
  expect(await meanFrameBytes(bed)).toBeGreaterThan(70_000);
  expect((await daemon.settledMetrics())('aqmd_dropped_packets_total')).toBe(0);
  expect(await bed.right.run(['nstat', '-asz', '*CsumErrors'])).not.toMatch(/Errors +[1-9]/);
});

test("segments over the far port's MTU are dropped and counted, as single packets are", async () => {
  const bed = await testbed();
  await bed.router.ip('link set right mtu 1400');
  const daemon = await startDaemon(bed.router, RAW_PORTS);
  const server = `require('net').createServer().listen(9, () => console.log('up'))`;
  await bed.right.start([process.execPath, '-e', server]).printed(/up/);
  const client = `require('net').connect(9, '10.0.0.2').write(Buffer.alloc(14480));
    setTimeout(process.exit, 150)`;
  await bed.left.run([process.execPath, '-e', client]);
  const metric = await daemon.settledMetrics();
  expect(metric('aqmd_dropped_packets_total', { reason: 'oversize' })).toBeGreaterThanOrEqual(10);
  expect(metric('aqmd_sent_bytes_total', FORWARD)).toBeLessThan(1000);
});
