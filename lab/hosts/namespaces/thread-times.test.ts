import { expect, onTestFinished, test } from 'vitest';
import { Process } from '../process.js';
import { threadTimesReader } from './thread-times.js';

test("a host's threads are those in its namespace, including a program that starts later", async () => {
  const [own, other] = ['net', 'pid'].map((kind) => threadTimesReader(`/proc/self/ns/${kind}`));
  const ids = () => own().map(({ id }) => Number(id));
  expect(ids()).toContain(process.pid);
  expect(other()).toEqual([]);

  const later = new Process(['cat'], 'cat');
  onTestFinished(() => void later.child.kill());
  later.child.stdin?.write('started');
  await later.printed(/started/);
  expect(ids()).toContain(later.child.pid);
  later.child.stdin?.end();
  await later.ended;
  expect(ids()).not.toContain(later.child.pid);
});
