// Stopping and resuming real runs. No figure is checked here, so a busy machine does no harm.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { lockFolder } from '../lab/results/folder-lock.js';
import { aqmd, AQMD, ROOT, scratchFolder } from './support/cli.js';
import { readResults, scenarioFile, startAqmd } from './support/lab.js';
import { until } from './support/rig.js';

const LINK = { forward: { rate: '10mbit', delay: '10ms' }, reverse: { delay: '10ms' } };
const SHORT = { ...LINK, duration: '1s', flows: [{ proto: 'udp', rate: '1mbit' }] };

/** A lab takes seconds of processor time to start, and shares the cores with the unit tests. */
const firstRunIn = (folder: string) =>
  vi.waitFor(() => expect(readResults(folder).runs).toHaveLength(1), 90_000);

test.for(['SIGINT', 'SIGKILL'] as const)(
  'after %s nothing is left, and a resume goes on',
  async (signal) => {
    const folder = join(scratchFolder(), 'out');
    const args = [
      'lab',
      'run',
      scenarioFile({ ...SHORT, repeats: 2 }),
      '--out',
      folder,
      '--retries',
      '0',
    ];
    const first = startAqmd(args);
    await firstRunIn(folder);
    await until(() =>
      expect(
        first
          .family()
          .map(({ command }) => command)
          .join(),
      ).toMatch(/ -c /),
    );
    first.child.kill(signal);
    await until(() => expect(first.family()).toEqual([]));
    const [kept] = readResults(folder).runs;

    expect(aqmd(...args, '--duration', '2s').stderr).toMatch(/from other settings/);
    expect((await startAqmd(args).ended).stderr).toMatch(/^Resuming: 1 of 2 runs are saved\nRun 2/);
    const finished = readResults(folder);
    expect(finished.runs).toEqual([kept, expect.objectContaining({ repeat: 2, seed: 2 })]);
    expect(aqmd(...args)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/holds finished/),
    });
    expect(readResults(folder)).toEqual(finished);
  },
);

test("a folder never mixes two versions of a plug-in's imports, or of a trace", async () => {
  const file = scenarioFile({
    ...SHORT,
    repeats: 9,
    forward: { trace: 'trace', queue: './aqm.mjs' },
  });
  const inside = (name: string) => join(dirname(file), name);
  const files = {
    'aqm.mjs': "export { default } from './middle.mjs';",
    'middle.mjs': `import './deep.mjs'; import './common.cjs';
      export default { create(_, { createFifo }) {
        const fifo = createFifo();
        return { enqueue: (packet) => fifo.push(packet), dequeue: () => fifo.shift() };
      } };`,
    'deep.mjs': 'export const limit = 1;',
    'common.cjs': "require('./table.json');",
    'table.json': '[1]',
    trace: '1\n',
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(inside(name), text);
  const args = ['lab', 'run', file, '--out', inside('out'), '--retries', '0'];
  const first = startAqmd(args);
  await firstRunIn(inside('out'));
  writeFileSync(inside('deep.mjs'), 'export const limit = 2;');
  expect(await first.ended).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/deep.mjs changed during the experiment/),
  });
  for (const name of ['deep.mjs', 'table.json', 'trace'] as const) {
    writeFileSync(inside(name), files[name].replace('1', '2'));
    expect(aqmd(...args).stderr).toMatch(/holds runs from other settings, plug-ins or traces/);
    writeFileSync(inside(name), files[name]);
  }
  const again = startAqmd(args);
  await until(() => expect(again.output.stderr).toMatch(/^Resuming: 1 of 9/));
});

test('a folder that holds anything else is left alone', () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'notes.txt'), '');
  expect(aqmd('lab', 'run', 'demo', '--out', folder).stderr).toMatch(/is not empty/);
  expect(existsSync(join(folder, 'results.json'))).toBe(false);
});

test("the first release's unfinished folder is refused by its version, and stays as it was", () => {
  const [data, out] = [join(ROOT, 'test/data/release-1'), scratchFolder()];
  cpSync(join(data, 'unfinished'), out, { recursive: true });
  expect(aqmd('lab', 'run', join(data, 'scenario.yaml'), '--out', out)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(
      /\(aqmd was 0\.1\.0 and is .*; give another --out, or go on with/,
    ),
  });
  for (const name of ['results.json', 'runs.csv', 'flows.csv']) {
    expect(readFileSync(join(out, name))).toEqual(readFileSync(join(data, 'unfinished', name)));
  }
  expect(aqmd('lab', 'report', out).stdout).toContain('Unfinished: only 1 of 2 runs');
});

test('a lab in another network namespace cannot write to a folder that is in use', () => {
  const out = scratchFolder();
  const lock = lockFolder(out);
  const args = ['-rn', ...AQMD, 'lab', 'run', scenarioFile(SHORT), '--out', out];
  const { stderr } = spawnSync('unshare', args, { encoding: 'utf8' });
  lock.close();
  expect([stderr, readdirSync(out)]).toEqual([expect.stringMatching(/another lab is writing/), []]);
});
