import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { familySync } from 'detect-libc';
import { PACKAGE_ROOT } from './version.js';

const require = createRequire(import.meta.url);

/** Each of these folders has the C source of one addon in `native/`. */
export const ADDONS = ['daemon', 'lab', 'netfpga-driver'] as const;
type AddonFolder = (typeof ADDONS)[number];

/** This holds the addons that were compiled when the package was made. */
const PREBUILT_FOLDER = join(PACKAGE_ROOT, 'prebuilt');
const BUILD_FOLDER = join(PACKAGE_ROOT, 'build');
const GLUE_FOLDER = join(PACKAGE_ROOT, 'base');
/** With `-z now`, a function that the C library lacks fails the load, and not some later call. */
const FLAGS = ['-O2', '-Wall', '-Wextra', '-Wl,-z,relro,-z,now'];
const OPEN_TO_ALL = 0o555;

type ErrorClass = new (message: string) => Error;

interface Recipe {
  /** Differs whenever the source, the flags, the processor or the kind of C library does. */
  readonly fileName: string;
  readonly compilerArguments: readonly string[];
}

/**
 * Loads an addon that the package carries, or else compiles it on first use. An install script
 * would not do, since npm may be set to skip those.
 */
export function loadAddon(folder: AddonFolder, Failure: ErrorClass): unknown {
  const recipe = recipeOf(folder, process.env.AQMD_CFLAGS?.match(/\S+/g) ?? []);
  return require(findOrCompile(recipe, [BUILD_FOLDER, ...cacheFolders()], Failure));
}

/** Makes sure that a user with no home and no AQMD_CFLAGS finds an addon, and returns its path. */
export function buildSharedAddon(folder: AddonFolder, Failure: ErrorClass): string {
  const addon = findOrCompile(recipeOf(folder), [BUILD_FOLDER], Failure);
  share(addon);
  return addon;
}

/** Compiles the addons that a package carries, and removes those of any older source. */
export function prebuildAddons(Failure: ErrorClass): void {
  const recipes = ADDONS.map((folder) => recipeOf(folder));
  fs.mkdirSync(PREBUILT_FOLDER, { recursive: true });
  for (const name of fs.readdirSync(PREBUILT_FOLDER)) {
    if (!recipes.some(({ fileName }) => fileName === name)) fs.rmSync(join(PREBUILT_FOLDER, name));
  }
  for (const { fileName, compilerArguments } of recipes) {
    const addon = join(PREBUILT_FOLDER, fileName);
    if (whyUnloadable(addon) !== undefined) compileAddon(compilerArguments, addon, Failure);
  }
}

function recipeOf(folder: AddonFolder, extraFlags: readonly string[] = []): Recipe {
  const sourceFolder = join(PACKAGE_ROOT, folder, 'native');
  const sources = fs.readdirSync(sourceFolder).map((name) => join(sourceFolder, name));
  const cFiles = sources.filter((file) => file.endsWith('.c'));
  const flags = [...FLAGS, ...extraFlags];
  const hash = createHash('sha256').update(flags.join(' '));
  for (const file of [...sources, join(GLUE_FOLDER, 'glue.h')]) hash.update(fs.readFileSync(file));
  const machine = `${process.arch}-${familySync() ?? 'libc'}`;
  return {
    fileName: `${folder}-${machine}-${hash.digest('hex').slice(0, 16)}.node`,
    compilerArguments: ['-I', GLUE_FOLDER, ...flags, ...cFiles],
  };
}

function findOrCompile(recipe: Recipe, outputFolders: string[], Failure: ErrorClass): string {
  const inFolder = (folder: string): string => join(folder, recipe.fileName);
  let refusal = '';
  for (const found of [PREBUILT_FOLDER, ...outputFolders].map(inFolder).filter(isReadable)) {
    const reason = whyUnloadable(found);
    if (reason === undefined) return found;
    refusal = `a compiled addon does not load here (${reason}); `;
  }

  const outputFolder = outputFolders.find(isWritableFolder);
  if (outputFolder === undefined) {
    throw new Failure(
      `${refusal}cannot write the native addon to ${outputFolders.join(' or ')}; ` +
        'run this once as root, or for a service run "aqmd service install" as root',
    );
  }
  const addon = inFolder(outputFolder);
  try {
    compileAddon(recipe.compilerArguments, addon, Failure);
  } catch (error) {
    throw error instanceof Failure ? new Failure(refusal + error.message) : error;
  }
  share(addon);
  return addon;
}

/** Runs the C compiler. The result uses only Node-API, so it serves every version of Node. */
function compileAddon(
  compilerArguments: readonly string[],
  output: string,
  Failure: ErrorClass,
): void {
  const headers = require('node-api-headers') as { include_dir: string };
  const compiler = process.env.CC ?? 'cc';
  // Renamed into place, so that a second process never loads half a file.
  const partial = `${output}.${process.hrtime.bigint()}`;
  const { error, status, stderr } = spawnSync(
    compiler,
    ['-shared', '-fPIC', '-I', headers.include_dir, ...compilerArguments, '-o', partial],
    { encoding: 'utf8' },
  );
  if (error !== undefined || status !== 0) {
    const cause = error ? `${compiler} cannot be run` : `${compiler} failed:\n${stderr}`;
    throw new Failure(
      `aqmd must compile a small native addon for this machine, but ${cause}; ` +
        'install a C compiler (Debian: apt install gcc libc6-dev) and try again',
    );
  }
  fs.renameSync(partial, output);
}

/** A compiled addon may need a newer C library, if another machine made the package or shares our home. */
function whyUnloadable(addon: string): string | undefined {
  try {
    require(addon);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

/** Lets every user read an addon in the package's folder, whatever the umask of the one who compiled it. */
function share(addon: string): void {
  if (dirname(addon) !== BUILD_FOLDER) return;
  for (const path of [BUILD_FOLDER, addon]) {
    const { mode, uid } = fs.statSync(path);
    const mayChange = [0, uid].includes(process.getuid?.() ?? -1);
    if (mayChange && (mode & OPEN_TO_ALL) !== OPEN_TO_ALL) fs.chmodSync(path, mode | OPEN_TO_ALL);
  }
}

function cacheFolders(): string[] {
  try {
    return [join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'aqmd')];
  } catch {
    // A service's user may be in no password file.
    return [];
  }
}

function isReadable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.R_OK);
    return true;
  } catch {
    return false;
  }
}

function isWritableFolder(folder: string): boolean {
  try {
    fs.mkdirSync(folder, { recursive: true });
    fs.accessSync(folder, fs.constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
