import { resolve } from 'node:path';
import { InputError, quote, under, type KeyPath } from '../../base/input-error.js';
import { isMapping, type Mapping } from '../../config/mapping.js';
import { onPlugin } from '../../config/plugins/loaded-plugins.js';
import { loadPlugin } from '../../config/plugins/plugin.js';
import type { NamedCase } from '../results/format.js';
import { listNames } from '../results/lists.js';
import type { MetricUnits } from '../results/measures/metrics.js';
import { caseName } from '../results/quantities.js';
import { sum } from '../results/statistics.js';
import { entryOf, type FlowGroup } from '../setup/flow.js';
import type { Setup } from '../setup/setup.js';
import { substitute } from '../setup/variables.js';
import { change, merge } from './overrides.js';
import { parseSetup, SETUP_SHAPE } from './setup-schema.js';

export const MAX_CASES = 500;
const MAX_RUNS = 2000;
const MAX_METRICS = 32;
/** Over all runs. More would take results.json past the 500 MB that can be read back. */
const MAX_STORED_FLOWS = 500_000;
export const SETUP_KEYS = Object.keys(SETUP_SHAPE);

/** One variant at one point of the sweep. */
export interface Case extends NamedCase {
  readonly setup: Setup;
}

export type Variant = Mapping & { readonly name: string };
type Sweep = Readonly<Record<string, readonly unknown[]>>;

const showValue = (value: unknown): string =>
  typeof value === 'string' ? value : JSON.stringify(value);

export function checkSize(variants: readonly Variant[], sweep: Sweep, repeats: number): void {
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
  const refuseRepeats = (names: string[], path: KeyPath): void => {
    const index = names.findIndex((name, position) => names.indexOf(name) !== position);
    if (index < 0) return;
    throw new InputError(`${quote(names[index])} appears twice; keep one`, [...path, index]);
  };
  refuseRepeats(
    variants.map(({ name }) => name),
    ['variants'],
  );
  for (const [key, values] of Object.entries(sweep)) {
    refuseRepeats(values.map(showValue), ['sweep', key]);
  }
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

/** A sweep's key is a setting if it starts like one, and otherwise a variable. */
const isSetting = (key: string): boolean => SETUP_KEYS.includes(key.split('.')[0]);

/** The dotted paths of all the values that a variant or a sweep's value gives. */
function pathsIn(value: unknown, path: readonly string[]): string[] {
  if (!isMapping(value) || 'discipline' in value) return [path.join('.')];
  return Object.entries(value).flatMap(([key, item]) => pathsIn(item, [...path, key]));
}

/** The sweep comes last, so such a variant is not what its name says. */
export function findOverruledVariants(variants: readonly Variant[], sweep: Sweep): string[] {
  return Object.entries(sweep).flatMap(([key, values]) => {
    const swept = isSetting(key) ? values.flatMap((value) => pathsIn(value, [key])) : [];
    const isSwept = (path: string): boolean => swept.some((s) => `${path}.`.startsWith(`${s}.`));
    const names = variants.flatMap((each) => (pathsIn(each, []).some(isSwept) ? each.name : []));
    if (names.length === 0) return [];
    return `the sweep of ${key} replaces what is set there by ${listNames(names)}; give it in the variants or in the sweep, not both`;
  });
}

/** Makes a case of each variant at each point of the sweep. */
export class Expansion {
  private readonly usedVariables = new Set<string>();
  private readonly loader = onPlugin((written) => resolve(this.folder, written), loadPlugin);
  private readonly resolvePath = (written: string): string => this.loader(written, ['queue']);

  constructor(
    private readonly base: Mapping,
    private readonly folder: string,
    private readonly overridingSeconds: number | undefined,
    /** Throws if a flow cannot run where the lab will. */
    private readonly checkFlow: (group: FlowGroup) => void,
  ) {}

  of(variants: readonly Variant[], sweep: Sweep): Case[] {
    const points = Object.entries(sweep).reduce<Mapping[]>(
      (all, [key, values]) => all.flatMap((point) => values.map((v) => ({ ...point, [key]: v }))),
      [{}],
    );
    const cases = points.flatMap((point) =>
      (variants.length > 0 ? variants : [{ name: '' }]).map((each, index) =>
        this.expand(each, index, point),
      ),
    );
    const unused = Object.keys(sweep).find(
      (key) => !isSetting(key) && !this.usedVariables.has(key),
    );
    if (unused === undefined) return cases;
    throw new InputError(
      `this sweeps nothing; name a setting such as forward.rate, or write $(${unused}) in one`,
      ['sweep', unused],
    );
  }

  private expand({ name, ...override }: Variant, index: number, values: Mapping): Case {
    const shown = Object.entries(values).map(([key, value]) => [key, showValue(value)] as const);
    const named = { variant: name, point: Object.fromEntries(shown) };
    const fill = (value: unknown): unknown => substitute(value, values, this.usedVariables);
    const { resolvePath } = this;

    let content = fill(this.base);
    content = under(['variants', index], () => merge(content, fill(override), resolvePath));
    const settings = Object.keys(values).filter(isSetting);
    for (const key of settings) {
      const replace = (old: unknown): unknown => merge(old, fill(values[key]), resolvePath);
      content = under(['sweep', key], () => change(content, key.split('.'), replace, resolvePath));
    }
    try {
      const setup = parseSetup(content as Mapping, this.loader, this.overridingSeconds);
      setup.groups.forEach(this.checkFlow);
      return { ...named, setup };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const which = caseName(named) === '' ? '' : ` (in the case ${quote(caseName(named))})`;
      throw new InputError(error.message + which, origin(error.path, settings, override, index));
    }
  }
}

/** Where in the file the value at `path` of an expanded case was written. */
function origin(
  path: KeyPath,
  swept: readonly string[],
  override: Mapping,
  index: number,
): KeyPath {
  const isSame = (key: string): boolean => {
    const steps = key.split('.');
    // A list's entry may have been named and not numbered.
    return steps.every((step, at) => step === path[at] || typeof path[at] === 'number');
  };
  const sweepKey = swept.find(isSame);
  if (sweepKey !== undefined) return ['sweep', sweepKey];
  const dotted = Object.keys(override).find((key) => key.includes('.') && isSame(key));
  if (dotted !== undefined) return ['variants', index, dotted];
  const top = override[path[0]];
  const isOverridden = isMapping(top) && path.length > 1 ? path[1] in top : top !== undefined;
  return isOverridden ? ['variants', index, ...path] : path;
}
