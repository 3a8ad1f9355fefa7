import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse as parseYaml } from 'yaml';
import { flowKey } from '../../replay/csv-columns.js';
import { AQMD, ROOT } from '../../test/support/cli.js';
import { refusal } from '../../test/support/refusal.js';
import { MS, VirtualLink } from '../../test/support/virtual-link.js';
import { translateTc } from './translate.js';

const sample = (name: string) => readFileSync(`${ROOT}/test/data/tc/${name}`, 'utf8');
const ROOT_OF = 'tc qdisc add dev e0 root';
const HTB = `${ROOT_OF} handle 1: htb default 20`;
const htbClass = (id: string, options: string, parent = '1:') =>
  `tc class add dev e0 parent ${parent} classid ${id} htb ${options}`;
const filter = (words: string, to = '1:10') =>
  `tc filter add dev e0 parent 1: ${words} flowid ${to}`;
const textsOf = (diagnostics) => diagnostics.map(({ line, text }) => `${line}: ${text}`);

function configOf(script: string | string[], choices = {}): any {
  const { config, missing } = translateTc([script].flat().join('\n'), choices);
  expect(textsOf(missing)).toEqual([]);
  return config;
}

test.for([
  [
    sample('one-link.tc'),
    { rate: '12mbit', delay: '35ms', loss: '0.2%', queue: 'droptail limit 965p' },
  ],
  [sample('tbf-netem.tc'), { rate: '18mbit', delay: '35ms', queue: 'droptail limit 948p' }],
  [sample('gemodel-shown.tc'), { loss: 'gemodel 2% 30% 80% 0.2%' }],
  [sample('netns.tc'), { queue: expect.stringMatching(/^codel .*target 8ms/) }],
  [sample('cake-nat.tc'), { queue: expect.stringMatching(/^cake bandwidth 18mbit .*overhead 34/) }],
  ['netem delay 100ms loss 1', { delay: '100ms', loss: '1%' }],
  ['netem delay 10ms 2ms distribution normal', { delay: '10ms', jitter: '2ms normal reorder' }],
  ['netem delay 1ms reorder 25% dup 0.5%', { delay: '1ms', reorder: '25%', duplicate: '0.5%' }],
  [
    'netem rate 1mbps delay 10ms 2ms limit 50',
    { rate: '8mbit', delay: '10ms', jitter: '2ms', queue: 'droptail limit 43p' },
  ],
  ['tbf rate 1mbit burst 32kbit latency 400ms', { rate: '1mbit', queue: 'droptail limit 54096b' }],
  [
    `${ROOT_OF} handle 1: netem delay 5ms\ntc qdisc add dev e0 parent 1: handle 2: tbf rate 1mbit burst 2k limit 9k
     tc qdisc add dev e0 parent 2:1 pfifo limit 7`,
    { rate: '1mbit', delay: '5ms', queue: 'droptail limit 7p' },
  ],
  [
    `${ROOT_OF} handle 1: htb default a\n${htbClass('1:1', 'rate 9mbit')}\n${htbClass('1:a', 'rate 1mbit ceil 20mbit', '1:1')}`,
    { rate: '9mbit', queue: 'droptail limit 1000p' },
  ],
  [
    `${HTB}\n${htbClass('1:20', 'rate 1mbit', '1:20')}`,
    { rate: '1mbit', queue: 'droptail limit 1000p' },
  ],
  [
    `${ROOT_OF} handle 1: htb\n${htbClass('1:10', 'rate 1mbit')}\n${filter('u32 match ip src 10.0.0.0/8')}`,
    {
      ...{ rate: '1mbit', queue: 'droptail limit 1000p' },
      rules: [{ match: { src: '10.0.0.0/8' } }, { bypass: true }],
    },
  ],
  [
    `${ROOT_OF} handle 1: prio\ntc qdisc add dev e0 parent 1:3 netem delay 200ms\n${filter('protocol ip u32 match ip dport 80 0xffff', '1:3')}`,
    { rules: [{ match: { dst: '0.0.0.0/0', dport: 80 }, delay: '200ms' }] },
  ],
  [
    `qdisc noqueue 0: dev lo root refcnt 2
 Sent 0 bytes 0 pkt (dropped 0, overlimits 0 requeues 0)
qdisc mq 0: dev e1 root
qdisc fq_codel 0: dev e1 parent :1 limit 10240p
qdisc tbf 1: dev e0 root refcnt 2 rate 18Mbit burst 16Kb lat 40ms
 Sent 90 bytes 1 pkt (dropped 0, overlimits 0 requeues 0)
 backlog 0b 0p requeues 0
qdisc netem 20: dev e0 parent 1:1 limit 1000 delay 35ms seed 17894359734543453453`,
    { rate: '18mbit', delay: '35ms', queue: 'droptail limit 948p' },
  ],
] as const)('%s', ([script, forward]) => {
  expect(configOf(script)).toEqual({ version: 1, forward });
});

/** What each host gets in Mbit/s, of far more than that. */
function ratesUnder(config: object, hosts: string[]) {
  const link = new VirtualLink(config);
  const keys = hosts.map((dst) => flowKey(0, (column) => (column === 'dst' ? dst : '')));
  for (let nowNs = 0; nowNs < 2000 * MS; nowNs += 0.08 * MS) {
    keys.forEach((key, flow) => link.at(nowNs).offer({ key, flow }));
  }
  const sent = link.fates.filter(({ outcome }) => outcome === 'sent');
  return hosts.map((_, at) => Math.round(sent.filter(({ flow }) => flow === at).length / 25) / 10);
}

test("classes with rates of their own do not take from each other's", () => {
  expect(ratesUnder(configOf(sample('per-host.tc')), ['192.0.2.9', '192.0.2.8'])).toEqual([3, 80]);
});

test.for([
  ['rate 2mbit ceil 10mbit', 'rate 8mbit ceil 10mbit', [2, 8], 10],
  ['rate 1mbit ceil 10mbit', 'rate 4mbit ceil 10mbit', [2, 8], 10],
  ['rate 1mbit ceil 10mbit prio 0', 'rate 4mbit ceil 10mbit prio 1', [6, 4], 10],
  ['rate 2mbit ceil 3mbit', 'rate 2mbit ceil 10mbit', [3, 7], 3],
] as const)(
  'under 10mbit, %s and %s get %j, and the first alone %d',
  ([one, other, both, alone]) => {
    const config = configOf([
      ...[HTB, htbClass('1:1', 'rate 10mbit'), htbClass('1:10', one, '1:1')],
      ...[htbClass('1:20', other, '1:1'), filter('u32 match ip dst 10.0.0.1')],
    ]);
    expect(ratesUnder(config, ['10.0.0.1', '10.0.0.2'])).toEqual(both);
    expect(ratesUnder(config, ['10.0.0.1'])).toEqual([alone]);
  },
);

const TWO = [HTB, htbClass('1:10', 'rate 1mbit'), htbClass('1:20', 'rate 2mbit')];
const routesOf = (...filters: string[]) => configOf([...TWO, ...filters])['path-rules'].forward;

test.for([
  ['u32 match ip protocol 6 0xff match ip sport 0x1400 0xff00', { proto: 6, sport: '5120-5375' }],
  ['u32 match ip tos 0xb8 0xfc', { dscp: 46 }],
  ['u32 match ip dsfield 0x80 0xe0', { dscp: '32-39' }],
  ['u32 match u16 0x0050 0xffff at 22', { dport: 80 }],
  ['protocol ipv6 u32 match ip6 dst fd00::/64', { dst: 'fd00::/64' }],
  [
    'protocol ip flower src_ip 10.0.0.0/8 ip_proto udp dst_port 5000-5009',
    { src: '10.0.0.0/8', proto: 17, dport: '5000-5009' },
  ],
  ['flower eth_type ipv6 ip_tos 0x28/fc', { dst: '::/0', dscp: 10 }],
] as const)('the filter %s', ([words, match]) => {
  expect(routesOf(filter(words))).toEqual([{ match, hops: 1 }, { hops: 2 }]);
});

test("filters are tried in Linux's order, and those of one class are joined", () => {
  const port = (number: number) => `u32 match ip dport ${number} 0xffff`;
  const host = 'u32 match ip dst 10.0.0.1';
  // Without a prio, the later filter comes first.
  expect(routesOf(filter(port(80)), filter(host, '1:20'))).toEqual([
    { match: { dst: '10.0.0.1/32' }, hops: 1 },
    { match: { dport: 80 }, hops: 2 },
    { hops: 1 },
  ]);
  expect(
    routesOf(
      ...[filter(`prio 3 ${port(443)}`), filter(`prio 2 ${port(22)}`, '1:20')],
      filter(`prio 1 ${port(80)}`),
    ),
  ).toEqual([{ match: { dport: [80, 443] }, hops: 1 }, { hops: 2 }]);
});

test('a listing of classes and filters is read as the commands that made it', () => {
  const listing = `qdisc htb 1: dev e0 root refcnt 2 r2q 10 default 0x20 direct_packets_stat 0
qdisc netem 1: dev e1 root refcnt 2 limit 1000 delay 1ms
class htb 1:10 root prio 0 rate 1Mbit ceil 1Mbit burst 1600b cburst 1600b
 Sent 0 bytes 0 pkt (dropped 0, overlimits 0 requeues 0)

class htb 1:20 root prio 0 rate 2Mbit ceil 2Mbit burst 1600b cburst 1600b
filter parent 1: protocol ip pref 2 u32 chain 0
filter parent 1: protocol ip pref 2 u32 chain 0 fh 801: ht divisor 1
filter parent 1: protocol ip pref 2 u32 chain 0 fh 801::800 order 2048 key ht 801 bkt 0 *flowid 1:10 not_in_hw (rule hit 0 success 0)
  match 0a000000/ffffff00 at 16 (success 0 )
  match 00001389/0000ffff at 20 (success 0 )`;
  const made = filter('u32 match ip dst 10.0.0.0/24 match ip dport 5001 0xffff');
  expect(configOf(listing, { dev: 'e0' })).toEqual(configOf([...TWO, made]));
});

test('more classes than there may be hops become rules', () => {
  const hosts = Array.from({ length: 12 }, (_, at) => at + 1);
  const lines = hosts.flatMap((n) => [
    htbClass(`1:${n}`, `rate ${n}mbit`),
    filter(`prio 1 u32 match ip dst 10.0.0.${n}`, `1:${n}`),
  ]);
  expect(ratesUnder(configOf([HTB, ...lines]), ['10.0.0.2', '10.0.0.11'])).toEqual([2, 11]);
});

test('two interfaces are two directions, and what an interface receives is its reverse', () => {
  const delays = (...args: Parameters<typeof configOf>) => {
    const { forward, reverse } = configOf(...args);
    return [forward.delay, reverse?.delay];
  };
  const both = [
    'tc -n a qdisc add dev e0 root netem delay 1ms',
    'ip netns exec b tc q a dev e0 root netem delay 2ms',
  ];
  expect(delays(both)).toEqual(['1ms', '2ms']);
  expect(delays(both, { dev: 'b/e0' })).toEqual(['2ms', undefined]);
  expect(
    delays([
      'modprobe ifb; ip link set dev in0 up',
      'tc qdisc add dev in0 root netem delay 2ms',
      'tc qdisc add dev e0 handle ffff: ingress',
      'tc filter add dev e0 parent ffff: protocol all u32 match u32 0 0 action mirred egress redirect dev in0',
      `${ROOT_OF} netem delay 1ms`,
    ]),
  ).toEqual(['1ms', '2ms']);
  expect(configOf(sample('shown.tc'))).toMatchObject({ reverse: { delay: '50ms' } });
});

test('changes between pauses become a schedule, and clearing up is left out', () => {
  const change = 'tc qdisc change dev e0 root netem';
  expect(
    configOf([
      ...['sleep 9', `${ROOT_OF} netem rate 8mbit delay 1ms seed 7`, 'sleep 2; sleep .5s'],
      ...[`${change} loss 1%`, 'sleep 1m', `${change} rate 1mbit loss 1%`, 'sleep 1'],
      'tc qdisc del dev e0 root',
    ]),
  ).toMatchObject({
    seed: 7,
    forward: {
      ...{ rate: '8mbit', delay: '1ms', overtake: true },
      schedule: [
        { at: '2.5s', delay: 0, loss: '1%' },
        { at: '62.5s', rate: '1mbit' },
      ],
    },
  });
});

test('thousands of changes are a schedule too', () => {
  const steps = Array.from(
    { length: 3000 },
    (_, at) => `sleep 1; tc q c root netem delay ${at + 1}ms`,
  );
  const { schedule } = configOf(['netem rate 1mbit', ...steps]).forward;
  expect(schedule.at(-1)).toEqual({ at: '3000s', delay: '3s' });
});

test('changes on one line are steps, as they are on several', () => {
  const commands = [
    `${ROOT_OF} netem loss 1%`,
    'sleep 2',
    'tc qdisc change dev e0 root netem loss 5%',
  ];
  expect(configOf(commands.join('; ')).forward).toEqual({
    loss: '1%',
    schedule: [{ at: '2s', loss: '5%' }],
  });
});

test('a delete that a pause follows is a step', () => {
  const script = 'netem loss 100%\nsleep 1m 2s; tc qdisc del root; sleep 30';
  expect(configOf(script).forward).toEqual({ loss: '100%', schedule: [{ at: '62s', loss: 0 }] });
});

test.for([
  'D=7ms; TC="sudo /sbin/tc qdisc"\n$TC add dev "$IF" root netem delay ${D} # why',
  'export D=${2:-3}; N=$[D*2]\ntc q a dev e0 root netem \\\n  delay $(( (N - 13) * -1 ))ms',
  'set -- 1ms 2ms 7ms; shift 2\nsudo -E tc qdisc add root netem delay $1',
  'case $1 in\n  a|b) echo;;\n  *) exit;;\nesac\n(echo; echo)\nnetem delay 7ms',
  'netem delay 7ms\nexit 0\ntc qdisc replace root codel',
  'tc qdisc add dev e0 root netem delay ${1}ms >/dev/null 2>&1 || exit 1',
  'tc qdisc del dev e0 root || true\ntc qdisc add dev e0 root netem delay 1ms && tc qdisc replace dev e0 root netem delay 7ms',
  'if tc qdisc show dev e0 | grep -q netem; then\n  tc qdisc del dev e0 root\nfi\nnetem delay 7ms',
  'usage() {\n cat <<END\ntc qdisc add dev e0 root sfq\nEND\n}\ntc -batch - <<EOF\nqdisc add dev e0 root netem delay 7ms\nEOF',
  'me@router:~$ tc -s qdisc show dev e0\nqdisc netem 8001: root refcnt 2 limit 1000\ndelay 7ms\nme@router:~$ ',
])('the shell in %j is followed', (script) => {
  expect(configOf(script, { variables: { 1: '7' } }).forward).toEqual({ delay: '7ms' });
});

test.for([
  [
    'netem delay 9ms 1ms 25% distribution pareto',
    "1: netem's delay correlation",
    '"pareto" distribution',
  ],
  [
    'netem loss state 1% 2% ecn corrupt 1% slot 1ms 2ms packets 4',
    'loss state',
    'ecn',
    'corrupt',
    'slot',
  ],
  ['netem delay 1ms 5ms reorder 9% gap 5', 'gap', 'jitter above the delay'],
  ['netem delay 100', '1: netem: delay: "100" is microseconds or nanoseconds'],
  ['netem rate 100mbit delay 500ms', 'carries at most 24.2mbit'],
  ['tbf rate 1mbit burst 2k limit 9k peakrate 2mbit mpu 64', "tbf's peakrate", "tbf's mpu"],
  ['cake bandwidth 5mbit ingress fwmark 0xf', "cake's ingress", "cake's fwmark"],
  ['netem\nf() {\n  run qdisc add root pie\n}', '3: "run" is no command of tc'],
  ['netem\necho qdisc change root netem loss 1% | tc -batch -', '2: tc reads its commands from'],
  ['netem\nif true; then . ./site.conf; fi\nsleep 9 &', '2: "." is no command', '3: this pause'],
  ['netem\n[ "$1" = a ] && exit\ntc qdisc change root netem loss 1%', '2: the script may end here'],
  [
    'netem\n(D=1ms; sleep $T)\ntc qdisc change root netem delay $D',
    '2: this pause',
    '3: $D has no',
  ],
  ['netem\n(echo; tc qdisc change root netem loss 1%)', '2: it is in a function'],
  ['netem\ntc qdisc change root netem delay $((010))ms', '2: a value here is known only when'],
  ['tbf rate 1mbit burst 1000 latency 50ms', 'frames over its burst of 1000 bytes'],
  [`${ROOT_OF} fq maxrate 1mbit`, 'the nearest is fq-codel'],
  [`${ROOT_OF} codel\n${ROOT_OF} pie`, '2: Linux would refuse this, since line 1'],
  [
    `${ROOT_OF} codel\niptables -j MARK\niperf3 -c host`,
    '2: "iptables" is no',
    '3: "iperf3" is no',
  ],
  [`${ROOT_OF} codel\ntc qdisc change dev e0 root codel target $T`, '2: $T has no sure value'],
  [`T=1ms; [ -n "$1" ] && T=2ms\nnetem\ntc qdisc change root netem delay $T`, '3: $T has no sure'],
  [`netem\ntc qdisc change root netem delay $(cat f)ms`, '2: a value here is known only when'],
  [`for d in a b; do\n  ${ROOT_OF} codel\ndone`, '2: it is in a function, a loop or a condition'],
  [
    `${ROOT_OF} codel\nsleep 1\ntc qdisc replace dev e0 root pie`,
    "3: this changes the queue's own options",
  ],
  ['qdisc htb 1: dev e0 root refcnt 2 r2q 10 default 0x5', 'add the output of "tc class show"'],
  [[...TWO, filter('handle 6 fw')].join('\n'), '4: a fw filter is not implemented'],
  [
    [...TWO, filter('u32 match ip dst 10.0.0.1 police rate 1mbit')].join('\n'),
    `4: the filter's "police"`,
  ],
  [[...TWO, filter('u32 match tcp dst 80 0xffff')].join('\n'), '4: "match tcp dst"'],
  [
    ['a', 'b', 'c'].map((dev) => `tc qdisc add dev ${dev} root codel`).join('\n'),
    '3: a config has two',
  ],
])('of %j, what cannot be carried over is listed', ([script, ...expected]) => {
  expect(textsOf(translateTc(script).missing)).toEqual(
    expected.map((text) => expect.stringContaining(text)),
  );
});

test('any mix of lines gives a config that aqmd takes, or a message', () => {
  const lines = ['three-hosts.sh', 'borrowing.sh', 'per-host.tc', 'shown.tc', 'tbf-netem.tc']
    .flatMap((name) => sample(name).replaceAll('"$DEV"', 'e0').replaceAll('wire', 'e0').split('\n'))
    .concat(
      'sleep 1',
      `${ROOT_OF} handle 1: prio`,
      '{',
      '$((',
      '"',
      'tc',
      'tc q a',
      'filter parent',
    );
  const cut = fc.tuple(fc.constantFrom(...lines), fc.option(fc.nat(14), { freq: 1, nil: 99 }));
  const line = fc.oneof(
    fc.constantFrom(...lines),
    cut.map(([text, words]) =>
      text
        .split(' ')
        .slice(0, words ?? 99)
        .join(' '),
    ),
  );
  const property = fc.property(fc.array(line, { maxLength: 14 }), (script) => {
    let said = '';
    const message = refusal(() => (said = JSON.stringify(translateTc(script.join('\n')))));
    expect(message ?? said).not.toMatch(/NaN|undefined|null|aqmd refuses/);
  });
  fc.assert(property, { numRuns: 400 });
});

test('the command fails on what it cannot carry over, unless told to go on', () => {
  const input = `${ROOT_OF} netem delay 5ms corrupt 1%`;
  const run = (...flags: string[]) =>
    spawnSync(AQMD[0], [...AQMD.slice(1), 'tc', '-', ...flags], { input, encoding: 'utf8' });
  expect(run()).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining("line 1: netem's corrupt"),
  });
  const { status, stdout } = run('--force');
  expect(stdout).toContain("# NOT CARRIED OVER, line 1: netem's corrupt");
  expect([status, parseYaml(stdout)]).toEqual([0, { version: 1, forward: { delay: '5ms' } }]);
});
