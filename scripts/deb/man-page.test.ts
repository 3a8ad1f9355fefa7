import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { defineCommands } from '../../cli/commands.js';
import { manPage } from './man-page.js';

const RELEASED = new URL('../../test/data/release-1/names/commands.txt', import.meta.url);

test('every released flag stands under its command, and hidden commands are left out', async () => {
  const page = manPage(await defineCommands(), new Date(0)).replaceAll('\\-', '-');
  const sections = page.split(/^\.S[SH] /m);
  const flags = [...readFileSync(RELEASED, 'utf8').matchAll(/^(\w.*) (-\S+)$/gm)];
  expect(flags.length).toBeGreaterThan(100);
  for (const [, command, flag] of flags) {
    const section = sections.find((each) => each.startsWith(`"aqmd ${command} `));
    expect(section, command).toMatch(new RegExp(`^\\\\fB(-\\w, )?${flag}[, \\\\]`, 'm'));
  }
  expect(page).not.toMatch(/lab serve|service reload/);
});

test('a description stays text', async () => {
  const program = await defineCommands();
  program.command('odd').description(String.raw`.so C:\fB "it's" 5 µs`);
  expect(manPage(program, new Date(0))).toContain(
    String.raw`\&.so C:\efB \(dqit\(aqs\(dq 5 \[u00B5]s.`,
  );
});

test('a command has its examples, and the place of its page', async () => {
  const page = manPage(await defineCommands(), new Date(0)).replaceAll('\\-', '-');
  expect(page).toMatch(
    /^\.SS "aqmd path [^]*^\.EX\naqmd path docs\n\.EE\n[^]*\/docs\/install\.md/m,
  );
});
