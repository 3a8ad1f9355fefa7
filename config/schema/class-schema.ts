import { z } from 'zod';
import { InputError, quote, under } from '../../base/input-error.js';
import type { ClassSettings, QueueSettings } from '../../disciplines/api/parameters.js';
import { findDiscipline } from '../../disciplines/registry.js';
import type { Mapping } from '../mapping.js';
import { parseNumber, parseSwitch } from '../units.js';
import { describeMatch, matchSchema } from './match-schema.js';
import { label, list, mapping, scalar, validate } from '../validation.js';

/** This limit is for one direction, and includes nested classes. */
export const MAX_CLASSES = 32;
const MAX_NAME_CHARACTERS = 64;

export type QueueSpec = string | Mapping;

export const queueSpecSchema = z.union([z.string(), z.record(z.string(), z.unknown())], {
  error: 'expected a queue spec such as "red limit 60p", or a mapping with a discipline key',
});

/** The shares of Kim and Ahn's DiffServ router. */
export const DEFAULT_CLASSES = [
  { name: 'ef', match: { dscp: 'ef' }, weight: 30 },
  {
    name: 'af',
    match: { dscp: [1, 2, 3, 4].flatMap((x) => [`af${x}1`, `af${x}2`, `af${x}3`]) },
    weight: 100,
    queue: 'red',
  },
  { name: 'default', weight: 70 },
];

function parseWeight(text: string): number {
  const weight = parseNumber(text);
  if (weight >= 1e-6 && weight <= 1e12) return weight;
  throw new InputError(`${quote(text)} is out of range; use a weight from 0.000001 to 1e12`);
}

export const classesSchema = list(
  mapping({
    name: label(
      `The class's name in the metrics (text, up to ${MAX_NAME_CHARACTERS} characters; default: class1, class2, …)`,
      MAX_NAME_CHARACTERS,
    ).optional(),
    match: matchSchema.optional(),
    weight: scalar(
      parseWeight,
      "The class's weight, such as 30 (0.000001 to 1e12; default: 1)",
    ).optional(),
    priority: scalar(
      parseSwitch,
      'True to serve the class before all weighted ones (true or false; default: false)',
    ).optional(),
    queue: queueSpecSchema.optional(),
  }),
  MAX_CLASSES,
);

type WrittenClass = z.output<typeof classesSchema>[number];

function matchesAll({ match = {} }: WrittenClass): boolean {
  return Object.keys(match).length === 0;
}

/** Adds a last class for the packets that no other takes, unless there is one. */
export function parseClasses(
  input: unknown,
  parseQueue: (spec: QueueSpec, share: number) => QueueSettings,
): ClassSettings[] {
  const written = validate(classesSchema, input);
  const weights = (): number[] =>
    written.filter((each) => !each.priority).map((each) => each.weight ?? 1);
  if (!written.some(matchesAll)) {
    const weight = weights().length === 0 ? 1 : Math.min(...weights());
    written.push({ name: 'default', weight });
  }
  const totalWeight = weights().reduce((sum, weight) => sum + weight, 0);
  const names = written.map((each, index) => each.name ?? `class${index + 1}`);

  return written.map((each, index) =>
    under([index], () => {
      const { match = {}, weight = 1, priority = false } = each;
      if (names[index].includes('/')) {
        throw new InputError('a slash parts the names of nested classes; rename this one');
      }
      if (names.lastIndexOf(names[index]) !== index) {
        throw new InputError(`a later class is also named ${quote(names[index])}; rename this one`);
      }
      if (matchesAll(each) && index < written.length - 1) {
        throw new InputError('this class takes every packet; give it a match, or move it last');
      }
      if (priority && each.weight !== undefined) {
        throw new InputError('a priority class has no use for a weight; remove one of the two');
      }
      const share = priority ? 1 : weight / totalWeight;
      const queue = under(['queue'], () => parseQueue(each.queue ?? 'droptail', share));
      return { name: names[index], match, weight, hasPriority: priority, share, queue };
    }),
  );
}

export function describeClass(settings: ClassSettings, queue: QueueSpec): Mapping {
  const { name, match, weight, hasPriority } = settings;
  return {
    name,
    ...(Object.keys(match).length > 0 && { match: describeMatch(match) }),
    ...(hasPriority ? { priority: true } : { weight }),
    queue,
  };
}

export function classesOf({ values }: QueueSettings): ClassSettings[] {
  return Array.isArray(values.classes) ? (values.classes as ClassSettings[]) : [];
}

/** A queue's classes and theirs, at any depth. */
export function allClasses(queue: QueueSettings): ClassSettings[] {
  return classesOf(queue).flatMap((each) => [each, ...allClasses(each.queue)]);
}

/** Whether the queue, or that of any class, shares the link among addresses and not among flows. */
export function tellsHostsApart(queue: QueueSettings): boolean {
  const isOwn = findDiscipline(queue.discipline)?.tellsHostsApart?.(queue.values) ?? false;
  return isOwn || classesOf(queue).some((each) => tellsHostsApart(each.queue));
}
