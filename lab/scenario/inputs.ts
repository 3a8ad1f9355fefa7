// The files that an experiment is made from, of which its folder keeps a copy.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { PACKAGE_ROOT } from '../../base/version.js';
import { isMapping } from '../../config/mapping.js';
import { importsOf } from '../../config/plugins/plugin.js';
import type { KeptFile } from '../results/folder.js';
import type { Inputs } from '../results/format.js';
import { distinct, listNames } from '../results/lists.js';
import { InputLayout, isInside, keptPathOf, type Reference, type Tree } from './input-layout.js';

const MAX_KEPT_MEGABYTES = 100;
/** Any other file that a command names may be a private key, or the output of an earlier run. */
const SCRIPT = /\.(py|sh|bash|[cm]?js|rb|pl|lua|r)$/i;

/** What reading a scenario came upon. */
export interface Sources {
  readonly file: string;
  readonly text: string;
  readonly duration?: string;
  /** Those of plug-ins, traces and tables of sizes, as they were written. */
  readonly paths: readonly string[];
  /** Of the commands that run on this machine. */
  readonly words: readonly string[];
}

function statOf(path: string): { bytes: number; mode: number } | undefined {
  try {
    const stats = statSync(path);
    return stats.isFile()
      ? { bytes: stats.size, mode: stats.mode & 0o111 ? 0o755 : 0o644 }
      : undefined;
  } catch {
    // A command's word need not be a path at all.
    return undefined;
  }
}

/** Node names a module by its real path, and the scenario may reach it through a link. */
function withImports(path: string): string[] {
  const imports = importsOf(path).filter((file) => !isInside(join(PACKAGE_ROOT, 'dist'), file));
  const placed = (file: string): string =>
    join(dirname(path), relative(dirname(realpathSync(path)), file));
  return [path, ...imports.filter((file) => file !== path).map(placed)];
}

/** From the nearest. */
function manifestsAbove(file: string): string[] {
  const folder = dirname(file);
  const own = [join(folder, 'package.json')].filter((each) => existsSync(each));
  return folder === '/' ? own : [...own, ...manifestsAbove(folder)];
}

const withoutHome = (text: string): string =>
  homedir() === '/' ? text : text.replaceAll(`${homedir()}/`, '~/');

/** Every text in `data`, with each of the paths replaced, and with ~ for the home folder. */
export function withoutPaths<T>(data: T, paths: ReadonlyMap<string, string> = new Map()): T {
  const longestFirst = [...paths].sort(([a], [b]) => b.length - a.length);
  const clean = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(clean);
    if (isMapping(value))
      return Object.fromEntries(Object.entries(value).map(([k, v]) => [k, clean(v)]));
    if (typeof value !== 'string' || !value.includes('/')) return value;
    return withoutHome(
      longestFirst.reduce((text, [path, by]) => text.replaceAll(path, () => by), value),
    );
  };
  return clean(data) as T;
}

export class KeptInputs {
  /** For results.json. */
  readonly stored: Inputs;
  readonly files: KeptFile[] = [];
  /** What a rerun from the folder would lack, or the folder give away. */
  readonly notes: string[] = [];
  /** How the copy of the scenario names each file. */
  readonly paths = new Map<string, string>();
  private freeBytes = MAX_KEPT_MEGABYTES * 1e6;

  constructor({ file, text, duration, paths, words }: Sources) {
    const folder = resolve(dirname(file));
    const references = paths.map((written) => ({
      written,
      files: withImports(resolve(folder, written)),
    }));
    const layout = new InputLayout(text, folder, [
      ...references,
      ...this.findScripts(folder, words),
    ]);
    const scenario = join(layout.keptFolder, basename(file));
    this.stored = { scenario, duration, files: [] };

    const keptText = layout.keptText.replace(/^[ \t]*#.*/gm, withoutHome);
    if (withoutHome(keptText) !== keptText) {
      this.notes.push(
        "the scenario names a path in your home folder, which the results' copy of it will show",
      );
    }
    this.keep(scenario, Buffer.from(keptText));
    for (const tree of layout.trees) {
      for (const path of tree.files) this.paths.set(path, layout.asWritten(tree, path));
      this.keepManifests(tree);
    }
    const all = layout.trees.flatMap((tree) =>
      tree.files.map((path) => ({ tree, path, ...statOf(path) })),
    );
    for (const { tree, path, mode } of all.sort((a, b) => (a.bytes ?? 0) - (b.bytes ?? 0))) {
      this.keep(keptPathOf(tree, path), readFileSync(path), mode);
    }
    const large = this.stored.files.filter(({ kept }) => !kept).map(({ path }) => basename(path));
    if (large.length === 0) return;
    this.notes.push(
      `the results keep ${MAX_KEPT_MEGABYTES} MB of inputs, and so only a digest of ${listNames(large)}`,
    );
  }

  private keep(path: string, content: Buffer, mode = 0o644): void {
    if (this.stored.files.some((each) => each.path === path)) return;
    const kept = content.length <= this.freeBytes;
    const sha256 = createHash('sha256').update(content).digest('hex');
    this.stored.files.push({ path, bytes: content.length, sha256, kept });
    if (!kept) return;
    this.freeBytes -= content.length;
    this.files.push({ path, content, mode });
  }

  /** The nearest package.json says how Node reads a .js file, and the results may lie under another. */
  private keepManifests(tree: Tree): void {
    for (const [nearest] of tree.files
      .filter((file) => /\.js$|\/node_modules\//.test(file))
      .map(manifestsAbove)) {
      if (nearest && isInside(tree.root, nearest)) {
        this.keep(keptPathOf(tree, nearest), readFileSync(nearest));
      } else {
        const type =
          nearest && /"type"\s*:\s*"(module|commonjs)"/.exec(readFileSync(nearest, 'utf8'))?.[1];
        this.keep(
          join(tree.keptRoot, 'package.json'),
          Buffer.from(`${JSON.stringify({ type })}\n`),
        );
      }
    }
  }

  /** The user's own scripts and programs, which the system's are not. */
  private findScripts(folder: string, words: readonly string[]): Reference[] {
    const isOwn = (word: string): boolean =>
      !isAbsolute(word) || [folder, homedir()].some((own) => own !== '/' && isInside(own, word));
    const named = distinct(words).filter((word) => isOwn(word) && statOf(resolve(folder, word)));
    const isScript = (word: string): boolean =>
      SCRIPT.test(word) || statOf(resolve(folder, word))?.mode === 0o755;
    const others = named.filter((word) => !isScript(word));
    if (others.length > 0) {
      this.notes.push(
        `the results keep a command's scripts but not its other files: ${listNames(others)}`,
      );
    }
    return named
      .filter(isScript)
      .map((written) => ({ written, files: [resolve(folder, written)] }));
  }
}
