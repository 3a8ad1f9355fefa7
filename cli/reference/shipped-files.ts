import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../../base/input-error.js';
import { PACKAGE_ROOT } from '../../base/version.js';
import { formatTable, plain, write } from '../parts/output.js';

const EXAMPLES = 'config/examples';
const FOLDERS = new Map([
  ['docs', 'docs'],
  ['examples', EXAMPLES],
  ['grafana', 'grafana'],
  ['package', '.'],
  ['rtl', 'netfpga-driver/rtl'],
  ['scenarios', 'lab/scenarios'],
  ['schemas', 'schemas'],
  ['systemd', 'systemd'],
]);

/** The commands that find the package's own files, wherever npm has put them. */
export function addShippedFiles(program: Command): void {
  program
    .command('example')
    .description('list the example files, or print one')
    .argument('[name]', 'the example to print')
    .action((name?: string) => write(name === undefined ? listExamples() : readExample(name)));

  program
    .command('path')
    .description('print where the files that come with aqmd are')
    .argument('[folder]', [...FOLDERS.keys()].join(', '))
    .action((name?: string) => {
      const rows = [...FOLDERS.keys()].map((each) => [each, folderPath(each)]);
      console.log(name === undefined ? formatTable(rows) : folderPath(name));
    });
}

function folderPath(name: string): string {
  const folder = FOLDERS.get(name.toLowerCase());
  if (folder === undefined) throw unknown('folder', name, [...FOLDERS.keys()]);
  return join(PACKAGE_ROOT, folder);
}

const exampleNames = (): string[] => readdirSync(folderPath('examples')).sort();

function readExample(name: string): string {
  const file = exampleNames().find((each) => each === name.toLowerCase());
  if (file === undefined) throw unknown('example', name, exampleNames());
  return readFileSync(join(folderPath('examples'), file), 'utf8');
}

/** An example's first line, after any `#!`, is a comment that says what it is. */
function listExamples(): string {
  const summary = (name: string): string =>
    /^(?:#!.*\n)?(?:#|\/\/) (.*)/.exec(readExample(name))?.[1] ?? '';
  return `${formatTable(exampleNames().map((name) => [name, summary(name)]))}\n`;
}

function unknown(kind: string, name: string, known: readonly string[]): InputError {
  return new InputError(`there is no ${kind} "${plain(name)}"; choose from ${known.join(', ')}`);
}
