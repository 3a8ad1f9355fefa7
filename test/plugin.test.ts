import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { aqmd, ROOT, scratchFile } from './support/cli.js';
import * as rig from './support/rig.js';

const EXAMPLE = join(ROOT, 'config/examples/my-aqm.js');
const TOKEN_BUCKET = join(ROOT, 'config/examples/token-bucket.mjs');
const BURST = `time,bytes,flow\n${'0,1000,a\n'.repeat(4)}`;

const plugin = (enqueue: string, dequeue = 'fifo.shift()') =>
  scratchFile(
    'faulty.js',
    `export default { create(_, { createFifo, drop, wakeAt, clock }) {
      const fifo = createFifo();
      return { enqueue(packet) { ${enqueue} }, dequeue: () => ${dequeue} };
    } };`,
  );

test('the example has parameters, help, gauges and replay like any other', () => {
  const queue = ['--rate', '8mbit', '--queue', `${EXAMPLE} limit 2p step 50%`];
  const { stdout, stderr } = aqmd('replay', scratchFile('a.csv', BURST), ...queue, '--json');
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toMatchObject({ sent: 3, discipline: { probability: 0.5 } });
  expect(aqmd('disciplines', EXAMPLE).stdout).toMatch(/freeze +time +10ms/);
  expect(aqmd('check', '--queue', `${EXAMPLE} freeze 5`).stderr).toMatch(
    /freeze: "5" needs a unit/,
  );
});

test("the examples fit the package's types", () => {
  const files = [EXAMPLE, TOKEN_BUCKET, join(ROOT, 'config/examples/slotted-link.mjs')];
  const flags = '--noEmit --strict --checkJs --skipLibCheck --module nodenext'.split(' ');
  const { stdout, status } = spawnSync('npx', ['tsc', ...flags, ...files], { encoding: 'utf8' });
  expect([stdout, status]).toEqual(['', 0]);
});

test("replay gives each drop's reason on request", () => {
  const file = scratchFile('a.csv', `${BURST}0,1500,b\n`);
  const queue = `${TOKEN_BUCKET} rate 1mbit burst 1000b limit 2p`;
  const run = (...flags: string[]) =>
    aqmd('replay', file, '--rate', '8mbit', '--queue', queue, ...flags);
  const rows = [
    ['time,flow,bytes,outcome,delay', 'reason'],
    ['0,a,1000,sent,0.000000000', ''],
    ['0,a,1000,sent,0.008000000', ''],
    ['0,a,1000,sent,0.016000000', ''],
    ['0,a,1000,dropped,', 'overflow'],
    ['0,b,1500,dropped,', 'forced'],
  ];
  expect(run('--reasons').stdout).toBe(rows.map((row) => `${row.join()}\n`).join(''));
  expect(run().stdout).toBe(rows.map(([row]) => `${row}\n`).join(''));
  const { status, stderr } = run('--reasons', '--json');
  expect([status, stderr]).toEqual([2, expect.stringMatching(/--reasons .* leave one out/)]);
});

test('a path in a config file starts from that file, and may hold spaces', () => {
  const config = scratchFile('link.yaml', 'forward: { queue: { discipline: ./my aqm.mjs } }');
  writeFileSync(join(dirname(config), 'my aqm.mjs'), readFileSync(EXAMPLE));
  const first = aqmd('check', '-c', config).stdout;
  expect(first).toContain(join(dirname(config), 'my aqm.mjs'));
  expect(aqmd('check', '-c', scratchFile('again.yaml', first)).stdout).toBe(first);
});

test.for([
  ['throw new Error("oops")', undefined, /threw Error: oops \(line 3\)/],
  ['', undefined, /lost 1 of its packets/],
  ['fifo.push(packet)', '-1', /lost 1 of its packets.*call wakeAt/],
  ['wakeAt(1e6)', undefined, /lost 4 of its packets/],
  ['wakeAt(NaN)', undefined, /wakeAt needs a finite time in nanoseconds, and not NaN \(line 3\)/],
  ['wakeAt(Infinity)', undefined, /wakeAt needs a finite time/],
  ['wakeAt("5")', undefined, /wakeAt needs a finite time/],
  ['for (let ns = 1; ; ns++) wakeAt(ns)', undefined, /wakeAt has 2097152 times pending/],
  ['fifo.push(packet)', '(wakeAt(clock.nowNs), -1)', /wakeAt\(0\) at 0 ns.*after clock.nowNs/],
  ['fifo.push(packet)', '(wakeAt(-5), -1)', /wakeAt\(-5\) at 0 ns/],
  ['fifo.push(packet)', '(wakeAt(clock.nowNs + 4), -1)', /woken 1000000 times within 100 ms/],
  ['fifo.remove(packet)', undefined, /remove was given 0, which is no packet in that FIFO/],
  ['drop(packet, "early"); drop(packet, "early")', undefined, /dropped 0, which is no packet/],
  ['drop(packet)', undefined, /drop needs one of the reasons overflow, early/],
  ['fifo.push(packet)', 'fifo.head', /returned 0, which is no packet/],
  ['fifo.push(packet)', 'undefined', /returned undefined/],
] as const)('enqueue { %s } and dequeue %s stop a replay', ([enqueue, dequeue, message]) => {
  const path = plugin(enqueue, dequeue);
  const { status, stderr } = aqmd('replay', scratchFile('a.csv', BURST), '--queue', path);
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(stderr).toMatch(/^aqmd: the discipline \S+faulty.js [^\n]+\n$/);
});

test.for([
  ['export default {', /cannot load \S+: SyntaxError/],
  ['export const a = 1', /expected "export default/],
  ['export default { name: "red", create() {} }', /red is built in/],
  ['export default { gauges: { "a b": "c" }, create() {} }', /gauges.a b: name it with/],
  ['export default { parameters: { a: { kind: "time", help: "" } }, create() {} }', /a default/],
] as const)('%s is refused', ([source, message]) => {
  const { status, stderr } = aqmd('check', '--queue', scratchFile('bad.js', source));
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});

test('the example carries real TCP, and shows in the metrics', async () => {
  const bed = await rig.testbed();
  const link = ['--rate', '20mbit', '--delay', '2ms', '--queue', `${EXAMPLE} limit 20p`];
  const daemon = await rig.startDaemon(bed.router, [...rig.RAW_PORTS, ...link]);
  expect(rig.steadyGoodput(await rig.iperf(bed, ['-t', '2', '-P', '4']))).toBeGreaterThan(2e6);
  const metric = await daemon.settledMetrics();
  expect(metric('aqmd_discipline_probability', { discipline: 'blue' })).toBeGreaterThan(0);
});

test.for([
  ['throw new Error("oops")', /forwarding stopped: the discipline \S+faulty.js threw/],
  ['for (;;);', /forwarding stopped: the data path hung for 5 s, running \S+faulty.js/],
] as const)('%s ends the daemon', async ([enqueue, message]) => {
  const bed = await rig.testbed();
  const args = [...rig.RAW_PORTS, '--queue', plugin(enqueue)];
  const { running } = await rig.startDaemon(bed.router, args);
  bed.left.start(['ping', '-c', '1', '-W', '1', rig.SERVER]);
  expect([await running.ended, running.stderr]).toEqual([1, expect.stringMatching(message)]);
});
