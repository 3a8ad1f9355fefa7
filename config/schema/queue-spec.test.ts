import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EVERY_DISCIPLINE } from '../../test/support/every-discipline.js';
import { refusal } from '../../test/support/refusal.js';
import { VirtualLink } from '../../test/support/virtual-link.js';
import { parseLink } from './link-schema.js';
import { describeQueue, parseQueueSpec } from './queue-spec.js';

const parse = (spec) => parseQueueSpec(spec, { rateBps: 1e7, framing: 'ethernet', rules: [] });
const packets = (amount) => ({ amount, unit: 'packets' });

test.each([
  'red min 10p max 30p max-p 0.1 limit 100p ecn',
  ' RED  ecn\tMax_P 10% LIMIT 100 max 30 min 10 nogentle\n',
  { discipline: 'Red', min: 10, max: '30p', 'max-p': 0.1, limit: 100, ecn: true, gentle: 'no' },
])('reads %j', (spec) => {
  expect(parse(spec)).toMatchObject({
    discipline: 'red',
    values: {
      min: packets(10),
      max: packets(30),
      limit: packets(100),
      'max-p': 0.1,
      ecn: true,
      gentle: false,
    },
  });
});

test.each([
  ['red', 5, 15, 60],
  ['red min 10', 10, 30, 120],
  ['red max 90', 30, 90, 360],
])('%s works out the other thresholds', (spec, min, max, limit) => {
  expect(parse(spec).values).toMatchObject({
    min: packets(min),
    max: packets(max),
    limit: packets(limit),
  });
});

test.each([
  ['droptial', 'unknown discipline "droptial"; did you mean "droptail"?'],
  ['red limt 5', 'red: unknown parameter "limt"; did you mean "limit"?'],
  ['red constructor 5', 'red: unknown parameter "constructor"'],
  ['red limit', 'red: limit needs a value'],
  ['red ecn noecn', 'red: ecn is given twice'],
  ['red min 30 max 30', 'red: min (30p) must be below max (30p)'],
  ['red min 5p max 30kb', 'must have the same unit'],
  ['red max 30 limit 20', 'max (30p) is above limit (20p)'],
  ['red weight 0', 'red: weight: "0" is out of range; it must be above 0 and at most 1'],
  ['droptail limit 0', 'it must be at least 1'],
  [`red${' '.repeat(5000)}`, 'the spec is too long'],
  [{ limit: 5 }, 'the queue has no discipline'],
  [{ discipline: 'red', limit: [5] }, 'red: limit: expected one value'],
  [{ discipline: 'red', limt: 5 }, 'did you mean "limit"?'],
])('refusal %#', (spec, message) => expect(refusal(() => parse(spec))).toContain(message));

test('any text parses or is refused with a message', () => {
  const word = fc.oneof(
    fc.string(),
    fc.constantFrom('red', 'limit', 'min', 'ecn', '5', '__proto__'),
  );
  fc.assert(
    fc.property(fc.constantFrom('', 'red '), fc.array(word), (start, words) => {
      expect(() => refusal(() => parse(start + words.join(' ')))).not.toThrow();
    }),
  );
});

const TEXTS = {
  size: ['3', '10p', '100p', '1000p', '10kb', '1.1kb', '3500cells'],
  time: ['0', '1.1us', '5ms', '1s'],
  rate: ['1.1kbit', '10M'],
  probability: ['0', '7%', '1'],
  number: ['0.002', '1e-7', '1'],
  integer: ['1', '1500'],
};

test.each(EVERY_DISCIPLINE)(
  'the description of a $name queue reads back the same',
  ({ name, discipline: { parameters }, link }) => {
    const parse = (queue) => parseLink({ ...link, queue }).queue;
    const settings = Object.entries(parameters).map(([key, { kind, choices }]) => {
      const texts = kind === 'flag' ? [''] : (choices ?? TEXTS[kind] ?? []);
      return fc.oneof(
        fc.constant(''),
        fc.constantFrom('', ...texts.map((text) => `${key} ${text}`)),
      );
    });
    const isValid = (spec) => refusal(() => parse(spec)) === undefined;
    // Few whole draws are valid where there are many parameters, so the words that clash are left out.
    const withWord = (spec, word) =>
      word && isValid(`${spec} ${word}`) ? `${spec} ${word}` : spec;
    fc.assert(
      fc.property(fc.tuple(...settings), (words) => {
        const whole = [name, ...words].join(' ');
        const spec = isValid(whole) ? whole : words.reduce(withWord, name);
        const description = describeQueue(parse(spec));
        expect(describeQueue(parse(description))).toEqual(description);
      }),
      { numRuns: Number(process.env.FUZZ_RUNS ?? 100) },
    );
  },
);

test.each(EVERY_DISCIPLINE)(
  'any words after $name give a queue that carries traffic, or a message',
  ({ name, discipline: { parameters }, link }) => {
    const extremes = ['0', '-1', '1', '0.5', '1e-300', '1e300', '4294967296', 'NaN', '__proto__'];
    const value = fc
      .tuple(fc.constantFrom(...extremes), fc.constantFrom('', '', 'p', 'b', 'ns', 's', '%', 'bit'))
      .map((parts) => parts.join(''));
    const key = fc.constantFrom(...Object.keys(parameters));
    const words = fc.oneof(
      { weight: 8, arbitrary: fc.tuple(key, value) },
      fc.tuple(key),
      fc.tuple(fc.string()),
    );
    fc.assert(
      fc.property(fc.array(words, { maxLength: 3 }), (all) => {
        const settings = { ...link, rate: '8mbit', queue: [name, ...all.flat()].join(' ') };
        if (refusal(() => parseLink(settings)) !== undefined) return;
        const figures = new VirtualLink(settings, 1, 64).load([{ perSecond: 2000 }], 20e6).counts();
        expect(figures.arrivedPackets).toBeGreaterThan(30);
        expect(figures.series.filter(({ value }) => Number.isNaN(value))).toEqual([]);
      }),
      { numRuns: Number(process.env.FUZZ_RUNS ?? 60) },
    );
  },
);
