import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseLink } from '../config/schema/link-schema.js';
import { pathOf } from '../config/schema/path-schema.js';
import { parseRedSpec } from '../config/schema/netfpga-schema.js';
import { PathReader } from '../path/counters/path-reader.js';
import { groupSeries } from '../link/counters/series.js';
import { ROOT } from '../test/support/cli.js';
import { memoryBoard } from '../test/support/memory-board.js';
import { MS, VirtualLink } from '../test/support/virtual-link.js';
import { Board } from './board.js';
import { readBoard } from './counters.js';
import { BUILT_IN_MAP } from './register-map.js';

const [QUEUE] = BUILT_IN_MAP.queues;
const FULL_SIZE = { bytes: 1514 };

/** Queue 0 of the mock, in virtual time. A full-size packet takes 1.514 ms. */
function mockedQueue(isStock = false) {
  const { bus, mock } = memoryBoard(isStock);
  const board = new Board(bus, BUILT_IN_MAP);
  const link = new VirtualLink({});
  let changes = 0;
  const follow = () => {
    const values = mock.setup(0);
    const queue = { discipline: join(ROOT, 'dist/netfpga-driver/mock-queue.js'), values };
    link.path.prepareChange(
      pathOf({
        ...parseLink({ rate: '8mbit' }),
        rateBps: values.isSending ? 8e6 : 0,
        queue,
      }),
    )();
    changes++;
  };
  follow();
  return {
    link,
    board,
    write(name: keyof typeof QUEUE, value: number) {
      bus.write(QUEUE[name], value);
      follow();
    },
    set: (spec: string) => board.apply(0, parseRedSpec(spec)).then(follow),
    read() {
      link.path.publish();
      const { series } = new PathReader(link.path.view, changes).counts();
      mock.showQueue(0, groupSeries(series).discipline as any);
      const { counters, queuePackets, averagePackets } = readBoard(board);
      const levels = { queuePackets: queuePackets[0], averagePackets: averagePackets[0] };
      return { ...counters.queues[0], ...counters.red[0], ...levels };
    },
  };
}

test.for([
  [65535, 0, 1514, 341],
  [65535, 0, 60, 7225],
  [65535, 0, 42, 7225],
  [1023, 0, 1514, 3],
  [100, 0, 1514, 1],
  [65535, 30_000, 1514, 187],
])(
  'up to word %d, with %d kept free, %d-byte packets run out at %d',
  ([high, free, bytes, most]) => {
    const { link, board, write, read } = mockedQueue();
    write('ADDR_HI', high);
    write('FULL_THRESH', free);
    write('CTRL', 2);
    link.burst(most + 5, { bytes });
    expect(read()).toMatchObject({ queuePackets: most, droppedPackets: 5, limitDrops: 0 });
    expect(board.state(0).capacity?.[bytes === 1514 ? 'fullSizePackets' : 'smallestPackets']).toBe(
      most,
    );
  },
);

test('thresholds beyond the memory never drop', async () => {
  const { link, set, read } = mockedQueue();
  await set('min 500p max 1500p limit 3000p weight 1 max-p 1');
  link.burst(1000, FULL_SIZE);
  expect(read()).toMatchObject({ earlyDrops: 0, forcedDrops: 0, droppedPackets: 1000 - 341 - 3 });
});

test.for([
  [1514, 3],
  [60, 65],
])('%d-byte packets: %d wait in the transmit FIFO, beyond the limit', async ([bytes, waiting]) => {
  const { link, set, read } = mockedQueue();
  await set('limit 2p');
  link.burst(100, { bytes });
  expect(read()).toMatchObject({ queuePackets: 2, removedPackets: waiting });
  link.drain();
  expect(link.delivered).toEqual([...Array(waiting + 2).keys()]);
});

test.for([
  // The queue looks at its limit only after a store or a removal, so one more gets in.
  [true, { queuePackets: 18, droppedPackets: 4 }],
  [false, { queuePackets: 17, droppedPackets: 0, limitDrops: 5 }],
] as const)('a lowered limit keeps what is queued (stock: %s)', async ([isStock, counts]) => {
  const { link, set, read } = mockedQueue(isStock);
  link.burst(20, FULL_SIZE);
  await set('limit 5p');
  link.burst(5, FULL_SIZE);
  expect(read()).toMatchObject(counts);
  link.drain();
  expect(link.delivered).toEqual([...Array(counts.queuePackets + 3).keys()]);
});

test("initialising empties the queue and its counters, and the block's occupancy follows", async () => {
  const { link, board, set, write, read } = mockedQueue();
  await set('min 10p max 20p weight 0.5 limit 30p max-p 0');
  link.burst(100, FULL_SIZE);
  const { forcedDrops } = read();
  expect(forcedDrops).toBeGreaterThan(70);

  write('CTRL', 3);
  expect(board.bus.read(QUEUE.CTRL)).toBe(1);
  expect(board.state(0)).toMatchObject({ limit: 30, red: { isOn: true } });
  link.at(10 * MS);
  expect(read()).toMatchObject({ queuePackets: 0, storedPackets: 0, averagePackets: 0 });
  expect(link.delivered).toEqual([0, 1, 2]);

  link.burst(8, FULL_SIZE);
  link.drain();
  expect(read()).toMatchObject({ arrivedPackets: 108, forcedDrops, removedPackets: 8 });
});
