import { expect, test } from 'vitest';
import { InterfaceCounters } from './interface-counters.js';

const NAMES =
  'rxPackets rxErrors rxDropped rxLength rxOver rxCrc rxFrame rxFifo rxMissed txErrors txDropped';

/** The counters of an interface, which all began at 1000. Each call is half a second later. */
function opened() {
  let updates = 0;
  const reading = (risen: any = {}, rest = {}): any => ({
    ...{ atMs: 500 * updates, updates: 2 * updates++, isUp: true, isIsolated: true },
    ...{ heardFrames: 0, refusedFrames: 0, ...rest },
    statistics: Object.fromEntries(
      NAMES.split(' ').map((name) => [name, 1000 + (risen[name] ?? 0)]),
    ),
  });
  const counters = new InterfaceCounters();
  counters.reset(reading());
  return (risen?: object, rest?: object) => (counters.update(reading(risen, rest)), counters);
}

test.each([
  [{ rxMissed: 5, rxFifo: 7 }, true, 7],
  [{ rxOver: 5, rxFifo: 5, rxErrors: 5, rxDropped: 5 }, true, 5],
  [{ rxMissed: 5, rxCrc: 2, rxErrors: 2 }, true, 7],
  [{ rxErrors: 3 }, true, 3],
  [{ rxDropped: 4 }, true, 4],
  [{ rxDropped: 4 }, false, 0],
])('%j, isolated: %s, is %d lost', (risen, isIsolated, lost) => {
  expect(opened()(risen, { isIsolated }).lostFrames).toBe(lost);
});

test('a refused send is no discard, and a new qdisc counts from 0', () => {
  const update = opened();
  const qdisc = (handle: number, drops: number) => ({
    rootQdisc: { handle, drops },
    refusedFrames: 4,
  });
  expect(update({ txDropped: 1 }, qdisc(1, 3)).discardedFrames).toBe(0);
  expect(update({ txDropped: 1 }, qdisc(2, 6)).discardedFrames).toBe(6);
});

test('a port is deaf from when its interface counts frames that never come, until one does', () => {
  const update = opened();
  // The counter lags behind the frames, which is no deafness.
  for (let half = 0; half < 12; half++) {
    expect(update({ rxPackets: half < 4 ? 0 : 9 }, { heardFrames: 9 }).isDeaf).toBe(false);
  }
  expect(update({ rxPackets: 12 }, { heardFrames: 9 }).isDeaf).toBe(false);
  expect(update({ rxPackets: 12 }, { heardFrames: 9 })).toMatchObject({
    isDeaf: true,
    unheardFrames: 3,
  });
  expect(update({ rxPackets: 13 }, { heardFrames: 10 })).toMatchObject({
    isDeaf: false,
    unheardFrames: 3,
  });
});
