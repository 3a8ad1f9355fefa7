import { expect, test } from 'vitest';
import { InputError } from '../../base/input-error.js';
import { parseConfig } from '../../config/schema/config-schema.js';
import { scratchFile } from '../../test/support/cli.js';
import { Connection } from './connection.js';

/** Two ends, between which the bytes come a few at a time, after a login script's greeting. */
function pair() {
  const lines: string[] = [];
  const to = (other: () => Connection<any>) => (line: string) => {
    lines.push(line);
    const bytes = Buffer.from(`Welcome!\n${line}`).toString('latin1');
    for (const part of bytes.match(/[^]{1,7}/g) ?? []) other().read(part);
  };
  const near: Connection<any> = new Connection(to(() => far));
  const far: Connection<any> = new Connection(to(() => near));
  return { near, far, lines };
}

test('settings, counters and text cross unchanged', async () => {
  const { near, far } = pair();
  far.serve({ echo: ({ value }: any) => value });
  const config = parseConfig({ forward: { trace: scratchFile('tracé', '1\n7\n'), rules: [{}] } });
  const value = {
    config,
    cells: Float64Array.of(1.5, 2).subarray(1),
    text: 'é\n€',
    gauge: NaN,
    bytes: Uint8Array.of(7),
  };
  expect(await near.ask('echo', { value })).toEqual(value);
});

test('answers find their questions in any order, and either end may ask', async () => {
  const { near, far } = pair();
  let release!: (answer: string) => void;
  near.serve({ name: () => 'near' });
  far.serve({
    slow: () => new Promise((resolve) => (release = resolve)),
    back: () => far.ask('name'),
  });
  const slow = near.ask('slow');
  expect(await near.ask('back')).toBe('near');
  release('at last');
  expect(await slow).toBe('at last');
});

test("the first request and its reply are the first release's lines", async () => {
  const { near, far, lines } = pair();
  far.serve({ status: () => ({ ready: true }) });
  await near.ask('status');
  expect(lines).toEqual(['{"command":"status"}\n', '{"result":{"ready":true}}\n']);
});

test('a refusal keeps its kind, and a closed connection fails every question', async () => {
  const { near, far } = pair();
  far.serve({ set: () => Promise.reject(new InputError('no')), wait: () => new Promise(() => 0) });
  await expect(near.ask('set')).rejects.toEqual(new InputError('no'));
  await expect(near.ask('toString')).rejects.toThrow(/not understood/);
  const waiting = near.ask('wait');
  near.close(new Error('gone'));
  for (const each of [waiting, near.ask('set')]) await expect(each).rejects.toThrow('gone');
});
