import { expect, onTestFinished, test } from 'vitest';
import { Process } from '../process.js';
import { localJob } from './local-job.js';

test('a job that is interrupted before nsenter has forked is not taken for ended', async () => {
  // Like nsenter, this shell leads a session, and waits for a child that it starts a little later.
  const parent = new Process(['sh', '-c', 'read -r _; sleep 30 & echo forked; wait'], 'sh');
  onTestFinished(() => void parent.child.kill('SIGKILL'));
  const job = localJob(parent, 'no-such-job');
  expect(await job.signalAll('SIGINT')).toBe(true);

  parent.child.stdin?.end('\n');
  await parent.printed(/forked/);
  expect(await job.signalAll('SIGKILL')).toBe(true);
  await parent.ended;
  expect(await job.signalAll('SIGKILL')).toBe(false);
});
