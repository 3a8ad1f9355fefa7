import { getHeapSpaceStatistics } from 'node:v8';
import { expect, test, vi } from 'vitest';
import { KEY_PORTS, KEY_PROTOCOL, KEY_WORDS, MAX_FLOWS } from '../../disciplines/api/flow-key.js';
import { MS, VirtualLink } from '../../test/support/virtual-link.js';
import { FLOW_CELLS, FlowTable, PER_FLOW } from '../../link/flow-table.js';
import { FlowActivity } from './flow-activity.js';
import { offsetsOf } from '../../link/counters/shared-cells.js';
import { PathReader } from './path-reader.js';

const COLUMN = offsetsOf(PER_FLOW);
const TCP = (4 << 16) | 6;

/** A real flow table, whose counts and clock the test moves. */
function table(readingMs = 0) {
  const flows = new FlowTable();
  const { memory } = flows;
  let nowMs = 0;
  const link = vi.fn(() => {
    nowMs += readingMs;
    return new PathReader({ flows: memory } as any);
  });
  const activity = new FlowActivity(link, () => nowMs);
  function add(ports: number, counts: Partial<typeof COLUMN>, protocol = TCP) {
    const key = new Int32Array(KEY_WORDS);
    key[KEY_PORTS] = ports;
    key[KEY_PROTOCOL] = protocol;
    const start = flows.find(key) * FLOW_CELLS;
    for (const [name, amount] of Object.entries(counts)) {
      memory.counters[start + COLUMN[name as keyof typeof COLUMN]] += amount;
    }
  }
  function after(ms: number) {
    nowMs += ms;
    return activity.current();
  }
  return { add, after, link };
}

const data = (packets: number) => ({
  sentPackets: packets,
  sentBytes: 1000 * packets,
  sentPayloadBytes: 934 * packets,
});

test('rates are those of the window, not of the life of a flow', () => {
  const { add, after } = table();
  add(1, { ...data(9000), droppedPackets: 50, markedPackets: 50 });
  add(3, data(9000));
  expect(after(0)).toEqual({ seconds: 0, activeFlows: 0, jainIndex: null, busiest: [] });
  add(1, { ...data(100), droppedPackets: 6, markedPackets: 4, queuePackets: 5 });
  add(2, data(300));
  const name = (port: number) => `tcp 0.0.0.0:0 > 0.0.0.0:${port}`;
  expect(after(2000)).toEqual({
    seconds: 2,
    activeFlows: 2,
    jainIndex: 0.8,
    busiest: [
      { name: name(2), rateBps: 1.2e6, dropsPerSecond: 0, marksPerSecond: 0, queuePackets: 0 },
      { name: name(1), rateBps: 4e5, dropsPerSecond: 3, marksPerSecond: 2, queuePackets: 5 },
    ],
  });
});

test('callers within a second share one reading, and do not shorten the window', () => {
  const { add, after, link } = table();
  after(0);
  for (let call = 1; call < 10; call++) {
    add(1, data(10));
    expect(after(100).seconds).toBe(0);
  }
  const activity = after(100);
  expect(activity).toMatchObject({ seconds: 1, busiest: [{ rateBps: 720_000 }] });
  expect(after(999)).toBe(activity);
  expect(link).toHaveBeenCalledTimes(2);
  expect(after(1)).toEqual({ seconds: 1, activeFlows: 0, jainIndex: null, busiest: [] });
});

test('slow readings take no more than a tenth of the time', () => {
  const { after } = table(300);
  after(0);
  expect(after(2699).seconds).toBe(0);
  expect(after(1).seconds).toBe(3);
});

test.each([
  ['ARP', data(50), 0x0806],
  ['a flood of pings', { ...data(50), droppedPackets: 9 }, (4 << 16) | 1],
  ['ICMPv6', data(50), (6 << 16) | 58],
  ['a control connection', { ...data(1), droppedPackets: 2, queuePackets: 1 }, TCP],
  ['acknowledgements', { sentPackets: 900, sentBytes: 59_400, droppedPackets: 20 }, TCP],
])('%s: listed, but not in the fairness index', (_, counts, protocol) => {
  const { add, after } = table();
  after(0);
  add(1, data(500));
  add(2, data(500));
  add(3, counts, protocol);
  expect(after(1000)).toMatchObject({ activeFlows: 2, jainIndex: 1, busiest: { length: 3 } });
});

test.each([
  ['starved', data(20), { droppedPackets: 1 }],
  ['stuck in the queue', data(20), { queuePackets: 1 }],
  ['shut out from the start', {}, { droppedPackets: 30 }],
])('a flow that is %s lowers the index', (_, before, during) => {
  const { add, after } = table();
  add(2, before);
  after(0);
  add(1, data(500));
  add(2, during);
  expect(after(1000)).toMatchObject({ activeFlows: 2, jainIndex: 0.5 });
});

test("in a full table, a flow that takes another's number starts from nothing", () => {
  const { add, after } = table();
  for (let flow = 1; flow < MAX_FLOWS; flow++) add(flow, data(1000));
  after(0);
  for (let flow = 1; flow <= 20_000; flow++) add(MAX_FLOWS + flow, data(flow === 7 ? 20 : 10));
  const { activeFlows, busiest } = after(1000);
  expect(activeFlows).toBe(20_000);
  expect(busiest.map(({ rateBps }) => rateBps)).toEqual([160_000, ...Array(9).fill(80_000)]);
  expect(busiest[0].name).toBe('tcp 0.0.0.0:1 > 0.0.0.0:7');
});

test('reading a full table keeps nothing on the heap for each flow', () => {
  const { add, after } = table();
  after(0);
  for (let flow = 1; flow < MAX_FLOWS; flow++) add(flow, data(10));
  const oldBytes = () =>
    getHeapSpaceStatistics().find((space) => space.space_name === 'old_space')?.space_used_size ??
    NaN;
  const before = oldBytes();
  expect(after(1000).activeFlows).toBe(MAX_FLOWS - 1);
  expect(oldBytes() - before).toBeLessThan(5e6);
});

test('what a real link sends and drops is what was offered', () => {
  const link = new VirtualLink({ queue: 'droptail limit 10p' });
  const activity = new FlowActivity(
    () => link.reader(),
    () => link.link.clock.nowNs / MS,
  );
  link.load([{ perSecond: 1500 }], 1000 * MS);
  activity.current();
  link.load([{ perSecond: 1500 }], 3000 * MS);
  const [flow] = activity.current().busiest;
  expect(flow.rateBps / 8e6).toBeCloseTo(1, 2);
  expect(flow.dropsPerSecond / 500).toBeCloseTo(1, 2);
});
