// `aqmd netfpga` on a mock board without ports. machines/netfpga.test.ts sends traffic through one.
import { spawn } from 'node:child_process';
import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BUILT_IN_MAP } from '../netfpga-driver/register-map.js';
import { afterTest } from './support/clean-up.js';
import { aqmd, AQMD, scratchFolder } from './support/cli.js';

async function startMock() {
  const file = join(scratchFolder(), 'board');
  const mock = spawn(AQMD[0], [AQMD[1], 'netfpga', 'mock', file], { stdio: 'ignore' });
  afterTest(() => void mock.kill());
  const netfpga = (...args: string[]) => aqmd('netfpga', ...args, '--board', `file:${file}`);
  await expect.poll(() => netfpga('info').status, { timeout: 60_000, interval: 300 }).toBe(0);
  return { file, netfpga };
}

test('red says which settings a spec reset without naming them', async () => {
  const { netfpga } = await startMock();
  expect(netfpga('red', 'min 6p max 12p limit 36p flat')).toMatchObject({ status: 0, stderr: '' });
  for (const flag of ['noflat', 'flat'])
    expect(netfpga('red', `min 6p max 12p limit 36p ${flag}`).stderr).toBe('');
  expect(netfpga('red', 'limit 40p')).toMatchObject({ status: 0, stderr: '' });
  expect(netfpga('red', 'max_p 0.1').stderr).toBe(
    'aqmd: warning: queue 0: this also reset limit from 40p to 60p, min from 6p to 5p, ' +
      'max from 12p to 15p, flat from on to off; to keep a value, name it in the spec\n',
  );
});

test('a size in bytes is answered with about as much in packets', () => {
  expect(aqmd('netfpga', 'red', '--board', 'file:none', 'min 9kb')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('write it like 6p, if a packet has 1500 bytes'),
  });
});

test("the first table of counters has every drop, and the second each one's cause", async () => {
  const { file, netfpga } = await startMock();
  const [[queue], [red]] = [BUILT_IN_MAP.queues, BUILT_IN_MAP.red];
  const fd = openSync(file, 'r+');
  const write = (address: number, value: number) =>
    writeSync(fd, Uint32Array.of(value), 0, 4, address);
  write(red.EARLY_DROPS, 4000);
  write(red.FORCED_DROPS, 300);
  write(red.LIMIT_DROPS, 20);
  write(queue.NUM_PKTS_DROPPED, 1);
  closeSync(fd);

  const [queues, causes] = netfpga('counters', '--output-queue', '0')
    .stdout.split('\n\n')
    .map((table) => {
      const [, header, cells] = table.split('\n').map((line) => line.trim().split(/ {2,}/));
      return Object.fromEntries(header.map((name, column) => [name, Number(cells[column])]));
    });
  expect(queues['dropped packets']).toBe(4321);
  expect(causes).toMatchObject({
    'early drops': 4000,
    'forced drops': 300,
    'limit drops': 20,
    'full drops': 1,
  });
  expect(JSON.parse(netfpga('counters', '--json').stdout).queues[0].droppedPackets).toBe(1);
});
