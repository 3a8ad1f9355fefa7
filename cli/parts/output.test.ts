import { expect, test } from 'vitest';
import { formatTable } from './output.js';

test('a table may have more rows than a function takes arguments', () => {
  const rows = Array.from({ length: 200_000 }, (_, at) => ['a', String(at)]);
  expect(formatTable(rows, 1).slice(0, 20)).toBe('a       0\na       1\n');
});
