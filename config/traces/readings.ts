// Guesses what a table's columns may mean, for errors and warnings. No guess is ever acted on.
import { InputError, quote } from '../../base/input-error.js';
import { isMissing, isNumber, readNumber } from '../tables/cells.js';
import { SAMPLE_LINES } from '../tables/layout.js';
import { formatRate, formatTime } from '../units.js';
import { dateReaderFor, formatColumns, nameAt, shortForm } from './columns.js';
import type { Column, Columns } from './columns.js';
import { readNumbers, type Numbers } from './numbers.js';
import { isValueRole, NS_PER_UNIT, QUANTITY_OF, type TimingRole, type ValueRole } from './roles.js';
import { toSteps, type TableSteps } from './steps.js';
import { holdsDates, type Table } from './table.js';

const SHOWN_CHARACTERS = 160;
const MOST_READINGS = 8;
const MOST_VALUE_COLUMNS = 4;
/** Recordings of real links keep within these ranges. */
const LIKELY_STEP_NS = { low: 5e6, high: 60e9 };
const LIKELY_BPS = { low: 5e4, high: 2e10 };
const LIKELY_DELAY_NS = { low: 1e6, high: 1e9 };
const RATE_UNITS = ['mbit', 'kbit', 'bytes', 'bit', 'byte/s'];
/** Two readings whose means differ by less than this fraction need no warning. */
const NEGLIGIBLE_PART = 0.02;

const within = (value: number, { low, high }: typeof LIKELY_BPS): boolean =>
  value >= low && value <= high;
/** Keeps the likely items, or all of them if none is likely. */
function prefer<T>(all: readonly T[], isLikely: (each: T) => boolean): readonly T[] {
  return all.some(isLikely) ? all.filter(isLikely) : all;
}
const indicesOf = ({ width }: Table): number[] => [...Array(width).keys()];
const median = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1];
const rounded = (value: number): number => Number(value.toPrecision(3));

function unlessRefused<T>(make: () => T[]): T[] {
  try {
    return make();
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

function sampleOf(table: Table, index: number): number[] {
  const dates = dateReaderFor(table, { role: 'time', index, unit: '' });
  const read = (cell: string): number =>
    dates?.read(cell)
      ? dates.seconds + dates.nanoseconds / 1e9
      : readNumber(cell.replace(/ ?%$/, ''));
  const cells = table.sampleRows.map((row) => row.at(index) ?? '');
  return unlessRefused(() => cells.filter((cell) => !isMissing(cell)).map(read));
}

/** The first two columns that rise by steps of a likely length, each with its likely units. */
function likelyTimings(table: Table): Column<TimingRole>[] {
  const columns = indicesOf(table).map((index): Column<TimingRole>[] => {
    const { role = 'time', unit: named, isDoubtful } = nameAt(table, index);
    if (isValueRole(role) || isDoubtful) return [];
    const sample = sampleOf(table, index);
    const steps = role === 'duration' ? sample : sample.slice(1).map((t, row) => t - sample[row]);
    const rises = steps.filter((step) => step > 0);
    const falls = steps.filter((step) => !(step >= 0));
    if (rises.length <= falls.length || falls.length > 1 + steps.length / 20) return [];
    if (holdsDates(table, index, named)) return [{ role, index, unit: '' }];
    const isLikely = (unit: string): boolean =>
      within(median(rises) * NS_PER_UNIT[unit], LIKELY_STEP_NS);
    const units = named ? [named] : Object.keys(NS_PER_UNIT).filter(isLikely);
    return units.map((unit) => ({ role, index, unit }));
  });
  const isNamed = ([{ index, unit }]: Column[]): boolean =>
    unit === '' || /time|date|dur/i.test(table.names.at(index) ?? '');
  return prefer(
    columns.filter(({ length }) => length > 0),
    isNamed,
  )
    .slice(0, 2)
    .flat();
}

/** Finds the columns that may hold a rate. It prefers those that are named like one, and that vary much. */
function likelyRates(table: Table, taken: readonly number[]): Column<ValueRole>[] {
  const numeric = indicesOf(table).filter((index) => {
    const { role = 'rate', isDoubtful } = nameAt(table, index);
    return (
      !taken.includes(index) &&
      (role === 'rate' || role === 'bytes') &&
      !isDoubtful &&
      table.sampleRows.some((row) => isNumber(row.at(index) ?? '')) &&
      sampleOf(table, index).every((value) => value >= 0)
    );
  });
  const isNamed = (index: number): boolean =>
    nameAt(table, index).role !== undefined || /byte|bit|bps/i.test(table.names.at(index) ?? '');
  const varies = (index: number): boolean =>
    Math.min(...sampleOf(table, index)) < 0.8 * Math.max(...sampleOf(table, index));
  return prefer(prefer(numeric, isNamed), varies)
    .slice(0, MOST_VALUE_COLUMNS)
    .flatMap((index) => {
      const { unit: named, mayBeEither } = nameAt(table, index);
      const as = (unit: string): Column<ValueRole> => ({
        ...{ index, unit },
        role: unit === 'bytes' ? 'bytes' : 'rate',
      });
      if (named === undefined) return RATE_UNITS.map(as);
      if (!mayBeEither) return as(named);
      return [as(named), named === 'bytes' ? as('byte/s') : { ...as(named), role: 'bytes' }];
    });
}

/** The columns that are named like a delay or a loss, each in its likeliest unit. */
function likelyImpairments(table: Table): Column<ValueRole>[] {
  return indicesOf(table).flatMap((index): Column<ValueRole>[] => {
    const { role, unit, isDoubtful } = nameAt(table, index);
    if (role !== 'delay' && role !== 'rtt' && role !== 'loss') return [];
    const sample = sampleOf(table, index);
    const isWholeSample = table.sampleRows.length < SAMPLE_LINES / 2;
    if (sample.some(Number.isNaN) || (isWholeSample && !sample.some(Boolean))) return [];
    if (isDoubtful) return [{ role, index, unit: 'UNIT' }];
    if (role === 'loss')
      return [{ role, index, unit: unit ?? (Math.max(...sample) > 1 ? '%' : '') }];
    const fits = (each: string): boolean =>
      within(median(sample) * NS_PER_UNIT[each], LIKELY_DELAY_NS);
    return [{ role, index, unit: unit ?? Object.keys(NS_PER_UNIT).find(fits) ?? 'ms' }];
  });
}

function withTiming(timing: Column<TimingRole>, value: Column<ValueRole>): Columns {
  const isShort = timing.role === 'time' && (value.role === 'rate' || value.unit === 'bytes');
  return isShort ? shortForm(timing, value) : { timing, values: [value] };
}

interface Reading {
  readonly columns: Columns;
  readonly steps: TableSteps;
}

/** Reads the rates as ending at their rows, as in Pensieve's headerless sets, if that changes the mean. */
function otherReading(table: Table, numbers: Numbers, { columns, steps }: Reading): Reading[] {
  const { timing, values, isShortForm } = columns;
  if (!isShortForm || timing.role !== 'time' || table.names.length > 0) return [];
  const { endsNs, periodNs, rate } = steps;
  const stepNs = periodNs / endsNs.length;
  if (endsNs.every((endNs, row) => Math.abs(endNs - (row + 1) * stepNs) < stepNs / 2)) return [];
  const ending: Columns = { timing: { ...timing, role: 'end' }, values };
  return unlessRefused(() => [{ columns: ending, steps: toSteps(numbers, ending) }]).filter(
    (other) => Math.abs((other.steps.rate?.mean ?? 0) / (rate?.mean ?? 1) - 1) > NEGLIGIBLE_PART,
  );
}

function likelyReadings(table: Table): string[] {
  const timings = likelyTimings(table);
  const timeColumns = timings.map(({ index }) => index);
  const all = timings.flatMap((timing) => {
    const rates = likelyRates(table, timeColumns);
    const values = [
      ...(rates.length > 0 ? rates : likelyRates(table, [timing.index])),
      ...likelyImpairments(table).slice(0, MOST_VALUE_COLUMNS),
    ];
    const distinct = values.filter((each, at) => each.index !== values[at - 1]?.index);
    const readAll = (): Numbers[] => [readNumbers(table, timing, distinct)];
    // The likeliest time column is worth an error, but a second guess that fails is only dropped.
    const read = (timing.index === timeColumns[0] ? readAll() : unlessRefused(readAll)).at(0);
    if (read === undefined) return [];
    return values.flatMap((value) => {
      const own = read.values[distinct.findIndex(({ index }) => index === value.index)];
      const [numbers, columns] = [{ ...read, values: [own] }, withTiming(timing, value)];
      return unlessRefused(() => {
        const reading = { columns, steps: toSteps(numbers, columns) };
        // Only the description is kept, since the steps of every reading would fill the memory.
        return [reading, ...otherReading(table, numbers, reading)].map((each) =>
          describeReading(table, each),
        );
      });
    });
  });
  const likely = prefer(all, ({ isLikely }) => isLikely);
  return likely.slice(0, MOST_READINGS).map(({ line }) => line);
}

function describeMean({ columns, steps }: Reading): string {
  const [{ role }] = columns.values;
  const mean = steps[QUANTITY_OF[role]]?.mean ?? NaN;
  if (role === 'loss') return `a mean loss of ${rounded(100 * mean)}%`;
  if (role === 'delay') return `a mean one-way delay of ${formatTime(rounded(mean))}`;
  if (role === 'rtt') return `a mean round trip of ${formatTime(rounded(2 * mean))}`;
  return `a mean of ${formatRate(rounded(mean))}`;
}

function describeReading({ names }: Table, reading: Reading): { line: string; isLikely: boolean } {
  const { columns, steps } = reading;
  const name = names.at(columns.values[0].index);
  const flag = `--trace-columns ${formatColumns(columns)} `.padEnd(42);
  return {
    line: `${flag}${describeMean(reading)} over ${formatTime(rounded(steps.periodNs))}${name ? `, from ${quote(name)}` : ''}`,
    isLikely: steps.rate === undefined || within(steps.rate.mean, LIKELY_BPS),
  };
}

/** The message that asks the user for the table's columns and units. */
export function askForColumns(table: Table): string {
  const indented = (lines: readonly string[]): string =>
    lines.map((line) => `\n    ${line}`).join('');
  const readings = likelyReadings(table);
  const unclear = table.names.filter((_, index) => nameAt(table, index).isDoubtful);
  const timeColumns = likelyTimings(table).map(({ index }) => index);
  const hasOnlyImpairments =
    likelyImpairments(table).length > 0 && likelyRates(table, timeColumns).length === 0;
  const cause =
    hasOnlyImpairments && unclear.length === 0
      ? 'it holds no rate, and delay and loss are followed only when you name them'
      : 'it does not say which columns and units to use';
  return [
    `${table.file}: ${cause}; give --trace-columns, or trace-columns in a file. It begins:`,
    indented(
      table.firstLines.map((line) => line.replace(/\p{Cc}/gu, ' ').slice(0, SHOWN_CHARACTERS)),
    ),
    unclear.length > 0 &&
      `\n  The unit in ${quote(unclear[0])} is not clear. A unit may have a factor, as in time=1:100ms, rate=2:1000bit or bytes=2:kbyte.`,
    readings.length > 0 && `\n  It may mean:${indented(readings)}`,
    table.names.length === 0 || readings.length === 0
      ? '\n  Any column may have a role, as in time=1:s,rate=2:mbit,delay=3:ms,loss=4:%. With no times, write step=100ms.'
      : '',
  ]
    .filter(Boolean)
    .join('');
}

/** Warns of any word in the header that was ignored in finding a column's unit. */
export function findHeaderWarnings(table: Table, { timing, values }: Columns): string[] {
  return [timing, ...values].flatMap(({ index, unit }) => {
    const { ignored } = nameAt(table, index);
    if (ignored === undefined || unit === '') return [];
    return `the trace's ${quote(table.names[index])} is read in ${unit}, as if ${quote(ignored)} were no part of its unit; to be sure, give --trace-columns`;
  });
}

/** Warns of a column that looks like a rate, a delay or a loss, and was not chosen. */
export function findUnusedColumns(table: Table, { timing, values }: Columns): string[] {
  const chosen = [...values];
  const rates = likelyRates(table, [timing.index]).filter(({ index }) => nameAt(table, index).unit);
  for (const column of [...rates, ...likelyImpairments(table)]) {
    const conflicts = ({ role, index }: Column<ValueRole>): boolean =>
      index === column.index || QUANTITY_OF[role] === QUANTITY_OF[column.role];
    if (column.index !== timing.index && !chosen.some(conflicts)) chosen.push(column);
  }
  const unused = chosen.slice(values.length);
  if (unused.length === 0) return [];
  const names = unused.map(({ index }) => quote(table.names[index])).join(' and ');
  const roles = unused.map(({ role }) => role).join(' and ');
  const [look, them] = unused.length > 1 ? ['look', 'them'] : ['looks', 'it'];
  const orRtt = /laten/i.test(names) ? ', or rtt in place of delay for a round trip' : '';
  return [
    `the trace's ${names} ${look} like ${roles}, which it sets only if named; to follow ${them}, give --trace-columns ${formatColumns({ timing, values: chosen })}${orRtt}`,
  ];
}

/** Warns if the mean would differ much, were each rate to end at its row rather than begin there. */
export function findTimingWarnings(table: Table, numbers: Numbers, reading: Reading): string[] {
  return otherReading(table, numbers, reading).map(
    (other) =>
      `the trace's rates begin at their rows, which gives ${describeMean(reading)}; if they end there, as in Pensieve's sets, give --trace-columns ${formatColumns(other.columns)} for ${describeMean(other)}, and otherwise write time= in place of end=`,
  );
}
