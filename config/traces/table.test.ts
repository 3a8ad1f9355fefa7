import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { AQMD, ROOT, scratchFile } from '../../test/support/cli.js';
import { CAUSE_AND_FIX, refusal } from '../../test/support/refusal.js';
import { MS, VirtualLink } from '../../test/support/virtual-link.js';
import { changeConfig } from '../change-config.js';
import { findPathWarnings } from '../path-warnings.js';
import { loadConfig } from '../load-config.js';
import { describeConfig, parseConfig } from '../schema/config-schema.js';
import { asTable } from './trace-kinds.js';

const load = (content: string | Buffer, columns?: string) =>
  loadConfig(undefined, { trace: scratchFile('t', content), 'trace-columns': columns });
/** Each step's end in seconds, and its rate in Mbit/s. */
function stepsOf(content: string | Buffer, columns?: string) {
  const { endsNs, rate } = asTable(load(content, columns).config.forward.links[0].trace) as any;
  return [...endsNs].map((endNs, at) => `${endNs / 1e9}:${rate.values[at] / 1e6}`).join(' ');
}
const sample = (name: string) => readFileSync(`${ROOT}/test/data/traces/${name}`);
const CLEAN = '1:4 2:2 3:0 4:6';
const PLAIN = '1:s,2:mbit';

test.for([
  ['seconds-mbit.txt', PLAIN, CLEAN],
  ['ms-kbit.txt', '1:ms,2:kbit', '1:4.0005 2:1.9995 3:0 4:6'],
  ['bytes-per-interval.log', '2:ms,5:bytes', CLEAN],
  ['bytes-per-interval.log', '1:s,5:bytes', CLEAN],
  ['drive-test.csv', 'TIMESTAMP, dl_bitrate:kbit', CLEAN],
])('%s is read by %s, and asks for that without it', ([name, columns, steps]) => {
  expect(stepsOf(sample(name), columns)).toBe(steps);
  const { trace } = load(sample(name), columns).config.forward.links[0];
  const message = refusal(() => load(sample(name)));
  expect(message).toMatch(
    new RegExp(`--trace-columns ${asTable(trace)?.columns} +a mean of 3mbit over 4s`),
  );
  expect(message).toContain(sample(name).toString().split(/\r?\n/)[1].replace('\t', ' '));
});

test.for([
  'time_s,rate_mbps\n0,4\n1,2\n2,0\n3,6',
  '\ufeffDrive 7, run 3\r\n\r\nTIME (S);RATE (MBIT/S)\r\n0;4,0\r\n;\r\n1,0;2\r\n2;0\r\n3;6\r\n',
  '# time [ms]  Throughput (kbps)\n 5000  4000\n 6000  2000\n# pause\n 7000  0\n 8000  6e3\n',
  'TimeUs|note|SpeedMb/s\n0|a b|4\n1000000||2\n2000000|c|0\n3000000|d|6',
  'seconds\tkB/s\n1600000000.1\t500\n1600000001.1\t250\n1600000002.1\t0\n1600000003.1\t750',
  'when,"rx bytes",rtt_ms\n2020-01-31T23:59:59Z,500000,1\n2020-02-01T01:00:00+01:00,250000,1\n2020-02-01T00:00:01Z,0,1\n2020-02-01T00:00:02Z,750000,1',
  'date Mbps\n2020-02-29 23:59:58 4\n2020-02-29 23:59:59 2\n2020-02-29 24:00:00 0\n2020-03-01 00:00:01 6',
  'time Mbps\n25:59:58 4\n25:59:59 2\n26:00:00 0\n26:00:01 6',
  'date Mbps\n2020-01-02 03:04:05.5 4\n2020-01-02 03:04:06.5 2\n2020-01-02 03:04:07.5 0\n2020-01-02 03:04:08.5 6',
  'at,Mbps\n01/02/2020 10:00:00,"4,0"\n01/02/2020 10:00:01,2\n01/02/2020 10:00:02,0\n01/02/2020 10:00:03,6',
  Buffer.from('\ufeffs,Mbit/s\n0,4\n1,2\n2,0\n3,6', 'utf16le'),
  gzipSync('s,Mbit/s\n0,4\n1,2\n2,0\n3,6'),
])('%j needs no flag', (content) => {
  expect(stepsOf(content)).toBe(CLEAN);
});

test.for([
  ['bytesPerSecond', '0.5:1 1:1'],
  ['rxBytesPerSec', '0.5:1 1:1'],
  ['bytes-per-second', '0.5:1 1:1'],
  ['Bytes / s', '0.5:1 1:1'],
  ['bits_per_second', '0.5:0.125 1:0.125'],
  ['Rate / kbps', '0.5:125 1:125'],
  ['bytesSent', '0.5:2 1:2'],
])('a column named %s has the steps %s', ([name, steps]) => {
  expect(stepsOf(`Time / s,${name}\n0,125000\n0.5,125000`)).toBe(steps);
});

test.for([
  ...['kiloBytes', 'mega_bits_per_sec', 'rate (k bps)', 'thousands of bytes', 'bytes_sec'],
  ...['Rate (x1000 bit/s)', 'Rate (10^3 bit/s)', 'Rate [100 kbps]', 'kbps x10', 'rate_100kbps'],
  ...['Bytes (K)', 'Bytes (hundreds)', 'Bytes (KB)', 'bytes_k', "Bytes ('000)", 'Mbps/10'],
  ...[
    'Data (Mbit)',
    'Rate (bytes)',
    'log Mbps',
    'Mbps (×8)',
    'bytes per ms',
    'Mbps (1e3)',
    'rate_mbps÷8',
    'kbps_mul_8',
    'Bytes 1000s',
  ],
])('no part of the name %s is taken for the whole unit', (name) =>
  expect(() => load(`time_s,${name}\n0,4000\n0.5,2000`)).toThrow(/does not say/),
);

test.for([
  'Time (100 ms)',
  'time_100ms',
  'Time (5 s)',
  'Time (mm:ss)',
  'Time (s x10)',
  'Time (min)',
  'centi seconds',
  'time (s) / 60',
])('nor of %s', (name) => expect(() => load(`${name},Mbps\n0,4\n1,2`)).toThrow(/does not say/));

test.for([
  ...['5G Mbps', 'eth0_mbps', 'flow_2_mbps', 'Throughput (DL; Mbps)', 'Mbps (avg)', 'rate_mbit'],
  ...[
    'Rate (Mbit s-1)',
    'mbps_down',
    'p50_mbps',
    '4G downlink [Mbit/s]',
    'Throughput (Mbps) (5G)',
    'rate (Mbps; 4G)',
    'Mbps (BBR)',
    'rate (Mbps) 1s avg',
    'mbps_100ms',
    'rate (Mbps) 10 MHz',
  ],
])('%s is in Mbit/s', (name) => {
  expect(stepsOf(`time_s\t${name}\n0\t4\n0.5\t2`)).toBe('0.5:4 1:2');
});

test.for([
  ['10 4\n10.5 2\n12.5 1', PLAIN, '0.5:4 2.5:2 4.5:1'],
  ['10 125000\n10.5 125000\n12.5 125000', '1:s,2:bytes', '0.5:2 1:2 3:0.5'],
  ['0 4\n1 1\n1 3\n1 -\n2 6', PLAIN, '1:4 2:2 3:6'],
  ['1 125000\n2 125000\n2 250000', '1:s,2:bytes', '1:1 2:3'],
  ['0,-\n1,4\n2,\n3,6', PLAIN, '1:4 2:4 3:4 4:6'],
  ['1 125000\n2 NA\n3 250000', '1:s,2:bytes', '1:1 2:1 3:2'],
  ['0,0 4,000\n1,0 2,500', PLAIN, '1:4 2:2.5'],
  ['0 4\n2 2\n1 1', PLAIN, '1:4 2:1 3:2'],
  ['1 4\n3 2\n4 1', 'end=1:s,rate=2:mbit', '1:4 3:2 4:1'],
  ['100 4\n102 2\n103 1', 'RATE = 2:mbit, END = 1:s', '2:4 4:2 5:1'],
  ['0 1\n2 4\n3 1', 'time=1:s,bytes=2:mbit', '2:0.5 3:4 4:1'],
  ['1 4\n0 9\n2 2', 'duration=1:100ms,rate=2:1000kbit', '0.1:4 0.3:2'],
  ['title\n"4";\n2,5;\n\n1;\n1\n1', 'step=1s,rate=1:mbit', '1:4 2:2.5 3:1 4:1 5:1'],
  ['20210304101559 4\n20210304101600 2', PLAIN, '1:4 2:2'],
  ['12:34 4\n12:35 2', 'time=1:min,rate=2:mbit', '60:4 120:2'],
  ['Time (mm:ss),Mbps\n00:59,4\n01:00,2', undefined, '1:4 2:2'],
  ['s,Data (Mbit)\n0,4\n1,2', undefined, '1:4 2:2'],
  ['end_s,Mbps\n1,4\n3,2', undefined, '1:4 3:2'],
  ['[Drive 7]\ns,Mbps\n0,4\n1,2', undefined, '1:4 2:2'],
  ['[4, 2]', 'step=1s,rate=1:mbit', '1:4 2:2'],
  ['[[0, 4], [1, 2]]', PLAIN, '1:4 2:2'],
  ['{"name": "a", "s": [0, 1], "Mbps": [4, NaN]}', undefined, '1:4 2:4'],
  ['{"rows": [{"s": 0, "Mbps": 4}, {"Mbps": "2", "s": 1}]}', undefined, '1:4 2:2'],
  ['{"s": 0, "Mbps": 4}\n{"s": 1, "Mbps": 2}\n', undefined, '1:4 2:2'],
])('%j, read by %s, has the steps %s', ([content, columns, steps]) => {
  expect(stepsOf(content, columns)).toBe(steps);
});

test.for([
  ['time,rate\n0,4\n1,2', undefined, /does not say which columns/],
  ['s,up_mbps,down_mbps\n0,4,1\n1,2,1', undefined, /1:s,2:mbit .*"up_mbps"/],
  ['s,-,ms\n0,9,20\n1,5,30\n2,8,25\n3,9,20', undefined, /may mean:\s+--trace-columns 1:s,2:mbit/],
  ['s,MB/S\n0,4\n1,2', undefined, /does not say/],
  ['s,total bytes\n0,4\n1,9', undefined, /does not say/],
  ['rtt_ms,Mbps\n0,4\n1,2', undefined, /does not say/],
  ['0;4,000\n1;2,000', PLAIN, /"4,000" could be 4 or 4000/],
  ['0,5;4.000\n1;2.000', PLAIN, /t:1: "4.000" could be 4 or 4000/],
  ['s,Mbps\n0,4\n1,2,5\n2,1', undefined, /t:3: the row has 3 cells/],
  ['0 1 4\n1 2\n2 1 6', '1:s,2:mbit', /t:2: the row has 2 cells/],
  ['O 4\n1 2\n2 2\n3 1', PLAIN, /t:1: "O" is not a time/],
  ['0 4\n1 2\n2 1\n0 4\n1 2\n2 1', PLAIN, /2 of its 6 rows go back in time/],
  [`${'5 4\n'.repeat(21)}1 1`, PLAIN, /t:22: "1" is earlier than the 20 rows/],
  ['Time,Mbps\n12:34,4\n12:35,2', undefined, /may be minutes and seconds, or hours/],
  ['Time (mm:ss:ff),Mbps\n00:00:00,4\n00:00:50,2', undefined, /does not say/],
  ['s,Data (Mbit)\n0,4\n0.5,2', '1,2', /unit in "Data \(Mbit\)" is not clear/],
  ['s,Rate (x10 kbps)\n0,4\n1,2', 'rate=2', /is not clear/],
  ['0 4\n1 2', 'rate=2:mbit', /does not say when each row holds/],
  ['0 4\n1 2', 'time=1:s', /^--trace-columns: it names no value/],
  ['0 4\n1 2', 'time=1:s,dlay=2:ms', /did you mean "delay"/],
  ['0 4\n1 2', 'time=1:s,2:mbit', /"2:mbit" is not ROLE=COLUMN/],
  ['0 4\n1 2', 'time=1:s,delay=2', /the delay needs a unit; write delay=2:s/],
  ['0 4\n1 2', 'time=1:s,delay=1:ms', /column 1 is given two roles/],
  ['0 4 1\n1 2 1', 'time=1:s,delay=2:ms,rtt=3:ms', /both give the delay/],
  ['0 4 1\n1 2 1', 'time=1:s,step=1s,rtt=3:ms', /both give the timing/],
  ['0 4\n1 2', 'time=1:s,loss=2', /above 100%; for per cent, write :%/],
  ['0 61\n1 2', 'time=1:s,delay=2:s', /above 60s/],
  ['0 -\n1 -\n2 3', 'step=0,delay=2:s', /step of 0/],
  ['4,5\n2,5', 'step=1s,rate=1:mbit', /commas may part two columns, or mark decimals/],
  ['[{"s": 0, "Mbps": 1}, {"s": 1, "Mbps": -1}]', undefined, /entry 2: "-1"/],
  ['[{"s": 0, "Mbps": 1}, {', undefined, /not valid JSON/],
  ['{"a": 1}', undefined, /holds no one table/],
  ['0 4\n1 -1\n2 1', PLAIN, /t:2: "-1" is not a number of 0 or more/],
  ['01/02/2020 23:59:59,4\n02/02/2020 00:00:00,2', '1,2:mbit', /which is the month/],
  ['2020-12-01 23:59:59,4\n2020-13-01 00:00:00,2', '1,2:mbit', /t:2: .* no day of the calendar/],
  ['2021-02-28 23:59:59,4\n2021-02-29 00:00:00,2', '1,2:mbit', /t:2: .* no day of the calendar/],
  ['2020-01-02 23:59:59,4\n2020-01-02 25:00:00,2', '1,2:mbit', /t:2: .* no time of day/],
  ['00:59:59,4\n00:60:00,2', '1,2:mbit', /t:2: .* no time of day/],
  ['00:00:59,4\n00:00:61,2', '1,2:mbit', /t:2: .* no time of day/],
  ['30/02/2020 23:59:58,4\n30/02/2020 23:59:59,2', '1,2:mbit', /t:1: .* no day of the calendar/],
  ...['rx_kbytes', 'kB', 'Transfer (MBytes)', 'bits'].map(
    (name) => [`s,${name}\n0,1\n1,2`, 'bytes=2', /is not clear/] as const,
  ),
  ...['loss (‰)', 'loss per mille', 'loss_ppm', 'loss (x1000)'].map(
    (name) => [`s,${name}\n0,1\n1,0`, 'loss=2', /is not clear/] as const,
  ),
  ['0 0\n1 0', PLAIN, /carries nothing/],
  ['0 4', PLAIN, /two different times/],
  ['0 4\n1 2', '1:ns,2:mbit', /under 10us apart/],
  ['0 4\n1 2', '1,2:mbit', /^--trace-columns: the time needs a unit/],
  ['0 4\n1 2', '1:s,2', /rate needs a unit/],
  ['0 4\n1 2', '1:s,2:mbps', /could mean bits or/],
  ['0 4\n1 2', '1:s,3:mbit', /no column 3/],
  ['t,rate\n0,4\n1,2', 't:s,rat:mbit', /"rat".*rate/],
  ['1\n2', PLAIN, /is no table/],
] as const)('%j, read by %s, is refused', ([content, columns, message]) => {
  expect(() => load(content, columns)).toThrow(message);
});

test.for(['PER (%)', 'drops_pct', 'packet_error_rate_pct', 'x %'])('%s is in per cent', (name) => {
  expect(load(`s,${name}\n0,0.5\n1,0.5`, 'loss=2').config.forward.links[0].loss.inGood).toBe(0.005);
});

test('an unknown word in brackets is not passed over in silence', () => {
  expect(findPathWarnings(load('s,Mbps (Tausend)\n0,4\n1,2').config)).toEqual([
    expect.stringContaining('is read in mbit, as if "Tausend" were no part of its unit'),
  ]);
});

test('gzip data that is cut short, or that unpacks to too much, is refused', () => {
  expect(() => load(gzipSync('1\n2\n').subarray(0, 15))).toThrow(/damaged or cut short/);
  const part = gzipSync(Buffer.alloc(2 ** 20, '1\n'));
  expect(() => load(Buffer.concat(Array(257).fill(part)))).toThrow(
    /unpacked, it is over the limit/,
  );
});

test('check describes a table in a form that reads back, and warns of what was filled in', () => {
  const loaded = load('0 4\n1 0\n2 0\n3 -\n4 6\n5 0\n6 1\n26 2\n27 2', PLAIN);
  const described: any = describeConfig(loaded.config);
  expect(described.forward).toMatchObject({
    trace: {
      period: '28s',
      'mean-rate': '1.21429mbit',
      'highest-rate': '6mbit',
      outages: '2, 4s in all, the longest 3s',
    },
    framing: 'ethernet',
  });
  expect(parseConfig(described)).toEqual(loaded.config);
  expect(findPathWarnings(loaded.config).join('\n')).toMatch(/gap of 20s.*\n.*1 of .* 9 steps/);
  expect(
    changeConfig(loaded, { 'trace-columns': '1:s,2:kbit' }).config.forward.links[0].rateBps,
  ).toBeCloseTo(1214.29, 1);
  expect(changeConfig(loaded, { rate: '1mbit' }).config.forward.links[0].trace).toBeUndefined();
});

test('a trace may come gzipped through a pipe', () => {
  const script = '"$@" check --trace - --trace-columns 1:s,2:mbit --reverse-trace <(echo 1) --json';
  const input = gzipSync(sample('seconds-mbit.txt'));
  const { stdout, stderr } = spawnSync('bash', ['-c', script, '', ...AQMD], {
    input,
    encoding: 'utf8',
  });
  expect(stderr).toBe('');
  const { forward, reverse } = JSON.parse(stdout);
  expect([forward.trace['mean-rate'], reverse.trace['mean-rate']]).toEqual(['3mbit', '12.032mbit']);
});

test("a busy link carries the table's integral to within a packet, lap after lap and through a change", () => {
  const row = fc.tuple(fc.integer({ min: 1, max: 40 }), fc.constantFrom(0, 0.03, 1, 7.7, 20));
  const rows = fc
    .array(row, { minLength: 2, maxLength: 8 })
    .filter((all) => all.some(([, r]) => r));
  const property = fc.property(rows, (steps) => {
    steps[steps.length - 1][0] = steps[steps.length - 2][0];
    let atMs = 7;
    const text = steps.map(([ms, mbit]) => `${(atMs += ms) - ms} ${mbit}`).join('\n');
    const settings = {
      ...{ trace: scratchFile('t', text), 'trace-columns': '1:ms,2:mbit' },
      ...{ queue: 'droptail limit 9000p', schedule: [{ at: '3ms', loss: 0 }], period: '11ms' },
    };
    const link = new VirtualLink(settings);
    link.burst(2500);
    let [nowMs, bytes] = [0, 0];
    for (const [ms, mbit] of [...steps, ...steps, ...steps]) {
      for (const part of [0.3, 0.7]) {
        bytes += part * ms * mbit * 125;
        const figures = link.at((nowMs += part * ms) * MS).counts();
        expect(Math.abs(figures.sentBytes - bytes)).toBeLessThanOrEqual(1000.01);
        expect(figures.capacityBytes).toBeCloseTo(bytes, 1);
        if (part === 0.3) link.change(settings);
      }
    }
  });
  fc.assert(property, { numRuns: 25 });
});

test('a table that begins with an outage still drains', () => {
  const link = new VirtualLink({ trace: scratchFile('t', 's,Mbps\n0,0\n1,8') });
  expect([link.offer(), link.drain()][0]).toMatchObject({ outcome: 'sent', endNs: 1001 * MS });
});

test('any text gives finite steps, or a message with a fix', () => {
  const cell = fc.constantFrom(
    '0',
    '1',
    '2',
    '7,5',
    '1.5',
    '-',
    '',
    's',
    'Mbps',
    '"',
    '1e400',
    '03:04:05',
  );
  const lines = fc.array(fc.array(cell, { maxLength: 3 }), { maxLength: 6 });
  const columns = fc.constantFrom(
    undefined,
    PLAIN,
    '1:ms,2:bytes',
    's,mbps',
    ':,:',
    'end=1:s,rate=2:mbit,loss=3',
    'step=1s,bytes=1',
    'duration=2:ms,rate=1:bit,rtt=3:ms',
  );
  fc.assert(
    fc.property(lines, fc.constantFrom(...',; \t'), columns, (rows, separator, flag) => {
      const message = refusal(() => {
        const { rateBps } = load(rows.map((each) => each.join(separator)).join('\n'), flag).config
          .forward.links[0];
        expect(rateBps > 0 && rateBps < Infinity).toBe(true);
      });
      if (message !== undefined) expect(message.split('\n')[0]).toMatch(CAUSE_AND_FIX);
    }),
    { numRuns: 300 },
  );
});
