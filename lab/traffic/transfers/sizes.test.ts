import { expect, test } from 'vitest';
import { z } from 'zod';
import { validate } from '../../../config/validation.js';
import { formatArrivals, parseArrivals } from './arrivals.js';
import { describeSizes, parseSizes, sizesSchema } from './sizes.js';

const read = (written: unknown) =>
  parseSizes(validate(sizesSchema, written), { bdpBytes: () => 5000, resolvePath: String });

test.each([
  ['10kb', '10kb'],
  [1500, '1500b'],
  ['pareto mean 2 bdp shape 2 max 4BDP', 'pareto mean 10000b shape 2 max 20000b'],
  [
    ['10kb', '1MB'],
    ['10kb', '1mb'],
  ],
  [' Pareto  shape 1.2 MEAN 30 kB', 'pareto mean 30kb shape 1.2 max 1gb'],
  ['lognormal median 10kb sigma 1.5', 'lognormal median 10kb sigma 1.5 max 1gb'],
])('the size %j reads back', (written, described) => {
  const sizes = read(written);
  expect(describeSizes(sizes)).toEqual(described);
  expect(read(described)).toEqual(sizes);
});

test("a Pareto distribution's scale allows for its cap", () => {
  // With shape 2, the mean is 2 × scale − scale² / max.
  expect(read('pareto mean 1900 shape 2 max 10000')).toMatchObject({
    leastBytes: expect.closeTo(1000, 6),
  });
});

test.each([
  ['0', /use 1b to 1gb/],
  ['10p', /use 1b to 1gb/],
  ['2gb', /too large/],
  [[], /give 1 to 100/],
  [{ mean: 1 }, /expected a size/],
  ['paretto mean 1kb', /pareto/],
  ['pareto mean 30kb', /needs a value for shape/],
  ['pareto mean 30kb shape 1.2 max', /needs a value for max/],
  ['pareto mean 30kb mean 1kb shape 2', /twice/],
  ['pareto mean 30kb shape 0', /use 0.1 to 10/],
  ['pareto mean 30kb shape 0.2', /under a byte/],
  ['lognormal mean 1kb sigma 1', /median/],
  ['lognormal median 1mb sigma 1 max 1kb', /below max/],
])('the size %j is refused', (written, message) => {
  expect(() => read(written)).toThrow(message);
});

test('editors can be given a schema for sizes', () => {
  expect(z.toJSONSchema(sizesSchema, { io: 'input' }).description).toMatch(/size/);
});

test.each([
  ['15/s', 15, '15/s'],
  ['600 / MIN', 10, '10/s'],
  ['100/min', 100 / 60, '100/min'],
])('arrivals of %s read back', (text, perSecond, formatted) => {
  expect(parseArrivals(text)).toEqual({ perSecond });
  expect(formatArrivals(perSecond)).toBe(formatted);
  expect(parseArrivals(formatted)).toEqual({ perSecond });
});

test.each(['15', '0/s', '-1/s', '10001/s', '15/ms', '1,5/s'])(
  'arrivals of %s are refused',
  (text) => {
    expect(() => parseArrivals(text)).toThrow(/; (use|write)/);
  },
);
