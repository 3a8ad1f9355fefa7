import { truncateSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratchFile } from '../../test/support/cli.js';
import { CAUSE_AND_FIX, refusal } from '../../test/support/refusal.js';
import { changeConfig } from '../change-config.js';
import { loadConfig } from '../load-config.js';

const load = (content: string | Buffer, flags = {}) =>
  loadConfig(undefined, { trace: scratchFile('t', content), ...flags });

test.for([
  '0\n3\n3\n12',
  '\ufeff0\r\n3\r\n\r\n3 \r\n12\r\n',
  Buffer.from('\ufeff0\n3\n3\n12\n', 'utf16le'),
  '2016 drive, uplink\nms\n# note\n0;\n"3";\n3,0\n;;\n12.00\n',
  'LTE at 12 Mbps\n0\n3\n3\n12',
  'Verizon US\n0\n3\n3\n12',
  '# bandwidth\ntime_ms\n0\n3\n3\n12',
])('%j reads like the clean trace', (content) => {
  const { trace, rateBps, framing } = load(content).config.forward.links[0];
  expect([[...(trace?.timesMs ?? [])], rateBps, framing]).toEqual([
    [0, 3, 3, 12],
    (4 * 1504 * 8000) / 12,
    'mahimahi',
  ]);
});

test.for([
  ['1\n2.5', /^--trace: .*t:2: "2.5" is not a time/],
  ['1,000', /t:1: "1,000" is not a time/],
  ['1ms\n2', /t:1: "1ms" is not a time/],
  ['1\nend\n2', /t:2: "end" is not a time/],
  ['NaN\n2', /t:1: "NaN" is not a time/],
  ['#REF!\n2', /t:1: "#REF!" is not a time/],
  ['about 1\n2', /t:1: "about 1" is not a time/],
  ['5\n4', /t:2: 4 comes after 5; .* if these are rates or delays, say so/],
  ['Mbps\n4\n4\n6', /t:1: "Mbps" names the rate.*step=100ms,rate=1:kbit/],
  ['LTE drive\nThroughput (kbit/s)\n\n4.5\n2', /t:2: .* names the rate/],
  ['"dl_bitrate"\n10\n10', /t:1: .* names the rate/],
  ['bytes\n1500\n3000', /t:1: .* names the bytes/],
  ['delay_ms\n10\n10', /t:1: .* names the delay/],
  ['Time (100 ms)\n1\n2', /t:1: .* names times in a unit of its own/],
  ['time_us\n1000\n2000', /t:1: .* names times in us/],
  ['Time (s)\n1\n2', /t:1: .* names times in s,/],
  ['0\n0', /no time above 0/],
  ['', /no time above 0/],
] as const)('%j is refused', ([content, message]) => {
  expect(() => load(content)).toThrow(message);
});

test.for([
  ['24000', '501bit'],
  ['30000\n'.repeat(1000), '401kbit'],
  ['1\n'.repeat(1000), '12gbit'],
  ['100', undefined],
  ['1\n1\n1', undefined],
])('a trace whose rate is not plausible brings a warning (%#)', ([content = '', rate]) => {
  expect(load(content).config.forward.links[0].trace?.warnings).toEqual(
    rate ? [expect.stringContaining(`carries ${rate}; if these are rates`)] : [],
  );
});

test('a rate and a trace replace each other, and other changes keep the trace that was read', () => {
  expect(() => load('1', { rate: '1mbit' })).toThrow(/a trace sets the rate/);
  const loaded = load('1');
  const { trace } = loaded.config.forward.links[0];
  writeFileSync(trace?.file ?? '', '2');
  expect(changeConfig(loaded, { loss: '1%' }).config.forward.links[0].trace).toBe(trace);
  const steady = changeConfig(loaded, { rate: '1mbit' });
  expect(steady.config.forward.links[0]).toMatchObject({ trace: undefined, framing: 'ethernet' });
  expect(changeConfig(steady, { trace: trace?.file }).config.forward.links[0].rateBps).toBe(
    6016000,
  );
});

test('an empty path does not pass for a link without a limit', () => {
  expect(() => loadConfig(undefined, { trace: '' })).toThrow(/^--trace: the path is empty/);
  expect(loadConfig(undefined, { trace: '', rate: '1mbit' }).config.forward.links[0].rateBps).toBe(
    1e6,
  );
});

test('any file gives rising times and a finite rate, or a message with a fix', () => {
  const unit = fc.constantFrom(...'0179.,;"#- e\r\n\n\n\n', '4294967296', 'ms', '\ufeff');
  fc.assert(
    fc.property(fc.oneof(fc.string({ unit }), fc.uint8Array().map(Buffer.from)), (content) => {
      const message = refusal(() => {
        const { trace, rateBps } = load(content).config.forward.links[0];
        const times = trace?.timesMs ?? trace?.endsNs;
        expect(times).toEqual(times.toSorted());
        expect(rateBps > 0 && rateBps < Infinity).toBe(true);
      });
      if (message !== undefined) expect(message).toMatch(CAUSE_AND_FIX);
    }),
  );
});

test('a trace over the size limit is refused', () => {
  const file = scratchFile('t', '');
  truncateSync(file, 2 ** 36);
  expect(() => loadConfig(undefined, { trace: file })).toThrow(/over the limit of 256 MB/);
});
