// Builds dist/ and prebuilt/ when npm packs this folder or installs it from git. Nothing is compiled
// yet, so this is plain JavaScript.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, realpathSync, rmSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';

const COMPILER = 'node_modules/typescript/bin/tsc';

function run(program, ...args) {
  // Standard output is npm pack's, for the name of the tarball.
  const { status, error } = spawnSync(program, args, { stdio: ['ignore', 2, 2] });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

/**
 * For a git URL, npm runs a second npm in a temporary clone, to fetch the development dependencies.
 * That one inherits --global, so it fetches nothing, and puts a link to the clone where the first is
 * about to unpack us. This puts the empty folder back. Our dependencies are not lost with it, since
 * they are bundled, and so come later. The link that "npm link" makes must stay.
 */
function undoLinkToClone() {
  const { _PACOTE_NO_PREPARE_: isForGitUrl, npm_config_global_prefix: prefix } = process.env;
  if (!isForGitUrl || !prefix) return;
  const destination = join(prefix, 'lib/node_modules/aqmd');
  if (!existsSync(destination) || realpathSync(destination) !== realpathSync('.')) return;
  unlinkSync(destination);
  mkdirSync(destination);
}

undoLinkToClone();
if (!existsSync(COMPILER)) {
  // Each of these overrides what the npm that runs us may have been told.
  const here = ['--global=false', '--location=project', '--prefix=.', '--no-dry-run'];
  run('npm', 'ci', ...here, '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
}
// An incremental build would emit nothing if its cache outlived dist/.
if (!existsSync('dist')) rmSync('build/tsc.json', { force: true });
for (const project of ['.', 'plot/browser'])
  run(process.execPath, COMPILER, '--noCheck', '-p', project);
run(process.execPath, 'scripts/bundle.js');

const { prebuildAddons } = await import('../dist/base/load-addon.js');
try {
  prebuildAddons(Error);
} catch (error) {
  // The package is still of use: each machine compiles the addons for itself.
  process.stderr.write(`aqmd: warning: the package will carry no addons: ${error.message}\n`);
}
