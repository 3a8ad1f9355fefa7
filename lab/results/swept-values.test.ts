import { expect, test } from 'vitest';
import { scratchFile } from '../../test/support/cli.js';
import { refusal } from '../../test/support/refusal.js';
import { sweepAxis } from '../report/sweep-axis.js';
import { loadScenario } from '../scenario/scenario.js';
import { caseName } from './case-names.js';
import { numericPoints } from './swept-values.js';

test.for([
  ['x', '0 95ms 1s', undefined, 'X, ms', [0, 95, 1000]],
  ['x', '500ms 1min', undefined, 'X, s', [0.5, 60]],
  ['x', '24 30', undefined, 'X', [24, 30]],
  ['x', '10p 20p', undefined, 'X, packets', [10, 20]],
  ['x', '64kb 1mb', undefined, 'X, KiB', [64, 1024]],
  ['x', '0 0.5% 2%', undefined, 'X, %', [0, 0.5, 2]],
  ['x', '0.5bdp 2bdp', undefined, 'X, bdp', [0.5, 2]],
  ['x', '5/s 9/s', undefined, 'X, per second', [5, 9]],
  ['x', '10p 20kb', undefined, 'X', [0, 1]],
  ['x', '10mbit unlimited', undefined, 'X', [0, 1]],
  ['x', 'reno cubic', undefined, 'X', [0, 1]],
  ['x', '4G 5G', undefined, 'X, G', [4, 5]],
  ['x', '1M 20M', undefined, 'X, M', [1, 20]],
  ['forward.rate', '500k 20M', undefined, 'Forward rate, Mbit/s', [0.5, 20]],
  ['hops.1.forward.loss', '0.001 1%', undefined, 'Hop 2 forward loss, %', [0.1, 1]],
  ['buffer', '24 30', 'Buffer, packets', 'Buffer, packets', [24, 30]],
  ['x', '500kbit 2mbit', 'Rate, kbit/s', 'Rate, kbit/s', [500, 2000]],
  ['x', '500ms 1s', 'RTT (seconds)', 'RTT (seconds)', [0.5, 1]],
  ['x', '5ms 9ms', 'Delay, one way', 'Delay, one way, ms', [5, 9]],
  ['x', '1bdp 2bdp', 'Buffer, BDP', 'Buffer, BDP', [1, 2]],
] as const)(
  'a sweep of %s over %s, labelled %s, has its axis',
  ([key, text, label, xLabel, places]) => {
    const { axis, xOf } = sweepAxis(key, text.split(' '), { labels: label && { [key]: label } });
    expect([axis.xLabel, text.split(' ').map(xOf)]).toEqual([xLabel, places]);
  },
);

test('swept quantities get columns in plain units', () => {
  const point = {
    'forward.rate': '2M',
    d: '20ms',
    'flows.a b.count': '3',
    l: '1%',
    q: 'red',
    b: '2bdp',
    w: '1kb',
  };
  expect(numericPoints([{ variant: '', point }])).toEqual([
    {
      ...{ sweep_forward_rate_bps: 2e6, sweep_d_seconds: 0.02, sweep_flows_a_b_count: 3 },
      ...{ sweep_l_fraction: 0.01, sweep_b_bdp: 2, sweep_w_bytes: 1024 },
    },
  ]);
});

test('a case is named in words', () => {
  const point = {
    'flows.cubic.count': '8',
    'hops.1.forward.rate': '5mbit',
    buffer: '24',
    d: '5ms',
  };
  const labels = { buffer: 'Buffer, packets', d: 'Delay, s' };
  expect(caseName({ variant: 'RED', point }, { labels })).toBe(
    'RED, 8 cubic flows, hop 2 forward rate 5mbit, Buffer 24 packets, Delay 5ms',
  );
});

test.for([
  ['flows.0.count', '8', '8 flows in entry 1'],
  ['flows.0.count', '1', '1 flow in entry 1'],
  ['flows.bulk.count', '1', '1 bulk flow'],
])('a swept %s of %s is named "%s"', ([key, value, name]) => {
  expect(caseName({ variant: '', point: { [key]: value } }, {})).toBe(name);
});

test.for([
  ['labels: { forward.dela: Delay }', /:3: labels.forward.dela: .* did you mean "forward.delay"/],
  ['labels: { forward.delay: Delay, ms }', /in quotes if it has a comma/],
  ['labels: { forward.delay: "Delay, packets" }', /"5ms" cannot be given in packets/],
  ['labels: { forward.delay: "Delay, MB/s" }', /cannot be given in MB/],
  ['log-axes: [godput]', /did you mean "goodput"/],
  ['log-axes: [forward.delay]', /needs quantities above 0/],
] as const)('%s is refused', ([line, message]) => {
  const file = scratchFile('s.yaml', `flows: [{}]\nsweep: { forward.delay: [0, 5ms] }\n${line}`);
  expect(refusal(() => loadScenario(file))).toMatch(message);
});

test('a bare parameter of a queue may be labelled only with its own unit', () => {
  const load = (unit: string) =>
    loadScenario(
      scratchFile(
        's.yaml',
        `flows: [{}]\nsweep: { forward.queue.limit: [10, 99] }\nlabels: { forward.queue.limit: 'Buffer, ${unit}' }`,
      ),
    );
  expect(load('packets').cases).toHaveLength(2);
  expect(refusal(() => load('kB'))).toMatch(/"99p" cannot be given in kB/);
});
