// Dates and times of day. Luxon knows the calendar and the zones, but not of nanoseconds.
import { createRequire } from 'node:module';
import type * as Luxon from 'luxon';
import { InputError, quote } from '../../base/input-error.js';

const NUMERIC_DAY = String.raw`\d{1,4}[-./]\d\d?[-./]\d{1,4}`;
/** tshark writes a day like "Mar 31, 2024". */
const WORDY_DAY = String.raw`[a-z]{3} +\d\d?, \d{4}`;
const FRACTION = String.raw`(?:[.,](?<fraction>\d+))?`;
const ZONE = String.raw`(?: ?(?<zone>[+-]\d\d:?(?:\d\d)?|\p{L}[\p{L}\d ./_:+-]*))?`;
const HALF = '(?: ?(?<half>[ap]m)\\b)?';
const form = (pattern: string): RegExp => new RegExp(`^${pattern}$`, 'iu');

const FORMS = [
  form(
    String.raw`(?<day>${NUMERIC_DAY}|${WORDY_DAY})[t_ ]+(?<hours>\d\d?)[:.](?<minutes>\d\d)(?:[:.](?<seconds>\d\d)${FRACTION})?${HALF}${ZONE}`,
  ),
  form(String.raw`(?<hours>\d\d?):(?<minutes>\d\d):(?<seconds>\d\d)${FRACTION}${HALF}${ZONE}`),
  // A stopwatch shows minutes and seconds.
  form(String.raw`(?<minutes>\d\d?):(?<seconds>\d\d)${FRACTION}`),
];
/** iperf writes a date as one run of digits. That is a number too, so the caller must decide. */
const COMPACT = form(
  String.raw`(?<day>(?:19|20)\d\d[01]\d[0-3]\d)(?<hours>[0-2]\d)(?<minutes>[0-5]\d)(?<seconds>[0-6]\d)${FRACTION}`,
);

/** The last three are ambiguous, which is harmless: a column in one of them may hold only one day. */
const DAY_FORMATS = ['yyyyMMdd', 'MMM d, yyyy', 'yyyy M d', 'd M y', 'M d y', 'yy M d'];

type Parts = Partial<Record<string, string>>;

export const isDate = (cell: string): boolean => FORMS.some((each) => each.test(cell));
export const isCompactDate = (cell: string): boolean => COMPACT.test(cell);

/** Luxon is loaded on demand, since it is slow to load and few files have dates. */
const luxon = (): typeof Luxon => createRequire(import.meta.url)('luxon') as typeof Luxon;

export const nanosecondsOf = (digits = ''): number => Number(digits.slice(0, 9).padEnd(9, '0'));

/** What a zone's name may become in summer, when its clocks are an hour ahead. */
function summerNames(name: string): string[] {
  return [
    name.replace(/ST$/, 'DT'),
    name.replace(/T$/, 'ST'),
    name.replace(/Standard/, 'Daylight'),
    name.replace(/Standard/, 'Summer'),
    ...(name === 'GMT' ? ['BST', 'IST'] : []),
  ];
}

/** Reads the dates of one column. Only their differences mean anything, since the zone may be unknown. */
export class DateReader {
  /** The last cell's time is in two parts, since a double cannot hold a date to the nanosecond. */
  seconds = 0;
  nanoseconds = 0;
  private first?: Parts;
  /** The start of the current hour is cached, since Luxon is slow. */
  private hour = { key: '', startsSeconds: [0] };

  /** `pairUnit` says what the 34 in 12:34 counts, if that is known. */
  constructor(private readonly pairUnit?: 's' | 'min') {}

  /** Returns false if the cell is no date, or differs from the first cell in whether it has a day. */
  read(cell: string): boolean {
    let parts: Parts | undefined;
    for (const each of FORMS) parts ??= each.exec(cell)?.groups;
    parts ??= COMPACT.exec(cell)?.groups;
    if (parts === undefined || !(this.first ??= parts).day !== !parts.day) return false;
    try {
      this.seconds = this.toSeconds(parts);
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${quote(cell)} ${error.message}`) : error;
    }
    this.nanoseconds = nanosecondsOf(parts.fraction);
    return true;
  }

  private toSeconds(parts: Parts): number {
    const { day = '', zone = '', half, fraction } = parts;
    const [minutes, seconds] = [Number(parts.minutes), Number(parts.seconds ?? 0)];
    let hours = Number(parts.hours ?? 0);
    // A stopwatch may pass 24 hours, and a leap second is number 60.
    const mostHours = half ? 12 : day ? 24 : Infinity;
    if (hours > mostHours || (parts.hours && minutes > 59) || seconds > 60) {
      throw new InputError('is no time of day; mend the row, or remove it');
    }
    if (parts.hours === undefined && fraction === undefined && this.pairUnit !== 's') {
      if (this.pairUnit === 'min') return 60 * (60 * minutes + seconds);
      throw new InputError(
        'may be minutes and seconds, or hours and minutes; write all three, as in 00:12:34',
      );
    }
    if (half) hours = (hours % 12) + (/p/i.test(half) ? 12 : 0);
    const key = `${day} ${hours} ${zone}`;
    if (key !== this.hour.key) {
      const clockSeconds = this.startOfDay(day) + 3600 * hours;
      const startsSeconds = this.aheadSeconds(zone, clockSeconds).map(
        (ahead) => clockSeconds - ahead,
      );
      this.hour = { key, startsSeconds };
    }
    // When the clocks go back, an hour comes twice. A time that would go back by over a minute is in the
    // second.
    const [earlier, later = earlier] = this.hour.startsSeconds;
    const intoHour = 60 * minutes + seconds;
    return (
      (parts !== this.first && earlier + intoHour < this.seconds - 60 ? later : earlier) + intoHour
    );
  }

  private startOfDay(day: string): number {
    if (!/^\d{4}|,/.test(day)) {
      if (day === '') return 0;
      if (day !== this.first?.day) {
        throw new InputError('does not say which is the month; write dates as 2020-01-31');
      }
    }
    const words = day.replace(/[-./ ]+/g, ' ');
    const [date] = DAY_FORMATS.map((format) =>
      luxon().DateTime.fromFormat(words, format, { zone: 'utc', locale: 'en-US' }),
    ).filter(({ isValid }) => isValid);
    if (date) return date.toSeconds();
    throw new InputError(
      'is no day of the calendar; write the year, month and day, as in 2020-01-31',
    );
  }

  /** A name such as CET is not unique, so it is known only by how it differs from the first row's. */
  private aheadSeconds(zone: string, clockSeconds: number): number[] {
    const firstZone = this.first?.zone ?? '';
    const known = knownAheadSeconds(zone, clockSeconds);
    const ofFirst = knownAheadSeconds(firstZone, clockSeconds);
    if (known !== undefined && ofFirst !== undefined) return known;
    if (zone === firstZone) return [0];
    if (summerNames(firstZone).includes(zone)) return [(ofFirst?.[0] ?? 0) + 3600];
    if (summerNames(zone).includes(firstZone)) return [-3600];
    throw new InputError(
      `is in another zone than the first row, by an amount that aqmd does not know; write offsets such as +01:00, or seconds since 1970`,
    );
  }
}

/** Returns the possible leads over UTC of an offset, or of a place such as Europe/Berlin, largest first. */
function knownAheadSeconds(zone: string, clockSeconds: number): number[] | undefined {
  if (/^(z|utc|gmt)$/i.test(zone)) return [0];
  const offset = /^(?:utc|gmt)? ?([+-]\d\d?):?(\d\d)?$/i.exec(zone);
  if (offset === null && !zone.includes('/')) return undefined;
  const name = offset ? `UTC${offset[1]}:${offset.at(2) ?? '00'}` : zone;
  const clock = luxon().DateTime.fromSeconds(clockSeconds, { zone: 'utc' });
  const local = clock.setZone(name, { keepLocalTime: true });
  if (!local.isValid) return undefined;
  return local
    .getPossibleOffsets()
    .map((each) => 60 * each.offset)
    .sort((a, b) => b - a);
}
