// The tarball. install.test.ts has git URLs, the Debian package and a bare system.
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { ROOT, scratchFolder } from '../support/cli.js';
import { linksOf } from '../support/manual.js';
import * as pack from '../support/package.js';

const scratch = fs.mkdtempSync(join(tmpdir(), 'aqmd-package-'));
const [source, prefix] = ['source', 'prefix'].map((name) => join(scratch, name));
const installed = join(prefix, 'lib/node_modules/aqmd');
const command = join(prefix, 'bin/aqmd');

beforeAll(async () => {
  await pack.snapshot(source);
  const tarball = (await pack.run(source, ['npm', 'pack', '--silent'])).trim();
  const withNothing = ['--ignore-scripts', '--offline', '--cache', join(scratch, 'empty-cache')];
  await pack.run(source, ['npm', 'install', '-g', '--prefix', prefix, ...withNothing, tarball]);
}, pack.TIMEOUT_MS);
afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }));

test('installed with no scripts, registry or compiler, the demo runs', () => {
  pack.expectDemoRunsWithoutCompiler(command);
});

test('the package has the files that users need, and every link in its manual holds', () => {
  for (const folder of ['systemd', 'grafana', 'schemas', 'lab/scenarios', 'config/examples']) {
    const shipped = pack.listAll(join(ROOT, folder)).filter((name) => !/^generator/.test(name));
    expect(pack.listAll(join(installed, folder))).toEqual(shipped);
  }
  const files = pack.listAll(installed).filter((name) => !name.startsWith('node_modules'));
  expect(files).toContain('dist/disciplines/index.d.ts');
  expect(files).not.toContain('dist/bench');

  const targets = files
    .filter((name) => name.endsWith('.md'))
    .flatMap((page) =>
      linksOf(fs.readFileSync(join(installed, page), 'utf8')).map((link) =>
        join(dirname(page), link.split('#')[0]),
      ),
    );
  expect(targets).toContain('docs/tutorial.md');
  const missing = targets.filter((target) => !fs.existsSync(join(installed, target)));
  expect(missing, 'add these to "files" in package.json').toEqual([]);
});

const LOAD = `import { buildSharedAddon } from './dist/base/load-addon.js';
  try { console.log(buildSharedAddon('netfpga-driver', Error)); } catch (e) { console.log(e.message); }`;
const needNewerLibrary = (path: string) =>
  fs.writeFileSync(
    path,
    fs.readFileSync(path, 'latin1').replaceAll('GLIBC_2', 'GLIBC_9'),
    'latin1',
  );
const renameFor = (from: string, to: string) => (path: string) =>
  fs.renameSync(path, path.replace(`-${from}-`, `-${to}-`));

test.each([
  ['a newer C library', needNewerLibrary, /^a compiled addon does not load here \(.*GLIBC_9/],
  ['another C library', renameFor('glibc', 'musl'), /^aqmd must compile/],
  ['another processor', renameFor(process.arch, 'vax'), /^aqmd must compile/],
])('an addon for %s gives way to one compiled here', async (_, damage, reason) => {
  const [prebuilt, build] = ['prebuilt', 'build'].map((name) => join(installed, name));
  onTestFinished(() => {
    for (const folder of [prebuilt, build]) fs.rmSync(folder, { recursive: true, force: true });
    fs.cpSync(join(source, 'prebuilt'), prebuilt, { recursive: true });
  });
  const load = async (env = pack.USER_ENV) =>
    (await pack.run(installed, [process.execPath, '--input-type=module', '-e', LOAD], env)).trim();
  const carried = await load();
  expect(dirname(carried)).toBe(prebuilt);

  damage(carried);
  const refusal = await load(pack.NO_COMPILER);
  expect(refusal).toMatch(reason);
  expect(refusal).toContain('apt install gcc');
  const compiled = await load();
  expect(dirname(compiled)).toBe(build);
  // As in a home that a newer machine shares.
  needNewerLibrary(compiled);
  expect(await load()).toBe(compiled);
  expect(await load(pack.NO_COMPILER)).toBe(compiled);
});

test('a copy that npm could not build says what to do', async () => {
  const clone = scratchFolder();
  await pack.run(clone, ['git', 'clone', source, '.']);
  expect(spawnSync(join(clone, 'bin/aqmd.js'), ['demo'], { encoding: 'utf8' })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^aqmd: .*"npm pack.*", and install the tarball.*\n$/),
  });
});

test.each([
  ['18.20.4', 1, /is Node 18.20.4; install Node 20.19 or later\n$/],
  ['20.9.0', 1, /install Node 20.19/],
  ['20.19.0', 0, /^$/],
  ['21.7.3', 1, /is Node 21.7.3; it cannot load plug-ins, so install Node 22.12 or later/],
  ['22.11.0', 1, /install Node 22.12 or later/],
  ['22.12.0', 0, /^$/],
  ['23.0.0', 0, /^$/],
  ['100.0.0', 0, /^$/],
])('under Node %s the command ends with status %i', (version, status, message) => {
  const pretend = `data:text/javascript,Object.defineProperty(process.versions,'node',{value:'${version}'})`;
  const args = ['--import', pretend, command, '--version'];
  expect(spawnSync(process.execPath, args, { encoding: 'utf8' })).toMatchObject({
    status,
    stderr: expect.stringMatching(message),
  });
});
