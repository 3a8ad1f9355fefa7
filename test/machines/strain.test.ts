import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { connect } from 'node:net';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { connectTo } from '../../daemon/control/client.js';
import { keepsOrder } from '../../daemon/ports/interfaces.js';
import { ADDRESSES } from '../../lab/hosts/namespaces/namespaces.js';
import { scratchFile, scratchFolder } from '../support/cli.js';
import * as rig from '../support/rig.js';

const { RAW_PORTS, iperf, startDaemon, testbed, until } = rig;

const SLOW_QUEUE = `
import example from ${JSON.stringify(new URL('../../config/examples/my-aqm.js', import.meta.url))};
export default {
  ...example,
  create(values, context) {
    const queue = example.create(values, context);
    const enqueue = queue.enqueue.bind(queue);
    queue.enqueue = (packet) => {
      for (const end = performance.now() + 0.2; performance.now() < end; );
      enqueue(packet);
    };
    return queue;
  },
};`;

test('offered more than it can carry, aqmd answers, stays small, says so, and recovers', async () => {
  const bed = await testbed();
  const queue = scratchFile('slow.mjs', SLOW_QUEUE);
  const daemon = await startDaemon(bed.router, [...RAW_PORTS, '--queue', queue]);
  // 12,500 packets a second, where 5000 is the most that it can take.
  const flood = iperf(bed, ['-u', '-b', '10M', '-l', '100', '-t', '4']).catch(() => undefined);
  await until(() =>
    expect(daemon.running.stderr).toMatch(/the kernel lost \d+ frames on raw:left/),
  );
  expect((await daemon.get('/readyz')).status).toBe(200);
  await flood;
  await until(() => expect(daemon.running.stderr).toMatch(/ran late: 1% of forward packets/));

  const metric = await daemon.settledMetrics();
  expect(metric('aqmd_port_lost_packets_total')).toBeGreaterThan(1000);
  const late = (part: string) => metric(`aqmd_lateness_seconds_${part}`, { direction: 'forward' });
  expect(late('sum') / late('count')).toBeGreaterThan(0.1);
  const status = readFileSync(`/proc/${daemon.running.innerPid}/status`, 'utf8');
  expect(Number(/VmHWM:\s+(\d+)/.exec(status)?.[1])).toBeLessThan(250_000);
  expect(rig.median(await rig.pingTimesMs(bed.left, 9))).toBeLessThan(5);
});

const PESTER_HTTP = `
  require('net').connect(10471, '127.0.0.1').on('error', () => {}).write('GET /metr');
  require('net').connect(10471, '127.0.0.1').on('error', () => {}).write('GET /metrics HTTP/1.1\\r\\nHost: a\\r\\n\\r\\n'.repeat(200));
  let answers = 0;
  const get = () => require('http').get('http://127.0.0.1:10471/metrics', (reply) => {
    reply.resume();
    if (reply.statusCode === 200 && ++answers === 30) process.exit();
  });
  setInterval(get, 100);`;

test('scrapes, stuck clients and garbage do not disturb forwarding', async () => {
  const bed = await testbed();
  const socket = join(scratchFolder(), 'control.sock');
  const { running } = await startDaemon(bed.router, [
    ...RAW_PORTS,
    '--control',
    socket,
    '--rate',
    '100mbit',
    '--delay',
    '2ms',
  ]);
  // As the lab does, so that the test's own programs cannot take the daemon's core.
  await writeFile(`/proc/${running.innerPid}/autogroup`, '-15').catch(() => undefined);
  const traffic = iperf(bed, ['-t', '4']);
  const scrapes = bed.router.run([process.execPath, '-e', PESTER_HTTP]);
  const stuck = connect(socket).on('error', () => undefined);
  stuck.write('{"comm');
  const requests = [
    '\n',
    'null\n',
    '\xff\0\n',
    '['.repeat(60_000) + '\n',
    '{"command":"set","flags":{"capture":"/x"}}\n',
  ];
  for (const request of requests) {
    expect(JSON.parse(await text(connect(socket).end(request))).error).toMatch(/not understood/);
  }
  const flood = connect(socket).on('error', () => undefined);
  await new Promise((closed) => flood.on('close', closed).resume().end(Buffer.alloc(50e6)));
  await once(connect(socket).end('{"command":"status"}\n').destroy(), 'close');
  await scrapes;
  expect(rig.steadyGoodput(await traffic) / 95.6e6).toBeCloseTo(1, 1.5);
  const { ports, forward } = await connectTo(socket).ask('status');
  expect(ports.map((port: any) => port.lostPackets)).toEqual([0, 0]);
  expect(forward.latenessSeconds.p90).toBeLessThan(0.002);
  stuck.destroy();
});

/** 4464 packets a second for 2 s, in which the daemon stands still for 0.1 s. */
async function udpThroughPause(bed: any, { running }: any) {
  const arrived = async () => (await rig.receivedBy(bed.router, 'left')).packets;
  const before = await arrived();
  const traffic = iperf(bed, ['-u', '-b', '50M', '-l', '1400', '-k', '8928', '-w', '200k']);
  await until(async () => expect(await arrived()).toBeGreaterThan(before + 1000));
  running.signal('SIGSTOP');
  await rig.sleep(100);
  running.signal('SIGCONT');
  // nsenter stops with its child.
  running.child.kill('SIGCONT');
  return traffic;
}

test('a backlog leaves through the sender thread, whole, in order and counted', async () => {
  const bed = await testbed();
  const daemon = await startDaemon(bed.router, RAW_PORTS);
  const senderWakes = () => {
    const tasks = `/proc/${daemon.running.innerPid}/task`;
    return readdirSync(tasks)
      .map((task) => readFileSync(`${tasks}/${task}/status`, 'utf8'))
      .filter((status) => /^Name:\s+aqmd sender/.test(status))
      .reduce((sum, status) => sum + Number(/^voluntary\D+(\d+)/m.exec(status)?.[1]), 0);
  };
  const received = () => rig.receivedBy(bed.right);
  const sentBy = (metric: any, unit: string) =>
    metric(`aqmd_sent_${unit}_total`, { direction: 'forward' });
  const [wakesBefore, first, before] = [senderWakes(), await daemon.metrics(), await received()];

  const result = await udpThroughPause(bed, daemon);
  expect(result.server_output_text).toMatch(/receiver/);
  expect(result.server_output_text).not.toMatch(/out-of-order/);
  const hasSender = availableParallelism() > 1 && keepsOrder({ kind: 'veth' } as any);
  expect(senderWakes() > wakesBefore).toBe(hasSender);
  await until(async () => {
    const metric = await daemon.settledMetrics();
    const sent = (unit: string) => sentBy(metric, unit) - sentBy(first, unit);
    const after = await received();
    expect(sent('packets')).toBeGreaterThan(8000);
    expect(sent('packets')).toBe(after.packets - before.packets);
    expect(sent('bytes')).toBe(after.bytes - before.bytes);
    expect(metric('aqmd_dropped_packets_total') + metric('aqmd_port_lost_packets_total')).toBe(0);
  });
});

test('a port with a slow queue for each processor keeps the order of both threads', async () => {
  const bed = await testbed();
  await bed.right.run(['ethtool', '-L', 'eth0', 'rx', '2']);
  await bed.router.run(['ethtool', '-L', 'right', 'tx', '2']);
  const slowQueue = (at: number) =>
    `qdisc add dev right parent 1:${at} tbf rate 100mbit burst 3000 limit 10000000\n`;
  const qdiscs = `qdisc add dev right root handle 1: mq\n${slowQueue(1)}${slowQueue(2)}`;
  await bed.router.run(['tc', '-batch', '-'], qdiscs);
  const steer = `mount -t sysfs none /sys && cd /sys/class/net/right/queues &&
    echo 1 > tx-0/xps_cpus && echo 2 > tx-1/xps_cpus`;
  await bed.router.run(['unshare', '--mount', 'sh', '-c', steer]);
  const daemon = await startDaemon(bed.router, RAW_PORTS);
  const tasks = `/proc/${daemon.running.innerPid}/task`;
  for (const task of readdirSync(tasks)) {
    const isSender = readFileSync(`${tasks}/${task}/comm`, 'utf8').startsWith('aqmd sender');
    execFileSync('taskset', ['--cpu-list', '--pid', isSender ? '1' : '0', task]);
  }

  const result = await udpThroughPause(bed, daemon);
  expect(result.server_output_text).toMatch(/receiver/);
  expect(result.server_output_text).not.toMatch(/out-of-order/);
  const queues = JSON.parse(await bed.router.run('tc -s -j qdisc show dev right'.split(' ')));
  const packets = queues.filter(({ kind }: any) => kind === 'tbf').map((each: any) => each.packets);
  expect(Math.min(...packets)).toBeGreaterThan(400);
});

test.concurrent.for(['raw', 'tap'])(
  'the sanitizers find nothing in the addon on %s ports',
  async (kind) => {
    const library = execFileSync('cc', ['-print-file-name=libasan.so'], {
      encoding: 'utf8',
    }).trim();
    const sanitized = [
      'env',
      `LD_PRELOAD=${library}`,
      'AQMD_CFLAGS=-g -fsanitize=address,undefined -fno-sanitize-recover=all',
      // Node itself frees little at exit.
      'ASAN_OPTIONS=detect_leaks=0',
    ];
    const bed = await testbed(9000);
    const ports = kind === 'raw' ? RAW_PORTS : ['--left', 'left', '--right', 'tap:tap0'];
    const link = ['--rate', '1gbit', '--delay', '1ms', '--queue', 'red ecn', '--loss', '0.1%'];
    const socket = join(scratchFolder(), 'control.sock');
    const flags = [...ports, ...link, '--control', socket];
    const daemon = await startDaemon(bed.router, flags, sanitized);
    const maps = readFileSync(`/proc/${daemon.running.innerPid}/maps`, 'utf8');
    expect(maps).toMatch(/libubsan/);
    if (kind === 'tap') {
      await bed.router.ip(`link set dev tap0 netns ${bed.right.namespace}`);
      await bed.right.ip(
        'link delete dev eth0',
        `address add ${ADDRESSES.right[4]}/24 dev tap0`,
        `address add ${ADDRESSES.right[6]}/64 dev tap0 nodad`,
        'link set dev tap0 mtu 9000 up',
      );
    }
    await iperf(bed, ['-t', '1', '-P', '4', '--bidir']);
    await iperf(bed, ['-t', '1', '-M', '300', '-R'], ADDRESSES.right[6]);
    await bed.left.run(['ping', '-c', '5', '-i', '0.02', '-s', '30000', rig.SERVER]);
    // iperf3 sends the datagram that opens a UDP test only once.
    await connectTo(socket).ask('set', { flags: { loss: '0' } });
    // A pause leaves a backlog of wire-sized frames, which goes through the sender thread.
    await udpThroughPause(bed, daemon);
    expect((await daemon.settledMetrics())('aqmd_sent_packets_total')).toBeGreaterThan(1000);
    daemon.running.signal('SIGTERM');
    expect(await daemon.running.ended).toBe(0);
    expect(daemon.running.stderr).not.toMatch(/Sanitizer|runtime error/);
  },
);
