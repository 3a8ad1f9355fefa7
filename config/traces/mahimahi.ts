import { createHash } from 'node:crypto';
import { InputError, quote } from '../../base/input-error.js';
import { isSkipped, isTitle } from '../tables/layout.js';
import { formatRate } from '../units.js';
import { readColumnName } from './column-names.js';
import { isValueRole } from './roles.js';
import type { Text } from './table.js';
import type { GrantTrace } from './trace-kinds.js';

const GRANT_BYTES = 1504;
const MAX_TITLE_LINES = 20;
const MAX_MS = 2 ** 32 - 1;
/** A line with more words than this is a title and not a header. */
const MAX_HEADER_WORDS = 5;
/** A trace whose mean rate is outside these is more likely a list of something else. */
const LIKELY_BPS = { low: 5e4, high: 1e10 };
/** A file whose lines all hold one number this large is more likely a list of one rate. */
const LONG_PAUSE_MS = 1000;
const IF_VALUES =
  'if these are rates or delays, say so, as in --trace-columns step=100ms,rate=1:kbit or step=10ms,delay=1:ms';

/** Returns an error message if the header shows that the numbers below it are not milliseconds. */
function findHeaderError(line: string): string | undefined {
  // A quantity, as in "LTE at 12 Mbps", is no column's unit.
  const name = line.replace(/(?<![([\d])\d[\d.]* ?[a-z/]+|["',;]/gi, '').trim();
  const words = name.split(/\s+/);
  if (words.length > MAX_HEADER_WORDS) return undefined;
  const { role, unit, isDoubtful } = readColumnName(name);
  if (isValueRole(role) && (unit !== undefined || isDoubtful || words.length === 1)) {
    return `${quote(line)} names the ${role}, but a single column is read as Mahimahi's milliseconds; ${IF_VALUES}, or start the line with # if it is a title`;
  }
  const namesTimes = words.length === 1 || /^t(ime\w*)?$/i.test(words[0]);
  if (role !== 'time' || unit === 'ms' || !namesTimes) return undefined;
  return `${quote(line)} names times in ${unit ?? 'a unit of its own'}, but a Mahimahi trace has milliseconds; convert them, or start the line with # if it is a title`;
}

export function readGrantTrace(text: Text, fileBytes: number): GrantTrace {
  const { file } = text;
  const timesMs = readGrantTimes(file, text.lines(), fileBytes);
  const periodMs = timesMs.at(-1);
  if (!periodMs)
    throw new InputError(`${file}: it has no time above 0; a line with 1 gives 12 Mbit/s`);
  const meanBps = (timesMs.length * GRANT_BYTES * 8000) / periodMs;
  const isOneBurst = timesMs[0] === periodMs && periodMs >= LONG_PAUSE_MS;
  const isLikely = meanBps >= LIKELY_BPS.low && meanBps <= LIKELY_BPS.high && !isOneBurst;
  const warning = `the trace is read as Mahimahi's, with one time in milliseconds for each packet, and so carries ${formatRate(Number(meanBps.toPrecision(3)))}; ${IF_VALUES}`;
  return {
    ...{ file, timesMs, grantBytes: GRANT_BYTES, periodNs: periodMs * 1e6 },
    rate: { mean: meanBps },
    digest: createHash('sha256').update(timesMs).digest('hex'),
    warnings: isLikely ? [] : [warning],
  };
}

/** Each line is a time in milliseconds. */
function readGrantTimes(
  file: string,
  batches: Iterable<readonly string[]>,
  fileBytes: number,
): Uint32Array {
  const times = new Uint32Array((fileBytes + 1) >> 1);
  let [count, lineNumber, titles] = [0, 0, 0];
  let lastTitle = { line: '', number: 0 };
  const refuse = (message: string, at = lineNumber): Error =>
    new InputError(`${file}:${at}: ${message}`);
  for (const lines of batches) {
    for (const line of lines) {
      lineNumber++;
      // A spreadsheet adds quotes, empty cells and zero decimals. "1.000" could be a thousand.
      const digits = /^\s*"?(\d+)(?:[.,]00?)?"?[\s,;]*$/.exec(line)?.[1];
      if (digits === undefined && isSkipped(line)) continue;
      if (count === 0) {
        if (digits === undefined && isTitle(line) && ++titles <= MAX_TITLE_LINES) {
          lastTitle = { line, number: lineNumber };
          continue;
        }
        const message = findHeaderError(lastTitle.line);
        if (message !== undefined) throw refuse(message, lastTitle.number);
      }
      if (digits === undefined) {
        throw refuse(
          `${quote(line)} is not a time; write one whole number of milliseconds on each line, or ${IF_VALUES}`,
        );
      }
      const ms = Number(digits);
      if (ms > MAX_MS) throw refuse(`${digits} is too large; count milliseconds from the start`);
      if (count > 0 && ms < times[count - 1]) {
        throw refuse(`${ms} comes after ${times[count - 1]}; sort the times, or ${IF_VALUES}`);
      }
      times[count++] = ms;
    }
  }
  return times.slice(0, count);
}
