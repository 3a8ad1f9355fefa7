import { expect, test } from 'vitest';
import { Histogram } from '../../link/counters/histogram.js';
import { VirtualLink } from '../../test/support/virtual-link.js';
import { SERIES_COLUMNS } from '../results/series-columns.js';
import { parseSetup } from '../scenario/setup-schema.js';
import { sampleSeconds } from '../setup/timetable.js';
import { flowsOf } from '../setup/flow.js';
import { measureIperf } from '../traffic/iperf/measure.js';
import { measurePings } from '../traffic/probe/measure.js';
import { measureTransfers } from '../traffic/transfers/measure.js';
import { analyse } from './analyse.js';
import { findMistiming } from './punctuality.js';
import { timeSeries } from './time-series.js';
import { findWindowWarnings } from './window-warnings.js';

const IDLE = new VirtualLink({}).counts();
const { cells } = new Histogram();
/** 1000 packets a second, from 2 s to 7 s, on a path with a round trip of 0.2 s. */
const UDP = {
  name: 'u',
  proto: 'udp',
  rate: '8mbit',
  'packet-size': 1028,
  start: '2s',
  stop: '7s',
};
const PATH = { rate: '10mbit', delay: '100ms' };

/** A run of one flow that keeps to its times, unless `story` says otherwise. */
function recorded(scenario: object = {}, story: any = {}) {
  const input = { duration: '10s', forward: PATH, reverse: PATH, flows: [UDP], probe: false };
  const setup = parseSetup({ ...input, ...scenario }, (path) => path);
  const [{ startSeconds: start, stopSeconds: stop, firstClientPort }] = setup.groups;
  const { sent = 1000, delivered = 1000, link = () => ({}), takenAt = (s: number) => s } = story;
  const sending = (seconds: number) => Math.min(Math.max(seconds - start, 0), stop - start);
  const planned = sampleSeconds(setup);
  const samples = planned.map(takenAt).map((seconds: any) => {
    const way = (own: object) => ({
      hops: [],
      classDelays: [],
      counts: { ...IDLE, timeNs: seconds * 1e9, ...own },
      queueDelay: cells,
      lateness: cells,
    });
    const goodBytes = 1000 * delivered * sending(seconds - 0.1);
    const counts = { arrivedPackets: sent * sending(seconds), droppedPackets: 0, markedPackets: 0 };
    const flows = [
      { ...counts, goodBytes, sentPayloadBytes: goodBytes / (story.acknowledged ?? 1) },
    ];
    return { seconds, flows, forward: way(link(seconds)), reverse: way({}), lostPackets: 0 };
  });
  const steady = Array.from({ length: 10 * (stop - start) }, (_, at) => ({
    start: at / 10,
    end: (at + 1) / 10 + 0.0002,
    bytes: 1e5,
    retransmits: at,
  }));
  const streams = (intervals = steady) => new Map([[firstClientPort, intervals]]);
  const recording: any = {
    setup,
    flows: flowsOf(setup.groups),
    delays: [{ queueDelaySeconds: {}, jitterSeconds: null, pausedSeconds: story.paused ?? 0 }],
    plannedSeconds: planned,
    samples,
    windowStart: planned.indexOf(setup.warmupNs / 1e9),
  };
  const [group] = setup.groups;
  const { startedSeconds = start, stoppedSeconds = stop } = story.times ?? {};
  const report = { sender: streams(story.sender), receiver: streams() };
  const client = { members: [0], startedSeconds: [startedSeconds], goSeconds: start, report };
  const ofEntry = (timeline: any) => {
    const measured = story.report
      ? measureTransfers(timeline, group, group.own as any, story.report, startedSeconds)
      : measureIperf(timeline, group, [client]);
    return { ...measured, flows: [{ ...measured.flows[0], stoppedSeconds }] };
  };
  const ofProbe = story.pings && { measure: () => measurePings(setup, story.pings) };
  const analysis = analyse({ recording, reports: [{ measure: ofEntry }, ofProbe].filter(Boolean) });
  const { timeline, figures, measurements } = analysis;
  return {
    ...figures,
    series: timeSeries(analysis),
    problems: [
      ...findMistiming(timeline, figures.flows),
      ...measurements.flatMap(({ faults }) => faults.map(({ message }) => message)),
    ],
    warnings: [
      ...measurements.flatMap(({ warnings }) => warnings),
      ...findWindowWarnings(recording),
    ],
  };
}

/** Each transfer takes 0.1 s and begins on time, at 2 s, unless it says otherwise. */
function withTransfers(some: object[], size: unknown = '1kb', pauses: object[] = []) {
  const usual = { dueSeconds: 2, lateSeconds: 0, bytes: 1024, seconds: 0.1, isFinished: true };
  const report = { transfers: some.map((own) => ({ ...usual, ...own })), pauses };
  return recorded({ flows: [{ name: 'web', size, arrivals: '10/s' }] }, { report });
}

test('completion times cover the transfers of the window by size, the unfinished included', () => {
  const { flows } = withTransfers(
    [
      { dueSeconds: 0.99, seconds: 50 },
      { bytes: 999, seconds: 0.2 },
      { bytes: 1000, seconds: 0.4 },
      { bytes: 9999, seconds: 12, isFinished: false },
    ],
    'pareto mean 3kb shape 2',
  );
  expect(flows[0]).toMatchObject({
    transfers: 3,
    unfinishedTransfers: 1,
    completionSeconds: { mean: expect.closeTo(4.2), p50: 0.4, p90: 12, max: 12 },
    completionBySize: [
      { fromBytes: 100, toBytes: 1000, transfers: 1, completionSeconds: { max: 0.2 } },
      { fromBytes: 1000, toBytes: 10000, transfers: 2, unfinishedTransfers: 1 },
    ],
  });
});

test('a generator that falls behind, or stands still, makes the run invalid', () => {
  const hundred = (late: number) =>
    Array.from({ length: 100 }, (_, at) => ({ lateSeconds: at < late ? 0.03 : 0.001 }));
  expect(withTransfers(hundred(2)).problems).toEqual([]);
  expect(withTransfers(hundred(3)).problems.join()).toMatch(
    /began 3 of 100 transfers up to 0.03 s/,
  );
  expect(withTransfers([{ lateSeconds: 0.3 }]).problems.join()).toMatch(/began 1 of 1/);
  const paused = (atSeconds: number) => withTransfers([{}], '1kb', [{ atSeconds, seconds: 0.1 }]);
  expect(paused(0.5).problems).toEqual([]);
  expect(paused(5).problems.join()).toMatch(/stood still for 0.10 s/);
});

test("a late flow's goodput leaves out the time its first packet took to cross", () => {
  expect(recorded()).toMatchObject({
    flows: [{ goodputBps: expect.closeTo(8e6), arrivedPackets: 5000 }],
    problems: [],
    warnings: [],
  });
});

test('goodput that did not cross the link in the window is pointed out', () => {
  expect(recorded({}, { acknowledged: 1.01 }).warnings).toEqual([]);
  expect(recorded({}, { acknowledged: 1.06 }).warnings).toEqual([
    expect.stringMatching(/forward goodput is 6% more than crossed the link/),
  ]);
});

test("retransmits are those of the window's own intervals, the last included", () => {
  const { flows } = recorded({ duration: '2s', warmup: '1s', flows: [{}] });
  expect(flows[0].retransmits).toBe(145);
});

test.for([
  [{ startedSeconds: 2.39, stoppedSeconds: 7.39 }, []],
  [{ startedSeconds: 2.41 }, [/^u was due to start at 2 s, and did at 2.41 s/]],
  [{ stoppedSeconds: 7.41 }, [/^u was due to stop at 7 s, and did at 7.41 s/]],
  [{ stoppedSeconds: 6.5 }, [/did at 6.50 s/]],
  [{ startedSeconds: null, stoppedSeconds: null }, [/start .* never/, /stop .* never/]],
] as const)('a flow has a round trip and 0.2 s to keep its times: %j', ([times, expected]) => {
  expect(recorded({}, { times }).problems).toEqual(expected.map((p) => expect.stringMatching(p)));
});

test('a paused sender, a paused probe and a late last sample each make a run invalid', () => {
  const sender = [{ start: 1, end: 2.6, bytes: 1e5 }];
  expect(recorded({}, { sender }).problems.join()).toMatch(/sender for u .* still for 1.50 s/);
  const takenAt = (seconds: number) => (seconds > 9 ? seconds + 1.5 : seconds);
  expect(recorded({}, { takenAt }).problems.join()).toMatch(/due at 10 s were read at 11.50 s/);
  const pings = Array.from({ length: 80 }, (_, at) => ({ sentSeconds: at / 10, rttSeconds: 0.2 }));
  expect(recorded({ probe: true }, { pings }).problems.join()).toMatch(/no ping for 2.10 s/);
});

test('a sender is slow by what it sent, whatever became of that', () => {
  expect(recorded({}, { delivered: 300 }).warnings).toEqual([]);
  expect(recorded({}, { sent: 900, delivered: 0 }).warnings).toEqual([
    'u was slower than its rate: iperf3 sent about 900 packets a second, of 1000',
  ]);
  const copying = { forward: { ...PATH, duplicate: '50%' } };
  expect(recorded(copying, { sent: 1500 }).warnings).toEqual([]);
  expect(recorded(copying, { sent: 1200 }).warnings.join()).toMatch(/about 800 packets/);
});

test('a sender that keeps its rate only in bursts is pointed out', () => {
  expect(recorded({}, { paused: 0.09 }).warnings).toEqual([]);
  expect(recorded({}, { paused: 0.11 }).warnings).toEqual([
    'u sent in bursts: its next packet was overdue for 0.11 s of 5.00 s; lower the load or free a core',
  ]);
});

test("filtered ACKs, and what access links drop, are no loss of the link's", () => {
  const link = (s: number) => ({
    arrivedPackets: 110 * s,
    drops: { ...IDLE.drops, early: 5 * s, access: 10 * s, 'ack-filter': 60 * s },
  });
  const { forward, series } = recorded({}, { link });
  expect([forward.loss, series.link[0].dropped]).toEqual([0.05, 0.5]);
});

test('a link that is unlimited for part of the window has no utilisation', () => {
  const link = (seconds: number) => ({ linkBytes: seconds, capacityBytes: 2 * seconds });
  const under = (...steps: string[][]) => {
    const schedule = steps.map(([at, rate]) => ({ at, rate }));
    return recorded({ forward: { ...PATH, schedule } }, { link }).forward.utilisation;
  };
  expect(under(['5s', 'unlimited'], ['5010ms', '1mbit'])).toBe(null);
  expect(under(['0s', 'unlimited'], ['1s', '1mbit'], ['10s', 'unlimited'])).toBe(0.5);
});

test('an outage is a capacity of 0 in the series, and warns if the run ends in it', () => {
  const link = (seconds: number) => ({
    linkBytes: Math.min(seconds, 6),
    capacityBytes: Math.min(seconds, 6),
    queuePackets: 40,
  });
  const { series, warnings } = recorded({}, { link });
  expect(series.link.findLast((row) => row.direction === 'forward')?.capacity_bps).toBe(0);
  expect(warnings.join()).toMatch(/sent nothing in the last 4.0 s, and the 40 packets/);
});

test('an overshoot that outlasts the warm-up gets a warning', () => {
  const until = (end: number) => (seconds: number) => ({
    queuePacketNs: 1e9 * (25 * seconds + 450 * Math.min(seconds, end)),
  });
  expect(recorded({ flows: [{}] }, { link: until(1) }).warnings).toEqual([]);
  expect(recorded({ flows: [{}] }, { link: until(1.5) }).warnings.join()).toMatch(
    /its mean is 50 packets, but 25 without/,
  );
});

test('each series has the declared columns, in their order', () => {
  const pings = [{ sentSeconds: 1, rttSeconds: 0.2 }];
  const { series } = recorded({ flows: [{}], probe: true }, { pings });
  const { transfers } = withTransfers([{}]).series;
  for (const [kind, rows] of Object.entries({ ...series, transfers })) {
    expect(Object.keys(rows[0])).toEqual(Object.keys(SERIES_COLUMNS[kind as keyof typeof series]));
  }
});

test("a plug-in's gauge never takes the place of one of the link's columns", () => {
  const series = [
    ...['dropped', 'time', 'price'].map((name) => ({ name, labels: {}, value: 77 })),
    { family: 'discipline', name: 'queue_packets', labels: { class: 'a' }, value: 77 },
    { family: 'class', name: 'queue_packets', labels: { class: 'a' }, value: 3 },
  ];
  const link = (s: number) => ({ series, drops: { ...IDLE.drops, early: 50 * s } });
  expect(recorded({}, { link }).series.link[0]).toMatchObject({
    time: 0.1,
    dropped: 5,
    'gauge dropped': 77,
    'gauge time': 77,
    price: 77,
    'gauge class a queue_packets': 77,
    'class a queue_packets': 3,
  });
});
