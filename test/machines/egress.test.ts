import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import type { Namespace } from '../../lab/hosts/namespaces/namespace.js';
import { AQMD, scratchFolder } from '../support/cli.js';
import { ipRouter } from '../support/ip-router.js';
import { blocksOf, readPage } from '../support/manual.js';
import * as rig from '../support/rig.js';

const { startDaemon, startTimedDaemon, until } = rig;
const SERVER = '10.0.2.1';
const EGRESS = ['--egress', 'eth2'];
const DELAYED = [...EGRESS, '--delay', '40ms'];
const FORWARD = { direction: 'forward' };

const leastMs = async (host: Namespace, address = SERVER) =>
  Math.min(...(await rig.pingTimesMs(host, 5, address)));

async function expectRoundTrip(host: Namespace, delayMs: number, address = SERVER) {
  const ms = await leastMs(host, address);
  expect(ms).toBeGreaterThanOrEqual(delayMs);
  expect(ms).toBeLessThan(delayMs + 10);
}

/** One ping's output, whether or not it was answered. */
async function ping(host: Namespace, ...args: string[]) {
  const running = host.start(['ping', '-n', '-c', '1', '-W', '2', ...args]);
  await running.ended;
  return running.stdout;
}

function file(name: string, text: string) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, text);
  return path;
}

describe.runIf(process.env.CI || rig.mayOpenTap())('egress ports', () => {
  test('TCP gets the rate over IPv4 and IPv6, every packet is counted, and nothing is reconfigured', async () => {
    const bed = await ipRouter();
    const { router, right } = bed;
    const configuration = async () => [
      await router.ip('address show dev eth2', 'route show table all'),
      await router.run(['tc', 'qdisc', 'show', 'dev', 'eth2']),
      await router.run(['sh', '-c', 'grep -s . /proc/sys/net/ipv[46]/conf/eth2/*; true']),
    ];
    await rig.sleep(300);
    const before = await configuration();
    const link = ['--rate', '50mbit', '--queue', 'droptail limit 100000p', '--delay', '2ms'];
    const daemon = await startTimedDaemon(router, [...EGRESS, ...link]);
    expect(await configuration()).toEqual(before);
    for (const [server, payloadBytes] of [
      [SERVER, 1448],
      ['fd00:2::1', 1428],
    ] as const) {
      const result = await rig.iperf(bed, ['-t', '2', '-w', '128k'], server);
      const ideal = (50e6 * payloadBytes) / 1514;
      expect(Math.abs(rig.steadyGoodput(result) / ideal - 1)).toBeLessThan(0.02);
    }

    // Without offloads on the port, the receiver counts packets as the wire carries them.
    await router.run(['ethtool', '-K', 'eth2', 'tx', 'off']);
    const counts = async () => {
      const metric = await daemon.settledMetrics();
      expect(metric('aqmd_dropped_packets_total') + metric('aqmd_port_lost_packets_total')).toBe(0);
      return [metric('aqmd_sent_packets_total', FORWARD), (await rig.receivedBy(right)).packets];
    };
    const first = await counts();
    await rig.iperf(bed, ['-n', '2M'], SERVER);
    await until(async () => {
      const [sent, received] = (await counts()).map((count, at) => count - first[at]);
      expect(sent).toBeGreaterThan(500);
      expect(received).toBe(sent);
    });
  });

  test("several networks and the machine's own traffic converge, and each direction has its link", async () => {
    const { router, hosts } = await ipRouter(3);
    const [first, receiver, third] = hosts;
    await startDaemon(router, [...DELAYED, '--reverse-egress', 'eth1', '--reverse-delay', '20ms']);
    await expectRoundTrip(first, 60);
    await expectRoundTrip(third, 40);
    await expectRoundTrip(router, 40);
    await expectRoundTrip(third, 20, '10.0.1.1');
    await expectRoundTrip(receiver, 60, 'fd00:1::1');
  });

  test('traceroute and path MTU discovery see an ordinary router, as its MTU changes', async () => {
    const { router, left, right } = await ipRouter();
    const daemon = await startDaemon(router, EGRESS);
    expect(await ping(left, '-t', '1', SERVER)).toMatch(/From 10.0.1.254 .*Time to live exceeded/);
    expect(await ping(left, '-t', '2', SERVER)).toMatch(/from 10.0.2.1: .*ttl=63/);

    for (const [host, name] of [
      [left, 'eth0'],
      [right, 'eth0'],
      [router, 'eth1'],
      [router, 'eth2'],
    ] as const)
      await host.ip(`link set dev ${name} mtu 9000`);
    await until(async () =>
      expect(await ping(left, '-M', 'do', '-s', '8972', SERVER)).toMatch(/8980 bytes from/),
    );
    await router.ip('link set dev eth2 mtu 1400');
    expect(await ping(left, '-M', 'do', '-s', '1472', SERVER)).toMatch(/Frag needed.*mtu = 1400/);
    expect(await ping(left, '-M', 'do', '-s', '1452', 'fd00:2::1')).toMatch(/too big: mtu=1400/);
    const sent = async () => (await daemon.settledMetrics())('aqmd_sent_bytes_total', FORWARD);
    const before = await sent();
    await rig.iperf({ left, right }, ['-n', '1M', '-w', '64k'], SERVER);
    expect((await sent()) - before).toBeGreaterThan(500_000);
  });

  test('VLAN tags leave as they were sent', async () => {
    const { router, right } = await ipRouter();
    const daemon = await startDaemon(router, EGRESS);
    const program = rig.compileSupport('raw-frames');
    const receiver = right.start([program, 'receive', 'eth0']);
    await receiver.printed(/listening/);
    const frames = ['81000005', '8100e007', '88a8000981000005'].map(
      (tags) => `020000000002020000000001${tags}88b5${'ab'.repeat(200)}`,
    );
    await router.run([program, 'send', 'eth2'], `${frames.join('\n')}\n`);
    await until(() => expect(receiver.stdout.match(/^0200000000020.*/gm)).toEqual(frames));
    const metric = await daemon.settledMetrics();
    expect(metric('aqmd_sent_packets_total', FORWARD)).toBeGreaterThanOrEqual(3);
  });

  test('it follows a port that goes down, is renamed or is made again, and its own device too', async () => {
    const { router, left, right, plugIn } = await ipRouter();
    const daemon = await startDaemon(router, DELAYED);
    const ready = (status: number) =>
      until(async () => expect((await daemon.get('/readyz')).status).toBe(status));
    const shaped = () => until(() => expectRoundTrip(left, 40));

    await router.ip('link set dev eth2 down');
    await ready(503);
    await router.ip('link set dev eth2 up');
    await ready(200);
    await shaped();

    await router.ip('link delete dev eth2');
    await ready(503);
    await plugIn(right, 2);
    await ready(200);
    await shaped();

    await router.ip('link set dev eth2 down', 'link set dev eth2 name wan0 up');
    await daemon.running.printed(/egress:eth2 is now called wan0/);
    await ready(200);
    await shaped();

    const interruptions = async () =>
      (await daemon.metrics())('aqmd_troubles_total', { cause: 'port-interrupted' });
    await router.ip('link delete dev aqmd-egress0');
    await shaped();
    await until(async () => expect(await interruptions()).toBeGreaterThan(0));
  });

  test("it works on a bridge's port", async () => {
    const bed = await rig.testbed();
    await bed.router.ip(
      'link add name bridge0 up type bridge',
      'link set dev left master bridge0',
      'link set dev right master bridge0',
    );
    const link = ['--rate', '50mbit', '--delay', '20ms', '--queue', 'droptail limit 100000p'];
    const daemon = await startTimedDaemon(bed.router, ['--egress', 'right', ...link]);
    await expectRoundTrip(bed.left, 20, rig.SERVER);
    const result = await rig.iperf(bed, ['-t', '3', '-w', '256k']);
    expect(Math.abs(rig.steadyGoodput(result) / ((50e6 * 1448) / 1514) - 1)).toBeLessThan(0.02);
    expect(daemon.running.stderr).not.toMatch(/"warn".*(bridge|forwarding)/);
  });

  test("it works inside a container, on the container's own veth", async () => {
    const { left } = await ipRouter();
    const daemon = await startDaemon(left, ['--egress', 'eth0', '--delay', '40ms']);
    await expectRoundTrip(left, 40);
    expect((await daemon.settledMetrics())('aqmd_dropped_packets_total')).toBe(0);
  });

  test('however aqmd ends or hangs, the router routes on', async () => {
    const plugin = file(
      'hang.mjs',
      'export default { create: () => ({ enqueue() { for (;;); }, dequeue: () => -1 }) }',
    );
    const endings = [
      ['SIGTERM', /no longer shaped/],
      ['SIGKILL', /./],
      ['SIGSTOP', /./],
      ['hang', /the data path hung/],
    ] as const;
    await Promise.all(
      endings.map(async ([ending, said]) => {
        const { router, left } = await ipRouter();
        const config = file('c.yaml', 'forward: { queue: red }');
        const { running } = await startDaemon(router, [...DELAYED, '-c', config]);
        await expectRoundTrip(left, 40);
        writeFileSync(config, `forward: { queue: ${plugin} }`);
        running.signal(ending === 'hang' ? 'SIGHUP' : ending);
        await until(async () => expect(await ping(left, SERVER)).toMatch(/time=\d\./));
        await until(async () => expect(await router.ip('link show')).not.toContain('aqmd'));
        expect(running.stderr).toMatch(said);
      }),
    );
  });

  test("it warns of shaping the user's own ssh connection, and the rule that it names spares it", async () => {
    const { router } = await ipRouter();
    const over = (client: string, server: string) => [
      'env',
      `SSH_CONNECTION=${client} 50000 ${server} 2222`,
    ];
    const check = async (prefix: string[], ...args: string[]) => {
      // As sudo does, the inner env clears the variable.
      const cleared = ['sh', '-c', 'env -u SSH_CONNECTION "$@"; true', 'sh'];
      const running = router.start([...prefix, ...cleared, ...AQMD, 'check', ...args]);
      await running.ended;
      return running.stderr;
    };
    expect(await check(over('10.0.1.1', '10.0.1.254'), ...EGRESS)).toBe('');
    const warning = await check(over('fd00:2::1', 'fd00:2::fe'), ...EGRESS);
    const [, rule] =
      /your ssh connection from fd00:2::1 leaves by eth2.*"(- .*)"/.exec(warning) ?? [];
    const config = file('c.yaml', `ports: { egress: eth2 }\nforward:\n  rules:\n    ${rule}\n`);
    expect(await check(over(SERVER, '10.0.2.254'), '-c', config)).toBe('');

    const { running } = await startDaemon(router, EGRESS, over(SERVER, '10.0.2.254'));
    expect(running.stderr).toMatch(/your ssh connection[^]*shaping what leaves/);
  });

  test("the manual's recipe gives each pair of hosts its delay", async () => {
    const { router, hosts } = await ipRouter(4);
    const block = blocksOf(readPage('docs/router.md')).find(
      ({ detail }) => detail === 'pairs.yaml',
    );
    await startDaemon(router, ['-c', file('pairs.yaml', block?.body ?? '')]);
    await expectRoundTrip(hosts[0], 20);
    await expectRoundTrip(hosts[2], 50);
    await expectRoundTrip(hosts[3], 100);
  });

  test('two bottlenecks run on one machine, and control commands say which they mean', async () => {
    const { router, hosts } = await ipRouter(3);
    const own = (name: string) => ['--metrics', 'off', '--control', join(scratchFolder(), name)];
    const [a, b] = [own('a'), own('b')];
    const aqmd = async (...args: string[]) => {
      const running = router.start([...AQMD, ...args]);
      return { status: await running.ended, said: running.stdout + running.stderr };
    };
    await startDaemon(router, [...DELAYED, ...a]);
    await startDaemon(router, ['--egress', 'eth3', '--delay', '20ms', ...b]);
    await expectRoundTrip(hosts[0], 40);
    await expectRoundTrip(hosts[0], 20, '10.0.3.1');
    await expectRoundTrip(hosts[1], 60, '10.0.3.1');

    const asked = await aqmd('set', '--delay', '1ms');
    expect(asked.status).not.toBe(0);
    for (const socket of [a[3], b[3]]) expect(asked.said).toContain(socket);
    expect((await aqmd('status', ...b.slice(2))).said).toMatch(/forward: egress:eth3 is up/);
    expect((await aqmd('run', ...EGRESS, ...own('c'))).said).toMatch(/another aqmd .* on eth2/);
    await expectRoundTrip(hosts[0], 40);
  });
});
