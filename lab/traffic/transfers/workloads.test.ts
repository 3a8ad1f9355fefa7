import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFile } from '../../../test/support/cli.js';
import { parseSetup } from '../../scenario/setup-schema.js';
import { readCdf } from './cdf-file.js';
import { drawPlan } from './plan.js';
import { meanBytesOf } from './sizes.js';

const SIZES = join(ROOT, 'test/data/faults/sizes.cdf');
const read = (text: string | Uint8Array) => readCdf(scratchFile('s.cdf', text), 2 ** 30);
const transfersOf = (flow: object, path: object = { forward: { rate: '10mbit' } }) =>
  parseSetup({ ...path, flows: [{ arrivals: '1/s', ...flow }] }, (file) => file).groups[0]
    .own as any;
const drawn = (sizes: any) =>
  drawPlan({ sizes, seed: 1, serverPort: 5201, perSecond: 2000, lengthSeconds: 100 }).bytes;
const shareUpTo = (all: readonly number[], bytes: number) =>
  all.filter((each) => each <= bytes).length / all.length;

test("a CDF's sizes lie on straight lines between its points", () => {
  const { sizes } = transfersOf({ size: `cdf ${SIZES}` });
  expect(meanBytesOf(sizes)).toBeCloseTo(106_770, 6);
  const bytes = drawn(sizes);
  const shares = [2000, 4000, 32_000, 60_000, 480_000].map((each) => shareUpTo(bytes, each));
  expect(shares).toEqual([0.25, 0.5, 0.7, 0.9, 0.9495].map((each) => expect.closeTo(each, 2)));
  expect(shareUpTo(bytes, 0)).toBe(0);
});

test("the first point's share, and a step, have exactly one size", () => {
  const { sizes } = transfersOf({ size: `cdf "${scratchFile('a b', '100 30\n900 30\n900 100')}"` });
  expect(meanBytesOf(sizes)).toBeCloseTo(0.3 * 100 + 0.7 * 900, 9);
  expect(new Set(drawn(sizes))).toEqual(new Set([100, 900]));
});

test.each([
  '0 0\n4000 0.5\n1e6 1\n',
  '\ufeffWeb search\r\n\r\nSize (bytes),CDF\r\n0,0\r\n4000, 50\r\n1000000,100\r\n',
  '# measured\n0;0\n4000;0,5 # half\n;\n1000000,0;1',
  '"0"\t"0%"\n4000\t50 %\n1E+06\t100%',
  Buffer.from('\ufeff0  0\n4000  .5\n1000000  1.0', 'utf16le'),
])('the CDF file %j reads like a clean one', (text) => {
  expect(read(text).flat()).toEqual([0, 0, 4000, 0.5, 1e6, 1]);
});

test.each([
  ['6 1 0\n13 1 1', /s.cdf:1: it has 3 values/],
  ['size_kb cdf\n1 1', /:1: this heading says "kb"; give the sizes in bytes/],
  ['# size in KB\n1 1', /"KB"/],
  ['SizeKB,p\n1,1', /"KB"/],
  ['Packets,CDF\n1,1', /"Packets"/],
  ['0 0\n10kb 1', /:2: "10kb" is no plain number/],
  ['0\t0\n4,000\t1', /"4,000" is no plain number/],
  ['0 0\nNaN 0.5\n9 1', /:2: "NaN"/],
  ['size,cdf\n0,n/a\n9,1', /:2: "n\/a"/],
  ['0;0\n4.000;0,5\n9.000;1', /:2: the point in "4.000" may group thousands/],
  ['9 0.5\n8 1', /:2: the size falls/],
  ['1 0.6\n2 0.4', /:2: the share falls here; make the shares cumulative/],
  ['0.5 4000\n1 9000', /the last share is 9000, and must be 1 or 100/],
  ['1 0.5\n2 0.9', /the last share is 0.9/],
  ['2e9 1', /over 1073741824 bytes/],
  ['', /no size/],
  ['1 0\n'.repeat(2001), /over 2000 points/],
])('CDF file %# is refused', (text, message) => {
  expect(() => read(text)).toThrow(message);
});

test.each([
  ['one link', {}, { forward: { rate: '10mbit' } }, 10e6],
  ['an access link', { 'access-rate': '4mbit' }, { forward: { rate: '10mbit' } }, 4e6],
  [
    'a rule',
    {},
    { forward: { rate: '10mbit', rules: [{ match: { sport: 5201 }, rate: '1mbit' }] } },
    1e6,
  ],
  ['the reverse', { direction: 'reverse' }, { reverse: { rate: '2mbit' } }, 2e6],
  [
    'its own hops',
    { hops: '2-3' },
    { hops: ['1mbit', '8mbit', '5mbit'].map((rate) => ({ forward: { rate } })) },
    5e6,
  ],
])('a load counts full packets on the slowest link, with %s', (_, flow, path, rateBps) => {
  const { perSecond } = transfersOf({ size: `cdf ${SIZES}`, arrivals: '60%', ...flow }, path);
  expect(perSecond * 106_770 * (1514 / 1448) * 8).toBeCloseTo(0.6 * rateBps, 3);
});

test.each([
  [['1000b', '3000b'], 2000],
  ['pareto mean 30000 shape 1.2 max 2mb', 30_000],
  ['lognormal median 1000 sigma 1', 1000 * Math.exp(0.5)],
  // Capped at e times the median: e^0.5 Φ(0) + e (1 − Φ(1)).
  ['lognormal median 100000 sigma 1 max 271828', 1e5 * (Math.exp(0.5) / 2 + Math.E * 0.158655)],
])('the mean of %j is known', (size, mean) => {
  expect(meanBytesOf(transfersOf({ size }).sizes) / mean).toBeCloseTo(1, 5);
});

test.each([
  [{ size: '1kb', arrivals: '50%' }, {}, /a load needs a link with a rate/],
  [{ size: '1b', arrivals: '50%' }, undefined, /transfers a second; keep to 10000/],
  [{ size: '1kb', arrivals: '0%' }, undefined, /out of range/],
  [{ size: 'cdf' }, undefined, /cdf needs a file/],
  [{ size: 'cdf /no/such' }, undefined, /\/no\/such/],
])('%j is refused', (flow, path, message) => {
  expect(() => transfersOf(flow, path)).toThrow(message);
});
