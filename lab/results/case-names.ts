// What cases and subjects are called: by their keys in files and errors, and in words for a reader.
import type { Labels, NamedCase } from './format.js';
import type { Subject } from './subjects.js';
import { isBare, splitLabel } from './swept-values.js';

/** A scenario, its results or a comparison. */
export interface Labelled {
  readonly labels?: Labels;
}

const ENTRY_NAMES = new Map([
  ['hops', 'hop'],
  ['flows', 'entry'],
  ['rules', 'rule'],
  ['schedule', 'step'],
  ['classes', 'class'],
]);

/** A name from those of its parts that are given. */
export const joinParts = (parts: readonly (string | false | undefined)[]): string =>
  parts.filter(Boolean).join(', ');

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const pointKey = ({ point }: NamedCase): string =>
  joinParts(Object.entries(point).map(([key, value]) => `${key} ${value}`));

export const caseKey = (named: NamedCase): string => joinParts([named.variant, pointKey(named)]);

/** The case without one of its swept keys. Cases that are then equal make one line of a plot. */
export function without({ variant, point }: NamedCase, key: string): NamedCase {
  return {
    variant,
    point: Object.fromEntries(Object.entries(point).filter(([name]) => name !== key)),
  };
}

/** Such as "hop 2 forward rate" for `hops.1.forward.rate`, since keys count from 0 and readers from 1. */
export function settingName(key: string): string {
  return key
    .replace(/^flows\.(\d+)\.count$/, (_, at) => `number of flows in entry ${Number(at) + 1}`)
    .replace(/(?<![^.])(\w+)\.(\d+)(?![^.])/g, (whole, list: string, at: string) =>
      ENTRY_NAMES.has(list) ? `${ENTRY_NAMES.get(list)} ${Number(at) + 1}` : whole,
    )
    .replace(/^flows\.(.+)\.count$/, 'number of $1 flows')
    .replace(/^flows\.([^.]+)\.(.+)$/, '$2 of the $1 flows')
    .replaceAll('.', ' ');
}

export const labelOfKey = (key: string, { labels = {} }: Labelled): string | undefined =>
  Object.hasOwn(labels, key) ? labels[key] : undefined;

function valueName(key: string, value: string, source: Labelled): string {
  const label = labelOfKey(key, source);
  if (label !== undefined) {
    const [name, unit] = splitLabel(label);
    return `${name} ${value}${unit && isBare(key, value) ? ` ${unit}` : ''}`;
  }
  const name = settingName(key);
  if (!name.startsWith('number of ')) return `${name} ${value}`;
  const counted = name.replace('number of', value);
  return value === '1' ? counted.replace(/(.*)flows/, '$1flow') : counted;
}

export const pointName = ({ point }: NamedCase, source: Labelled): string =>
  joinParts(Object.entries(point).map(([key, value]) => valueName(key, value, source)));

export const caseName = (named: NamedCase, source: Labelled): string =>
  joinParts([named.variant, pointName(named, source)]);

/** Such as "hop 2, reverse" or "flow web, 10 kB". It is empty for the link. */
export function subjectName(subject: Subject, namesForward = false): string {
  const { hop, flow, size, direction = 'forward' } = subject;
  if (flow !== undefined) return joinParts([`flow ${flow}`, size]);
  return joinParts([
    hop !== undefined && `hop ${hop}`,
    (namesForward || direction === 'reverse') && direction,
    subject.class !== undefined && `class ${subject.class}`,
  ]);
}
