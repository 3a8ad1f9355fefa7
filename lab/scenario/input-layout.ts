// Where a results folder keeps each file that a scenario names, so that the copy of the scenario finds it.
import { homedir } from 'node:os';
import { dirname, isAbsolute, join, relative } from 'node:path';
import { INPUT_FOLDER } from '../results/format.js';

/** It ends at a space, at a variable, or at a character that ends a YAML value. */
const ABSOLUTE_PATH = /(?<=^|[\s,'"[{=])\/[^\s,'"\]}$#]+/g;

/** A file as the scenario names it. */
export interface Reference {
  readonly written: string;
  /** Absolute. The first is the file itself, and any others are what it imports. */
  readonly files: readonly string[];
}

/** Files that keep their places relative to one another. */
export interface Tree {
  readonly root: string;
  /** In the results folder. */
  readonly keptRoot: string;
  readonly files: readonly string[];
}

export const isInside = (folder: string, path: string): boolean =>
  !`${relative(folder, path)}/`.startsWith('../');

export const keptPathOf = ({ root, keptRoot }: Tree, path: string): string =>
  join(keptRoot, relative(root, path));

function commonFolder(folder: string, files: readonly string[]): string {
  const holdsAll = files.every((file) => isInside(folder, file));
  return holdsAll ? folder : commonFolder(dirname(folder), files);
}

/**
 * The shortest suffix of the folder's path that differs from the others'. It is kept short because
 * a swept path appears in its case's name.
 */
function nameAmong(folder: string, all: readonly string[]): string {
  const endOf = (path: string, depth: number): string =>
    (path === homedir() ? '/home' : path).split('/').slice(-depth).join('/');
  for (let depth = 1; ; depth++) {
    const isClear = all.every(
      (other) => other === folder || endOf(other, depth) !== endOf(folder, depth),
    );
    if (isClear || depth > folder.length) return endOf(folder, depth);
  }
}

export class InputLayout {
  readonly trees: readonly Tree[];
  /** Where the copy of the scenario is. */
  readonly keptFolder: string;
  /** Maps each match of ABSOLUTE_PATH to its folder, and to the path that replaces that folder. */
  private readonly replacements = new Map<string, readonly [folder: string, by: string]>();

  constructor(
    text: string,
    folder: string,
    references: readonly Reference[],
    sweptValues: readonly string[],
  ) {
    const starts = [...new Set(text.match(ABSOLUTE_PATH))].sort((a, b) => b.length - a.length);
    const highest: string[] = [];
    const places = new Map<string, Record<'anchor' | 'folder', string>>();
    const filesOf = new Map([[folder, [] as string[]]]);
    for (const { written, files } of references) {
      // A variable may give the rest of the path, or its start.
      const own = starts
        .filter((start) => written.startsWith(start))
        .filter((start, at) => at === 0 || sweptValues.includes(start));
      const folderOf = (start: string): string =>
        written[start.length] === '/' ? start : start.slice(0, start.lastIndexOf('/')) || '/';
      const anchor = own.map(folderOf).at(-1) ?? folder;
      for (const start of own) places.set(start, { anchor, folder: folderOf(start) });
      const key = isInside(folder, anchor) ? folder : anchor;
      // A path such as ../../a/b climbs above its file's folder, and the copy needs those levels
      // too.
      if (!isAbsolute(written)) highest.push(join(folder, /^(\.\.?\/)*/.exec(written)?.[0] ?? ''));
      filesOf.set(key, [...(filesOf.get(key) ?? []), ...files]);
    }
    const own = commonFolder(folder, [...highest, ...(filesOf.get(folder) ?? [])]);
    this.keptFolder = join(INPUT_FOLDER, relative(own, folder));
    const anchors = [...filesOf.keys()];
    const others = [...filesOf].slice(1).map(([anchor, files]) => commonFolder(anchor, files));
    this.trees = [...filesOf.values()].map((files, at) => ({
      root: at === 0 ? own : others[at - 1],
      keptRoot:
        at === 0
          ? INPUT_FOLDER
          : join(this.keptFolder, 'elsewhere', nameAmong(others[at - 1], others)),
      files: [...new Set(files)],
    }));
    for (const [start, place] of places) {
      const tree = this.trees[Math.max(0, anchors.indexOf(place.anchor))];
      this.replacements.set(start, [place.folder, this.asWritten(tree, place.folder)]);
    }
  }

  /** The scenario's text or a part of it, with its files named from where it is kept. */
  rewrite(text: string): string {
    return text.replace(ABSOLUTE_PATH, (start) => {
      const [folder, by] = this.replacements.get(start) ?? ['', ''];
      return by + start.slice(folder === '/' ? 0 : folder.length);
    });
  }

  /** The path by which the copy of the scenario reaches the copy of a file. */
  asWritten(tree: Tree, path: string): string {
    const way = relative(this.keptFolder, keptPathOf(tree, path));
    return way.startsWith('../') ? way : `./${way}`.replace(/\/$/, '');
  }
}
