import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { aqmd, scratchFolder } from '../../test/support/cli.js';
import { ResultFolder } from '../results/folder.js';
import { prepare } from '../run/prepare.js';
import { KeptInputs } from './inputs.js';
import { loadScenario } from './scenario.js';

const PLUGIN = `import { limit } from '../lib/limit.js';
export default { create(_, { createFifo }) {
  const fifo = createFifo();
  return { enqueue: (packet) => fifo.push(packet), dequeue: () => fifo.shift() };
} };`;

/** An author's home, and the folder of an experiment that has made no run yet. */
function published(filesOf: (home: string) => Record<string, string | Buffer>, flags = {}) {
  const home = scratchFolder();
  vi.stubEnv('HOME', home);
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const [name, text] of Object.entries(filesOf(home))) {
    fs.mkdirSync(dirname(join(home, name)), { recursive: true });
    fs.writeFileSync(join(home, name), text);
  }
  const scenario = loadScenario(join(home, 'thesis/exp/s.yaml'), flags);
  const inputs = new KeptInputs(scenario.sources);
  const results = prepare(
    scenario,
    { environment: {}, errors: [], warnings: [] },
    undefined,
    inputs,
  );
  const out = join(scratchFolder(), 'out');
  ResultFolder.open(out, results, inputs.files).close();
  const names = (fs.readdirSync(out, { recursive: true }) as string[]).filter((name) =>
    fs.statSync(join(out, name)).isFile(),
  );
  return { home, out, results, inputs, names: names.sort() };
}

test('a folder keeps all that its scenario names, and none of its paths', () => {
  const { home, out, results, inputs, names } = published(
    (home) => ({
      'thesis/exp/s.yaml': `# From ${home}/notes.txt
forward: { trace: "${home}/my traces/$(t).trace", queue: ../aqm/mine.js }
reverse: { trace: ${home}/thesis/exp/own.trace }
flows:
  - { size: cdf ${home}/sizes.cdf, arrivals: 1/s }
  - { command: [python3, client.py, key.pem, /dev/null] }
sweep: { t: [a, b], reverse.queue: [red, ${home}/thesis/aqm/mine.js] }`,
      'thesis/package.json': '{ "type": "module" }',
      'thesis/aqm/mine.js': PLUGIN,
      'thesis/lib/limit.js': 'export const limit = 1;',
      ...{ 'my traces/a.trace': '1\n', 'my traces/b.trace': '2\n', 'thesis/exp/own.trace': '3\n' },
      ...{
        'sizes.cdf': '100 0\n900 1\n',
        'thesis/exp/client.py': '',
        'thesis/exp/key.pem': 'secret',
      },
    }),
    { duration: '3s', repeats: '2' },
  );
  expect(names).toEqual(
    expect.arrayContaining([
      'scenario/exp/s.yaml',
      'scenario/exp/client.py',
      'scenario/lib/limit.js',
    ]),
  );
  for (const name of names)
    expect(fs.readFileSync(join(out, name), 'utf8')).not.toMatch(new RegExp(`${home}|secret`));
  expect(inputs.notes).toEqual([expect.stringMatching(/not its other files: "key.pem"$/)]);
  expect(results.cases[0].settings.reverse).toMatchObject({ trace: { file: './own.trace' } });

  fs.rmSync(home, { recursive: true });
  const { stdout, stderr } = aqmd('lab', 'check', out, '--json');
  const again = JSON.parse(stdout || stderr);
  const meaning = (cases: any[]) =>
    JSON.stringify(cases.map(({ settings }) => settings)).replace(/[.\w/ -]*\//g, '');
  expect([again.repeats, meaning(again.cases)]).toEqual([2, meaning(results.cases)]);
});

test('a rerun from the folder is the same experiment', () => {
  const { out, results } = published((home) => ({
    'thesis/exp/s.yaml': `forward: { trace: ${home}/t.trace }\nflows: [{}]`,
    't.trace': '1000\n',
  }));
  const again = prepare(loadScenario(out), { environment: {}, errors: [], warnings: [] });
  expect([again.experiment, again.cases, again.inputs]).toEqual([
    results.experiment,
    results.cases,
    results.inputs,
  ]);
});

test('a file that is too large leaves its digest, by which a rerun asks for it', () => {
  const { out, inputs, names } = published(() => ({
    'thesis/exp/s.yaml': 'flows: [{ command: [sh, big.sh] }]',
    'thesis/exp/big.sh': Buffer.alloc(100e6),
  }));
  expect(names).toEqual(['results.json', 'scenario/s.yaml']);
  expect(inputs.notes).toEqual([expect.stringMatching(/keep 100 MB .* digest of "big.sh"/)]);
  expect(() => loadScenario(out)).toThrow(/lacks scenario\/big.sh; .* SHA-256 is a993f8c574e0/);
});

test('swept paths keep what tells them apart, and a rerun names its cases alike', () => {
  const { out, results } = published((home) => ({
    'thesis/exp/s.yaml': `description: From ${home}/lte/x.trace
forward: { trace: $(d)/x.trace }\nflows: [{}]\nsweep: { d: [${home}/lte, ${home}/wifi] }`,
    ...{ 'lte/x.trace': '1\n', 'wifi/x.trace': '2\n' },
  }));
  const points = [{ d: './elsewhere/lte' }, { d: './elsewhere/wifi' }];
  expect([results, loadScenario(out)].map(({ cases }) => cases.map(({ point }) => point))).toEqual([
    points,
    points,
  ]);
  expect(results.description).toBe('From ./elsewhere/lte/x.trace');
  fs.writeFileSync(join(out, 'scenario/elsewhere/lte/x.trace'), '3\n');
  expect(loadScenario(out).warnings).toEqual([expect.stringMatching(/lte.x.trace has changed/)]);
});

test('plug-ins that share a module, a path that climbs and a script within a line all rerun', () => {
  const { home, out, names } = published((home) => ({
    'thesis/exp/s.yaml': `forward: { trace: ../../thesis/t.trace }
flows: [{ command: [sh, -c, "sh say.sh > /dev/null"] }]
sweep: { forward.queue: [${home}/a/q.mjs, ${home}/b/q.mjs] }`,
    ...{ 'a/q.mjs': PLUGIN, 'b/q.mjs': PLUGIN, 'thesis/t.trace': '1\n', 'thesis/exp/say.sh': '' },
    ...{ 'lib/limit.js': 'export const limit = 1;', 'lib/package.json': '{ "type": "module" }' },
  }));
  fs.rmSync(home, { recursive: true });
  expect(names).toContain('scenario/thesis/exp/say.sh');
  expect(aqmd('lab', 'check', out)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('2 cases'),
  });
});

test('a folder is not resumed with a script that has changed', () => {
  const { home, out } = published(() => ({
    'thesis/exp/s.yaml': 'flows: [{ command: sh say.sh }]',
    'thesis/exp/say.sh': 'echo 1',
  }));
  fs.writeFileSync(join(home, 'thesis/exp/say.sh'), 'echo 2');
  const again = prepare(loadScenario(join(home, 'thesis/exp/s.yaml')), {
    environment: {},
    problems: [],
    warnings: [],
  });
  expect(() => ResultFolder.open(out, again)).toThrow(/another version of "say.sh"/);
});
