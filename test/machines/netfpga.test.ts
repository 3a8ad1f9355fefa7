import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { findBoards, openBus } from '../../netfpga-driver/access/discovery.js';
import { BUILT_IN_MAP } from '../../netfpga-driver/register-map.js';
import { aqmd, AQMD, ROOT, scratchFile, scratchFolder } from '../support/cli.js';
import * as rig from '../support/rig.js';

async function startMock(host: any, file: string, ...flags: string[]) {
  const mock = host.start([...AQMD, 'netfpga', 'mock', file, ...flags]);
  await mock.printed(/serving the board/);
  return mock;
}

const boardConfig = (file: string, red: object) =>
  scratchFile('board.json', JSON.stringify({ netfpga: { board: `file:${file}`, red } }));

const [QUEUE] = BUILT_IN_MAP.queues;

/** Reads and writes the mock's registers as another program would. */
function registersOf(file: string) {
  const fd = fs.openSync(file, 'r+');
  onTestFinished(() => fs.closeSync(fd));
  return {
    write: (address: number, value: number) =>
      fs.writeSync(fd, Uint32Array.of(value), 0, 4, address),
    read(address: number) {
      const word = new Uint32Array(1);
      fs.readSync(fd, word, 0, 4, address);
      return word[0];
    },
  };
}

test('thresholds set from another process shorten a real queue, and the counters match', async () => {
  const bed = await rig.testbed();
  const file = join(scratchFolder(), 'board');
  // The receiver's count, below, is of IPv4 alone.
  await bed.left.run(['sh', '-c', 'echo 1 > /proc/sys/net/ipv6/conf/all/disable_ipv6']);
  await startMock(bed.router, file, ...rig.RAW_PORTS, '--rate', '50mbit', '--delay', '2ms');
  const config = boardConfig(file, { 0: 'min 60p max 120p max-p 0.1 weight 0.01 limit 200p' });
  const daemon = await rig.startDaemon(bed.router, ['-c', config]);
  const queueNow = async () => {
    await rig.sleep(1500);
    const readings = [];
    while (readings.length < 5)
      readings.push((await daemon.metrics())('aqmd_netfpga_queue_packets', { queue: '0' }));
    return rig.median(readings);
  };

  const traffic = await rig.startTraffic(bed, ['-P', '4', '-C', 'reno']);
  expect(await queueNow()).toBeGreaterThan(30);
  const red = [
    ...AQMD,
    'netfpga',
    'red',
    '--board',
    `file:${file}`,
    'min 3p max 9p max-p 0.1 weight 0.01',
  ];
  expect(await bed.left.run(red)).toMatch(
    /^queue 0 +limit 36p min 3p max 9p max-p 0.1 weight 0.0078125/,
  );
  expect(await queueNow()).toBeLessThan(20);
  await traffic.stop();
  await rig.sleep(1000);

  const metric = await daemon.metrics();
  const count = (name: string) => metric(`aqmd_netfpga_${name}_total`, { queue: '0' });
  expect(metric('aqmd_netfpga_max_threshold_packets', { queue: '0' })).toBe(9);
  expect(metric('aqmd_netfpga_dropped_packets_total', { reason: 'early' })).toBeGreaterThan(20);
  expect(count('sent_packets') + count('dropped_packets')).toBe(count('arrived_packets'));
  const received = async (name: string) =>
    Number(/\w+ +(\d+)/.exec((await bed.right.run(['nstat', '-asz', name])).slice(8))?.[1]);
  // The receiver counts a super-frame's headers once, but its segments one by one.
  expect(count('sent_packets')).toBe(await received('IpExtInNoECTPkts'));
  expect(count('sent_bytes') / count('sent_packets')).toBeGreaterThan(1490);
});

test('a queue that does not send fills at 341, and totals outlast zeroing and initialising', async () => {
  const bed = await rig.testbed();
  const file = join(scratchFolder(), 'board');
  await bed.left.run(['sh', '-c', 'echo 1 > /proc/sys/net/ipv6/conf/all/disable_ipv6']);
  await startMock(bed.router, file, ...rig.RAW_PORTS);
  const registers = registersOf(file);
  const config = boardConfig(file, { 0: 'min 500p max 1500p limit 3000p' });
  const daemon = await rig.startDaemon(bed.router, ['-c', config]);
  await daemon.running.printed(/queue 0: min 500p can be reached only by small packets.* 341 /);
  expect(await bed.router.run([...AQMD, 'status', '--json'])).toMatch(
    /queue 0: min 500p can be reached/,
  );
  const expectMetrics = (wanted: Record<string, number>) =>
    rig.until(async () => {
      const metric = await daemon.metrics();
      const value = (name: string) => metric(`aqmd_netfpga_${name}`, { queue: '0' });
      expect(Object.fromEntries(Object.keys(wanted).map((name) => [name, value(name)]))).toEqual(
        wanted,
      );
    });
  // A commit is acknowledged only after the writes before it have been seen.
  const red = (spec: string) =>
    bed.left.run([...AQMD, 'netfpga', 'red', '--board', `file:${file}`, spec]);

  registers.write(QUEUE.CTRL, 0);
  await red('limit 2000p');
  const flood = `const socket = dgram.createSocket('udp4');
    for (let n = 0; n < 400; n++) setTimeout(() => socket.send(Buffer.alloc(1472), 9, '${rig.SERVER}'), n);
    setTimeout(() => socket.close(), 450)`;
  await bed.left.run([process.execPath, '-e', flood]);
  const totals = { stored_packets_total: 341, dropped_packets_total: 59, limit_packets: 2000 };
  await expectMetrics({ ...totals, queue_packets: 341, capacity_packets: 341 });

  registers.write(QUEUE.NUM_PKTS_DROPPED, 0);
  await daemon.running.printed(/queue 0: droppedPackets went back to zero/);
  registers.write(QUEUE.CTRL, 3);
  await daemon.running.printed(/queue 0: its counters have been reset/);
  await expectMetrics({ ...totals, queue_packets: 0, average_queue_packets: 0 });
  expect(await rig.pingTimesMs(bed.left, 2)).toHaveLength(2);
});

test('a limit beyond the memory is refused alike by the command, a start and a reload', async () => {
  const { router } = await rig.testbed();
  const file = join(scratchFolder(), 'board');
  await startMock(router, file);
  const refusal = /queue 2: limit 9000p can never be reached.* 341 full-size packets/;
  const red = (...args: string[]) => aqmd('netfpga', 'red', '--board', `file:${file}`, ...args);
  expect(red('--output-queue', '2', 'limit 9000p')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(refusal),
  });
  expect(red('limit 400p')).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/^aqmd: warning: queue 0: limit 400p .* small packets.* 341 /),
  });

  const bad = boardConfig(file, { 0: 'limit 50p', 2: 'limit 9000p' });
  await expect(rig.startDaemon(router, ['-c', bad])).rejects.toThrow(refusal);
  const config = boardConfig(file, {});
  const { running } = await rig.startDaemon(router, ['-c', config]);
  fs.copyFileSync(bad, config);
  running.signal('SIGHUP');
  await running.printed(new RegExp(`not reloaded.*${refusal.source}`));
  expect(registersOf(file).read(QUEUE.MAX_PKTS_IN_Q)).toBe(400);
});

test('the self-test passes the mock, fails a dead one, and restores the settings on Ctrl-C', async () => {
  const { router } = await rig.testbed();
  const file = join(scratchFolder(), 'board');
  const mock = await startMock(router, file, ...rig.RAW_PORTS);
  const on = (...args: string[]) => [...AQMD, 'netfpga', ...args, '--board', `file:${file}`];
  await router.run(on('red', '--output-queue', '4', 'min 6p max 12p limit 36p'));
  const before = await router.run(on('red'));
  const report = JSON.parse(await router.run(on('selftest', '--json')));
  expect(report).toMatchObject({ failed: 0, identity: { name: 'aqmd mock router' } });
  expect(report.checks).toContainEqual(
    expect.objectContaining({ name: 'commits', result: 'pass' }),
  );

  mock.signal('SIGKILL');
  await mock.ended;
  const registers = registersOf(file);
  const selftest = router.start(on('selftest'));
  await rig.until(() => expect(registers.read(BUILT_IN_MAP.queues[4].MAX_PKTS_IN_Q)).not.toBe(36));
  selftest.signal('SIGINT');
  await rig.sleep(50);
  selftest.signal('SIGINT');
  expect(await selftest.ended).toBe(1);
  expect(selftest.stdout).toMatch(/fail +clock [^]*skip +occupancy +interrupted\npass +restored/);
  expect(await router.run(on('red'))).toBe(before);

  expect(aqmd('netfpga', 'selftest', '--board', 'file:/nowhere')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/fail +bitfile +cannot open/),
  });
});

test('a board that vanishes leaves forwarding alone, and gets its settings back', async () => {
  const bed = await rig.testbed();
  const file = join(scratchFolder(), 'board');
  let mock = await startMock(bed.router, file);
  const config = boardConfig(file, { 2: 'min 6p max 12p limit 36p' });
  const daemon = await rig.startDaemon(bed.router, [...rig.RAW_PORTS, '-c', config]);
  const up = (value: number) =>
    rig.until(async () => expect((await daemon.metrics())('aqmd_netfpga_up')).toBe(value));

  for (const remove of [fs.rmSync, fs.truncateSync, () => undefined]) {
    mock.signal('SIGKILL');
    await mock.ended;
    remove(file);
    await up(0);
    expect((await daemon.get('/readyz')).status).toBe(200);
    expect(await rig.pingTimesMs(bed.left, 2)).toHaveLength(2);
    mock = await startMock(bed.router, file);
    await up(1);
    expect((await daemon.metrics())('aqmd_netfpga_min_threshold_packets', { queue: '2' })).toBe(6);
  }
});

test('the ioctl back end makes the requests of the vendor drivers', async () => {
  const bed = await rig.testbed();
  const file = join(scratchFolder(), 'board');
  await startMock(bed.router, file, '--stock');
  const LD_PRELOAD = rig.compileSupport('ioctl-shim', '-shared', '-fPIC');
  const node = (SHIM_BOARD: string, ...args: string[]) =>
    spawnSync(process.execPath, args, {
      encoding: 'utf8',
      env: { ...process.env, LD_PRELOAD, SHIM_BOARD },
    });
  const red = [
    AQMD[1],
    'netfpga',
    'red',
    '--board',
    'ioctl:nf2c0',
    '--output-queue',
    '2',
    'limit 36p',
  ];

  const { stdout, stderr } = node(file, ...red);
  expect(stdout).toBe('queue 2  off limit 36p\n');
  expect(stderr).toMatch(/^ioctl 2 nf2c0 89f0 400000 deadbeef\n/);
  expect(stderr).toMatch(/ioctl 2 nf2c0 89f1 2001434 24\nioctl 2 nf2c0 89f0 2001434/);
  expect(node('/nowhere', ...red).stderr).toMatch(/no register ioctl.*use pci:ADDRESS/);

  const sysfs = fakeSysfs({ 'class/net/nf0/device': '10ee:7028' });
  const script = `import { openBus } from '${ROOT}/dist/netfpga-driver/access/discovery.js';
    console.log(openBus({ kind: 'ioctl', name: 'nf0' }, false, '${sysfs}').bus.read(0x400010))`;
  expect(node(file, '--input-type=module', '-e', script)).toMatchObject({
    stdout: '2\n',
    stderr: 'ioctl 2 nf0 89f2 400010 deadbeef\n',
  });
});

function fakeSysfs(devices: Record<string, string>) {
  const root = scratchFolder();
  for (const [path, id] of Object.entries(devices)) {
    fs.mkdirSync(join(root, path), { recursive: true });
    ['vendor', 'device'].forEach((name, part) =>
      fs.writeFileSync(join(root, path, name), `0x${id.split(':')[part]}\n`),
    );
  }
  return root;
}

test('boards are found and opened by their PCI id', () => {
  const ids = ['feed:0001', '10ee:4244', '10ee:7028', '10ee:913f', '8086:1533'];
  const sysfs = fakeSysfs({
    ...Object.fromEntries(ids.map((id, slot) => [`bus/pci/devices/0000:0${slot}:00.0`, id])),
    'class/net/eth0/device': '8086:1533',
  });
  expect(findBoards(sysfs).map(({ generation }) => generation.slice(8))).toEqual([
    '1G',
    '10G',
    'SUME',
    'PLUS',
  ]);
  const open = (slot: number) =>
    openBus({ kind: 'pci', name: `0000:0${slot}:00.0` }, false, sysfs).bus;
  fs.writeFileSync(
    `${sysfs}/bus/pci/devices/0000:00:00.0/resource0`,
    Buffer.from('0000000078563412', 'hex'),
  );
  expect(open(0).read(4)).toBe(0x12345678);
  expect(() => open(0).read(8)).toThrow(/beyond the registers/);
  expect(() => open(1)).toThrow(/NetFPGA 10G, on which aqmd supports nothing/);
  expect(() => open(4)).toThrow(/8086:1533 is no NetFPGA's/);
  expect(() => openBus({ kind: 'ioctl', name: 'eth0' }, false, sysfs)).toThrow(/is no NetFPGA's/);
});

test('the mock will not overwrite a file, and a change that no one takes is withdrawn', async () => {
  const notes = scratchFile('notes.txt', 'keep me');
  expect(aqmd('netfpga', 'mock', notes)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/no mock board/),
  });
  expect(fs.readFileSync(notes, 'utf8')).toBe('keep me');

  const file = join(scratchFolder(), 'board');
  const mock = await startMock((await rig.testbed()).router, file);
  mock.signal('SIGTERM');
  expect(await mock.ended).toBe(0);
  const on = (...args: string[]) => aqmd('netfpga', ...args, '--board', `file:${file}`);
  expect(on('red', 'min 6p')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/did not take.*old settings stand/),
  });
  expect(JSON.parse(on('red', '--json').stdout)[0]).toMatchObject({ on: false, limit: 65535 });
  expect(on('info').stdout).toMatch(/RED +version 1 at 0x2002000/);
  expect(JSON.parse(on('counters', '--json').stdout).macs).toHaveLength(4);
});
