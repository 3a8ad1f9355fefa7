import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFile } from './support/cli.js';
import { replay } from './support/replay.js';

const SLOTS = join(ROOT, 'test/data/plugins/slots.mjs');
const PACKETS = 'time,bytes,flow\n0.001,1000,a\n0.005,1000,a\n';

const plugin = (dequeue: string) =>
  scratchFile(
    'own.mjs',
    `export default { create(_, { createFifo, clock, drop, wakeAt }) {
      const fifo = createFifo();
      let sent = 0;
      return { enqueue: (packet) => fifo.push(packet), dequeue() { ${dequeue} } };
    } };`,
  );

test('a replay goes on until the held packets have left, and counts the idle time', () => {
  const { rows, summary, notes } = replay(PACKETS, { queue: SLOTS });
  expect([rows, notes]).toEqual([
    ['0.001,a,1000,sent,0.003000000', '0.005,a,1000,sent,0.003000000'],
    [],
  ]);
  expect(summary).toMatchObject({
    durationSeconds: 0.008,
    utilisation: 2 / 8,
    meanQueuePackets: 6 / 8,
  });
});

test('packets that are held and then dropped count until then', () => {
  const queue = plugin(`if (clock.nowNs < 11e6) wakeAt(11e6);
    else while (fifo.packets > 0) drop(fifo.shift(), 'early');
    return -1;`);
  expect(replay(PACKETS, { queue }).summary).toMatchObject({
    dropped: 2,
    durationSeconds: 0.01,
    meanQueuePackets: 1.6,
  });
});

test('an empty queue that always asks to be woken does not lengthen it', () => {
  const queue = plugin('wakeAt(clock.nowNs + 1e6); return fifo.shift();');
  const { summary, notes } = replay(PACKETS, { queue, delay: '1s' });
  expect([summary.sent, summary.durationSeconds, notes]).toEqual([2, 0.005, []]);
});

test.for([
  ['again and again', 'clock.nowNs + 1000', undefined],
  ['at the end of time', '1e300', undefined],
  [
    'in 90 days, under a rate that keeps changing',
    '7.8e15',
    { trace: '0,8\n1,4\n', 'trace-columns': '1:s,2:mbit' },
  ],
  ['again and again, under a trace', 'clock.nowNs + 1000', { trace: '1\n2\n' }],
] as const)(
  'it ends although a queue holds a packet and asks to be woken %s',
  ([, time, traced]) => {
    const queue = plugin(`if (sent++ === 0) return fifo.shift(); wakeAt(${time}); return -1;`);
    const link = traced && {
      ...traced,
      rate: undefined as any,
      trace: scratchFile('link.txt', traced.trace),
    };
    const { rows, summary, notes } = replay(PACKETS, { queue, delay: '5s', ...link });
    expect(rows.map((row) => row.split(',')[3])).toEqual(['sent', 'unsent']);
    expect(notes).toEqual([expect.stringMatching(/own.mjs keeps asking to be woken/)]);
    expect(JSON.parse(JSON.stringify(summary))).toMatchObject({
      unsent: 1,
      durationSeconds: null,
      utilisation: null,
      meanQueuePackets: null,
    });
  },
);

test('packets that are held into a last outage are unsent', () => {
  const config = scratchFile('a.yaml', 'forward: { schedule: [{ at: 7ms, rate: 0bit }] }');
  const { rows, notes } = replay(PACKETS, { queue: SLOTS, config });
  expect([rows[1], notes]).toEqual(['0.005,a,1000,unsent,', [expect.stringMatching(/outage/)]]);
});
