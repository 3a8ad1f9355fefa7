// An ESLint rule. Those in the usual plug-ins ignore imports of types, which tie files together
// for a reader just as much.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import typescript from 'typescript';

const scanned = new Map();

function importsOf(file, text = readFileSync(file, 'utf8')) {
  if (scanned.get(file)?.text !== text) {
    const imports = typescript
      .preProcessFile(text)
      .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
      .map(({ fileName, pos }) => ({
        target: resolve(dirname(file), fileName.replace(/\.js$/, '.ts')),
        pos,
      }));
    scanned.set(file, { text, imports });
  }
  return scanned.get(file).imports;
}

/** The files on a way from `file` to `goal`, if there is one. */
function findWay(file, goal, visited) {
  if (file === goal) return [file];
  if (visited.has(file) || !existsSync(file)) return undefined;
  visited.add(file);
  for (const { target } of importsOf(file)) {
    const rest = findWay(target, goal, visited);
    if (rest) return [file, ...rest];
  }
  return undefined;
}

export const noImportCircle = {
  create: (context) => ({
    Program() {
      const { filename, sourceCode, cwd } = context;
      const visited = new Set();
      for (const { target, pos } of importsOf(filename, sourceCode.text)) {
        const way = findWay(target, filename, visited)?.map((file) => relative(cwd, file));
        if (way === undefined) continue;
        const message = `This import leads back here: ${way.join(' → ')}. Move what both need into a third file.`;
        context.report({ loc: sourceCode.getLocFromIndex(pos), message });
      }
    },
  }),
};
