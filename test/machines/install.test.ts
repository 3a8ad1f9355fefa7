// The slower ways to install: from a git URL, and on a Debian that has no compiler.
import * as fs from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { VERSION } from '../../base/version.js';
import * as pack from '../support/package.js';
import * as rig from '../support/rig.js';
import { bootSystemd } from '../support/systemd.js';

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'aqmd-guests');
/** The first release whose own Node is new enough. */
const DEBIAN_13 = join(CACHE, 'debian-13');
const UNIT = 'aqmd@lab.service';
const CONFIG = '/etc/aqmd/lab.yaml';
const TARBALL = `aqmd-${VERSION}.tgz`;

const scratch = fs.mkdtempSync(join(tmpdir(), 'aqmd-install-'));
const source = join(scratch, 'source');
const npmHome = (major: number) => join(scratch, `npm-${major}`);
let deb: string;

async function makeDebian() {
  if (fs.existsSync(DEBIAN_13)) return;
  fs.mkdirSync(CACHE, { recursive: true });
  // Renamed into place, so that an interrupted run leaves no half of one.
  const partial = fs.mkdtempSync(join(CACHE, 'partial.'));
  const contents = ['--variant=apt', '--include=nodejs,systemd'];
  await pack.run(CACHE, ['mmdebstrap', '--mode=unshare', ...contents, 'trixie', partial]);
  fs.renameSync(partial, DEBIAN_13);
}

async function makePackages() {
  await pack.snapshot(source);
  for (const major of [10, 11]) {
    await pack.run(scratch, ['npm', 'install', '-g', '--prefix', npmHome(major), `npm@${major}`]);
  }
  await pack.run(source, ['npm', 'pack']);
  deb = (await pack.run(source, [process.execPath, 'dist/scripts/deb/main.js'])).trim();
}

beforeAll(() => Promise.all([makeDebian(), makePackages()]).then(() => {}), pack.TIMEOUT_MS);
afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }));

function npm(major: number, cwd: string, ...args: string[]) {
  const PATH = `${npmHome(major)}/bin:${pack.USER_ENV.PATH}`;
  fs.mkdirSync(cwd, { recursive: true });
  return pack.run(cwd, ['npm', ...args], { ...pack.USER_ENV, PATH });
}

/** It must hold just what the tarball does, and forward with no compiler. */
async function expectLikeTarball(installed: string, command: string) {
  const packed = (await pack.run(source, ['tar', '-tf', TARBALL])).trim().split('\n');
  const files = pack
    .listAll(installed)
    .filter((name) => fs.lstatSync(join(installed, name)).isFile())
    .map((name) => `package/${name}`);
  expect(files).toEqual(packed.sort());
  const shell = [command, 'lab', 'shell', '--', 'ping', '-c', '1', '-W', '20', rig.SERVER];
  const env = { ...pack.NO_COMPILER, XDG_CACHE_HOME: scratch };
  expect(await pack.run(scratch, shell, env)).toContain('1 received');
}

test.concurrent.each([
  [10, 'an empty prefix'],
  [11, 'an older installation'],
])(
  'npm %i installs a git URL for the whole machine, into %s',
  async (major, before) => {
    const prefix = join(scratch, `global-${major}`);
    const install = (what: string) =>
      npm(major, scratch, 'install', '-g', '--prefix', prefix, what);
    expect(await npm(major, scratch, '--version')).toMatch(new RegExp(`^${major}\\.`));
    if (before === 'an older installation') await install(join(source, TARBALL));
    await install(`git+file://${source}`);
    expect(fs.readdirSync(join(prefix, 'lib/node_modules'))).toEqual(['aqmd']);
    await expectLikeTarball(join(prefix, 'lib/node_modules/aqmd'), join(prefix, 'bin/aqmd'));
  },
  pack.TIMEOUT_MS,
);

test.concurrent(
  'a git URL installs into a project',
  async () => {
    const modules = join(scratch, 'project/node_modules');
    await npm(11, dirname(modules), 'install', '--prefix', '.', `git+file://${source}`);
    await expectLikeTarball(join(modules, 'aqmd'), join(modules, '.bin/aqmd'));
  },
  pack.TIMEOUT_MS,
);

test.concurrent(
  'lintian finds no fault in the Debian package',
  async () => {
    expect(await pack.run(source, ['lintian', '--fail-on', 'none', deb])).toBe('');
  },
  pack.TIMEOUT_MS,
);

test('"npm link" still links to the clone', async () => {
  const prefix = join(scratch, 'linked');
  await npm(11, source, 'install', '-g', '--prefix', prefix, '.');
  expect(fs.realpathSync(join(prefix, 'bin/aqmd'))).toBe(join(source, 'bin/aqmd.js'));
});

/** A router with Debian's own Node, no compiler and no way out, and the packages in /opt. */
async function bootDebian() {
  const bed = await rig.testbed();
  const machine = await bootSystemd(bed.router, DEBIAN_13);
  fs.mkdirSync(machine.outside('/srv'));
  for (const name of [deb, TARBALL]) {
    fs.copyFileSync(join(source, name), machine.outside(`/opt/${name}`));
  }
  const run = (...command: string[]) =>
    machine.run('env', '-i', 'PATH=/usr/local/bin:/usr/sbin:/usr/bin', 'HOME=/root', ...command);
  expect(await run('find', '/usr/bin', '-name', '*cc', '-o', '-name', 'as')).toBe('');

  /** Runs both addons under the unit: one forwards, and one reads the mock board. */
  async function expectServiceForwards() {
    await machine
      .start('env', 'PATH=/usr/local/bin:/usr/bin', 'aqmd', 'netfpga', 'mock', '/srv/board')
      .printed(/serving the board/);
    expect(await run('aqmd', 'netfpga', 'info', '--board', 'file:/srv/board')).toMatch(/RED/);
    machine.write(CONFIG, 'ports: { left: left, right: right }\nforward: { delay: 20ms }');
    await run('systemctl', 'enable', '--now', UNIT);
    const timesMs = await rig.pingTimesMs(bed.left, 3);
    expect(timesMs).toHaveLength(3);
    expect(Math.min(...timesMs)).toBeGreaterThanOrEqual(20);
    expect(JSON.parse(await run('aqmd', 'status', '--json')).forward.sentPackets).toBeGreaterThan(
      2,
    );
  }
  const exists = (path: string) => fs.existsSync(machine.outside(path));
  return { ...machine, run, exists, expectServiceForwards };
}

test('with no compiler, the tarball installs and forwards', async () => {
  const machine = await bootDebian();
  fs.cpSync(join(npmHome(10), 'lib/node_modules/npm'), machine.outside('/opt/npm'), {
    recursive: true,
  });
  const npm = ['node', '/opt/npm/bin/npm-cli.js', '--prefix', '/usr/local', '--offline'];
  await machine.run(...npm, 'install', '--global', `/opt/${TARBALL}`);
  await machine.run('aqmd', 'service', 'install', 'lab');
  await machine.expectServiceForwards();
});

test('with no compiler, the Debian package starts nothing, forwards, upgrades and goes', async () => {
  const machine = await bootDebian();
  const { run, exists } = machine;
  const apt = (...args: string[]) => run('apt-get', '--yes', ...args);
  const state = async () => [
    await run('find', '/etc'),
    await run('systemctl', 'list-units', '--all', 'aqmd*'),
  ];
  const mainPid = () => run('systemctl', 'show', '--value', '-p', 'MainPID', UNIT);

  const before = await state();
  await apt('install', `/opt/${deb}`);
  expect(await state()).toEqual(before);
  expect(await run('dpkg-query', '-f', '${Depends}', '-W', 'aqmd')).toMatch(
    /^nodejs \(>= 20.19\), nodejs \(<< 21\) \| nodejs \(>= 22.12\), libc6 \(>= 2\.\d+\)$/,
  );
  expect(await run('dpkg', '--verify', 'aqmd')).toBe('');
  expect(exists('/usr/share/doc/aqmd/manual/install.md')).toBe(true);

  expect(await run('aqmd', 'service', 'install', 'lab')).toMatch(/^kept +\/usr\/lib\/systemd/);
  await machine.expectServiceForwards();

  const pid = await mainPid();
  await apt('install', '--reinstall', `/opt/${deb}`);
  expect(await mainPid()).toBe(pid);

  // As an earlier installation by npm leaves it.
  machine.write('/etc/systemd/system/aqmd@.service', '');
  expect(await run('aqmd', 'service', 'install', 'lab')).toMatch(/^written +\/etc\/systemd/);

  machine.write('/usr/lib/aqmd/build/compiled-by-root.node', '');
  await apt('purge', 'aqmd');
  expect(await mainPid()).toBe('0\n');
  expect([exists('/usr/lib/aqmd'), exists(CONFIG)]).toEqual([false, true]);
});

test('what the Debian package leaves out of its libraries is not missed', async () => {
  const root = join(scratch, 'unpacked');
  await pack.run(source, ['dpkg-deb', '--extract', deb, root]);
  pack.expectDemoRunsWithoutCompiler(join(root, 'usr/bin/aqmd'));
});
