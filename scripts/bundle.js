// Joins the compiled modules of aqmd's two programs into a few files in dist/bundle/, since Node takes
// longer to load 370 small ones than most commands take to run. The data path thread is left as
// compiled, so that its profiles name the source's files.
import { readFileSync } from 'node:fs';
import { build } from 'rolldown';

/** Every command needs these. Any other package is loaded where it lies, by the code that needs it. */
const JOINED_PACKAGES = ['commander', 'yaml', 'zod'];
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

await build({
  input: ['dist/cli/program.js', 'dist/lab/hosts/router/router-main.js'],
  platform: 'node',
  external: Object.keys(dependencies).filter((name) => !JOINED_PACKAGES.includes(name)),
  output: { dir: 'dist/bundle', cleanDir: true },
});
