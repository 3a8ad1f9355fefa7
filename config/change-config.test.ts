import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFile } from '../test/support/cli.js';
import { changeConfig } from './change-config.js';
import { loadConfig, type LoadedConfig } from './load-config.js';
import { parseConfig } from './schema/config-schema.js';
import { NO_LOSS } from './schema/impairments.js';
import { describeLink } from './schema/link-schema.js';

const start = () =>
  loadConfig(
    scratchFile(
      'a.yaml',
      'forward: { rate: 5mbit, queue: red min 7p ecn, rules: [{ delay: 1ms }] }',
    ),
    {
      'reverse-delay': '3ms',
    },
  );
const queueAfter = (queue: string) =>
  describeLink(changeConfig(start(), { queue }).config.forward.links[0]).queue;

test('what a change does not name stays', () => {
  const before = start();
  const { config } = changeConfig(changeConfig(before, { loss: '1%' }), { delay: '2ms' });
  expect(config.forward.links[0]).toEqual({
    ...before.config.forward.links[0],
    loss: { ...NO_LOSS, inGood: 0.01 },
    delayNs: 2e6,
  });
  expect(config.reverse.links[0]).toEqual({ ...before.config.reverse.links[0], delayNs: 2e6 });
});

test('a spec with a name is a new queue, and one without changes the running one', () => {
  expect(queueAfter('red max-p 0.2')).toMatch(/min 5p .*max-p 0.2 (?!.*ecn)/);
  expect(queueAfter('max-p 0.2')).toMatch(/^red .*min 7p .*max-p 0.2 .*ecn/);
  expect(queueAfter('noecn')).toMatch(/min 7p (?!.*ecn)/);
  expect(() => queueAfter('max 7p')).toThrow(/^--queue: red: min \(7p\) must be below max/);
  expect(() => queueAfter('rde')).toThrow(/did you mean "red"/);
});

test.for([
  ['cake', 'ingress', /^--queue: tc's ingress is not implemented; remove it/],
  ['cake', 'bandwith 5mbit', /unknown parameter "bandwith"; did you mean "bandwidth"/],
  ['pie', 'dq_rate_estimator', /tc's dq_rate_estimator is not implemented/],
  ['red', 'limt 5', /unknown parameter "limt"; did you mean "limit"/],
  ['red', 'netem delay 5ms', /netem describes the link/],
  ['red', 'hfsc', /tc's hfsc is not implemented/],
] as const)('while %s runs, "%s" is refused for what it is', ([running, queue, message]) => {
  expect(() => changeConfig(loadConfig(undefined, { queue: running }), { queue })).toThrow(message);
});

test('a word that asks for what aqmd always does changes nothing', () => {
  const loaded = loadConfig(undefined, { queue: 'cake bandwidth 5mbit' });
  expect(changeConfig(loaded, { queue: 'nonat' }).config).toEqual(loaded.config);
});

/** A plug-in that leaves a file beside itself when it is run. */
function telltale(name = 'p.mjs') {
  const path = scratchFile(
    name,
    `import { writeFileSync } from 'node:fs';
    writeFileSync(new URL('./ran', import.meta.url), '');
    export { default } from ${JSON.stringify(`${ROOT}/config/examples/my-aqm.js`)};`,
  );
  return { path, hasRun: () => existsSync(join(dirname(path), 'ran')) };
}

test.for(['P', 'P limit 5p', 'tc qdisc add dev eth0 root P', '$ sudo /sbin/tc q r \\ root P'])(
  'a change to "%s" runs no file',
  (spelling) => {
    const { path, hasRun } = telltale();
    for (const flag of ['queue', 'reverse-queue']) {
      expect(() => changeConfig(start(), { [flag]: spelling.replace('P', path) })).toThrow(
        /the control socket cannot load/,
      );
    }
    expect(hasRun()).toBe(false);
  },
);

test('parsing runs no file, even that of a class; loading a config does', () => {
  const { path, hasRun } = telltale();
  const forward = {
    rate: '1mbit',
    queue: { discipline: 'wfq', classes: [{ name: 'a', queue: path }] },
  };
  expect(() => parseConfig({ forward })).toThrow(/cannot be loaded from here/);
  expect(hasRun()).toBe(false);
  const loaded = loadConfig(scratchFile('a.json', JSON.stringify({ forward })), {});
  expect(hasRun()).toBe(true);
  expect(changeConfig(loaded, { delay: '1ms' }).config.forward.links[0].queue).toEqual(
    loaded.config.forward.links[0].queue,
  );
  // That another config has loaded it is not enough.
  expect(() => queueAfter(path)).toThrow(/the control socket cannot load/);
});

test('nothing that a change imports can load a plug-in', () => {
  const files = new Set([join(ROOT, 'config/change-config.ts')]);
  for (const file of files) {
    const imports = readFileSync(file, 'utf8').matchAll(
      /^(?:im|ex)port (?!type)[^;]*? from '(\..*)\.js'/gm,
    );
    for (const [, path] of imports) files.add(join(dirname(file), `${path}.ts`));
  }
  expect(files).toContain(join(ROOT, 'config/schema/queue-spec.ts'));
  const callers = [...files].filter((file) =>
    /(?<!function )\b(load|import)Plugin\b/.test(readFileSync(file, 'utf8')),
  );
  expect(callers).toEqual([]);
});

test("the config's own plug-in can be tuned, left and returned to", () => {
  const after = (loaded: LoadedConfig, ...queues: string[]) =>
    describeLink(
      queues.reduce((each, queue) => changeConfig(each, { queue }), loaded).config.forward.links[0],
    ).queue;
  const { path } = telltale();
  const loaded = loadConfig(undefined, { queue: `${path} step 50%` });
  expect(after(loaded, 'limit 7p')).toMatch(/p.mjs limit 7p .*step 0.5/);
  expect(after(loaded, 'red', `tc qdisc add root ${path} limit 8p`)).toMatch(/p.mjs limit 8p/);

  const discipline = telltale('my aqm.mjs').path;
  const file = scratchFile('a.json', JSON.stringify({ forward: { queue: { discipline } } }));
  expect(after(loadConfig(file, {}), 'limit 7p')).toMatchObject({ discipline, limit: '7p' });
});
