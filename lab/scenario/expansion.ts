import { InputError, quote, under, type KeyPath } from '../../base/input-error.js';
import type { Mapping, ResolveAt } from '../../config/mapping.js';
import { caseKey } from '../results/case-names.js';
import type { FlowGroup } from '../setup/flow.js';
import { substitute, VARIABLE } from '../setup/variables.js';
import { isSetting, showValue, type Case, type Sweep, type Variant } from './cases.js';
import { checkInForce, type Expanded } from './in-force.js';
import { applyOverrides, generalFirst, overridesIn, type Override } from './overrides.js';
import { parseSetup } from './setup-schema.js';

/** Makes a case of each variant at each point of the sweep. */
export class Expansion {
  private readonly variablesOfBase: Expanded['ofVariables'];
  private readonly resolvePath = (written: string): string => this.resolveAt(written, ['queue']);

  constructor(
    private readonly base: Mapping,
    private readonly resolveAt: ResolveAt,
    private readonly overridingSeconds: number | undefined,
    /** Throws if a flow cannot run where the lab will. */
    private readonly checkFlow: (group: FlowGroup) => void,
  ) {
    this.variablesOfBase = variablesIn(base, [], []);
  }

  of(variants: readonly Variant[], sweep: Sweep): { cases: Case[]; warnings: string[] } {
    const points = Object.entries(sweep).reduce<Mapping[]>(
      (all, [key, values]) => all.flatMap((point) => values.map((v) => ({ ...point, [key]: v }))),
      [{}],
    );
    const expanded = points.flatMap((point) =>
      (variants.length > 0 ? variants : [{ name: '' }]).map((each, index) =>
        this.expand(each, index, point),
      ),
    );
    return {
      warnings: checkInForce(expanded, this.overridingSeconds, this.resolvePath),
      cases: expanded.map(({ variant, point, setup }) => ({ variant, point, setup })),
    };
  }

  private expand({ name, ...changes }: Variant, index: number, values: Mapping): Expanded {
    const shown = Object.entries(values).map(([key, value]) => [key, showValue(value)] as const);
    const named = { variant: name, point: Object.fromEntries(shown) };
    const usedVariables = new Set<string>();
    const fill = (value: unknown): unknown => substitute(value, values, usedVariables);
    const overridesOf = (value: unknown, steps: string[], origin: KeyPath): Override[] =>
      overridesIn(
        under(origin, () => fill(value)),
        steps,
        origin,
      );

    const base = fill(this.base);
    const overrides = generalFirst([
      ...overridesOf(changes, [], ['variants', index]),
      ...Object.keys(values)
        .filter(isSetting)
        .flatMap((key) => overridesOf(values[key], key.split('.'), ['sweep', key])),
    ]);
    const content = applyOverrides(base, overrides, this.resolvePath) as Mapping;
    try {
      const setup = parseSetup(content, this.resolveAt, this.overridingSeconds);
      setup.groups.forEach(this.checkFlow);
      const ofVariables = [
        ...this.variablesOfBase,
        ...variablesIn(changes, [], ['variants', index]),
      ].map((each) => ({ ...each, value: fill(each.value) }));
      return { ...named, setup, content, overrides, ofVariables, usedVariables };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const which = caseKey(named) === '' ? '' : ` (in the case ${quote(caseKey(named))})`;
      throw new InputError(error.message + which, originOf(error.path, overrides));
    }
  }
}

function variablesIn(
  value: unknown,
  steps: readonly string[],
  origin: KeyPath,
): Expanded['ofVariables'] {
  if (typeof value === 'object' && value !== null) {
    return Object.entries(value).flatMap(([key, item]) =>
      key === 'name'
        ? []
        : variablesIn(
            item,
            [...steps, ...key.split('.')],
            [...origin, Array.isArray(value) ? Number(key) : key],
          ),
    );
  }
  const uses = [...String(value).matchAll(VARIABLE)];
  return uses.length === 0
    ? []
    : [{ steps, value, origin, isScaled: uses.every(([, , operator]) => operator) }];
}

/** Where in the file the value at `path` of an expanded case was written. */
function originOf(path: KeyPath, overrides: readonly Override[]): KeyPath {
  // A list's entry may have been named and not numbered.
  const isOnPath = (step: string, at: number): boolean =>
    step === path[at] || typeof path[at] === 'number';
  const last = overrides.findLast(({ steps }) => steps.every(isOnPath));
  if (last === undefined) return path;
  return last.origin[0] === 'sweep'
    ? last.origin
    : [...last.origin, ...path.slice(last.steps.length)];
}
