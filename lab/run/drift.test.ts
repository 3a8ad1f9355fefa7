import { expect, test } from 'vitest';
import { describeDrift } from './drift.js';

test.for([
  ['a steady climb', [9, 13, 23, 25, 32, 35, 40, 34, 35], 250, /had 15% in .* and 36% in the last/],
  ['swings over few round trips', [18, 9, 3, 6, 5, 7, 2, 7, 9], 25, /2% and 18%, .* only 25 of/],
  ['the same swings over many', [18, 9, 3, 6, 5, 7, 2, 7, 9], 500, /^$/],
  ['a level share over few', [30, 31, 30, 29, 30, 31, 30, 29, 30], 25, /^$/],
  ['a climb too small to matter', [46, 47, 48, 49, 50, 51, 52, 53, 54], 500, /^$/],
  ['a flow that gets nothing', Array(9).fill(0), 25, /^$/],
] as const)('%s', ([, percents, roundTrips, warning]) => {
  const shares = percents.map((each: number) => each / 100);
  expect(describeDrift('bbr', shares, roundTrips).join()).toMatch(warning);
});
