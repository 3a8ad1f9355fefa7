import { resolve } from 'node:path';
import { at, InputError, quote, under } from '../../base/input-error.js';
import type { Discipline, LinkFacts } from '../../disciplines/api/discipline.js';
import type {
  ClassSettings,
  Parameter,
  Parameters,
  QueueSettings,
} from '../../disciplines/api/parameters.js';
import { findDiscipline } from '../../disciplines/registry.js';
import { normaliseKey, type Mapping } from '../mapping.js';
import { isPluginPath } from '../plugins/plugin-module.js';
import type { Note, QueueLine, Written } from '../tc/dialect.js';
import { findDialect } from '../tc/qdiscs.js';
import { replaceBdp, type Bdp } from './bdp-unit.js';
import * as classes from './class-schema.js';
import type { QueueSpec } from './class-schema.js';
import { formatParameter, parseParameter, type ParameterValue } from './parameter-values.js';
import {
  disciplineKey,
  readMapping,
  readWords,
  requireDiscipline,
  requireGrammar,
  splitLine,
} from './queue-grammar.js';
import { NO_SHAPER, refuseShaperInClass, shaperOf, type Shaper } from './shaper.js';

/** Makes a plug-in's path absolute, or refuses it. A caller that may run code loads the file here. */
export type ResolvePath = (written: string) => string;

/** Reads `NAME key value … flag …`, a line for tc, or a mapping with a `discipline` key. */
export function parseQueueSpec(
  spec: QueueSpec,
  link: LinkFacts & { readonly bdp?: Bdp },
  resolvePath: ResolvePath = resolve,
): QueueSettings {
  const isLine = typeof spec === 'string';
  const line = isLine ? splitLine(spec) : { name: disciplineKey(spec), words: [], isPasted: false };
  const namePlace = isLine ? [] : ['discipline'];
  const path = isPluginPath(line.name) ? under(namePlace, () => resolvePath(line.name)) : undefined;
  const grammar = under(namePlace, () => requireGrammar(line, path));
  const { label, discipline, dialect } = grammar;
  const notes: string[] = [];
  const note: Note = (text) => notes.push(text);
  const written = isLine
    ? at(label, () => readWords(grammar, line, note))
    : readMapping(grammar, spec);

  const values = at(label, () => {
    replaceBdp(written, discipline.parameters, label === 'bfifo' || written.has('avpkt'), link.bdp);
    dialect.translate?.(written, link, note);
    const given: GivenValues = {};
    for (const [key, parameter] of Object.entries(discipline.parameters)) {
      const value = under(isLine ? [] : [key], () =>
        parameter.kind === 'classes'
          ? parseClasses(written.get(key), link, resolvePath)
          : at(key, () => parseValue(parameter, written.get(key), link)),
      );
      if (value !== undefined) given[key] = value;
    }
    refuseUnused(discipline.parameters, written, given);
    return settle(discipline, given, link);
  });
  const settings = {
    discipline: path ?? discipline.name,
    values,
    ...(notes.length > 0 && { notes }),
  };
  if (classes.allClasses(settings).length > classes.MAX_CLASSES) {
    throw new InputError(`there are too many classes; keep to ${classes.MAX_CLASSES} in all`);
  }
  return settings;
}

const nameOf = (spec: QueueSpec): string =>
  typeof spec === 'string' ? splitLine(spec).name : disciplineKey(spec);

/** Finds the spec's shaper before the queue is read, since a size in bdp depends on the shaped rate. */
export function parseShaper(spec: QueueSpec, link: LinkFacts): Shaper {
  if (findDiscipline(normaliseKey(nameOf(spec)))?.shaper === undefined) return NO_SHAPER;
  const anyBdp: Bdp = () => ({ packets: 1, bytes: 1, cells: 1 });
  return shaperOf(parseQueueSpec(spec, { ...link, bdp: anyBdp }));
}

type GivenValues = Record<string, ParameterValue>;

function parseClasses(input: unknown, link: LinkFacts, resolvePath: ResolvePath): ClassSettings[] {
  return classes.parseClasses(input ?? classes.DEFAULT_CLASSES, (spec, share) =>
    refuseShaperInClass(
      parseQueueSpec(spec, { ...link, rateBps: link.rateBps * share }, resolvePath),
    ),
  );
}

function defaultText({ kind, automatic, default: fixed }: Parameter): string | undefined {
  return fixed ?? (kind === 'flag' && automatic === undefined ? 'off' : undefined);
}

function parseValue(
  parameter: Parameter,
  written: unknown = defaultText(parameter),
  link: LinkFacts,
): ParameterValue | undefined {
  if (written === undefined) return undefined;
  if (typeof written !== 'string' && typeof written !== 'number' && typeof written !== 'boolean') {
    throw new InputError('expected one value here');
  }
  const value = parseParameter(parameter, String(written));
  const isCells = typeof value === 'object' && 'unit' in value && value.unit === 'cells';
  if (isCells && link.framing !== 'atm' && parameter.unit !== 'cells') {
    throw new InputError(`${quote(String(written))} counts ATM cells; add --framing atm`);
  }
  return value;
}

/** Refuses a parameter that the chosen mode ignores, except at its default in a spec that aqmd printed. */
function refuseUnused(parameters: Parameters, written: Written, given: GivenValues): void {
  const conditional = Object.entries(parameters).filter(([, { onlyWith }]) => onlyWith);
  const isPrinted = conditional.every(([key]) => written.has(key));
  for (const [key, parameter] of conditional) {
    const { choice = '', values = [] } = parameter.onlyWith ?? {};
    const chosen = given[choice] as string;
    if (!written.has(key) || values.includes(chosen)) continue;
    if (isPrinted && formatParameter(parameter, given[key]) === parameter.default) continue;
    throw new InputError(
      `${key} has no effect with ${choice} ${chosen}; remove it, or write ${choice} ${values.join(' or ')}`,
    );
  }
}

function settle(discipline: Discipline, given: GivenValues, link: LinkFacts): GivenValues {
  let values: GivenValues;
  try {
    values = discipline.settle?.(given, link) ?? given;
  } catch (error) {
    throw new InputError(error instanceof Error ? error.message : String(error));
  }
  // An automatic value must keep to the same bounds as a written one.
  for (const [key, parameter] of Object.entries(discipline.parameters)) {
    if (values[key] === undefined) throw new InputError(`${key} has no value; give one`);
    if (values[key] === given[key]) continue;
    at(`automatic ${key}`, () =>
      parseParameter(parameter, formatParameter(parameter, values[key])),
    );
  }
  return values;
}

/** A spec that names every effective parameter, and so gives the same queue again. */
export function describeQueue({ discipline, values }: QueueSettings): QueueSpec {
  const parameters = Object.entries(requireDiscipline(discipline).parameters);
  if (/\s/.test(discipline) || parameters.some(([, { kind }]) => kind === 'classes')) {
    const describe = (parameter: Parameter, value: ParameterValue): unknown =>
      parameter.kind === 'classes'
        ? (value as ClassSettings[]).map((c) => classes.describeClass(c, describeQueue(c.queue)))
        : formatParameter(parameter, value);
    const entries = parameters.map(([key, parameter]) => [key, describe(parameter, values[key])]);
    return { discipline, ...Object.fromEntries(entries) } as Mapping;
  }
  const words = parameters.flatMap(([key, parameter]) => {
    if (parameter.kind !== 'flag') return [key, formatParameter(parameter, values[key])];
    if (values[key]) return [key];
    return defaultText(parameter) === 'off' ? [] : [`no${key}`];
  });
  return [discipline, ...words].join(' ');
}

/**
 * The mapping form of a spec, with only the parameters that were written. A line for tc keeps tc's
 * name and options, so that a value which later replaces one of them is read in the same unit.
 */
export function toQueueMapping(spec: QueueSpec, resolvePath: ResolvePath): Mapping {
  return typeof spec === 'string' ? lineToMapping(splitLine(spec), resolvePath) : spec;
}

/** `spec`, with new values for the parameters that `words` names. */
export function retuneQueue(spec: QueueSpec, words: string, resolvePath: ResolvePath): Mapping {
  const written = toQueueMapping(spec, resolvePath);
  // The name is put in afterwards, since a plug-in's path may hold spaces.
  const line = { ...splitLine(`queue ${words}`), name: disciplineKey(written) };
  return { ...written, ...lineToMapping(line, resolvePath) };
}

/** Applies a `tc qdisc change` or `replace`, or returns undefined if Linux would start afresh. */
export function changeQueue(spec: QueueSpec, change: string): Mapping | undefined {
  const line = splitLine(change);
  const dialect = findDialect(line.name);
  if (!line.isChange || !dialect?.keepsOptions || findDialect(nameOf(spec)) !== dialect)
    return undefined;
  return { ...toQueueMapping(spec, resolve), ...at(line.name, () => lineToMapping(line, resolve)) };
}

function lineToMapping(line: QueueLine, resolvePath: ResolvePath): Mapping {
  const grammar = requireGrammar(
    line,
    isPluginPath(line.name) ? resolvePath(line.name) : undefined,
  );
  return { discipline: line.name, ...Object.fromEntries(readWords(grammar, line)) };
}
