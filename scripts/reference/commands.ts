import type { Command } from 'commander';
import { commandTree, EXIT_STATUS } from '../command-tree.js';
import { code, page, table } from './markdown.js';

const INTRODUCTION = `Every command and flag, as \`--help\` shows them. A flag of the link overrides a key of
[the config file](config.md), where you will find its units, range and default. Results go to standard output,
and warnings and the log to standard error. ${EXIT_STATUS}`;

export function commandsPage(program: Command): string {
  const sections = commandTree(program).flatMap((entry) => {
    const { path, summary, usage, terms, examples, subcommands } = entry;
    const below = subcommands.map((each) => {
      const name = `${path} ${each.name()}`;
      return [`[${code(name)}](#${name.replaceAll(' ', '-')})`, each.description()];
    });
    return [
      `## ${path}`,
      `${summary} See [${entry.page}](../${entry.page}).`,
      `Usage: ${code(usage)}`,
      table(['Command', 'What it does'], below),
      table(
        ['Argument or flag', 'Meaning'],
        terms.map(([term, meaning]) => [code(term), meaning]),
      ),
      ['```text', ...examples, '```'].join('\n'),
    ];
  });
  return page('Commands', [INTRODUCTION, ...sections]);
}
