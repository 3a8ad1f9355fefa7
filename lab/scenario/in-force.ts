// A case is labelled with its swept values, so each of them must be what the case runs with.
import { isDeepStrictEqual } from 'node:util';
import { InputError, quote } from '../../base/input-error.js';
import { isMapping, type Mapping } from '../../config/mapping.js';
import type { ResolvePath } from '../../config/schema/queue-spec.js';
import { parseTime } from '../../config/units.js';
import { caseKey, without } from '../results/case-names.js';
import { distinct, groupBy, listNames } from '../results/lists.js';
import { isSetting, showValue, type Case } from './cases.js';
import { includes, settingAt, type Override } from './overrides.js';
import { DEFAULT_SECONDS, parseDuration } from './setup-schema.js';

/** A case, with what it was made from. */
export interface Expanded extends Case {
  readonly content: Mapping;
  /** In the order in which they were applied. */
  readonly overrides: readonly Override[];
  /** The settings that use a variable. `isScaled` says that it is multiplied or divided there. */
  readonly ofVariables: readonly (Override & { readonly isScaled: boolean })[];
  readonly usedVariables: ReadonlySet<string>;
}

const isSwept = ({ origin }: Override): boolean => origin[0] === 'sweep';

const writtenSeconds = ({ duration }: Mapping): number =>
  duration === undefined ? DEFAULT_SECONDS : parseDuration(showValue(duration));

/** Refuses a swept value that is overridden, and warns of a variant's value that is. */
export function checkInForce(
  cases: readonly Expanded[],
  overridingSeconds: number | undefined,
  resolvePath: ResolvePath,
): string[] {
  const ofVariants = cases.flatMap((each) =>
    each.overrides.flatMap((override) => {
      const conflict =
        findConflictingKey(each, override, resolvePath) ??
        findConflictingSetting(each.content, override, overridingSeconds);
      if (conflict === undefined) return [];
      if (!isSwept(override))
        return { variant: each.variant, key: override.steps.join('.'), ...conflict };
      throw refusal(each, override, conflict);
    }),
  );
  for (const each of cases) refuseLostVariables(each, overridingSeconds);
  return [
    ...groupBy(ofVariants, ({ key, name }) => `${key} ${name}`).map(([, same]) => {
      const names = listNames(distinct(same.map(({ variant }) => variant)));
      return `${same[0].name} replaces the ${same[0].key} that is set by ${names}; ${same[0].fix}`;
    }),
    ...Object.keys(cases[0].point).flatMap((key) => checkEffect(cases, key)),
  ];
}

interface Conflict {
  readonly name: string;
  readonly fix: string;
}

function refusal(named: Case, { origin }: Override, { name, fix }: Conflict): InputError {
  return new InputError(
    `${name} replaces this, so the case ${quote(caseKey(named))} would not be what its name says; ${fix}`,
    origin,
  );
}

/**
 * Checks each use of a variable, since one may be overridden while another is not. A scaled use is
 * passed over, as the case's label does not claim that value.
 */
function refuseLostVariables(each: Expanded, overridingSeconds: number | undefined): void {
  const { content, ofVariables } = each;
  const keys = new Set(ofVariables.map(({ steps }) => steps.join('.')));
  for (const override of ofVariables.filter(({ isScaled }) => !isScaled)) {
    const { steps, value } = override;
    const isStepSwept = keys.has(steps.toSpliced(-1, 0, 'schedule', '0').join('.'));
    if (isStepSwept || settingAt(content, steps) !== value) continue;
    const conflict = findConflictingSetting(content, override, overridingSeconds);
    if (conflict !== undefined) throw refusal(each, override, conflict);
  }
}

/** A later key that gives the same setting another value. */
function findConflictingKey(
  { content, overrides }: Expanded,
  override: Override,
  resolvePath: ResolvePath,
): Conflict | undefined {
  const { steps, value } = override;
  if (includes(settingAt(content, steps), value, resolvePath)) return undefined;
  // An entry of a list may go by its name in one key, and by its position in the other.
  const isAlike = (a: string, b = ''): boolean => a === b || /^\d+$/.test(a) !== /^\d+$/.test(b);
  const conflict = overrides
    .slice(overrides.indexOf(override) + 1)
    .findLast((later) => steps.every((step, at) => isAlike(step, later.steps[at])));
  // A more specific key may change one part of a variant's queue or flows, and that is no conflict.
  const isTunable = !isSwept(override) && (steps.at(-1) === 'queue' || typeof value === 'object');
  if (conflict === undefined || (isTunable && conflict.steps.length > steps.length))
    return undefined;
  return {
    name: `${isSwept(conflict) ? 'the sweep of' : "the variant's"} ${conflict.steps.join('.')}`,
    fix: 'give the value in one place',
  };
}

/** Finds --duration, or a schedule's step at 0s, if it overrides this value. */
function findConflictingSetting(
  content: Mapping,
  { steps, value }: Override,
  overridingSeconds = writtenSeconds(content),
): Conflict | undefined {
  const [key, last] = [steps.join('.'), steps[steps.length - 1]];
  const seconds = writtenSeconds(content);
  if (
    key === 'duration'
      ? overridingSeconds !== seconds
      : key === 'warmup' && overridingSeconds < seconds
  ) {
    return { name: `--duration ${overridingSeconds}s`, fix: 'leave the flag out' };
  }
  const first = settingAt(content, [...steps.slice(0, -1), 'schedule', '0']);
  const isReplaced =
    isMapping(first) &&
    parseTime(showValue(first.at)) === 0 &&
    Object.hasOwn(first, last) &&
    showValue(first[last]) !== showValue(value);
  return isReplaced
    ? { name: "the schedule's step at 0s", fix: `take the ${last} out of that step` }
    : undefined;
}

/** Whatever the cause, cases that differ in a swept value should differ in their effective settings. */
function checkEffect(cases: readonly Expanded[], key: string): string[] {
  if (!isSetting(key) && !cases.some(({ usedVariables }) => usedVariables.has(key))) {
    throw new InputError(
      `this sweeps nothing; name a setting such as forward.rate, or write $(${key}) in one`,
      ['sweep', key],
    );
  }
  const families = groupBy(cases, (each) => caseKey(without(each, key)));
  const alike = families.filter(
    ([, [first, ...rest]]) =>
      rest.length > 0 && rest.every(({ setup }) => isDeepStrictEqual(setup, first.setup)),
  );
  if (alike.length === families.length) {
    throw new InputError(
      'all its values give the same settings, as when a variant, a step at 0s or --duration replaces them; remove what does',
      ['sweep', key],
    );
  }
  // A baseline may have no use for a variable, or leave out the flows that a key sets.
  const names = listNames(alike.map(([name]) => name));
  return alike.length === 0
    ? []
    : [`${key} changes nothing for ${names}: those cases are alike, whatever their names say`];
}
