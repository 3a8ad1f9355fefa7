import fc from 'fast-check';
import { expect, test } from 'vitest';
import { refusal } from '../../test/support/refusal.js';
import { csvText } from '../../base/csv-text.js';
import { splitCsvLine } from './csv.js';

test.each([
  ['', ',', ['']],
  [' a ,,b,', ',', ['a', '', 'b', '']],
  ['"a;b" ; "say ""hi""";5" disk', ';', ['a;b', 'say "hi"', '5" disk']],
  ['a,\t"b"\t,c', ',', ['a', 'b', 'c']],
  ['"a"\t\t"b"', '\t', ['a', '', 'b']],
])('splits %j', (line, delimiter, fields) => expect(splitCsvLine(line, delimiter)).toEqual(fields));

test.each(['a,"b', '"a"b,c'])('refuses %s', (line) => {
  expect(refusal(() => splitCsvLine(line, ','))).toContain('a quoted field does not end');
});

test('formulas are defused, and numbers are not', () => {
  expect(['=A1', '@x', '-1'].map(csvText)).toEqual(["'=A1", "'@x", '-1']);
});

test('written fields read back the same', () => {
  const field = fc.string({ unit: fc.constantFrom(...'a,;" \t') }).map((text) => text.trim());
  fc.assert(
    fc.property(fc.array(field, { minLength: 1 }), (fields) => {
      expect(splitCsvLine(fields.map(csvText).join(','), ',')).toEqual(fields);
    }),
  );
});
