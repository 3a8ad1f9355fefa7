// Which columns of a table hold what, and in which units.
import { InputError, quote, unknownName } from '../../base/input-error.js';
import { readNumber } from '../tables/cells.js';
import { DateReader } from '../tables/dates.js';
import { formatTime, parseTime } from '../units.js';
import { readColumnName, unitInName, type ColumnName } from './column-names.js';
import { isValueRole, namesRoles, NS_PER_UNIT, QUANTITY_OF, ROLES, sizeOfUnit } from './roles.js';
import type { Role, TimingRole, ValueRole } from './roles.js';
import { holdsDates, type Table } from './table.js';

const EXAMPLE = 'time=1:s,rate=2:mbit,delay=3:ms,loss=4:%';

export interface Column<Of extends Role = Role> {
  readonly role: Of;
  /** Columns count from 0. The role `step` has no column, and its `unit` holds the length of a row. */
  readonly index: number;
  /** The unit is empty for dates, and for a loss that is a fraction. */
  readonly unit: string;
}

export interface Columns {
  readonly timing: Column<TimingRole>;
  readonly values: readonly Column<ValueRole>[];
  /** They were written as TIME,VALUE. A rate then begins at its row, and bytes end at theirs. */
  readonly isShortForm?: boolean;
}

export function shortForm(time: Omit<Column, 'role'>, value: Column<ValueRole>): Columns {
  const role = value.role === 'bytes' ? 'end' : 'time';
  return { timing: { ...time, role }, values: [value], isShortForm: true };
}

/** Writes the columns as `--trace-columns` takes them. */
export function formatColumns({ timing, values, isShortForm }: Columns): string {
  const format = ({ role, index, unit }: Column): string =>
    role === 'step'
      ? `step=${unit}`
      : `${isShortForm ? '' : `${role}=`}${index + 1}${unit ? `:${unit}` : ''}`;
  return [timing, ...values].map(format).join(',');
}

export const nameAt = ({ names }: Table, index: number): ColumnName =>
  readColumnName(names.at(index) ?? '');

/** A reader for a column of dates. Its unit or its name may say what the 34 in 12:34 counts. */
export function dateReaderFor(table: Table, { index, unit }: Column): DateReader | undefined {
  if (index < 0 || !holdsDates(table, index, unit || 's')) return undefined;
  const name = table.names.at(index) ?? '';
  if (unit === 's' || unit === 'min') return new DateReader(unit);
  return new DateReader(/m(in)?:s/i.test(name) ? 's' : /h:m/i.test(name) ? 'min' : undefined);
}

/** The columns that the header gives as times, or failing that as durations. */
function timingsOfHeader(table: Table): (Column<TimingRole> & ColumnName)[] {
  const all = [...Array(table.width).keys()].flatMap((index) => {
    const { role, unit = '', isDoubtful } = nameAt(table, index);
    if (holdsDates(table, index, unit || 's')) {
      return {
        role: role === 'end' || role === 'duration' ? role : 'time',
        index,
        unit: '',
      } as const;
    }
    const isTiming = role !== undefined && !isValueRole(role) && (unit !== '' || isDoubtful);
    return isTiming ? { role, index, unit, isDoubtful } : [];
  });
  const times = all.filter(({ role }) => role !== 'duration');
  return times.length > 0 ? times : all;
}

/** With a row each second, it does not matter whether a column holds rates or amounts. */
function hasRowEachSecond(table: Table, timing: Column): boolean {
  const dates = dateReaderFor(table, timing);
  const seconds = table.sampleRows.map(({ [timing.index]: cell = '' }) => {
    if (dates) return dates.read(cell) ? dates.seconds + dates.nanoseconds / 1e9 : NaN;
    return (readNumber(cell) * NS_PER_UNIT[timing.unit]) / 1e9;
  });
  const lengths =
    timing.role === 'duration' ? seconds : seconds.slice(1).map((each, row) => each - seconds[row]);
  return lengths.every((length) => Math.abs(length - 1) < 0.01);
}

/** Takes the rate and its timing from the header, or returns undefined if that is ambiguous. */
export function columnsOfHeader(table: Table): Columns | undefined {
  const timings = timingsOfHeader(table);
  const rates = table.names
    .map((_, index) => ({ ...nameAt(table, index), index }))
    .filter(({ role, unit, isDoubtful }) => /rate|bytes/.test(role ?? '') && (unit ?? isDoubtful));
  if (timings.length !== 1 || rates.length !== 1) return undefined;
  const [[timing], [{ role, index, unit, mayBeEither }]] = [timings, rates];
  if (timing.isDoubtful || unit === undefined) return undefined;
  if (mayBeEither && !hasRowEachSecond(table, timing)) return undefined;
  const value = { role: role as ValueRole, index, unit };
  const short = shortForm(timing, value);
  const isShort = timing.role === 'time' || timing.role === short.timing.role;
  return isShort ? short : { timing, values: [value] };
}

export function parseColumns(text: string, table: Table): Columns {
  const parts = text.split(',').map((part) => part.trim());
  const columns = namesRoles(text) ? parseRoles(parts, table) : parseShortForm(parts, table);
  const all = [columns.timing, ...columns.values];
  const twice = all.find(({ index }, at) => all.findIndex((each) => each.index === index) < at);
  if (twice === undefined) return columns;
  throw new InputError(
    `column ${twice.index + 1} is given two roles; name another for one of them`,
  );
}

function parseShortForm(parts: readonly string[], table: Table): Columns {
  if (parts.length !== 2 || parts.includes('')) {
    throw new InputError(
      `${quote(parts.join(','))} names neither two columns nor roles; write it like 1:s,2:mbit, or like ${EXAMPLE}`,
    );
  }
  const { index, unit = nameAt(table, index).unit } = splitColumn(parts[1], table);
  const role = /^bytes?$/i.test(unit ?? '') ? 'bytes' : 'rate';
  const value = parseColumn(role, parts[1], table, '');
  const time = parseColumn('time', parts[0], table, '');
  return shortForm(time, role === 'bytes' ? { ...value, unit: 'bytes' } : value);
}

function parseRoles(parts: readonly string[], table: Table): Columns {
  const given = parts.map((part): Column => {
    const [, word, rest] = /^(\w+)\s*=\s*(.+)$/s.exec(part) ?? [];
    if (!word) throw new InputError(`${quote(part)} is not ROLE=COLUMN; write it like ${EXAMPLE}`);
    const role = ROLES.find((each) => each === word.toLowerCase());
    if (role === undefined) throw new InputError(unknownName('role', word, ROLES));
    if (role !== 'step') return parseColumn(role, rest, table);
    if (parseTime(rest) > 0) return { role, index: -1, unit: formatTime(parseTime(rest)) };
    throw new InputError('a step of 0 takes no time; write how long each row lasts');
  });
  const jobOf = ({ role }: Column): string => (isValueRole(role) ? QUANTITY_OF[role] : 'timing');
  for (const column of given) {
    const first = given.find((each) => jobOf(each) === jobOf(column));
    if (first === column) continue;
    throw new InputError(
      `${first?.role} and ${column.role} both give the ${jobOf(column)}; keep one`,
    );
  }
  const values = given.filter((each): each is Column<ValueRole> => isValueRole(each.role));
  if (values.length === 0) throw new InputError('it names no value; add rate, delay, rtt or loss');
  const timing = given.find((each): each is Column<TimingRole> => !isValueRole(each.role));
  if (timing !== undefined) return { timing, values };
  const ofHeader = timingsOfHeader(table).filter(
    ({ index }) => !values.some((v) => v.index === index),
  );
  if (ofHeader.length === 1 && !ofHeader[0].isDoubtful) return { timing: ofHeader[0], values };
  throw new InputError(
    'it does not say when each row holds; add time=1:s, end=1:s or duration=1:ms, or for a file with no times, step=100ms',
  );
}

function splitColumn(text: string, table: Table): { index: number; unit?: string } {
  const [, name, unit] = /^(.+?)(?::([^:]*))?$/s.exec(text) ?? [];
  return { index: findColumn(name.trim(), table), unit: (unit as string | undefined)?.trim() };
}

/** Reads COLUMN[:UNIT]. Without a unit, the header's is used. */
function parseColumn<Of extends Role>(
  role: Of,
  text: string,
  table: Table,
  prefix = `${role}=`,
): Column<Of> {
  const { index, unit: written } = splitColumn(text, table);
  const plain = nameAt(table, index);
  const needsNoUnit = role === 'loss' || (role === 'bytes' && plain.unit === undefined);
  const named = needsNoUnit ? unitInName(role, table.names.at(index) ?? '') : plain;
  if (!isValueRole(role) && holdsDates(table, index, written ?? named.unit)) {
    const isPair = /^\d+:\d+$/.test(table.sampleRows[0][index]);
    return { role, index, unit: isPair ? (written ?? '') : '' };
  }
  const isUnclear = named.isDoubtful ?? (named.mayBeEither && prefix === '');
  if (written === undefined && isUnclear && (named.isDoubtful || !isEachSecond(table))) {
    throw new InputError(
      `the unit in ${quote(table.names[index])} is not clear; write it after the column and a colon`,
    );
  }
  const unit = written ?? named.unit ?? '';
  sizeOfUnit(role, unit, `${prefix}${index + 1}`);
  return { role, index, unit };
}

const isEachSecond = (table: Table): boolean =>
  timingsOfHeader(table).some((timing) => hasRowEachSecond(table, timing));

function findColumn(name: string, { names, width }: Table): number {
  if (/^\d+$/.test(name)) {
    if (Number(name) >= 1 && Number(name) <= width) return Number(name) - 1;
    throw new InputError(`the table has no column ${name}; give a number from 1 to ${width}`);
  }
  const found = [...names.keys()].filter((at) => names[at].toLowerCase() === name.toLowerCase());
  if (found.length === 1) return found[0];
  if (found.length === 0 && names.length > 0)
    throw new InputError(unknownName('column', name, names));
  const cause =
    found.length > 1 ? `two columns are named ${quote(name)}` : 'the table has no header';
  throw new InputError(`${cause}; give the column's number, from 1`);
}
