import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { applyOverrides } from '../../lab/scenario/overrides.js';
import { refusal } from '../../test/support/refusal.js';
import { changeConfig } from '../change-config.js';
import { parseConfig } from '../schema/config-schema.js';
import { parseLink } from '../schema/link-schema.js';
import { describeQueue, toQueueMapping } from '../schema/queue-spec.js';

const parse = (queue, rate = '10mbit') => parseLink({ rate, queue }).queue;
const TC = 'tc qdisc add dev eth0 root';
const RED = 'red limit 400000 min 30000 max 90000 avpkt 1000';
const NATIVE_RED = 'red limit 400000b min 30000b max 90000b';

test.for([
  ['pfifo', 'droptail limit 1000p'],
  ['pfifo limit 1k', 'droptail limit 1024p'],
  ['pfifo_head_drop limit 50', 'droptail limit 50p head-drop'],
  ['bfifo', 'droptail limit 1514000b'],
  ['bfifo limit 30000', 'droptail limit 30000b'],
  ['bfifo limit 1Mbit', 'droptail limit 131072b'],
  ['bfifo limit 1.1k', 'droptail limit 1126b'],
  [
    `${RED} burst 55 ecn adaptive bandwidth 10Mbit`,
    `${NATIVE_RED} weight 0.03125 ecn adaptive nogentle`,
  ],
  [
    `${RED} burst 55 adaptative probability 1.0`,
    `${NATIVE_RED} weight 0.03125 adaptive nogentle max-p 1`,
  ],
  [`${RED} burst 55 bandwidth 2500kbps`, `${NATIVE_RED} weight 0.03125 packet-size 500`],
  [`${RED} weight 0.002 gentle`, `${NATIVE_RED} gentle`],
  ['red limit 400000 avpkt 1000', 'red limit 400000b min 33333b max 100000b weight 0.03125'],
  ['red limit 400000 avpkt 1000 min 30000', `${NATIVE_RED} weight 0.03125`],
  ['codel', 'codel limit 1000p target 5ms interval 100ms noecn'],
  ['codel limit 0x10 target 4000 interval 30msec', 'codel limit 16p target 4ms interval 30ms'],
  ['fq_codel', 'fq-codel limit 10240p flows 1024 quantum 1514 drop-batch 64 ecn'],
  [
    'fq_codel noecn ce_threshold 2500 drop_batch 8',
    'fq-codel noecn ce-threshold 2.5ms drop-batch 8',
  ],
  ['pie nobytemode no_dq_rate_estimator', 'pie target 15ms tupdate 15ms alpha 2 beta 20 noecn'],
  ['fq_pie', 'fq-pie limit 10240p flows 1024 quantum 1514 target 15ms ecn-prob 10 noecn'],
  ['fq_pie target 5000 ecn ecn_prob 20', 'fq-pie target 5ms ecn ecn-prob 20'],
  ['sfq', 'sfq limit 127p depth 127 flows 128 divisor 1024 quantum 1514 perturb 0'],
  ['sfq perturb 10 quantum 3k headdrop', 'sfq perturb 10s quantum 3072 headdrop'],
  ['pfifo_fast', 'pfifo-fast limit 1000p'],
  ['dualpi2 l4s_ect split_gso classic_protection 20%', 'dualpi2 classic-protection 20'],
])('%s is %s', ([line, native]) => {
  const queue = parse(native);
  for (const spec of [line, `${TC} ${line}`]) {
    expect(parse(spec)).toEqual(queue);
    expect(parse(toQueueMapping(spec, String))).toEqual(queue);
    expect(parse(describeQueue(parse(spec)))).toEqual(queue);
  }
});

test.for([
  'sudo tc qdisc replace dev eth0 parent 1:1 handle 10: codel target 500',
  '$ /sbin/tc q a dev root root \\\n codel target 500',
])('reads the command %j', (line) => expect(parse(line)).toEqual(parse('codel target 500us')));

test.for([
  [30000, 1000, 55, 32],
  [30000, 1500, 21, 4],
  [30000, 1500, 20, 2],
  [5000, 1000, 50, 512],
])('min %d avpkt %d burst %d gives a weight of 1/%d', ([min, avpkt, burst, inverse]) => {
  const { values } = parse(`red limit 1m min ${min} avpkt ${avpkt} burst ${burst}`);
  expect(values.weight).toBe(1 / inverse);
});

test("idle time is counted at tc's bandwidth, which is 10mbit unless given", () => {
  expect(parse(RED, '100mbit').values['packet-size']).toBe(10_000);
  expect(parse(`${RED} bandwidth 1gbit`, '1gbit').values['packet-size']).toBe(1000);
  expect(parseLink({ queue: RED }).queue.values['packet-size']).toBe(1000);
  expect(parse(RED, '10gbit').values['packet-size']).toBe(1e6);
  expect(refusal(() => parse(RED, '1kbit'))).toContain('write bandwidth 1kbit');
});

describe('a later value is read as it would be on the line', () => {
  const cases = [
    ['bfifo limit 30000', 'limit', '50000', 'bfifo limit 50000'],
    ['bfifo limit 30000', 'limit', '50p', 'droptail limit 50p'],
    [`${TC} pfifo_head_drop`, 'limit', '5', 'pfifo_head_drop limit 5'],
    [`${TC} codel target 500`, 'limit', '50p', 'codel target 500us limit 50p'],
    [`${RED} burst 55`, 'limit', '500p', 'red limit 500p min 30000b max 90000b weight 0.03125'],
    [`${RED} burst 50`, 'min', '5000', 'red limit 400000 min 5000 max 90000 avpkt 1000 burst 50'],
    ['red limit 400000 avpkt 1000', 'limit', '100000', 'red limit 100000 avpkt 1000'],
  ];

  test.for([...cases, [`${RED} probability 0.1`, 'probability', 0.2, `${RED} probability 0.2`]])(
    'in a sweep of %s over %s',
    ([queue, key, value, expected]) => {
      const swept: any = applyOverrides(
        { queue },
        [{ steps: ['queue', key as string], value, origin: [] }],
        String,
      );
      expect(parse(swept.queue)).toEqual(parse(expected));
    },
  );

  test.for(cases)('in a live change of %s to %s %s', ([queue, key, value, expected]) => {
    const content = { forward: { rate: '10mbit', queue } };
    const loaded: any = { content, config: parseConfig(content, String), resolveAt: String };
    const { config } = changeConfig(loaded, { queue: `${key} ${value}` });
    expect(config.forward.links[0].queue).toEqual(parse(expected));
  });
});

test.for([
  ['codel target 5', 'codel: target: "5" needs a unit; write 5us, as tc would read it, or 5ms'],
  [{ discipline: 'codel', target: 5000 }, 'needs a unit'],
  ['codel limit 010', 'tc reads "010" as octal'],
  [`${TC} codel limit 1k`, 'not a count of packets'],
  ['codel ce_threshold 0', 'write 1us, or remove it'],
  ['pie alpha 0.125', 'for 0.125 per second, write 2'],
  ['pie beta 0', 'use a whole number from 1 to 32'],
  ['pie dq_rate_estimator', "pie: tc's dq_rate_estimator is not implemented"],
  ['fq_codel ce_threshold_selector 0x1/0x3', "tc's ce_threshold_selector is not implemented"],
  ['sfq redflowlimit 100000 ecn', "tc's redflowlimit is not implemented"],
  ['sfq divisor 1000', 'divisor (1000) must be a power of two'],
  ['dualpi2 max_rtt 100ms', "tc's max_rtt is not implemented"],
  ['dualpi2 step_thresh 5p', 'a step in packets is not implemented'],
  [`${RED} ecn nodrop`, "tc's nodrop is not implemented"],
  [`${RED} qevent mark block 10`, "tc's qevent is not implemented"],
  [`${RED} probability 1%`, 'tc would ignore the %'],
  [`${RED} probability 0.1 max-p 0.1`, "tc's probability already sets max-p"],
  [`${RED} probabilty 0.1`, 'did you mean "probability"?'],
  [`${RED} burst 29`, 'give a burst of 30 or more'],
  [`${RED} bandwidth 10M`, 'bandwidth: "10M" is not a rate to tc'],
  [`${RED} bandwidth 50%`, "depends on an interface's speed"],
  ['red limit 400000 min 5p avpkt 1000', 'min: "5p" is not a size to tc'],
  ['red limit 50p avpkt 1000', 'give min or max'],
  ['red limit 400000 min 30000 probability 0.1', "tc's red needs limit and avpkt"],
  [`${TC} red limit 400000 min 30000`, "tc's red needs limit and avpkt"],
  [`${TC} fq maxrate 10mbit`, "tc's fq is not implemented; the nearest is fq-codel"],
  [`${TC} stab overhead 4 codel`, 'use --framing'],
  [TC, 'the line names no queue'],
  ['tc qdisc del dev eth0 root', '"tc qdisc delete" does not set up a queue'],
] as const)('refuses %j', ([spec, message]) => {
  expect(refusal(() => parse(spec))).toContain(message);
});

const CAKE = 'cake bandwidth 6mbit besteffort ack-filter rtt 40ms atm overhead 40 mpu 96';

test.for([
  [CAKE, 'change root dev wan0 cake bandwidth 4500Kbit', CAKE.replace('6mbit', '4.5mbit')],
  [CAKE, 'replace dev wan0 root cake diffserv4', CAKE.replace('besteffort', 'diffserv4')],
  [CAKE, 'add dev wan0 root cake bandwidth 1mbit', 'cake bandwidth 1mbit'],
  [CAKE, 'replace dev wan0 root codel', 'codel'],
  [
    'fq-codel limit 50p noecn',
    'change root fq_codel target 800',
    'fq-codel limit 50p noecn target 800us',
  ],
  ['dualpi2 limit 50p', 'change root dualpi2 target 8ms', 'dualpi2 limit 50p target 8ms'],
  ['pfifo limit 50', 'change root pfifo', 'pfifo'],
  [`${RED} ecn`, `change root ${RED}`, RED],
])('%s, after tc qdisc %s, is %s', ([queue, command, expected]) => {
  const content = { forward: { rate: '10mbit', queue } };
  const loaded: any = { content, config: parseConfig(content, String), resolveAt: String };
  const { config } = changeConfig(loaded, { queue: `tc qdisc ${command}` });
  expect(config.forward.links[0].queue).toEqual(parse(expected));
});

test('any mix of words parses or is refused with a message', () => {
  const names = 'red bfifo pfifo codel fq_codel pie dualpi2 netem tbf'.split(' ');
  const words =
    'limit min avpkt burst bandwidth target alpha delay loss gemodel slot rate latency distribution ' +
    'constructor __proto__ 0 1 1000 1e999 -1 5ms 1% 50p 1k 10mbit';
  const line = fc.tuple(
    fc.constantFrom('', TC),
    fc.constantFrom(...names),
    fc.array(fc.constantFrom(...words.split(' '))),
  );
  const property = fc.property(line, (parts) => {
    expect(refusal(() => parse(parts.flat().join(' '))) ?? '').not.toMatch(/NaN|undefined/);
  });
  fc.assert(property, { numRuns: 2000 });
});

test("the manual's tc lines mean what it says", () => {
  const page = readFileSync(new URL('../../docs/tc.md', import.meta.url), 'utf8');
  const section = page.split('## Queues')[1].split('\n## ')[0];
  const rows = [...section.matchAll(/^\| `([^`]+)` +\| `([^`]+)` +\|$/gm)];
  expect(rows.length).toBeGreaterThan(5);
  for (const [, line, native] of rows) expect(parse(line)).toEqual(parse(native));
});
