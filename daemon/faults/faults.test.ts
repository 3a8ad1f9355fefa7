import { expect, onTestFinished, test, vi } from 'vitest';
import { Histogram } from '../../link/counters/histogram.js';
import { VirtualLink } from '../../test/support/virtual-link.js';
import { NO_LOSSES } from '../ports/port.js';
import { CHECKS, findFaults } from './causes.js';
import { FaultWatch } from './watch.js';

const IDLE = new VirtualLink({ delay: '20ms' }).reader().counts();

/** A router with a round trip of 40 ms, whose forward direction is told what to have done. */
function pretendedRouter() {
  const figures: any = structuredClone(IDLE);
  const [lateness, setDelay] = [new Histogram(), new Histogram()];
  const ports: any[] = ['left', 'right'].map((side) => ({ side, port: side, ...NO_LOSSES }));
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => figures.timeNs / 1e6);
  onTestFinished(() => clock.mockRestore());
  const none = new Histogram().cells;
  const send = (packets: number, lateMs: number) => {
    lateness.record(Float64Array.of(lateMs * 1e6), 0, packets);
    figures.sentPackets += packets;
  };
  const read = (depth = 'all') => {
    const cells = (own: Float64Array) => (depth === 'all' ? own : new Float64Array());
    return structuredClone({
      forward: {
        counts: figures,
        hops: [],
        setDelay: cells(setDelay.cells),
        queueDelay: cells(none),
        lateness: cells(lateness.cells),
      },
      reverse: {
        counts: IDLE,
        hops: [],
        setDelay: cells(none),
        queueDelay: cells(none),
        lateness: cells(none),
      },
      ports,
      skippedCapturePackets: 0,
    });
  };
  const from = read();
  const logged: string[] = [];
  const log: any = { warn: (_: unknown, message: string) => logged.push(message) };
  return {
    ...{ figures, ports, logged, send, setDelay },
    watch: new FaultWatch(read, log),
    verdict: (hostWaitPart = 0) => findFaults({ from, to: read(), hostWaitPart }),
    run(seconds: number) {
      figures.timeNs += seconds * 1e9;
      send(5000 * seconds, 0.05);
    },
    stall(ms: number) {
      figures.timeNs += ms * 1e6;
      figures.stalledNs += ms * 1e6;
      send(10, ms);
    },
  };
}

const causes = (faults: any[]) => faults.map(({ cause, where }) => `${cause} ${where}`);

test.each([
  ['one hiccup in a short run', 2, [45], false],
  ['hiccups that take 0.9%', 20, Array(6).fill(30), false],
  ['hiccups that take 1.2%', 20, Array(8).fill(30), true],
  ['under a time-out, in a long run', 600, [190], false],
  ['over a time-out, however long the run', 600, [210], true],
])('a stall: %s', (_, seconds, stallsMs, isInvalid) => {
  const router = pretendedRouter();
  router.run(seconds);
  stallsMs.forEach(router.stall);
  expect(causes(router.verdict())).toEqual(isInvalid ? ['stall forward'] : []);
});

test('a pause that makes few packets late is found at once, and alike everywhere', () => {
  const router = pretendedRouter();
  router.run(6.5);
  router.stall(1500);
  const [fault, ...others] = router.verdict();
  expect([fault.message, others]).toEqual([expect.stringMatching(/1\.50 s of 8\.0 s/), []]);
  expect(router.watch.seen()).toEqual([{ ...fault, times: 1, secondsAgo: 0 }]);
  expect(router.logged).toEqual([fault.message]);
  router.run(60);
  expect(router.watch.seen()).toEqual([{ ...fault, times: 1, secondsAgo: 60 }]);
  expect(router.watch.timesFound()).toHaveLength(CHECKS.length);
  expect(causes(router.watch.timesFound().filter(({ times }) => times > 0))).toEqual([
    'stall forward',
  ]);
});

test.each([
  [3.9, []],
  [4.1, ['lateness forward']],
])('2%% of packets %d ms late, against a round trip of 40 ms', (lateMs, found) => {
  const router = pretendedRouter();
  router.run(1);
  router.send(1000, lateMs);
  expect(router.watch.seen()).toEqual([]);
  router.run(9);
  expect([causes(router.verdict()), causes(router.watch.seen())]).toEqual([found, found]);
});

test.each([
  [4, []],
  [6, ['lateness forward']],
])(
  "lateness is set against the rules' delay, unless more than %d%% miss the rules",
  (strays, found) => {
    const router = pretendedRouter();
    router.run(10);
    router.send(1000, 9);
    router.setDelay.record(Float64Array.of(20e6), 0, strays);
    router.setDelay.record(Float64Array.of(80e6), 0, 100 - strays);
    expect(causes(router.verdict())).toEqual(found);
  },
);

// 1.5 ms beyond the usual 0.1 is 3.75% of the round trip, and a host's wait counts for 15 ms of its 40.
test.each([
  ['late packets on a link with room', 1.6, 0, 0.9, /^aqmd ran late: .* 3\.8% of the forward/],
  ['half as late', 0.85, 0, 0.9, undefined],
  ['hosts that wait', 0, 0.08, 0.9, /^the hosts' programs ran late: .* 3\.0% of the forward/],
  ['hosts that wait less', 0, 0.05, 0.9, undefined],
  ['both, each too little alone', 0.85, 0.02, 0.9, /^aqmd ran late: .* 2\.6%/],
  ['a link that had little room', 1.6, 0.5, 0.98, /programs ran late: .* 2\.0%/],
  ['a link that was full all the same', 1.6, 0.5, 0.99, undefined],
])('a slowdown: %s', (_, lateMs, hostWaitPart, utilisation, message) => {
  const { figures, send, verdict } = pretendedRouter();
  send(10_000, lateMs);
  Object.assign(figures, { timeNs: 10e9, sentBytes: 10e6 * utilisation });
  Object.assign(figures, { capacityBytes: 10e6, linkBytes: 10e6 * utilisation });
  const fault = {
    cause: 'slowdown',
    where: 'forward',
    message: expect.stringMatching(message ?? ''),
  };
  expect(verdict(hostWaitPart)).toEqual(message ? [fault] : []);
});

test('a running router checks lateness only by enough packets', () => {
  const { figures, send, watch } = pretendedRouter();
  figures.timeNs += 60e9;
  send(999, 5);
  expect(watch.seen()).toEqual([]);
  send(1, 5);
  expect(causes(watch.seen())).toEqual(['lateness forward']);
});

test('counts are logged at once, then every 10 s and at the end, and add up', () => {
  const router = pretendedRouter();
  router.figures.drops.oversize = 2;
  for (let second = 0; second < 15; second++) {
    router.ports[1].lostPackets += 3;
    router.watch.check();
    router.run(1);
  }
  router.watch.check(true);
  expect(router.logged.map((line) => line.split(/ before|:/)[0])).toEqual([
    'the kernel lost 3 frames on right',
    '2 forward packets were dropped',
    'the kernel lost 30 frames on right',
    'the kernel lost 12 frames on right',
  ]);
  expect(causes(router.verdict())).toEqual(['kernel-loss right', 'oversize forward']);
  expect(router.verdict()[0].message).toMatch(/lost 45 frames/);
});
