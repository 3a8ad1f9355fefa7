import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { InputError, quote } from '../../base/input-error.js';
import { buildSharedAddon } from '../../base/load-addon.js';
import { RunError } from '../../base/run-error.js';
import { compiledFile, PACKAGE_ROOT } from '../../base/version.js';

/** The folders that the unit's ProtectHome and PrivateTmp hide from the service. */
const HIDDEN_FOLDERS = ['/home', '/root', '/run/user', '/tmp', '/var/tmp'];
const UNIT_FOLDER = 'etc/systemd/system';
const UNIT_NAME = 'aqmd@.service';
/** Where the Debian package puts aqmd, and a unit that its upgrades keep current. */
export const DEBIAN = { home: '/usr/lib/aqmd', unit: `/usr/lib/systemd/system/${UNIT_NAME}` };
/** The words in systemd/ that stand for this installation's own. */
const PLACEHOLDER = { command: '/usr/bin/env aqmd', pci: '0000:03:00.0', schemas: '../schemas' };
/** The control socket's path must fit in 108 bytes. */
const MAX_NAME_CHARACTERS = 64;

interface InstalledFile {
  readonly path: string;
  readonly outcome: 'written' | 'kept';
}

/** Writes the unit, and for one instance a starter config and any board's drop-in, under `root`. */
export function installService(name: string, root: string, pciAddress?: string): InstalledFile[] {
  if (!/^[a-z\d][\w.-]*$/i.test(name) || name.length > MAX_NAME_CHARACTERS) {
    throw new InputError(
      `${quote(name)} cannot name an instance; use up to ${MAX_NAME_CHARACTERS} letters, digits, dots, hyphens and underscores, such as "lab"`,
    );
  }
  // The service's user must read whatever we make, however strict root's own umask is.
  process.umask(0o022);
  const command = [process.execPath, compiledFile('cli/main.js')];
  const [node, main] = command;
  const dependency = createRequire(import.meta.url).resolve('commander');
  requireReachable(node, 'install Node for the whole machine, as under /usr or /opt');
  for (const path of [main, dependency]) {
    requireReachable(path, 'run "npm pack", and as root "npm install --global aqmd-*.tgz"');
  }
  for (const addon of ['daemon', 'netfpga-driver'] as const) {
    requireReadable(buildSharedAddon(addon, RunError));
  }

  const config = join(root, 'etc/aqmd', `${name}.yaml`);
  if (fs.existsSync(config)) requireReadable(config, fs.realpathSync(root));
  const starter = template('starter.yaml', PLACEHOLDER.schemas, join(PACKAGE_ROOT, 'schemas'));
  const board = pciAddress === undefined ? '' : `netfpga: { board: 'pci:${pciAddress}' }\n`;
  const files = [installUnit(root, command), write(config, starter + board, 'wx')];
  if (pciAddress === undefined) return files;
  const dropIn = join(root, UNIT_FOLDER, `aqmd@${name}.service.d/netfpga.conf`);
  return [...files, write(dropIn, template('netfpga.conf', PLACEHOLDER.pci, pciAddress), 'w')];
}

/** The text of the unit, for an aqmd that `command` starts. */
export function unitText(command: readonly string[]): string {
  return template(UNIT_NAME, PLACEHOLDER.command, command.map(quoteForUnit).join(' '));
}

function installUnit(root: string, command: readonly string[]): InstalledFile {
  const [own, packaged] = [join(root, UNIT_FOLDER, UNIT_NAME), join(root, DEBIAN.unit)];
  // A unit in /etc hides the package's. One that is already there must be made to start this aqmd.
  if (PACKAGE_ROOT === DEBIAN.home && fs.existsSync(packaged) && !fs.existsSync(own)) {
    return { path: packaged, outcome: 'kept' };
  }
  return write(own, unitText(command), 'w');
}

function template(name: string, placeholder: string, value: string): string {
  const text = fs.readFileSync(join(PACKAGE_ROOT, 'systemd', name), 'utf8');
  return text.replaceAll(placeholder, () => value);
}

/** See "Command lines" in systemd.service(5). */
function quoteForUnit(word: string): string {
  return /^[\w./@+-]+$/.test(word) ? word : JSON.stringify(word).replace(/[%$]/g, '$&$&');
}

function requireReachable(path: string, fix: string): void {
  const hidden = HIDDEN_FOLDERS.find((folder) => path.startsWith(`${folder}/`));
  if (hidden === undefined) return requireReadable(path);
  throw new RunError(
    `the service could not read ${path}, since ${hidden} is hidden from it; ${fix}`,
  );
}

/** The service's user owns nothing and is in no group, so only the bits for others count. */
function requireReadable(file: string, top = '/'): void {
  let neededBit = fs.constants.S_IROTH;
  for (let path = fs.realpathSync(file); path !== top && path !== '/'; path = dirname(path)) {
    if ((fs.statSync(path).mode & neededBit) === 0) {
      const closed = path.startsWith(PACKAGE_ROOT) ? `-R o+rX ${PACKAGE_ROOT}` : `o+rX ${path}`;
      throw new RunError(
        `the service could not read ${file}, since ${path} is closed to other users; run "chmod ${closed}"`,
      );
    }
    neededBit = fs.constants.S_IXOTH;
  }
}

function write(path: string, text: string, flag: 'w' | 'wx'): InstalledFile {
  try {
    fs.mkdirSync(dirname(path), { recursive: true });
    fs.writeFileSync(path, text, { flag });
    return { path, outcome: 'written' };
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === 'EEXIST' && syscall === 'open') return { path, outcome: 'kept' };
    const cause =
      code === 'EACCES'
        ? 'permission is denied; run this as root'
        : `${code}; check that ${dirname(path)} is a writable folder`;
    throw new RunError(`cannot write ${path}: ${cause}`);
  }
}
