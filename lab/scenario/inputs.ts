// The files that an experiment is made from, of which its folder keeps a copy.
import { createHash } from 'node:crypto';
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, isAbsolute, join, parse, relative, resolve } from 'node:path';
import { PACKAGE_ROOT } from '../../base/version.js';
import { isMapping } from '../../config/mapping.js';
import { importsOf, manifestsAbove } from '../../config/plugins/plugin.js';
import type { KeptFile } from '../results/folder.js';
import type { Inputs } from '../results/format.js';
import { distinct, listNames } from '../results/lists.js';
import { InputLayout, isInside, keptPathOf, type Reference, type Tree } from './input-layout.js';

const MAX_KEPT_MEGABYTES = 100;
/** Only a command's scripts are copied. Its other files may be private keys, or old output. */
const SCRIPT = /\.(py|sh|bash|[cm]?js|rb|pl|lua|r)$/i;

/** A scenario's text, and the files that it names. */
export interface Sources {
  readonly file: string;
  readonly text: string;
  readonly duration?: string;
  /** Those of plug-ins, traces and tables of sizes, as they were written. */
  readonly paths: readonly string[];
  /** Of the commands that run on this machine. */
  readonly words: readonly string[];
  readonly sweptValues: readonly string[];
}

export const digestOf = (content: Buffer): string =>
  createHash('sha256').update(content).digest('hex');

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

/**
 * The modules that a plug-in imports. Node loads each once, so one that two plug-ins share is
 * recorded only for the first. For the second, it is found by searching the text for its name.
 */
function modulesOf(path: string, allPaths: readonly string[]): string[] {
  const own = new Set(importsOf(path));
  const others = allPaths.flatMap(importsOf).filter((file) => !allPaths.includes(file));
  for (const file of own) {
    const text = readFileSync(file, 'latin1');
    for (const other of others) if (text.includes(`/${parse(other).name}`)) own.add(other);
  }
  return [...own].filter((file) => file !== path && !isInside(join(PACKAGE_ROOT, 'dist'), file));
}

/** Node names a module by its real path, and the scenario may reach it through a link. */
function withImports(path: string, allPaths: readonly string[]): string[] {
  const placed = (file: string): string =>
    join(dirname(path), relative(dirname(realpathSync(path)), file));
  return [path, ...modulesOf(path, allPaths).map(placed)];
}

const withoutHome = (text: string): string =>
  homedir() === '/' ? text : text.replaceAll(`${homedir()}/`, '~/');

/** Rewrites each string in `data`, naming inputs by their copies and the home folder as ~. */
export function withoutPaths<T>(data: T, inputs?: KeptInputs): T {
  const clean = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(clean);
    if (isMapping(value))
      return Object.fromEntries(Object.entries(value).map(([k, v]) => [k, clean(v)]));
    if (typeof value !== 'string' || !value.includes('/')) return value;
    return withoutHome(inputs?.renamed(value) ?? value);
  };
  return clean(data) as T;
}

export class KeptInputs {
  /** For results.json. */
  readonly stored: Inputs;
  readonly files: KeptFile[] = [];
  /** Warnings of what a rerun from the folder would lack, or of what the folder would disclose. */
  readonly notes: string[] = [];
  /** How the copy of the scenario names each file. The longest path comes first. */
  private readonly names: [path: string, name: string][] = [];
  private readonly layout: InputLayout;
  private freeBytes = MAX_KEPT_MEGABYTES * 1e6;

  constructor({ file, text, duration, paths, words, sweptValues }: Sources) {
    const folder = resolve(dirname(file));
    const allPaths = paths.map((written) => resolve(folder, written));
    const references = paths.map((written, at) => ({
      written,
      files: withImports(allPaths[at], allPaths),
    }));
    const layout = new InputLayout(
      text,
      folder,
      [...references, ...this.findScripts(folder, words)],
      sweptValues,
    );
    this.layout = layout;
    const scenario = join(layout.keptFolder, basename(file));
    this.stored = { scenario, duration, files: [] };

    const keptText = layout.rewrite(text).replace(/^[ \t]*#.*/gm, withoutHome);
    if (withoutHome(keptText) !== keptText) {
      this.notes.push(
        "the scenario names a path in your home folder, which the results' copy of it will show",
      );
    }
    this.keep(scenario, Buffer.from(keptText));
    for (const tree of layout.trees) {
      for (const path of tree.files) this.names.push([path, layout.asWritten(tree, path)]);
      this.keepManifests(tree);
    }
    this.names.sort(([a], [b]) => b.length - a.length);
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

  /** Gives each input file in `text` the name that it has in a rerun from the folder. */
  renamed(text: string): string {
    const rename = (done: string, [path, name]: readonly string[]): string =>
      done.replaceAll(path, (_, at: number) => (/[\w.-]/.test(done[at - 1] ?? '') ? path : name));
    return this.layout.rewrite(this.names.reduce(rename, text));
  }

  private keep(path: string, content: Buffer, mode = 0o644): void {
    if (this.stored.files.some((each) => each.path === path)) return;
    const kept = content.length <= this.freeBytes;
    const sha256 = digestOf(content);
    this.stored.files.push({ path, bytes: content.length, sha256, kept });
    if (!kept) return;
    this.freeBytes -= content.length;
    this.files.push({ path, content, mode });
  }

  /** The nearest package.json decides whether a .js file is a module, so the copy needs one too. */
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

  /** Finds the user's own scripts and executables among the words, and leaves out the system's. */
  private findScripts(folder: string, words: readonly string[]): Reference[] {
    const isOwn = (word: string): boolean =>
      !isAbsolute(word) || [folder, homedir()].some((own) => own !== '/' && isInside(own, word));
    // A word may be a whole line for a shell.
    const inner = distinct(words).flatMap((word) => [word, ...word.split(/[\s;|&<>()'"]+/)]);
    const named = distinct(inner).filter((word) => isOwn(word) && statOf(resolve(folder, word)));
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
