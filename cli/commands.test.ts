import { expect, test } from 'vitest';
import { defineCommands } from './commands.js';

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
