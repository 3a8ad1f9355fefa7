// Takes a queue spec apart into its discipline and the text of each parameter.
import { resolve } from 'node:path';
import { at, InputError, unknownName } from '../../base/input-error.js';
import type { Discipline } from '../../disciplines/api/discipline.js';
import type { Parameters } from '../../disciplines/api/parameters.js';
import { DISCIPLINES, findDiscipline } from '../../disciplines/registry.js';
import { normaliseKey, type Mapping } from '../mapping.js';
import { requireLoadedPlugin } from '../plugins/loaded-plugins.js';
import { isPluginPath } from '../plugins/plugin-module.js';
import { readCommand } from '../tc/command.js';
import { refuseMissing, respellLine } from '../tc/dialect.js';
import type { Dialect, Note, QueueLine, Written } from '../tc/dialect.js';
import { findDialect, refuseOtherQdisc } from '../tc/qdiscs.js';

const MAX_SPEC_CHARACTERS = 4096;

/** Finds a built-in discipline by its name, or a plug-in that is already loaded by its path. */
export function requireDiscipline(name: string): Discipline {
  if (isPluginPath(name)) return requireLoadedPlugin(resolve(name));
  const discipline = findDiscipline(normaliseKey(name));
  if (discipline !== undefined) return discipline;
  const known = DISCIPLINES.map((each) => each.name);
  throw new InputError(unknownName('discipline', name, known));
}

/** What may follow a queue's name: its discipline's parameters, and tc's options for that name. */
interface Grammar {
  readonly label: string;
  readonly discipline: Discipline;
  readonly dialect: Dialect;
  readonly options: Parameters;
}

export function requireGrammar({ name }: QueueLine, path: string | undefined): Grammar {
  refuseOtherQdisc(name);
  const known = findDialect(name);
  const dialect = known ?? { discipline: path ?? name };
  const discipline = requireDiscipline(dialect.discipline);
  const label = known ? normaliseKey(name) : discipline.name;
  return { label, discipline, dialect, options: { ...discipline.parameters, ...dialect.options } };
}

export function splitLine(spec: string): QueueLine {
  if (spec.length <= MAX_SPEC_CHARACTERS) return readCommand(spec.trim().split(/\s+/));
  throw new InputError(`the spec is too long; keep it to ${MAX_SPEC_CHARACTERS} characters`);
}

export function disciplineKey({ discipline }: Mapping): string {
  if (typeof discipline === 'string') return discipline;
  throw new InputError('the queue has no discipline; add a line such as "discipline: red"');
}

export function readWords(
  { options, dialect }: Grammar,
  line: QueueLine,
  note: Note = () => undefined,
): Written {
  const words = respellLine(dialect, line, note);
  const declared = new Map(Object.entries(options));
  const written = new Map<string, string>();
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    let key = normaliseKey(word);
    let value: string | undefined = 'on';
    if (key.startsWith('no') && declared.get(key.slice(2))?.kind === 'flag') {
      [key, value] = [key.slice(2), 'off'];
    } else if (!declared.has(key)) {
      throw new InputError(unknownName('parameter', word, [...declared.keys()]));
    } else if (declared.get(key)?.kind === 'classes') {
      throw new InputError('classes do not fit on one line; list them in a config file');
    } else if (declared.get(key)?.kind !== 'flag') {
      value = words.shift();
    }
    if (value === undefined) throw new InputError(`${key} needs a value after it`);
    if (written.has(key)) throw new InputError(`${key} is given twice; keep one`);
    written.set(key, value);
  }
  return written;
}

export function readMapping({ label, options, dialect }: Grammar, spec: Mapping): Written {
  at(label, () => refuseMissing(dialect, Object.keys(spec)));
  const known = Object.keys(options);
  const unknown = Object.keys(spec).find((key) => key !== 'discipline' && !known.includes(key));
  if (unknown === undefined) return new Map(Object.entries(spec));
  throw new InputError(unknownName(`${label} parameter`, unknown, known), [unknown]);
}
