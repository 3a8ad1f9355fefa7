// Makes a Debian package from the tarball that "npm pack" has left, and prints its name.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import { ADDONS } from '../../base/load-addon.js';
import { RunError } from '../../base/run-error.js';
import { PACKAGE_ROOT, VERSION } from '../../base/version.js';
import { defineCommands } from '../../cli/commands.js';
import { DEBIAN, unitText } from '../../daemon/service/install.js';
import { bashCompletion } from './completion.js';
import { changelog, controlFile, copyright } from './control.js';
import { manPage } from './man-page.js';

const COMMAND = '/usr/bin/aqmd';
const DOCS = '/usr/share/doc/aqmd';
/** What the bundled libraries carry for their own developers. It is most of their bytes. */
const UNUSED = [
  /\/\./,
  /\/(tests?|docs|examples?|benchmarks?|scripts)\//,
  /\.(map|[cm]?ts|sh|html)$/,
  /\/echarts\/dist\/echarts\.(?!common\.min\.js$)/,
];

const scratch = fs.mkdtempSync(join(tmpdir(), 'aqmd-deb-'));
/** The root of the package's files. Debian's tools look for it under this name. */
const root = join(scratch, 'debian/aqmd');
const home = join(root, DEBIAN.home);

function run(program: string, ...args: string[]): string {
  return execFileSync(program, args, { cwd: scratch, encoding: 'utf8' }).trim();
}

function placeFor(path: string): string {
  fs.mkdirSync(dirname(join(root, path)), { recursive: true });
  return join(root, path);
}

function put(path: string, content: string | Buffer, mode = 0o644): void {
  fs.writeFileSync(
    placeFor(path),
    path.endsWith('.gz') ? gzipSync(content, { level: 9 }) : content,
  );
  fs.chmodSync(placeFor(path), mode);
}

function link(path: string, target: string): void {
  fs.symlinkSync(relative(dirname(path), target), placeFor(path));
}

/** In newer Nodes, a recursive listing would follow the link to the manual. */
function filesUnder(folder: string): string[] {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return filesUnder(path);
    return entry.isFile() ? [path] : [];
  });
}

function unpackTarball(): void {
  fs.mkdirSync(home, { recursive: true });
  const tarball = join(PACKAGE_ROOT, `aqmd-${VERSION}.tgz`);
  run('tar', '--extract', '--file', tarball, '--directory', home, '--strip-components=1');
  for (const file of filesUnder(join(home, 'node_modules'))) {
    if (UNUSED.some((pattern) => pattern.test(relative(home, file)))) fs.rmSync(file);
  }
  run('find', home, '-type', 'd', '-empty', '-delete');
  for (const file of filesUnder(home)) {
    // Debian wants the scripts executable, and nothing else.
    const isScript = fs.readFileSync(file, 'latin1').startsWith('#!');
    fs.chmodSync(file, isScript ? 0o755 : 0o644);
  }
  // The Node that the package depends on, whichever comes first on a user's path.
  const script = join(home, 'bin/aqmd.js');
  fs.writeFileSync(script, fs.readFileSync(script, 'utf8').replace(/^#!.*/, '#!/usr/bin/node'));
}

/** Strips the addons, and returns the packages that they need. */
function finishAddons(): string {
  const addons = filesUnder(home).filter((file) => file.endsWith('.node'));
  if (addons.length !== ADDONS.length) {
    throw new RunError('the tarball carries no addons; "npm pack" says why they did not compile');
  }
  run('strip', '--strip-unneeded', '--remove-section=.comment', ...addons);
  // The tool looks for these two, and would warn of every function that Node itself supplies.
  fs.mkdirSync(join(root, 'DEBIAN'));
  fs.writeFileSync(join(scratch, 'debian/control'), '');
  return run('dpkg-shlibdeps', '-O', '--warnings=0', ...addons).replace('shlibs:Depends=', '');
}

async function addSystemFiles(): Promise<void> {
  const { SOURCE_DATE_EPOCH } = process.env;
  const date = SOURCE_DATE_EPOCH ? new Date(1000 * Number(SOURCE_DATE_EPOCH)) : new Date();
  const program = await defineCommands();
  link(COMMAND, `${DEBIAN.home}/bin/aqmd.js`);
  link(`${DOCS}/manual`, `${DEBIAN.home}/docs`);
  put(DEBIAN.unit, unitText([COMMAND]));
  put('/usr/share/man/man1/aqmd.1.gz', manPage(program, date));
  put('/usr/share/bash-completion/completions/aqmd', bashCompletion(program));
  put(`${DOCS}/changelog.gz`, changelog(date));
  put(`${DOCS}/copyright`, copyright());
}

function addControlFiles(architecture: string, libraries: string): void {
  const sums = filesUnder(root)
    .sort()
    .map((file) => {
      const sum = createHash('md5').update(fs.readFileSync(file)).digest('hex');
      return `${sum}  ${relative(root, file)}\n`;
    });
  const sizeKibibytes = parseInt(run('du', '--summarize', '--block-size=1K', root));
  put('DEBIAN/md5sums', sums.join(''));
  put('DEBIAN/control', controlFile({ architecture, libraries, sizeKibibytes }));
  for (const name of ['postinst', 'prerm', 'postrm']) {
    put(`DEBIAN/${name}`, fs.readFileSync(join(PACKAGE_ROOT, 'scripts/deb', name)), 0o755);
  }
}

// Every user must be able to read the package's folders, however strict the packer's umask is.
process.umask(0o022);
try {
  const architecture = run('dpkg', '--print-architecture');
  const name = `aqmd_${VERSION}_${architecture}.deb`;
  unpackTarball();
  await addSystemFiles();
  addControlFiles(architecture, finishAddons());
  // Ubuntu's dpkg would choose zstd, which Debian's could not read before release 12.
  run('dpkg-deb', '--build', '--root-owner-group', '-Zxz', '-z2', root, join(PACKAGE_ROOT, name));
  console.log(name);
} catch (error) {
  if (!(error instanceof RunError)) throw error;
  console.error(`aqmd: ${error.message}`);
  process.exitCode = 1;
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
