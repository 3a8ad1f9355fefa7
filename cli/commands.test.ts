import { expect, test } from 'vitest';
import { defineCommands } from './commands.js';

const namesOf = async (wanted?: string) =>
  (await defineCommands(wanted)).commands.map((command) => command.name());

test('each command is loaded without the rest, and anything else gets them all', async () => {
  const all = await namesOf();
  for (const name of all) {
    expect(await namesOf(name)).toContain(name);
    expect((await namesOf(name)).length, name).toBeLessThanOrEqual(3);
  }
  for (const word of ['help', '--help', 'chek']) expect(await namesOf(word)).toEqual(all);
});
