import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ROOT } from '../../test/support/cli.js';
import { refusal } from '../../test/support/refusal.js';
import { findPathWarnings } from '../path-warnings.js';
import { parseConfig } from '../schema/config-schema.js';
import { parseLink } from '../schema/link-schema.js';

const parse = (queue: string, rate = '10mbit') => parseLink({ rate, queue }).queue;
const warningsOf = (queue: string) =>
  findPathWarnings(parseConfig({ forward: { rate: '10mbit', queue } }));
const sample = (name: string) =>
  readFileSync(`${ROOT}/test/data/tc/${name}`, 'utf8').trim().split('\n');
const LINES = sample('lines.txt');

test.for(LINES.filter((line) => !line.includes('htb')))('%s is accepted on a fast link', (line) => {
  expect(line).toContain(parse(line, '1gbit').discipline.replace('-', '_'));
});

test.for([
  [LINES[1], 'fq-codel'],
  [
    'qdisc fq_codel 0: dev eth0 parent :1 limit 100p flows 8 quantum 300 target 5ms interval 100ms memory_limit 4Mb drop_batch 64',
    'fq-codel limit 100p flows 8 quantum 300 noecn',
  ],
  ['qdisc fq_codel 8001: root refcnt 2 limit 10240p memory_limit 4Mb ecn', 'fq-codel limit 1820p'],
  [
    'qdisc codel 1: root refcnt 2 limit 1000p target 4.99ms interval 100ms\n Sent 0 bytes 0 pkt (dropped 0)\n backlog 0b 0p',
    'codel target 4.99ms',
  ],
  [LINES[2], 'red limit 400000 min 30000 max 90000 avpkt 1000 ecn'],
  [
    'qdisc red 8001: root refcnt 2 limit 400Kb min 30Kb max 90Kb ecn adaptive ewma 9 probability 0.1 Scell_log 15',
    'red limit 400kb min 30kb max 90kb ecn adaptive nogentle weight 0.001953125 max-p 0.1',
  ],
  [
    'qdisc pfifo_fast 0: root refcnt 2 bands 3 priomap 1 2 2 2 1 2 0 0 1 1 1 1 1 1 1 1',
    'pfifo-fast',
  ],
  ['qdisc bfifo 10: parent 1:1 limit 30Kb', 'droptail limit 30kb'],
  [
    'qdisc sfq 8002: root refcnt 2 limit 127p quantum 1514b depth 127 flows 128/1024 divisor 1024 perturb 10sec',
    'sfq flows 128 perturb 10s',
  ],
  [
    'qdisc pie 8003: root refcnt 2 limit 1000p target 15ms tupdate 15ms alpha 2 beta 20 ecn',
    'pie ecn',
  ],
  [
    'qdisc fq_pie 8004: root refcnt 2 limit 10240p flows 1024 target 15ms tupdate 15ms alpha 2 beta 20 quantum 1514b memory_limit 32Mb ecn_prob 10',
    'fq-pie',
  ],
  [
    'qdisc cake 8005: root refcnt 2 bandwidth 5Mbit diffserv3 triple-isolate nonat nowash no-ack-filter split-gso rtt 100ms raw overhead 0',
    'cake bandwidth 5mbit',
  ],
  [
    'qdisc cake 8006: root refcnt 2 bandwidth unlimited besteffort flows nonat wash ack-filter split-gso rtt 50ms noatm overhead 18 mpu 64',
    'cake besteffort flows wash ack-filter rtt 50ms docsis',
  ],
  [sample('cake-nat.tc')[0], 'cake bandwidth 18mbit dual-srchost overhead 34'],
  [sample('shown.tc')[0], 'dualpi2 tupdate 16ms alpha 0.15625 beta 3.195312'],
  [sample('netns.tc')[0], 'codel target 8ms'],
  ['sudo ip netns exec left tc -s qdisc add root dev e0 codel', 'codel'],
])('%s means %s', ([shown, meant]) => {
  expect(parse(shown).values).toEqual(parse(meant).values);
});

test('what had to be assumed is said', () => {
  expect(warningsOf(LINES[1])).toEqual([]);
  expect(warningsOf(LINES[2]).join()).toMatch(/neither red's weight nor its probability/);
  expect(warningsOf('fq_codel memory_limit 1mb').join()).toMatch(/lowers the limit to 455p/);
  expect(warningsOf('cake nat').join()).toMatch(/nat has no effect/);
});

test.for([
  LINES.at(-1) as string,
  'tc filter add dev eth0 parent 1: u32 match ip dst 192.0.2.9 flowid 1:3',
  'qdisc tbf 1: root refcnt 2 rate 1Mbit burst 4Kb lat 400ms',
  'netem delay 5ms',
  'qdisc mq 0: root\nqdisc fq_codel 0: parent :1',
  sample('one-link.tc').join('\n'),
  sample('tbf-netem.tc').join('; '),
  './shape.sh',
])('%s is sent to aqmd tc', (line) => {
  expect(refusal(() => parse(line))).toContain('"aqmd tc FILE" prints the config');
});
