import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ADDONS } from '../base/load-addon.js';
import { connectTo } from '../daemon/control/client.js';
import { AQMD, ROOT, scratchFolder } from './support/cli.js';
import * as rig from './support/rig.js';

const { RAW_PORTS, startDaemon, testbed } = rig;

test.for(['SIGINT', 'SIGTERM'] as const)('%s ends the daemon cleanly', async (signal) => {
  const bed = await testbed();
  const { running, get } = await startDaemon(bed.router, RAW_PORTS);
  expect(await get('/readyz')).toEqual({ status: 200, body: 'ready\n' });
  await rig.pingTimesMs(bed.left, 3);
  running.signal(signal);
  expect(await running.ended).toBe(0);
  expect(running.stdout).toBe('');
  const lines = running.stderr.trim().split('\n');
  const last = JSON.parse(lines[lines.length - 2]);
  expect(last).toMatchObject({ direction: 'forward', sent: last.arrived, dropped: 0, unsent: 0 });
  expect(last.arrived).toBeGreaterThanOrEqual(4);
});

test('the daemon has no transparent huge pages, which would double its resident memory', async () => {
  const { running } = await startDaemon((await testbed()).router, RAW_PORTS);
  expect(readFileSync(`/proc/${running.innerPid}/status`, 'utf8')).toMatch(/^THP_enabled:\s+0$/m);
});

test('a whole warm-up leaves no trace in the counters or on the wire', async () => {
  const bed = await testbed();
  const flags = ['--rate', '10mbit', '--queue', 'red'];
  const { get } = await startDaemon(
    bed.router,
    [...RAW_PORTS, ...flags],
    ['env', 'AQMD_WARM_UP_MS=10000'],
  );
  const { body } = await get('/metrics');
  // A host may announce itself, but the warm-up sends tens of thousands.
  expect(Number(/^aqmd_arrived_packets_total\S+ (\d+)/m.exec(body)[1])).toBeLessThan(10);
  expect((await rig.receivedBy(bed.right)).packets).toBeLessThan(10);
  expect(await rig.pingTimesMs(bed.left, 3)).toHaveLength(3);
});

test('what cannot work gets one line, and changes nothing', async () => {
  const bed = await testbed();
  await bed.router.ip('link add name spare0 type veth peer name spare1');
  await bed.router.ip(
    ...['left', 'spare0'].map((name) => `link property add dev ${name} altname ${name}-too`),
  );
  await startDaemon(bed.router, ['--left', 'spare0', '--right', 'spare1']);
  const quiet = ['--metrics', 'off', '--control', 'off'];
  const withoutRaw = ['setpriv', '--bounding-set=-net_raw', '--inh-caps=-net_raw'];
  const links = () =>
    bed.router.run(['ip', '-d', 'link']).then((all) => all.match(/promisc.*?\d/g));
  const before = await links();

  for (const [prefix, args, status, message] of [
    [[], [], 2, /no ports are set; give --egress, or --left and --right/],
    [[], ['--left', 'left', '--right', 'nope'], 2, /right port: there is no interface nope/],
    [[], ['--left', 'lo', '--right', 'right'], 2, /lo is not an Ethernet interface/],
    [[], [...RAW_PORTS, '--queue', 'red min 9p max 9p'], 2, /min \(9p\) must be below max/],
    [[], RAW_PORTS, 1, /127.0.0.1:10471: the address is in use; choose another/],
    [[], ['--left', 'left', '--right', 'spare0', ...quiet], 1, /another aqmd is forwarding/],
    [[], ['--left', 'left', '--right', 'spare0-too', ...quiet], 1, /forwarding on spare0;/],
    [[], ['--left', 'left', '--right', 'left-too'], 2, /two names of one interface/],
    [withoutRaw, [...RAW_PORTS, ...quiet], 1, /raw:left: this needs CAP_NET_RAW/],
  ] as const) {
    const running = bed.router.start([...prefix, ...AQMD, 'run', ...args]);
    expect([await running.ended, running.stderr]).toEqual([status, expect.stringMatching(message)]);
    expect(running.stderr).toMatch(/^aqmd: [^\n]+\n$/);
  }
  expect(await links()).toEqual(before);
});

test.for([
  ['a full disk', 'exec "$@" 2>/dev/full'],
  ['a pipe that nobody reads', 'mkfifo "$0"; exec 2<>"$0"; timeout 0.2 yes >&2; exec "$@"'],
])('with its log on %s, the daemon forwards, answers and stops', async ([, launch]) => {
  const bed = await testbed();
  const [socket, pipe] = ['control.sock', 'log'].map((name) => join(scratchFolder(), name));
  const command = [...AQMD, 'run', ...RAW_PORTS, '--control', socket];
  const running = bed.router.start(['sh', '-c', launch, pipe, ...command]);
  await rig.until(() => connectTo(socket).ask('set', { flags: { delay: '5ms' } }));
  expect(Math.min(...(await rig.pingTimesMs(bed.left, 3)))).toBeGreaterThanOrEqual(10);
  running.signal('SIGTERM');
  expect(await running.ended).toBe(0);
});

test('an interface that is made again is not taken from a daemon that has it by an altname', async () => {
  const bed = await testbed();
  const { running } = await startDaemon(bed.router, RAW_PORTS);
  await bed.router.ip('link add name spare0 type veth peer name spare1', 'link delete dev right');
  const quiet = ['--metrics', 'off', '--control', 'off'];
  await startDaemon(bed.router, ['--left', 'spare0', '--right', 'spare1', ...quiet]);
  await running.printed(/right has gone/);
  await bed.router.ip('link property add dev spare0 altname right');
  await running.printed(/another aqmd is forwarding on spare0/);
});

test('the addons compile without a warning', () => {
  const includes = ['-I', 'base', '-I', 'node_modules/node-api-headers/include'];
  const sources = ADDONS.map((addon) => `${addon}/native`).flatMap((folder) =>
    readdirSync(join(ROOT, folder))
      .filter((name) => name.endsWith('.c'))
      .map((name) => join(folder, name)),
  );
  const flags = ['-O2', '-Wall', '-Wextra', '-Werror', '-shared', '-fPIC', '-o', '/dev/null'];
  for (const source of sources) {
    expect(execFileSync('cc', [...flags, ...includes, source], { cwd: ROOT })).toHaveLength(0);
  }
});
