// How large an experiment may be.
import { InputError, quote, type KeyPath } from '../../base/input-error.js';
import { normaliseKey, type Mapping } from '../../config/mapping.js';
import { MAX_CASES, MAX_RUNS } from '../results/format.js';
import type { MetricUnits } from '../results/measures/metrics.js';
import { sum } from '../results/statistics.js';
import { entryOf } from '../setup/flow.js';
import { VARIABLE } from '../setup/variables.js';
import { showValue, type Case, type Sweep, type Variant } from './cases.js';
import { overridesIn } from './overrides.js';

const MAX_SWEEP_KEYS = 100;
const MAX_OVERRIDES = 2000;
/** Each case is checked in full, and results.json holds its settings. */
const MAX_SETTINGS_MEGABYTES = 30;
const MAX_METRICS = 32;
/** Over all runs. More would take results.json past the 500 MB that can be read back. */
const MAX_STORED_FLOWS = 500_000;

interface Design {
  readonly base: Mapping;
  readonly variants: readonly Variant[];
  readonly sweep: Sweep;
}

/** Call before the cases are made. */
export function checkSize(design: Design, repeats: number): void {
  const { variants, sweep } = design;
  if (Object.keys(sweep).length > MAX_SWEEP_KEYS) {
    throw new InputError(`there are over ${MAX_SWEEP_KEYS} keys; sweep fewer`, ['sweep']);
  }
  const cases = Object.values(sweep).reduce(
    (all, { length }) => all * length,
    variants.length || 1,
  );
  if (cases > MAX_CASES || cases * repeats > MAX_RUNS) {
    const limits = `keep to ${MAX_CASES} cases and ${MAX_RUNS} runs`;
    throw new InputError(`this makes ${cases} cases and ${cases * repeats} runs; ${limits}`, [
      'sweep',
    ]);
  }
  checkSettingsSize(design, cases);
  checkEntries(
    variants,
    variants.map(({ name }) => name),
    ['variants'],
  );
  for (const [key, values] of Object.entries(sweep)) {
    checkEntries(values, values.map(showValue), ['sweep', key]);
  }
}

function checkEntries(entries: readonly unknown[], names: readonly string[], path: KeyPath): void {
  names.forEach((name, index) => {
    if (names.indexOf(name) !== index) {
      throw new InputError(`${quote(name)} appears twice; keep one`, [...path, index]);
    }
    if (overridesIn(entries[index], [], []).length <= MAX_OVERRIDES) return;
    throw new InputError(`it sets over ${MAX_OVERRIDES} keys; set fewer`, [...path, index]);
  });
}

function checkSettingsSize({ base, variants, sweep }: Design, cases: number): void {
  const meanLengths = new Map(
    Object.entries(sweep).map(([key, values]) => [
      key,
      JSON.stringify(values).length / values.length,
    ]),
  );
  const lengthOf = (value: unknown): number => {
    const text = JSON.stringify(value);
    const names = [...text.matchAll(VARIABLE)].map(([, name]) => normaliseKey(name));
    return text.length + sum(names.map((name) => meanLengths.get(name) ?? 0));
  };
  const lists = [[base], variants, ...Object.values(sweep)].filter(({ length }) => length > 0);
  const megabytes = (cases * sum(lists.map((list) => lengthOf(list) / list.length))) / 1e6;
  if (megabytes <= MAX_SETTINGS_MEGABYTES) return;
  throw new InputError(
    `written out for each case, the settings take ${Math.ceil(megabytes)} MB, and may take ${MAX_SETTINGS_MEGABYTES}; move a long schedule into a trace file, or split the sweep`,
    ['sweep'],
  );
}

export function checkFlowCount(cases: readonly Case[], repeats: number): void {
  const flows = repeats * sum(cases.flatMap(({ setup }) => setup.groups.map(({ count }) => count)));
  if (flows <= MAX_STORED_FLOWS) return;
  throw new InputError(
    `the runs have ${flows} flows in all, and one folder holds ${MAX_STORED_FLOWS}; lower the repeats, or split the sweep`,
    ['flows'],
  );
}

/** A name has one column in the tables and files, and so must have one unit. */
export function collectMetricUnits(cases: readonly Case[]): MetricUnits | undefined {
  const units = new Map<string, string>();
  for (const group of cases.flatMap(({ setup }) => setup.groups)) {
    for (const [name, unit] of Object.entries(group.metricUnits ?? {})) {
      const earlier = units.get(name) ?? unit;
      const place = ['flows', entryOf(group), 'metrics'];
      if (earlier !== unit) {
        const both = `${quote(earlier)} and ${quote(unit)}`;
        throw new InputError(`the metric ${name} has the units ${both}; give each a name`, place);
      }
      if (units.set(name, unit).size <= MAX_METRICS) continue;
      throw new InputError(`the scenario has over ${MAX_METRICS} metrics; keep fewer`, place);
    }
  }
  return units.size > 0 ? Object.fromEntries(units) : undefined;
}
