import { InputError } from '../../base/input-error.js';
import { parseNumber, parseRateOrZero, parseSize, parseTime } from '../../config/units.js';
import { distinct } from '../results/lists.js';
import { highest, rounded, spansDecades, type Chart } from '../../plot/chart.js';

const MAX_TICKS = 10;

type Reading = readonly [amount: number, unit: string];

const READERS: readonly ((text: string) => Reading)[] = [
  (text) => [parseNumber(text), ''],
  (text) => [parseTime(text) / 1e6, 'ms'],
  (text) => {
    const { amount, unit } = parseSize(text);
    return [amount, unit];
  },
  (text) => [parseRateOrZero(text) / 1e6, 'Mbit/s'],
  // Any other unit, such as % or bdp, if all the values have it.
  (text) => {
    const [, amount, unit] = /^(.*?)\s*([a-z%/]*)$/is.exec(text) ?? [];
    return [parseNumber(amount), unit === '/s' ? 'per second' : unit];
  },
];

const LARGER_UNITS = new Map<string, Reading>([
  ['ms', [1000, 's']],
  ['bytes', [1024, 'KiB']],
]);

function readAll(values: readonly string[]): { amounts: number[]; unit: string } | undefined {
  for (const reader of READERS) {
    try {
      const readings = values.map(reader);
      // A bare 0 goes with any unit.
      const units = distinct(readings.filter(([amount]) => amount > 0).map(([, unit]) => unit));
      const amounts = readings.map(([amount]) => amount);
      if (units.length === 1 && distinct(amounts).length === values.length) {
        return { amounts, unit: units[0] };
      }
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return undefined;
}

/** Such as 'Number of "tcp" flows' for `flows.tcp.count`. */
function settingName(key: string): string {
  const words = key
    .replace(/^flows\.(.+)\.count$/, 'number of "$1" flows')
    .replace(/^flows\.(.+)\.([\w-]+)$/, '$2 of the "$1" flows')
    .replace(/^(forward|reverse)\./, "$1 link's ")
    .replace(
      /^hops\.(\d+)\.(\w+)\./,
      (_, at: string, way: string) => `hop ${Number(at) + 1}, ${way} link's `,
    );
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** Evenly spaced values would crowd at the high end of a logarithmic axis instead. */
function crowdsAtLowEnd(amounts: readonly number[]): boolean {
  const low = amounts.filter((amount) => amount < highest(amounts) / 4);
  return 2 * low.length >= amounts.length;
}

export interface SweepAxis {
  readonly axis: Pick<Chart, 'xLabel' | 'categories' | 'xTicks' | 'isLogX'>;
  readonly xOf: (value: string) => number;
}

/** Numeric if every value is a quantity of one kind, and otherwise a list of names. */
export function sweepAxis(key: string, values: readonly string[]): SweepAxis {
  const read = readAll(values);
  if (read === undefined) {
    return {
      axis: { xLabel: settingName(key), categories: values },
      xOf: (value) => values.indexOf(value),
    };
  }
  const larger = LARGER_UNITS.get(read.unit);
  const [factor, unit] = larger && highest(read.amounts) > 4 * larger[0] ? larger : [1, read.unit];
  const amounts = read.amounts.map((amount) => rounded(amount / factor));
  return {
    axis: {
      xLabel: [settingName(key), unit].filter(Boolean).join(', '),
      xTicks: amounts.length <= MAX_TICKS ? amounts : undefined,
      isLogX: spansDecades(amounts) && crowdsAtLowEnd(amounts),
    },
    xOf: (value) => amounts[values.indexOf(value)],
  };
}
