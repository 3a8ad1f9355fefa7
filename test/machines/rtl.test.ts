import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { parseRedSpec } from '../../config/schema/netfpga-schema.js';
import { HardwareRed, LFSR_MASK, PACKET_UNITS } from '../../disciplines/parts/red/hardware-red.js';
import { ROOT, scratchFolder } from '../support/cli.js';
import { memoryBoard } from '../support/memory-board.js';
import { buildWithIcarus, buildWithVerilator, RTL } from '../support/red-simulation.js';
import { Script, simulate, VERDICTS } from '../support/red-simulation.js';
import { Board } from '../../netfpga-driver/board.js';
import * as layout from '../../netfpga-driver/red-registers.js';
import { BUILT_IN_MAP } from '../../netfpga-driver/register-map.js';

const { red } = BUILT_IN_MAP;
const QUEUES = [...red.keys()];
const COUNTERS = ['ARRIVED', 'EARLY_DROPS', 'FORCED_DROPS', 'LIMIT_DROPS'] as const;
const SPECS = [
  'min 6p max 12p max-p 0.02 limit 36p idle-time 80ns',
  'min 2p max 30p max-p 0.5 weight 0.05 limit 30p idle-time 8ns',
  'min 0p max 9.5p max-p 1 weight 1 limit 20p',
  'min 3p max 40p max-p 0.3 flat weight 0.01 limit 45p idle-time 200ns',
  'min 1p max 3p weight 0.0001 limit 300p',
  'off limit 25p',
];
const RAMP = { isOn: true, shift: 2, min: 0, max: 20 * PACKET_UNITS, slope: 2 ** 22, limit: 16 };

let simulator: string[];
beforeAll(() => {
  const folder = mkdtempSync(join(tmpdir(), 'aqmd-rtl-'));
  simulator = buildWithVerilator(folder);
  return () => rmSync(folder, { recursive: true });
}, 300_000);

test.for(['red', 'red_occupancy', 'red_pacer'])('%s is Verilog-2001, and passes lint', (top) => {
  const options = ['--lint-only', '-Wall', '--default-language', '1364-2001', '-y', '.'];
  const lint = spawnSync('verilator', [...options, `${top}.v`], { cwd: RTL });
  expect([lint.status, `${lint.stderr}`]).toEqual([0, '']);
});

test('the LFSR visits every state but 0', () => {
  const registers = { ...layout.decode(layout.RESET_WORDS), isOn: true, max: 1 };
  const block = new HardwareRed(registers, 1);
  let draws = 0;
  do block.arrive(0);
  while (++draws <= LFSR_MASK && block.lfsr !== 1);
  expect(draws).toBe(LFSR_MASK);
});

test('the Verilog and the model agree on 100,000 packets', { timeout: 400_000 }, async () => {
  // The driver talks to the mock, and its every access is then replayed on the Verilog's ring.
  const { bus, log } = memoryBoard();
  const board = new Board(bus, BUILT_IN_MAP);
  const script = new Script();
  const reads: (number | undefined)[] = [];
  for (let phase = 0; phase < 50; phase++) {
    script.add(`p 2000 ${[12, 90, 256, 40, 150][phase % 5]}`);
    for (const queue of QUEUES.filter((queue) => (phase + queue) % 3 === 0)) {
      const spec = SPECS[(phase * 7 + queue * 3 + (phase >> 2)) % SPECS.length];
      await board.apply(queue, parseRedSpec(spec));
      script.commits[queue].push(board.state(queue).red as any);
    }
    for (const [kind, address, value] of log.splice(0)) {
      if (address < 0x2000000) continue;
      // The mock commits at once, where the driver would poll the board.
      const isPolled = red.some(({ COMMITTED }) => address === COMMITTED);
      script.add(`${isPolled ? 'u' : kind} ${address} ${value}`);
      if (kind === 'r' && !isPolled) reads.push(address >= layout.DEFAULT_BASE ? value : undefined);
    }
    script.add(`s ${phase % 4 === 0 ? 4000 : 1} 256`);
  }
  script.add('s 20 0', ...red.flatMap((own) => COUNTERS.map((name) => `r ${own[name]} 0`)));

  const run = simulate(simulator, script);
  expect(run.packets).toHaveLength(100_000);
  const count = (queue?: number, verdict?: string) =>
    run.packets.filter(
      (own) => (queue ?? own.queue) === own.queue && (verdict ?? own.verdict) === own.verdict,
    ).length;
  const counted = QUEUES.flatMap((queue) =>
    [undefined, ...VERDICTS.slice(1)].map((verdict) => count(queue, verdict)),
  );
  expect(run.reads).toEqual([...reads, ...counted]);
  for (const verdict of VERDICTS) expect(count(undefined, verdict)).toBeGreaterThan(1000);
  expect(run.decaysFromAbove).toBeGreaterThan(1000);
});

test('they agree at every weight, and on the widest values that the registers hold', () => {
  const script = new Script();
  for (let shift = 0; shift < 16; shift++) {
    for (const queue of QUEUES) {
      const slope = 2 ** 32 - 1 - ((0x1234567 * shift * queue) >>> 0);
      const wide = { min: queue * 37, max: 2 ** 23 - 1, idleCycles: 2 ** 24 - 1, limit: 0xfff0 };
      script.commit(queue, { ...wide, isOn: true, shift, slope });
      // A late removal takes an empty queue's count round to 65535.
      script.add(`i ${queue} ${(shift + queue) % 3 === 0 ? 0 : 1}`);
    }
    script.add('p 500 30', 's 20 0');
  }
  const run = simulate(simulator, script.add(...red.map(({ AVERAGE }) => `r ${AVERAGE} 0`)));
  expect(run.reads).toEqual(run.models.map((model) => model.shownAverage));
  expect(run.thresholds.filter((threshold) => threshold >= 2n ** 54n).length).toBeGreaterThan(100);
});

test('a long decay is exact, though it falls due faster than it can be done', () => {
  const script = new Script().commit(0, { shift: 0, limit: 1 }).add('i 0 1', 'p 20 0', 's 20 0');
  script.commit(0, { shift: 15, idleCycles: 0 }).add('i 0 0', 'd 100000 0', 'p 20 0');
  const averages = simulate(simulator, script)
    .packets.filter(({ queue }) => queue === 0)
    .map(({ average }) => average / PACKET_UNITS);
  expect(averages[0]).toBe(8191);
  const steps = Math.log(8191 / averages[averages.length - 1]) * 2 ** 15;
  expect(steps).toBeGreaterThan(100_000);
  expect(steps).toBeLessThan(101_000);
});

test('packets pass again once a full queue has been initialised', () => {
  const script = new Script().commit(0, { limit: 36 }).add('p 500 0', 's 500 0');
  const { packets } = simulate(simulator, script.add('i 0 0', 'p 500 0'));
  const [before, after] = [packets.slice(0, 500), packets.slice(500)].map((half) =>
    half.filter(({ queue }) => queue === 0),
  );
  expect(before.at(-1)?.verdict).toBe('overflow');
  expect(after[0].length).toBe(0);
  expect(after.slice(0, 36).map(({ verdict }) => verdict)).toEqual(Array(36).fill('accept'));
});

test("the occupancy stays the queues' own when they are initialised with packets in flight", () => {
  const script = new Script();
  for (const queue of QUEUES) script.commit(queue, RAMP);
  script.add('p 20000 60');
  for (let round = 0; round < 2000; round++) {
    script.add(`d ${round % 97} 0`, `i ${round % 8} ${round % 5 === 0 ? 1 : 0}`);
  }
  const { packets } = simulate(simulator, script);
  expect(packets.filter(({ length }) => length > 0xff00).length).toBeGreaterThan(500);
  expect(packets.filter(({ length }) => length === 0).length).toBeGreaterThan(500);
});

test.for([
  { ports: 4, idleCycles: 8 },
  { ports: 8, idleCycles: 1000 },
])('frames of the least size from $ports ports never wait', ({ ports, idleCycles }) => {
  const script = new Script();
  for (const queue of QUEUES) script.commit(queue, { ...RAMP, shift: 6, idleCycles });
  for (const drain of [256, 10, 256, 40]) {
    script.add(`p 5000 ${drain}`);
    for (const queue of QUEUES) script.commit(queue, { ...RAMP, shift: 7 + queue, idleCycles });
    script.add('d 30000 0');
  }
  const run = simulate(simulator, script, ports);
  expect(run.stalls).toBe(0);
  // With its preamble and gap, such a frame takes 84 clocks on a port.
  expect((run.sentAt[19_999] - run.sentAt[0]) / 19_999).toBeCloseTo(84 / ports, 3);
  expect(Math.max(...run.delayClocks)).toBeLessThanOrEqual(48);
  expect(run.decaysFromAbove).toBeGreaterThan(10);
});

test('nothing is unknown after the first reset, and nothing is left after another', () => {
  const registers = red.flatMap((own) => Object.values(own));
  const readAll = [...registers, red[0].UPTIME + 4].map((address) => `r ${address} 0`);
  const script = new Script().add(...readAll);
  for (let life = 0; life < 2; life++) {
    for (const queue of QUEUES) script.commit(queue, { ...RAMP, idleCycles: 20 });
    script.add('p 200 20', 's 200 0', 'x 2 0');
  }
  const { reads } = simulate(buildWithIcarus(scratchFolder()), script.add(...readAll));
  const { bus } = memoryBoard();
  const fresh = [...registers.map((address) => bus.read(address)), 0xdeadbeef];
  expect(reads).toEqual([...fresh, ...fresh]);
});

test.for([3, 10])('the pacer gives each frame %i clocks for each byte on the wire', (clocks) => {
  const program = join(scratchFolder(), 'pacer');
  const sources = [join(RTL, 'red_pacer.v'), join(ROOT, 'test/support/red_pacer_testbench.v')];
  const parameter = `-Pred_pacer_testbench.CLOCKS_PER_BYTE=${clocks}`;
  execFileSync('iverilog', [parameter, '-o', program, ...sources]);
  const frames = execFileSync('vvp', ['-n', program], { encoding: 'utf8', timeout: 30_000 })
    .trim()
    .split('\n')
    .map((line) => line.split(' ').map(Number));
  expect(frames).toHaveLength(12);
  expect(frames.slice(1).map(([startsAt], index) => startsAt - frames[index][0])).toEqual(
    frames.slice(0, -1).map(([, bytes]) => (bytes + 24) * clocks),
  );
});
