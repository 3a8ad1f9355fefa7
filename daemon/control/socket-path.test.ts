import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, utimesSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { removeDeadSockets } from './socket-path.js';

test("a killed process's default socket is removed, but no live, new or hand-named one", async () => {
  const folder = mkdtempSync(join(tmpdir(), 'aqmd-sockets-'));
  const live = createServer().listen(join(folder, 'net-1.sock'));
  onTestFinished(() => {
    live.close();
    rmSync(folder, { recursive: true });
  });
  const dead = ['net-2.sock', 'lab-0123abcd.sock', 'mine.sock', 'net-3.sock'];
  const leave = `for (const name of process.argv.slice(1)) net.createServer().listen(name);
    process.kill(process.pid, 'SIGKILL')`;
  spawnSync(process.execPath, ['-e', leave, ...dead], { cwd: folder });
  for (const name of ['net-1.sock', ...dead.slice(0, 3)]) utimesSync(join(folder, name), 1, 1);
  await removeDeadSockets(folder);
  expect(readdirSync(folder)).toEqual(['mine.sock', 'net-1.sock', 'net-3.sock']);
});
