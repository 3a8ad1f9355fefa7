import { describe, expect, test } from 'vitest';
import { AQMD } from '../support/cli.js';
import { ipRouter } from '../support/ip-router.js';
import { blocksOf, readPage } from '../support/manual.js';
import * as rig from '../support/rig.js';
import { expectOnWire, taggedSamples } from '../support/wire-frames.js';

const { iperf, startDaemon, startTimedDaemon, steadyGoodput, testbed } = rig;
const LINK = ['--rate', '100mbit', '--queue', 'droptail limit 100000p'];
const IDEAL_BPS = (100e6 * 1448) / 1514;
const ROUTER_PORTS = ['--left', 'tap:aqmd0', '--right', 'raw:right'];
const CHATTER = `const socket = require('dgram').createSocket('udp4');
setInterval(() => socket.send('x', 9, '${rig.SERVER}'), 1);
setTimeout(process.exit, 10_000);`;

describe.runIf(process.env.CI || rig.mayOpenTap())('TAP ports', () => {
  test('full-size tagged packets pass between a TAP port and a raw one', async () => {
    const bed = await testbed(1504);
    await bed.router.ip('link set dev right mtu 1500');
    await bed.router.run(['ethtool', '-K', 'right', 'tx', 'off']);
    const tool = rig.compileSupport('raw-frames');
    await startDaemon(bed.router, [...ROUTER_PORTS, '--rate', '1mbit']);
    // A test's own packet socket can send them only as super-frames.
    const samples = taggedSamples().filter(({ wire }) => wire.length > 1);
    await expectOnWire(tool, [bed.router, 'aqmd0'], [bed.right, 'eth0'], samples);
    // Nothing cuts a super-frame on its way into a TAP device.
    await bed.router.ip('link set dev right mtu 1504');
    await bed.right.ip('link set dev eth0 mtu 1508');
    const singles = taggedSamples().filter(({ wire }) => wire.length === 1);
    await expectOnWire(tool, [bed.right, 'eth0'], [bed.router, 'aqmd0'], singles);
  });

  test('an IP router schedules every packet once, and the kernel has no way round', async () => {
    const bed = await testbed();
    await bed.left.ip(
      'address flush dev eth0',
      'address add 10.0.1.1/24 dev eth0',
      'route add 10.0.0.0/24 via 10.0.1.254',
    );
    await bed.right.ip('route add 10.0.1.0/24 via 10.0.0.254');
    await bed.router.setNetSysctls({ 'ipv4.ip_forward': 1 });
    const daemon = await startTimedDaemon(bed.router, [...ROUTER_PORTS, ...LINK, '--delay', '2ms']);
    await bed.router.ip(
      'address add 10.0.1.254/24 dev left',
      'address add 10.0.0.254/24 dev aqmd0',
    );

    // Linux would answer ARP for any of its addresses on the raw interface too, and sooner.
    expect(Math.min(...(await rig.pingTimesMs(bed.right, 10, '10.0.1.1')))).toBeGreaterThan(3.99);
    const tapAddress = /ether (\S+)/.exec(await bed.router.ip('link show dev aqmd0'))?.[1];
    expect(await bed.right.ip('neigh show 10.0.0.254')).toContain(tapAddress);

    const result = await iperf(bed, ['-t', '3', '-w', '256k']);
    expect(Math.abs(steadyGoodput(result) / IDEAL_BPS - 1)).toBeLessThan(0.02);
    expect((await daemon.settledMetrics())('aqmd_dropped_packets_total')).toBe(0);

    await bed.router.ip('route add 10.0.0.2/32 dev right');
    await expect(bed.router.run(['ping', '-c1', '-W', '0.3', rig.SERVER])).rejects.toThrow();
  });

  test("the manual's TAP router works as a script, and at once after a restart", async () => {
    const { router, left, right } = await ipRouter();
    await router.ip('address flush dev eth1', 'address flush dev eth2', 'link set eth2 mtu 1400');
    await router.setNetSysctls({ 'ipv4.ip_forward': 0, 'ipv6.conf.all.forwarding': 0 });
    const block = blocksOf(readPage('docs/router.md')).find(({ body }) =>
      body.includes('tap:aqmd0'),
    );
    const functions = `sudo() { "$@"; }; aqmd() { exec ${AQMD.join(' ')} "$@"; }`;
    for (const start of ['first', 'second']) {
      const script = `${functions}\n${block?.body}echo routing; read; kill $!; wait $!`;
      const running = router.start(['bash', '-e', '-c', script], { stdio: 'pipe' });
      await running.printed(/^routing$/m);
      expect(/IP forwarding is off on aqmd0/.test(running.stderr)).toBe(start === 'first');
      // The host asks ARP only the first time.
      await right.run(['ping', '-c', '1', '-W', '2', '10.0.1.1']);
      await left.ip('route flush cache');
      const large = left.start(['ping', '-c', '1', '-M', 'do', '-s', '1472', '10.0.2.1']);
      await large.printed(/Frag needed.*mtu = 1400/);
      running.child.stdin?.end('\n');
      expect(await running.ended).toBe(0);
    }
  });

  test("a TAP device of the user's own also answers to the raw port's MAC address", async () => {
    const { router, right } = await ipRouter();
    await right.run(['ping', '-c', '1', '10.0.1.1']);
    await router.ip(
      'address flush dev eth2',
      'tuntap add name aqmd0 mode tap',
      'address add 10.0.2.254/24 dev aqmd0',
    );
    const [, mac] = /lladdr (\S+)/.exec(await right.ip('neigh show 10.0.2.254')) ?? [];
    await right.ip(`neigh replace 10.0.2.254 lladdr ${mac} dev eth0 nud permanent`);
    await startDaemon(router, ['--left', 'tap:aqmd0', '--right', 'eth2']);
    expect(await router.ip('link show dev aqmd0')).not.toContain(mac);
    expect(await rig.pingTimesMs(right, 3, '10.0.1.1')).toHaveLength(3);
  });

  test('a renamed raw port is followed, and stays hidden from the kernel', async () => {
    const bed = await testbed();
    const daemon = await startDaemon(bed.router, [...ROUTER_PORTS, '--delay', '20ms']);
    await bed.router.ip('address add 10.0.0.254/24 dev aqmd0');
    await bed.router.ip('link set dev right down', 'link set dev right name wan0 up');
    await daemon.running.printed(/raw:right is now called wan0/);
    await rig.until(async () => expect((await daemon.get('/readyz')).status).toBe(200));
    expect(Math.min(...(await rig.pingTimesMs(bed.right, 3, '10.0.0.254')))).toBeGreaterThan(40);
    expect((await daemon.metrics())('aqmd_port_up', { port: 'right' })).toBe(1);
  });

  test('two TAP devices can be handed to two hosts', async () => {
    const bed = await testbed();
    const ports = ['--left', 'tap:tapl', '--right', 'tap:tapr'];
    const daemon = await startTimedDaemon(bed.router, [...ports, ...LINK]);
    for (const [host, name, last] of [
      [bed.left, 'tapl', 1],
      [bed.right, 'tapr', 2],
    ] as const) {
      await bed.router.ip(`link set dev ${name} netns ${host.namespace}`);
      await host.ip(`address add 10.9.0.${last}/24 dev ${name}`, `link set dev ${name} up`);
    }
    const result = await iperf(bed, ['-t', '3', '-w', '256k'], '10.9.0.2');
    expect(Math.abs(steadyGoodput(result) / IDEAL_BPS - 1)).toBeLessThan(0.02);
    await daemon.settledMetrics();
  });

  // A TAP device starts with the ring that cannot jam. A macvlan on one gets it at the first jam.
  test.for([
    ['vm0', 3],
    ['upper', 40],
  ] as const)('UFO super-frames do not stop the raw port %s', async ([port, mostLost]) => {
    const bed = await testbed();
    const frames = `..o${'.'.repeat(100)}o..o..`;
    const writer = bed.router.start([rig.compileSupport('tap-writer'), 'vm0', frames]);
    await writer.printed(/open/);
    await bed.router.ip('link set dev vm0 up');
    if (port === 'upper')
      await bed.router.ip('link add upper up link vm0 type macvlan mode passthru');
    const daemon = await startDaemon(bed.router, ['--left', port, '--right', 'right']);
    writer.signal('SIGUSR1');
    await writer.printed(/written/);

    const metric = await daemon.settledMetrics();
    const lost = metric('aqmd_port_lost_packets_total');
    expect(lost).toBeGreaterThanOrEqual(3);
    expect(lost).toBeLessThanOrEqual(mostLost);
    expect(metric('aqmd_sent_packets_total', { direction: 'forward' })).toBe(frames.length - lost);
    expect(metric('aqmd_troubles_total', { cause: 'kernel-loss' })).toBe(0);
    expect(daemon.running.stderr).toMatch(/lost to super-frames that this kernel cannot hand over/);
  });

  test('frames that come while the second port is being connected are not dropped', async () => {
    const bed = await testbed();
    await bed.left.ip(`neigh replace ${rig.SERVER} lladdr 02:00:00:00:00:02 dev eth0`);
    bed.left.start([process.execPath, '-e', CHATTER]);
    const daemon = await startDaemon(bed.router, ['--left', 'left', '--right', 'tap:aqmd0']);
    const metric = await daemon.metrics();
    expect(metric('aqmd_sent_packets_total', { direction: 'forward' })).toBeGreaterThan(0);
    expect(metric('aqmd_dropped_packets_total')).toBe(0);
  });

  test('interfaces are left as they were found', async () => {
    const bed = await testbed();
    await bed.router.ip('tuntap add name aqmd0 mode tap');
    await bed.router.ip('link set dev aqmd0 addrgenmode none');
    const state = async () => {
      const links = JSON.parse(await bed.router.run(['ip', '-d', '-j', 'link']));
      const offloads = await bed.router.run(['ethtool', '-k', 'aqmd0']);
      return [
        links.map(({ ifname, flags, promiscuity, mtu }: any) => [ifname, flags, promiscuity, mtu]),
        offloads.match(/^\S+: (on|off)/gm),
      ];
    };
    await rig.sleep(1100); // Linux reports a new carrier up to a second late.
    const before = await state();
    const daemon = await startDaemon(bed.router, ROUTER_PORTS);
    expect(await state()).not.toEqual(before);
    daemon.running.signal('SIGINT');
    expect(await daemon.running.ended).toBe(0);
    expect(await state()).toEqual(before);
    await bed.router.ip('address add 10.0.0.254/24 dev right');
    expect(await rig.pingTimesMs(bed.router, 1)).toHaveLength(1);
  });
});
