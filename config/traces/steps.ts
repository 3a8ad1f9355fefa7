// From a table's numbers to the steps of a rate, a delay and a loss.
import { InputError } from '../../base/input-error.js';
import { sharedDoubles } from '../../base/shared-arrays.js';
import { formatRate, formatTime } from '../units.js';
import type { Column, Columns } from './columns.js';
import type { Numbers } from './numbers.js';
import { QUANTITY_OF, sizeOfUnit, type ValueRole } from './roles.js';
import type { Quantity, TableTrace, TracedValues } from './trace-kinds.js';

const LEAST_MEAN_STEP_NS = 1e4;
const MAX_PERIOD_NS = 50 * 86_400e9;
/** A step this many times the mean of the others is taken for a gap in the recording. */
const GAP_FACTOR = 10;
const LIMITS: Record<Quantity, { most: number; excess: string }> = {
  rate: { most: 1e12, excess: `a rate is above ${formatRate(1e12)}; check its unit` },
  delay: { most: 60e9, excess: 'a delay is above 60s; check its unit' },
  // A factor that scales a whole number to 100% may overshoot a little.
  loss: { most: 1.000001, excess: 'a loss is above 100%; for per cent, write :% after its column' },
};

export type TableSteps = Pick<TableTrace, Quantity | 'endsNs' | 'periodNs' | 'warnings'>;

export function toSteps(numbers: Numbers, columns: Columns): TableSteps {
  const hasTimes = columns.timing.role === 'time' || columns.timing.role === 'end';
  const merged = hasTimes ? mergeRepeats(numbers, columns) : numbers;
  if (merged.times.length < 2 && hasTimes) {
    throw new InputError('it needs rows at two different times; add one, or give the value itself');
  }
  const allEndsNs = endsOf(merged, columns);
  // Rows that take no time are dropped. The rest go in shared memory, so that a live change copies
  // nothing.
  const kept = (list: ArrayLike<number>): Float64Array => {
    const result = sharedDoubles(list.length);
    let count = 0;
    for (let row = 0; row < list.length; row++) {
      if (lengthNsOf(allEndsNs, row) > 0) result[count++] = list[row];
    }
    return result.subarray(0, count);
  };
  const endsNs = kept(allEndsNs);
  const periodNs = endsNs.at(-1) ?? 0;
  if (!(periodNs <= MAX_PERIOD_NS))
    throw new InputError("it lasts over 50 days; check the time's unit");
  if (periodNs < LEAST_MEAN_STEP_NS * allEndsNs.length) {
    const step = formatTime(LEAST_MEAN_STEP_NS);
    throw new InputError(`its rows are under ${step} apart on average; check the time's unit`);
  }

  const warnings = hasTimes ? findTimeWarnings(endsNs, numbers.movedRows) : [];
  const traced = columns.values.map((column, at) => {
    const quantity = QUANTITY_OF[column.role];
    const own = kept(merged.values[at]);
    const filled = scaleAndFill(own, endsNs, column);
    if (filled > 0) {
      warnings.push(
        `${filled} of the trace's ${own.length} steps have no value, and keep the ${quantity} before them`,
      );
    }
    return [quantity, summarise(own, endsNs, quantity)] as const;
  });
  return { endsNs, periodNs, warnings, ...Object.fromEntries(traced) };
}

const lengthNsOf = (endsNs: Float64Array, step: number): number =>
  endsNs[step] - (step === 0 ? 0 : endsNs[step - 1]);

/** Rows of one time share its interval: their bytes add up, and their other values are averaged. */
function mergeRepeats(numbers: Numbers, columns: Columns): Numbers {
  const { times, values } = numbers;
  if (times.every((time, row) => row === 0 || time > times[row - 1])) return numbers;
  const merge = (list: readonly number[], at: number): number[] => {
    const isBytes = columns.values[at].role === 'bytes';
    const merged: number[] = [];
    for (let row = 0; row < times.length;) {
      let [sum, count] = [0, 0];
      for (const time = times[row]; times[row] === time; row++) {
        if (!Number.isNaN(list[row])) [sum, count] = [sum + list[row], count + 1];
      }
      merged.push(count === 0 ? NaN : isBytes ? sum : sum / count);
    }
    return merged;
  };
  return {
    ...numbers,
    times: times.filter((time, row) => time !== times[row - 1]),
    values: values.map(merge),
  };
}

function endsOf({ times, nsPerUnit, values }: Numbers, columns: Columns): Float64Array {
  const { role } = columns.timing;
  const endsNs = new Float64Array(values[0].length);
  if (role === 'step') return endsNs.map((_, row) => Math.round((row + 1) * nsPerUnit));
  let sumNs = 0;
  if (role === 'duration')
    return endsNs.map((_, row) => Math.round((sumNs += times[row] * nsPerUnit)));

  const last = times.length - 1;
  // A double holds a time since 1970 only to the microsecond, so finer digits are noise.
  const grainNs = Math.abs(times[last]) * nsPerUnit > 2 ** 53 ? 1000 : 1;
  const sinceFirstNs = (row: number): number =>
    grainNs * Math.round(((times[row] - times[0]) * nsPerUnit) / grainNs);
  if (role === 'time') {
    // The last row lasts as long as the one before it.
    const periodNs = 2 * sinceFirstNs(last) - sinceFirstNs(last - 1);
    return endsNs.map((_, row) => (row < last ? sinceFirstNs(row + 1) : periodNs));
  }
  // The first row begins at 0, unless the clock was running long before it.
  const fromZeroNs = Math.round(times[0] * nsPerUnit);
  const isFromZero =
    !columns.isShortForm &&
    fromZeroNs >= 0 &&
    fromZeroNs <= (GAP_FACTOR * sinceFirstNs(last)) / last;
  return endsNs.map((_, row) => (isFromZero ? fromZeroNs : sinceFirstNs(1)) + sinceFirstNs(row));
}

/** Scales the values to the link's units. Missing ones take a neighbour's; it returns how many did. */
function scaleAndFill(
  values: Float64Array,
  endsNs: Float64Array,
  column: Column<ValueRole>,
): number {
  const { role, unit } = column;
  const size = sizeOfUnit(role, unit) / (role === 'rtt' ? 2 : 1);
  values.forEach((value, step) => {
    values[step] =
      role === 'bytes' ? (value * size * 1e9) / lengthNsOf(endsNs, step) : value * size;
  });
  let held = values.find((value) => !Number.isNaN(value));
  if (held === undefined)
    throw new InputError(`the column of the ${role} is empty; choose another`);
  let filled = 0;
  for (let step = 0; step < values.length; step++) {
    if (Number.isNaN(values[step])) filled++;
    else held = values[step];
    values[step] = held;
  }
  return filled;
}

function summarise(values: Float64Array, endsNs: Float64Array, quantity: Quantity): TracedValues {
  let [lowest, highest, integral] = [Infinity, 0, 0];
  for (let step = 0; step < values.length; step++) {
    lowest = Math.min(lowest, values[step]);
    highest = Math.max(highest, values[step]);
    integral += values[step] * lengthNsOf(endsNs, step);
  }
  const mean = integral / endsNs[endsNs.length - 1];
  if (highest > LIMITS[quantity].most) throw new InputError(LIMITS[quantity].excess);
  if (quantity !== 'rate' || mean >= 1) return { values, lowest, mean, highest };
  throw new InputError('it carries nothing; check the column, or for an outage write a rate of 0');
}

function findTimeWarnings(endsNs: Float64Array, movedRows: number): string[] {
  const longestNs = endsNs.reduce((most, _, step) => Math.max(most, lengthNsOf(endsNs, step)), 0);
  const othersNs = (endsNs[endsNs.length - 1] - longestNs) / (endsNs.length - 1);
  return [
    movedRows > 0 &&
      `${movedRows} of the trace's rows ${movedRows === 1 ? 'was' : 'were'} earlier than the row before, so the rows were sorted by time`,
    longestNs > GAP_FACTOR * othersNs &&
      `the trace has a gap of ${formatTime(longestNs)} between two rows, through which one row's values hold; if that was an outage, add a row with a rate of 0 or a loss of 100%`,
  ].filter((warning) => warning !== false);
}

export function describeOutages(endsNs: Float64Array, ratesBps: Float64Array): string {
  let [count, totalNs, longestNs, downNs] = [0, 0, 0, 0];
  for (let step = 0; step < endsNs.length; step++) {
    if (ratesBps[step] > 0) {
      downNs = 0;
      continue;
    }
    if (downNs === 0) count++;
    totalNs += lengthNsOf(endsNs, step);
    longestNs = Math.max(longestNs, (downNs += lengthNsOf(endsNs, step)));
  }
  if (count === 0) return 'none';
  return `${count}, ${formatTime(totalNs)} in all, the longest ${formatTime(longestNs)}`;
}
