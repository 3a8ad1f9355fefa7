import { expect, test } from 'vitest';
import { KEY_PORTS, KEY_WORDS, MAX_FLOWS, OVERFLOW_FLOW } from '../disciplines/api/flow-key.js';
import { FLOW_CELLS, FlowTable } from './flow-table.js';

const CAPACITY = MAX_FLOWS - 1;
const key = new Int32Array(KEY_WORDS);
const keyOf = (name) => key.fill(name, KEY_PORTS, KEY_PORTS + 1);

/** Name `n` has flow number `n`. */
function fullTable({ isHeld }) {
  const table = new FlowTable();
  const { memory } = table;
  for (let name = 1; name <= CAPACITY; name++) {
    const flow = table.find(keyOf(name));
    if (isHeld) table.hold(flow);
  }
  return { table, memory, find: (name) => table.find(keyOf(name)) };
}

test('every word of the key tells flows apart, and a key keeps its number', () => {
  const table = new FlowTable();
  const keys = [...key.keys()].map((word) => new Int32Array(KEY_WORDS).with(word, -1));
  const numbers = keys.map((_, index) => index + 1);
  expect([...keys, ...keys].map((each) => table.find(each))).toEqual([...numbers, ...numbers]);
});

test('a new flow takes the number of the one idle longest, never one with packets', () => {
  const { table, find } = fullTable({ isHeld: false });
  for (const flow of [1, 1, 3]) table.hold(flow);
  for (const flow of [1, 3]) table.release(flow);
  expect([-1, -2, -3].map(find)).toEqual([2, 4, 5]);
  expect([1, 3, -1, 2].map(find)).toEqual([1, 3, 2, 6]);
});

test('a reused number has a new generation and no history', () => {
  const { table, memory, find } = fullTable({ isHeld: false });
  memory.counters.fill(7);
  expect(find(-1)).toBe(1);
  expect([...table.generation.subarray(1, 3)]).toEqual([2, 1]);
  const counts = memory.counters.subarray(FLOW_CELLS - 1, 2 * FLOW_CELLS + 1);
  expect([...counts]).toEqual([7, ...Array(FLOW_CELLS).fill(0), 7]);
});

test('while all have packets, new flows share the overflow flow, which shows their key', () => {
  const { table, find } = fullTable({ isHeld: true });
  expect([-1, -2, 9].map(find)).toEqual([OVERFLOW_FLOW, OVERFLOW_FLOW, 9]);
  expect(table.keys[OVERFLOW_FLOW * KEY_WORDS + KEY_PORTS]).toBe(-2);

  for (const flow of [500, 20]) table.release(flow);
  table.hold(OVERFLOW_FLOW);
  table.release(OVERFLOW_FLOW);
  expect([-1, -2].map(find)).toEqual([500, 20]);
});

test('evicting from anywhere in a hash chain loses no other flow', () => {
  const { table, find } = fullTable({ isHeld: true });
  const names = Array.from({ length: MAX_FLOWS }, (_, flow) => flow);
  for (let turn = 1; turn <= MAX_FLOWS; turn++) {
    const flow = 1 + ((turn * 7919) % 40_000);
    table.release(flow);
    names[flow] = -turn;
    table.hold(find(-turn));
  }
  expect(names.findIndex((name, flow) => flow > 0 && find(name) !== flow)).toBe(-1);
});
