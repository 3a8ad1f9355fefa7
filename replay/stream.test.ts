import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { loadConfig } from '../config/load-config.js';
import { pcap, udpPacket } from '../test/support/capture.js';
import { AQMD, scratchFile } from '../test/support/cli.js';
import { replay } from '../test/support/replay.js';
import { Replay } from './replay.js';

const packets = Array.from({ length: 300 }, (_, n) => ({
  timeNs: BigInt(n * 1e6),
  data: udpPacket(4, 900),
}));
const CAPTURE = pcap(packets, { linkType: 101 });
const CSV = `${'x'.repeat(65_000)}\n${'y'.repeat(2000)}\ntime,bytes,flow\n${'0,1,é\n'.repeat(500)}`;

test.each([[CAPTURE], [Buffer.from(CSV)]])(
  'gzip in two members reads as the plain file (%#)',
  (file) => {
    const packed = Buffer.concat([gzipSync(file.subarray(0, 3)), gzipSync(file.subarray(3))]);
    expect(replay(packed)).toMatchObject({ rows: replay(file).rows, notes: [] });
  },
);

test('gzip that is cut short is noted in a capture, and refused in text', () => {
  const { notes } = replay(gzipSync(CAPTURE).subarray(0, -100));
  expect(notes).toContain('the gzip data is cut short');
  expect(() => replay(gzipSync(CSV).subarray(0, -10))).toThrow('gzip data is damaged');
  const packed = gzipSync(CSV);
  packed[packed.length - 6] ^= 1;
  expect(() => replay(packed)).toThrow('gzip data is damaged');
});

test('the size limit holds after unpacking', () => {
  const run = new Replay(loadConfig(undefined, {}).config.forward, 1, 'rows', 1 << 13);
  const input = run.openInput(scratchFile('packed', gzipSync(CSV)), 1000);
  expect(() => [...run.run(input)]).toThrow('it unpacks to over');
});

test('rows come out while the pipe is open, and a signal is heard while it is idle', async () => {
  const child = spawn(AQMD[0], [...AQMD.slice(1), 'replay', '-']);
  // The last character is cut in two.
  const text = Buffer.from('time,bytes,flow\n0,100,a\n1,100,a\n2,100,é\n');
  child.stdin.write(text.subarray(0, 32));
  expect(String(await once(child.stdout, 'data'))).toContain('0,a,100,sent');
  child.stdin.write(text.subarray(32, -2));
  child.kill('SIGINT');
  expect(String(await once(child.stderr, 'data'))).toContain('press Ctrl-C again');
  child.stdin.end(text.subarray(-2));
  expect((await child.stdout.toArray()).join('')).toContain('2,é,100,sent');
});

const piped = (input, ...flags) =>
  spawnSync(AQMD[0], [...AQMD.slice(1), 'replay', '-', ...flags], { input, encoding: 'utf8' });

test('- is standard input, which a trace cannot share', () => {
  const { stdout } = piped(gzipSync(CAPTURE), '--rate', '8mbit');
  expect(stdout.split('\n').slice(1, -1)).toEqual(replay(CAPTURE).rows);
  expect(piped('', '--trace', '-').stderr).toContain('cannot both come from standard input');
});

test('a replay warns of flags that it ignores and of what a trace lacks, but not of TCP', () => {
  const trace = scratchFile('t', 's,Mbps\n0,400\n1,-\n2,400');
  const flags = ['--trace', trace, '--queue', 'red', '--delay', '50ms', '--reverse-loss', '1%'];
  expect(
    piped('time,bytes,flow\n0,100,a\n', ...flags)
      .stderr.trim()
      .split('\n'),
  ).toEqual([
    expect.stringMatching(/--reverse-loss has no effect.*; write --loss$/),
    expect.stringMatching(/1 of the trace's 3 steps have no value/),
  ]);
});
