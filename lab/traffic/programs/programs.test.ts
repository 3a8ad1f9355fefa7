import { expect, test } from 'vitest';
import { flowKey } from '../../../replay/csv-columns.js';
import { scratchFile } from '../../../test/support/cli.js';
import { refusal } from '../../../test/support/refusal.js';
import { START_NS, VirtualLab } from '../../../test/support/virtual-lab.js';
import { shortened } from '../../results/program-output.js';
import { loadScenario } from '../../scenario/scenario.js';
import { flowsOf } from '../../setup/flow.js';
import { asSeen } from './measure.js';
import { wordsOf } from './plan.js';

const load = (text: string) => loadScenario(scratchFile('s.yaml', text));
const commands = (text: string, at = 0) =>
  flowsOf(load(text).cases[at].setup.groups).map((flow: any) =>
    wordsOf(flow, 'command', { self: 'S', peer: 'P', seed: 7 }),
  );

test('words stay as they were written', () => {
  const words = `[a, 1.10, 010, 1e3, null, true, 'b; c', $HOME, '*']`;
  expect(commands(`flows: [{ command: ${words} }]`)).toEqual([
    ['a', '1.10', '010', '1e3', 'null', 'true', 'b; c', '$HOME', '*'],
  ]);
});

test('a line is split as a shell would, and each flow gets its own variables', () => {
  const text = `
    flows:
      - count: 2
        start: 2.5s
        stagger: 1s
        command: a "$(self) b" x://$AQMD_PEER:$(port)/?n=$(seed) $(seconds) $(seconds * 1000)`;
  expect(commands(text)).toEqual([
    ['a', 'S b', 'x://P:5201/?n=7', '17.5', '17500'],
    ['a', 'S b', 'x://P:20001/?n=7', '16.5', '16500'],
  ]);
});

test("a sweep's variable stays one word, and overrules a program's", () => {
  const text = `{ flows: [{ command: [a, $(x), $(port)] }], sweep: { x: [b c], port: [80] } }`;
  expect(commands(text)).toEqual([['a', 'b c', '80']]);
});

test("a metric's name keeps its spelling, in variants and claims too", () => {
  const { cases, metricUnits, paper } = load(`
    flows: [{ name: get, command: a, metrics: { P99_rtt: { json: a.B, unit: ms } } }]
    variants: [{ name: v, flows.get.metrics.P99_rtt.take: max, flows.get.command: [b, 1], flows.get.command.1: 1.0 }]
    paper:
      source: s
      claims: [{ text: t, measure: P99_rtt, below: 1 }, { text: u, measure: metrics.P99_rtt, below: 1 }]`);
  expect(metricUnits).toEqual({ P99_rtt: 'ms' });
  expect(cases[0].setup.groups[0].own).toEqual({
    command: ['b', '1.0'],
    metrics: { P99_rtt: { json: 'a.B', unit: 'ms', take: 'max' } },
  });
  expect(paper?.claims.map(({ measure }) => measure)).toEqual(Array(2).fill('metrics.P99_rtt'));
});

const withMetric = (name: string, metric: string) =>
  `flows: [{ command: a, metrics: { ${name}: ${metric} } }]`;
const claimOf = (measure: string) =>
  `\npaper: { source: s, claims: [{ text: t, measure: ${measure}, below: 1 }] }`;

test.each([
  ['flows: [{ command: a | b }]', /flows\[0\].command: command takes one program.*sh -c/],
  ['flows: [{ command: [] }]', /must name a program/],
  ['flows: [{ command: A=1 b }]', /begin with env/],
  ['flows: [{ command: [a, $(pear)] }]', /"pear" is not swept.*self, peer/],
  ['flows: [{ command: [a, $(peer * 2)] }]', /is no number/],
  ['flows: [{ command: [a, { b }] }]', /quote a word/],
  ['flows: [{ command: a $NO_SUCH }]', /\$NO_SUCH is not set/],
  [
    'flows: [{ command: a, count: 2 }]\nforward: { rules: [{ match: { dport: 5201 }, loss: 1% }] }',
    /only the first of these programs/,
  ],
  ['flows: [{ server: a }]', /go with a command/],
  ['flows: [{ command: a, rate: 1mbit }]', /programs have no rate/],
  ['flows: [{ command: a, proto: udp, ecn: ect1 }]', /sets its own ECN/],
  ['flows: [{ command: a, count: 3, stagger: 10s }]', /stagger: the last flow would start at 20s/],
  [
    'flows: [{ command: a, delay: 1ms }]\nforward: { rules: [{ match: { dport: 443 }, loss: 1% }] }',
    /may match this flow/,
  ],
  [withMetric('x', '{ unit: s }'), /by pattern or by json/],
  [withMetric('x', "{ pattern: '(' }"), /metrics.x.pattern: Invalid regular expression/],
  [withMetric('x', "{ pattern: '(a)(b)' }"), /it has 2 groups/],
  [withMetric('"a b"', '{ json: a }'), /begins with a letter/],
  [withMetric('x', '{ json: a, unit: $(u) }') + '\nsweep: { u: [s, ms] }', /units "s" and "ms"/],
  [withMetric('fetch', '{ json: a }') + claimOf('fetsh'), /claims\[0\].measure: .*fetch/],
  [withMetric('rtt', '{ json: a }') + claimOf('rtt'), /write metrics.rtt/],
])('%j is refused', (text, message) => {
  expect(refusal(() => load(text))).toMatch(message);
});

const LINK = { rate: '8mbit', delay: '10ms' };
const packet = (fields: object, payloadBytes = 900) => ({
  key: flowKey(0, (column) => ({ src: '10.1.2.1', dst: '10.1.2.2', ...fields })[column] ?? ''),
  payloadBytes,
});

test("a program is known by its addresses, even on another entry's port, and has its own delay", () => {
  const flows = [{ delay: '5ms' }, { command: 'a', delay: '30ms', stop: '2.5s' }];
  const lab = new VirtualLab({ forward: LINK, flows });
  lab.begin();
  lab.send(0, 1, packet({ proto: 'tcp', sport: '40000', dport: '5201' }));
  lab.send(100, 1, packet({ proto: 'udp', sport: '1', dport: '443' }, 700));
  lab.send(200, 1, packet({ proto: 'icmp' }, 0));
  // A fragment has no ports.
  lab.send(300, 1, packet({ proto: 'udp' }, 0));
  // It may say goodbye as it is ended, which is no part of its time.
  lab.send(2510, 1, packet({ proto: 'udp', sport: '1', dport: '443' }, 40));
  lab.send(2550, 1, packet({ proto: 'icmp' }, 0));
  const [, own] = lab.drain().flows();
  expect(lab.ends.map(({ ms, outcome }) => (outcome === 'sent' ? ms : outcome))).toEqual([
    ...[41, 141, 241, 341, 2551, 'blocked'],
  ]);
  expect(own).toMatchObject({
    sentPackets: 5,
    lastPayloadNs: START_NS + 341e6,
    sentTcpBytes: 900,
    sentUdpBytes: 700 + 966 + 40,
    sentPayloadBytes: 900 + 700 + 2 * 966 + 40,
  });
});

test("a program on another entry's port does not get that entry's delay", () => {
  const lab = new VirtualLab({ forward: LINK, flows: [{ delay: '100ms' }, { command: 'a' }] });
  lab.begin();
  lab.send(0, 1, packet({ proto: 'tcp', sport: '40000', dport: '5201' }));
  lab.send(10, 0);
  lab.drain();
  expect(lab.ends.map(({ ms }) => ms)).toEqual([11, 121]);
});

test.each([
  ['exits with its last payload', 3.01, {}, 3],
  ['stays open, and idle', undefined, { lastDropSeconds: 2 }, 3],
  ['sends until its stop', undefined, { lastPayloadSeconds: 19.99 }, 20],
  ['is starved by drops', undefined, { lastDropSeconds: 4 }, 20],
  ['is held in a queue until it gives up', 9, { matchedPackets: 11 }, 9],
])('a flow that %s has its time', (_, exitedSeconds, changes, end) => {
  const [flow] = flowsOf(load('flows: [{ command: a }]').cases[0].setup.groups);
  const counts = { firstSeconds: 1, matchedPackets: 10, sentPackets: 9, droppedPackets: 1 };
  const data = { ...counts, lastPayloadSeconds: 3, ...changes };
  const run: any = { report: { exitedSeconds }, data, replies: { firstSeconds: 1.1 } };
  expect(asSeen(flow, run).activeSeconds).toEqual([1, end]);
});

test('a server cannot send before the start, and a command that counts $(seconds) may finish', () => {
  const flows = [{}, { command: 'a $(seconds)', download: true, start: '2s', stop: '3s' }];
  const lab = new VirtualLab({ forward: LINK, flows });
  lab.begin();
  for (const ms of [1000, 2000, 8049, 8050]) lab.send(ms, 1, packet({ proto: 'icmp' }));
  lab.drain();
  expect(lab.ends.map(({ outcome }) => outcome)).toEqual(['blocked', 'sent', 'sent', 'blocked']);
});

test('long output keeps its start and its end, within a megabyte', () => {
  const kept = shortened(`first${'é'.repeat(2 ** 20)}last`);
  expect(kept).toMatch(/^firsté+.?\n\[aqmd left out 1048685 bytes here\]\n.?é+last$/);
  expect(Buffer.byteLength(kept)).toBeLessThanOrEqual(2 ** 20);
});
