import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { parse } from 'shell-quote';
import { describe, expect, test } from 'vitest';
import { loadConfig } from '../config/load-config.js';
import { commandTree } from '../scripts/command-tree.js';
import { defineCommands } from './commands.js';
import { flagValues } from './parts/options.js';

const namesOf = async (wanted?: string) =>
  (await defineCommands(wanted)).commands.map((command) => command.name());

test('set shows no default for a setting, since it keeps what it is not given', async () => {
  const [set] = (await defineCommands()).commands.filter((command) => command.name() === 'set');
  const withDefaults = set.options.filter(({ description }) => description.includes('default'));
  expect(withDefaults.map(({ long }) => long)).toEqual(['--control']);
});

test('each command is loaded without the rest, and anything else gets them all', async () => {
  const all = await namesOf();
  for (const name of all) {
    expect(await namesOf(name)).toContain(name);
    expect((await namesOf(name)).length, name).toBeLessThanOrEqual(3);
  }
  for (const word of ['help', '--help', 'chek']) expect(await namesOf(word)).toEqual(all);
});

/** Parses a line as aqmd would, and returns the command that it would run. */
async function commandOf(example: string) {
  const tokens = parse(example);
  const rest = tokens.slice(tokens.indexOf('aqmd') + 1);
  const end = rest.findIndex((token) => typeof token !== 'string');
  const words = rest.slice(0, end === -1 ? undefined : end) as string[];
  const program = await defineCommands();
  let called: Command | undefined;
  for (const { command, subcommands } of commandTree(program)) {
    if (subcommands.length === 0) command.action(() => void (called = command));
    command.configureOutput({ writeErr: () => undefined });
  }
  await program.parseAsync(words, { from: 'user' });
  return called as Command;
}

describe.for(commandTree(await defineCommands()))(
  'the help of $path',
  ({ path, command, examples, terms }) => {
    test('ends with examples of that command, and the path of a page that exists', () => {
      let help = '';
      command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
      const [, lines = '', page] = /\nExamples:\n([^]+)\n\nManual: (\/.*\.md)\n$/.exec(help) ?? [];
      for (const line of lines.split('\n')) expect(line).toContain(path);
      expect(existsSync(page), page).toBe(true);
    });

    test('explains every argument and flag', () => {
      expect(terms.filter(([, meaning]) => meaning === '')).toEqual([]);
    });

    test.for(examples)('has an example that parses: %s', async (example) => {
      const called = await commandOf(example);
      const flags = flagValues(called);
      const readsLink = ['run', 'check', 'replay', 'shell', 'mock'].includes(called.name());
      if (readsLink) expect(() => loadConfig(undefined, flags)).not.toThrow();
    });
  },
);

test('an example with an unknown flag, or without an argument, would not parse', async () => {
  await expect(commandOf('aqmd check --rat 1mbit')).rejects.toThrow(/unknown option/);
  await expect(commandOf('aqmd lab run')).rejects.toThrow(/missing required argument/);
});
