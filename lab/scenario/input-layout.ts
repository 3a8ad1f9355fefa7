// Where a results folder keeps each file that a scenario names, so that the copy of the scenario finds it.
import { dirname, isAbsolute, join, relative } from 'node:path';
import { INPUT_FOLDER } from '../results/format.js';

/** Up to a space, a variable, or a sign that ends a value. */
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

export class InputLayout {
  readonly trees: readonly Tree[];
  /** Where the copy of the scenario is. */
  readonly keptFolder: string;
  /** For the start of each absolute path in the text, its folder and what takes that folder's place. */
  private readonly replacements = new Map<string, readonly [folder: string, by: string]>();

  constructor(
    private readonly text: string,
    folder: string,
    references: readonly Reference[],
  ) {
    const starts = [...new Set(text.match(ABSOLUTE_PATH))].sort((a, b) => b.length - a.length);
    const anchorOf = new Map<string, string>();
    const filesOf = new Map([[folder, [] as string[]]]);
    for (const { written, files } of references) {
      // A variable may give the rest of the path.
      const start = isAbsolute(written) ? starts.find((s) => written.startsWith(s)) : undefined;
      let anchor = folder;
      if (start !== undefined) {
        anchor =
          written[start.length] === '/' ? start : start.slice(0, start.lastIndexOf('/')) || '/';
        anchorOf.set(start, anchor);
      }
      const key = isInside(folder, anchor) ? folder : anchor;
      filesOf.set(key, [...(filesOf.get(key) ?? []), ...files]);
    }
    const own = commonFolder(folder, filesOf.get(folder) ?? []);
    this.keptFolder = join(INPUT_FOLDER, relative(own, folder));
    const anchors = [...filesOf.keys()];
    this.trees = [...filesOf].map(([anchor, files], at) => ({
      root: commonFolder(anchor, files),
      keptRoot: at === 0 ? INPUT_FOLDER : join(this.keptFolder, `elsewhere-${at}`),
      files: [...new Set(files)],
    }));
    for (const [start, anchor] of anchorOf) {
      const tree = this.trees[Math.max(0, anchors.indexOf(anchor))];
      this.replacements.set(start, [anchor, this.asWritten(tree, anchor)]);
    }
  }

  /** The scenario's text, with its files named from where it is kept. */
  get keptText(): string {
    return this.text.replace(ABSOLUTE_PATH, (start) => {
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
