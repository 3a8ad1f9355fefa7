import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ROOT, scratchFile } from '../../test/support/cli.js';
import { refusal } from '../../test/support/refusal.js';
import { loadConfig } from '../load-config.js';
import { findPathWarnings } from '../path-warnings.js';
import { describeConfig, parseConfig } from '../schema/config-schema.js';

const pathOf = (name: string) => `${ROOT}/test/data/traces/${name}`;
const load = (trace: string, columns?: string) =>
  loadConfig(undefined, { trace, 'trace-columns': columns }).config;
const describe = (config) => (describeConfig(config) as any).forward.trace;
const rate = (mean: string, period: string) => ({ 'mean-rate': mean, period });

test.for([
  [
    'path.csv',
    'time=1:s,rate=2:mbit,delay=3:ms,loss=4:%',
    {
      ...rate('14mbit', '15s'),
      ...{ 'lowest-delay': '30ms', 'mean-delay': '55ms', 'highest-delay': '90ms' },
      ...{ 'lowest-loss': '0%', 'mean-loss': '0.833333%', 'highest-loss': '2%' },
    },
  ],
  ['path.csv', 'loss=loss_pct', { 'highest-loss': '2%' }],
  ['every-10ms.txt', 'step=10ms,delay=1:ms', { 'mean-delay': '19.6ms', period: '50ms' }],
  ['ping.csv', 'time=1:s,rtt=2:ms', { 'mean-rtt': '50ms', period: '800ms' }],
  ['chunks.txt', 'end=1:s,rate=2:mbit', rate('1.6mbit', '7.5s')],
  ['one-rate.csv', 'step=100ms,rate=1:kbit', rate('24mbit', '100ms')],
  ['no-times.csv', 'step=100ms,rate=1:kbit', rate('12mbit', '400ms')],
  ['iperf3.json', undefined, rate('8mbit', '3s')],
  ['iperf2.csv', undefined, rate('9.6mbit', '20s')],
  ['steps.json', undefined, rate('3.5mbit', '4s')],
  ['durations.csv', undefined, rate('2.3mbit', '10s')],
  ['step-back.csv', '1,2:kbit', rate('4mbit', '4s')],
  ['stopwatch.csv', undefined, rate('5mbit', '3s')],
  ['x1000.csv', 'rate=2:1000bit', rate('6.66667mbit', '3s')],
  ['bytes-k.csv', 'bytes=2:kbyte', rate('5.33333mbit', '3s')],
  ['tenths.csv', 'time=1:100ms,rate=2', rate('6.66667mbit', '300ms')],
  ['amounts.csv', 'bytes=2:mbit', rate('66.6667mbit', '300ms')],
] as const)('%s is read by %s, and what check prints reads back', ([name, columns, expected]) => {
  const config = load(pathOf(name), columns);
  expect(describe(config)).toMatchObject(expected);
  expect(describeConfig(parseConfig(describeConfig(config)))).toEqual(describeConfig(config));
});

test.for([
  ['x1000.csv', 'The unit in "Rate (x1000 bit/s)" is not clear'],
  ['bytes-k.csv', 'The unit in "Bytes (K)" is not clear'],
  ['tenths.csv', 'The unit in "Time (100 ms)" is not clear'],
  ['amounts.csv', /time=1:s,bytes=2:mbit +a mean of 66.7mbit/],
  ['chunks.txt', /end=1:s,rate=2:mbit +a mean of 1.6mbit/],
  [
    'ping.csv',
    /It may mean:\s+--trace-columns time=1:s,rtt=2:ms +a mean round trip of 50ms[^\n]*$/,
  ],
  ['every-10ms.txt', 'step=10ms,delay=1:ms'],
] as const)('%s alone brings a question', ([name, question]) => {
  expect(refusal(() => load(pathOf(name)))).toMatch(question);
});

test.for([
  ['path.csv', undefined, 'give --trace-columns time=1:s,rate=2:mbit,delay=3:ms,loss=4:%'],
  ['steps.json', undefined, 'duration=1:ms,rate=2:kbit,delay=3:ms, or rtt in place of delay'],
  ['chunks.txt', '1:s,2:mbit', 'give --trace-columns end=1:s,rate=2:mbit for a mean of 1.6mbit'],
  ['step-back.csv', '1,2:kbit', 'so the rows were sorted'],
  ['path.csv', 'rate=2,rtt=3,loss=4', undefined],
  ['path.csv', 'delay=3,loss=4', 'looks like rate, which it sets only if named'],
  ['chunks.txt', 'time=1:s,rate=2:mbit', undefined],
])('%s, read by %s, warns: %s', ([name = '', columns, warning]) => {
  expect(findPathWarnings(load(pathOf(name), columns)).filter((w) => /trace/.test(w))).toEqual(
    warning ? [expect.stringContaining(warning)] : [],
  );
});

test("the reverse direction's warning names its own flag", () => {
  const { config } = loadConfig(undefined, { 'reverse-trace': pathOf('path.csv') });
  expect(findPathWarnings(config)[0]).toContain('give --reverse-trace-columns time=');
});

/** Each row's end in milliseconds, and then its values. */
function rowsOf(content: string, columns?: string) {
  const { trace } = load(scratchFile('t', content), columns).forward.links[0] as any;
  const values = [trace.rate, trace.delay, trace.loss].filter(Boolean);
  return [...trace.endsNs].map((endNs, at) => [endNs / 1e6, ...values.map((v) => v.values[at])]);
}

const reply = (at, seq, ms, more = '') =>
  `[${at}] 64 bytes from 10.0.0.2: icmp_seq=${seq} ttl=64 time=${ms} ms${more}`;

test("ping's rows are its probes, at the times when they were sent", () => {
  const log = [
    'PING 10.0.0.2 (10.0.0.2) 56(84) bytes of data.',
    reply('1700000000.240000', 2, 40),
    '[1700000000.600000] no answer yet for icmp_seq=3',
    reply('1700000000.820000', 5, 20),
    reply('1700000000.830000', 5, 30, ' (DUP!)'),
    reply('1700000000.900000', 4, 300),
    '6 packets transmitted, 3 received, +1 duplicates, 50% packet loss, time 1000ms',
  ].join('\n');
  expect(rowsOf(log, 'rtt=rtt_ms,loss=lost')).toEqual([
    [200, 20e6, 1],
    [400, 20e6, 0],
    [600, 20e6, 1],
    [800, 150e6, 0],
    [1000, 10e6, 0],
    [1200, 10e6, 1],
  ]);
  expect(refusal(() => rowsOf(`${log}\n${log}`, 'rtt=2'))).toContain('t:9: a second recording');
  expect(rowsOf(log.replace(/\[.*\] /g, ''), 'step=1s,rtt=1')[3]).toEqual([4000, 150e6]);
});

test("ping's numbers may wrap", () => {
  const log = [reply('1.010000', 65535, 10), reply('2.020000', 0, 20), reply('3.030000', 1, 30)];
  expect(rowsOf(log.join('\n'), 'rtt=2').map(([, ns]) => ns)).toEqual([5e6, 10e6, 15e6]);
});

test('irtt tells the directions apart', () => {
  const trip = (ms, lost, delay = {}) => ({
    lost,
    delay,
    timestamps: { client: { send: { wall: 1.7e18, monotonic: ms * 1e6 } } },
  });
  const delay = { rtt: 30e6, send: 20e6, receive: 10e6 };
  const trips = [trip(5, 'false', delay), trip(15, 'true_up'), trip(25, 'true_down')];
  const json = JSON.stringify({ round_trips: trips });
  expect(rowsOf(json, 'delay=receive_delay_ns,loss=lost_down')).toEqual([
    [10, 10e6, 0],
    [20, 10e6, 0],
    [30, 10e6, 1],
  ]);
  expect(rowsOf(json, 'rtt=rtt_ns,loss=lost_up')[1]).toEqual([20, 15e6, 1]);
});

test("iperf3's receiver is believed before its sender, and what was omitted is left out", () => {
  const interval = (bps, sender, omitted = false) => ({
    sum: { seconds: 0.5, bits_per_second: bps, sender, omitted },
  });
  const sender = { start: {}, intervals: [interval(9e6, true)] };
  const receiver = { start: {}, intervals: [interval(1e6, false, true), interval(5e6, false)] };
  expect(rowsOf(JSON.stringify({ ...sender, server_output_json: receiver }))).toEqual([[500, 5e6]]);
  const alone = load(scratchFile('t', JSON.stringify(sender)));
  expect(findPathWarnings(alone)[0]).toContain("iperf3's count at the sender");
  const events = [{ event: 'start' }, { event: 'interval', data: interval(2e6, false) }];
  expect(rowsOf(events.map((each) => JSON.stringify(each)).join('\n'))).toEqual([[500, 2e6]]);
});

test("iperf's streams are added up, and its totals left out", () => {
  const row = (stream, interval, bps) =>
    `20210304101551,192.0.2.1,40000,192.0.2.2,5001,${stream},${interval},1,${bps}`;
  const log = [
    ...[row(1, '0.0-1.0', 1e6), row(2, '0.0-1.0', 2e6), row(-1, '0.0-1.0', 3e6)],
    ...[row(1, '1.0-1.5', 4e6), row(1, '0.0-1.5', 2e6), row(2, '1.0-2.0', 2e6)],
    row(2, '0.0-2.0', 2e6),
  ].join('\n');
  expect(rowsOf(log)).toEqual([
    [1000, 3e6],
    [1500, 6e6],
    [2000, 2e6],
  ]);
  const twice = readFileSync(pathOf('iperf2.csv'), 'utf8').repeat(2);
  expect(refusal(() => rowsOf(twice))).toContain('a second test begins');
});
