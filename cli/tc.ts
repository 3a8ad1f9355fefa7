import type { Command } from 'commander';
import { Document, isMap, isSeq, visit } from 'yaml';
import { at, InputError } from '../base/input-error.js';
import { inputName, inputPath } from '../config/files/input.js';
import { readTextFile } from '../config/files/text-file.js';
import type { Translation } from '../config/tc-script/translate.js';
import type { JsonOption } from './parts/options.js';
import { plain, printJson, warn, write } from './parts/output.js';

const MAX_MEGABYTES = 1;
const MAX_LISTED = 100;

interface TcOptions extends JsonOption {
  readonly dev?: string;
  readonly reverseDev?: string;
  readonly force?: boolean;
}

function listed(warnings: Translation['missing'], prefix = ''): string[] {
  const lines = warnings
    .slice(0, MAX_LISTED)
    .map(({ line, text }) => `${prefix}line ${line}: ${text}`);
  return warnings.length > MAX_LISTED
    ? [...lines, `and ${warnings.length - MAX_LISTED} more`]
    : lines;
}

/** The warnings become comments, so that they stay with the file. */
function toYaml(
  { config, interfaces: [forward, reverse] }: Translation,
  warnings: readonly string[],
): string {
  const document = new Document(config);
  visit(document, (_, node, ancestors) => {
    const isEntry = isMap(node) && isSeq(ancestors.at(-1));
    if (isEntry && !node.has('forward') && !node.has('reverse')) node.flow = true;
  });
  const origin = `Translated from tc. Forward is what leaves ${forward}${reverse ? `, and reverse what leaves ${reverse}` : ''}.`;
  document.commentBefore = [origin, ...warnings]
    .map((line) => ` ${plain(line).replaceAll('\n', ' ')}`)
    .join('\n');
  return document.toString({ lineWidth: 0 });
}

export function addTc(program: Command): void {
  program
    .command('tc')
    .description('print the config that does what a tc script does; nothing is run')
    .argument('<file>', 'a script, or the output of "tc qdisc show"; - is standard input')
    .argument('[arguments...]', "the script's own, for $1 and so on")
    .option(
      '--dev <ifname>',
      'the interface whose qdiscs become the forward link (default: the first)',
    )
    .option('--reverse-dev <ifname>', 'the same, for the reverse link')
    .option('--force', 'print the config even if it lacks part of the script')
    .option('--json', 'print JSON')
    .action(async (file: string, words: string[], options: TcOptions) => {
      const { translateTc } = await import('../config/tc-script/translate.js');
      const name = inputName(inputPath(file));
      const text = readTextFile(inputPath(file), MAX_MEGABYTES);
      const variables = {
        ...process.env,
        ...Object.fromEntries(words.map((word, index) => [index + 1, word])),
      };
      const translation = at(name, () => translateTc(text, { ...options, variables }));
      const { missing, differences, config } = translation;
      if (missing.length > 0 && !options.force) {
        const lines = listed(missing).map((line) => `\n  ${line}`);
        throw new InputError(
          `${name}: a config cannot do all of this; change these lines, or add --force to go on without them:${lines.join('')}`,
        );
      }
      const warnings = [...listed(missing, 'NOT CARRIED OVER, '), ...listed(differences)];
      if (options.json) printJson(config);
      else await write(toYaml(translation, warnings));
      warn(warnings.map((line) => `${name}: ${line}`));
    });
}
