import type { Command } from 'commander';
import { DEBIAN } from '../../daemon/service/install.js';
import { DISCIPLINES } from '../../disciplines/registry.js';
import { commandTree, EXIT_STATUS, type CommandEntry } from '../command-tree.js';

/** See groff_char(7). A plain hyphen or quote would be typeset, and could not be pasted. */
const ESCAPES: Readonly<Record<string, string>> = {
  '\\': '\\e',
  '-': '\\-',
  "'": '\\(aq',
  '"': '\\(dq',
};

function escape(text: string): string {
  return text
    .replace(/[\\'"-]/g, (character) => ESCAPES[character])
    .replace(/^\./gm, '\\&.')
    .replace(/\P{ASCII}/gu, (character) => {
      const code = (character.codePointAt(0) as number).toString(16).toUpperCase();
      return `\\[u${code.padStart(4, '0')}]`;
    });
}

const bold = (text: string): string => `\\fB${escape(text)}\\fR`;
const item = (term: string, meaning: string): string => `.TP\n${bold(term)}\n${escape(meaning)}`;

function details({ terms, examples, page }: CommandEntry): string[] {
  return [
    ...terms.map(([term, meaning]) => item(term, meaning)),
    ...['.PP', 'Examples:', '.RS', '.EX', ...examples.map(escape), '.EE', '.RE'],
    ...['.PP', `Manual: ${bold(`${DEBIAN.home}/docs/${page}`)}`],
  ];
}

/** The source of aqmd(1). */
export function manPage(program: Command, date: Date): string {
  const [top, ...below] = commandTree(program);
  const lines = [
    `.TH AQMD 1 ${date.toISOString().slice(0, 10)} "aqmd ${program.version()}" "User Commands"`,
    // Flags and paths must not be hyphenated or stretched.
    '.nh',
    '.ad l',
    '.SH NAME',
    escape(`aqmd - ${program.description().replace(/^A/, 'a')}`),
    '.SH SYNOPSIS',
    `${bold('aqmd')} ${escape(program.usage())}`,
    '.SH DESCRIPTION',
    'aqmd forwards Ethernet frames between two ports through a link of a set rate and delay,',
    'under a queue discipline of your choice, and accounts for every packet.',
    `To see it at work, run ${bold('aqmd demo')}.`,
    '.SH OPTIONS',
    ...details(top),
    '.SH COMMANDS',
    ...below
      .filter(({ subcommands }) => subcommands.length === 0)
      .flatMap((entry) => [
        `.SS "${escape(entry.usage)}"`,
        escape(entry.summary),
        ...details(entry),
      ]),
    '.SH DISCIPLINES',
    `${bold('aqmd disciplines NAME')} explains the parameters of each.`,
    ...DISCIPLINES.map(({ name, summary }) => item(name, summary)),
    '.SH "EXIT STATUS"',
    EXIT_STATUS,
    '.SH FILES',
    item('/etc/aqmd/NAME.yaml', 'The settings of the service aqmd@NAME.'),
    item(`${DEBIAN.home}/docs`, 'The whole manual. Start with tutorial.md.'),
    '.SH "SEE ALSO"',
    `${bold('iperf3')}(1), ${bold('systemctl')}(1), ${bold('tc')}(8)`,
  ];
  return `${lines.join('\n')}\n`;
}
