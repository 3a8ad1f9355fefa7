// CONTRIBUTING.md says how to mark a page's blocks for this test.
import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { aqmd, ROOT } from '../support/cli.js';
import * as manual from '../support/manual.js';
import { HELD_UP } from '../support/stalls.js';

const SHELLS = ['sh', 'bash', 'shell', 'console'];
const END_OF_BLOCK = '\x1e';
const scratch = fs.mkdtempSync(join(tmpdir(), 'aqmd-manual-'));
afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }));

// What a global install of aqmd and of TypeScript leaves.
const bin = join(scratch, 'bin');
fs.mkdirSync(bin);
fs.symlinkSync(join(ROOT, 'bin/aqmd.js'), join(bin, 'aqmd'));
fs.symlinkSync(join(ROOT, 'node_modules/typescript/bin/tsc'), join(bin, 'tsc'));

/** In its own network, processes and /run, so that it meets no interface or daemon of the machine. */
function runApart(script: string, cwd: string) {
  const apart = ['--map-root-user', '--net', '--pid', '--kill-child', '--mount-proc'];
  const start = 'set -e -o pipefail\nmount -t tmpfs none /run\nip link set lo up\n';
  const env = { PATH: `${bin}:${process.env.PATH}`, HOME: process.env.HOME, LC_ALL: 'C.UTF-8' };
  const options = { cwd, env, timeout: 150_000, killSignal: 'SIGKILL' } as const;
  return new Promise<{ failed: boolean; stdout: string; stderr: string }>((resolve) => {
    const args = [...apart, 'bash', '-c', start + script];
    execFile('unshare', args, options, (error, stdout, stderr) =>
      resolve({ failed: error !== null, stdout, stderr }),
    ).stdin?.end();
  });
}

/** One stall of the machine makes a short run invalid, which is no fault of the manual. */
const allowingInvalidRuns = (script: string, flags: string) =>
  script.replace(/^aqmd lab run [^|\n]*/gm, `{ $& ${flags} --retries 0 || [ $? = 1 ]; }`);

/** A stall, or a kernel that is too old for UDP super-frames, adds to a status or a table. */
const withoutFaults = (text: string) =>
  text.replace(/^INVALID .*\n| \(INVALID\)|^\n(Warning: .* loses UDP super-frames.*\n)+/gm, '');

/** A short run's tables may have other columns, and warnings below them. */
const firstAndLastLine = (text: string) => text.replace(/\n[^]*\n(?=.)/, '\n…\n');

const BLOCKS = manual.PAGES.flatMap((page) =>
  manual.blocksOf(manual.readPage(page)).map((block) => ({ page, ...block })),
);
const isRun = ({ language, mark }: (typeof BLOCKS)[number]) =>
  SHELLS.includes(language) && mark !== 'not run';

test('a transcript is marked "console", so that none escapes being run', () => {
  const others = BLOCKS.filter(({ language }) => !SHELLS.includes(language));
  expect(others.filter(({ body }) => body.startsWith('$ '))).toEqual([]);
});

test.for(BLOCKS.filter(({ mark }) => mark === 'example'))(
  '$page shows the example $detail as it is shipped',
  ({ detail, body }) => expect(aqmd('example', detail).stdout).toBe(body),
);

test.concurrent.for([...new Set(BLOCKS.filter(isRun).map(({ page }) => page))])(
  'the commands of %s print what it shows',
  async (page, { expect }) => {
    const cwd = fs.mkdtempSync(join(scratch, 'page-'));
    const steps = [];
    for (const block of BLOCKS.filter((each) => each.page === page)) {
      const { mark, detail, language, body } = block;
      if (mark === 'file') fs.writeFileSync(join(cwd, detail), body);
      if (!isRun(block)) continue;
      expect(body, 'this needs <!-- not run: WHY -->').not.toMatch(
        /\b(sudo\w*|systemctl|npm|npx)\b/,
      );
      const { script, output } =
        language === 'console' ? manual.readTranscript(body) : { script: body, output: '…' };
      expect(script, 'a command starts with "$ "').not.toBe('');
      steps.push({
        script: allowingInvalidRuns(script, mark === 'shortened' ? detail : ''),
        output: mark === 'shortened' ? firstAndLastLine(output) : output,
        varies: mark === 'varies',
      });
    }
    const whole = steps.map(({ script }) => `${script}printf '${END_OF_BLOCK}'\n`).join('');
    const { failed, stdout, stderr } = await runApart(whole, cwd);
    expect(failed, stdout + stderr).toBe(false);
    for (const line of stderr.match(/^INVALID: Run .*/gm) ?? []) expect(line).toMatch(HELD_UP);
    const printed = stdout.split(END_OF_BLOCK);
    for (const [index, { script, output, varies }] of steps.entries()) {
      const text = varies ? withoutFaults(printed[index]) : printed[index];
      if (!manual.isShownBy(output, text, varies)) {
        expect.soft(text, script + stderr).toBe(output);
      }
    }
  },
);

test('every link leads to a file, and to a heading in it', () => {
  const leadsNowhere = (page: string, link: string) => {
    const [path, anchor] = link.split('#');
    const target = path === '' ? page : join(dirname(page), path);
    if (!fs.existsSync(join(ROOT, target))) return true;
    return anchor !== undefined && !manual.anchorsOf(manual.readPage(target)).includes(anchor);
  };
  const links = manual.PAGES.flatMap((page) =>
    manual.linksOf(manual.readPage(page)).map((link) => [page, link]),
  );
  expect(links.length).toBeGreaterThan(manual.PAGES.length);
  expect(links.filter(([page, link]) => leadsNowhere(page, link))).toEqual([]);
});

test('only what a page leaves open may differ', () => {
  expect(manual.isShownBy('sent 5\n…\nend\n', 'sent 5\na\nb\nend\n', false)).toBe(true);
  expect(manual.isShownBy('sent 5\n', 'sent 6\n', false)).toBe(false);
  expect(manual.isShownBy('sent 5\n', 'sent   1,006.5\n', true)).toBe(true);
  expect(manual.isShownBy('sent 5\n', 'lost 5\n', true)).toBe(false);
});

test('every shipped folder is found, every example is described, and other names are refused', () => {
  const rows = (command: string) => aqmd(command).stdout.trim().split('\n');
  for (const row of rows('path')) expect(fs.readdirSync(row.replace(/^\S+ +/, ''))).not.toEqual([]);
  for (const row of rows('example')) expect(row).toMatch(/^\S+ +\S/);
  for (const command of ['example', 'path']) {
    expect(aqmd(command, '../../package.json')).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining('choose from'),
    });
  }
});
