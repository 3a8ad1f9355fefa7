// Takes apart a command for tc, or a line that tc has shown.
import { InputError, quote } from '../../base/input-error.js';
import type { QueueLine } from './dialect.js';

const EXAMPLE = '"tc qdisc add dev eth0 root codel"';
const OBJECTS = ['qdisc', 'class', 'filter'] as const;
/** These are in the order in which tc tries an abbreviation, as in `tc q a`. */
const VERBS = ['add', 'change', 'replace', 'delete', 'list', 'show', 'lst'] as const;
const PLACES = {
  qdisc: ['dev', 'parent', 'handle', 'refcnt'],
  class: ['dev', 'parent', 'classid', 'leaf'],
  filter: [
    'dev',
    'parent',
    'handle',
    'protocol',
    'chain',
    'pref',
    'prio',
    'priority',
    'preference',
  ],
};
const PROMPTS = ['$', '#', 'sudo'];
/** What a pasted line may begin with. */
export const COMMAND_WORDS = [...PROMPTS, 'qdisc', 'class', 'tc', '\\'];
export const USE_AQMD_TC = '"aqmd tc FILE" prints the config that does the same';

export interface TcCommand {
  readonly object: (typeof OBJECTS)[number];
  /** A line of tc's output has no verb. */
  readonly verb?: (typeof VERBS)[number];
  readonly namespace?: string;
  /** These say where it goes, as `dev` does. `root` is stored as a parent, and `prio` as `pref`. */
  readonly places: Readonly<Partial<Record<string, string>>>;
  /** This is the kind of qdisc or filter, such as `codel` or `u32`. */
  readonly kind?: string;
  readonly options: readonly string[];
}

export const isTc = (word = ''): boolean => /^(\/[\w/]*\/)?tc$/.test(word);

/** Takes off a prompt, `sudo` and `ip netns exec NAME`. */
export function withoutPrefixes(all: readonly string[]): { words: string[]; namespace?: string } {
  const words = all.filter((word) => word !== '\\');
  while (words.length > 1 && PROMPTS.includes(words[0])) {
    const isSudo = words.shift() === 'sudo';
    while (isSudo && words.length > 1 && /^-[EHnS]+$/.test(words[0])) words.shift();
  }
  if (words.slice(0, 3).join(' ') !== 'ip netns exec') return { words };
  return { ...withoutPrefixes(words.slice(4)), namespace: words[3] };
}

/** Whether these are the first words of an entry in `tc qdisc show`, or of its like for classes or filters. */
export function isShown([object, second = '', third = '']: readonly string[]): boolean {
  if (object === 'filter') return PLACES.filter.includes(second) || second === 'root';
  return (object === 'qdisc' || object === 'class') && /^[\da-f]*:[\da-f]*$/.test(third);
}

/** Returns undefined if the words are not for tc. As in `tc -batch`, "tc" may be left out. */
export function readTcCommand(all: readonly string[]): TcCommand | undefined {
  const stripped = withoutPrefixes(all);
  const { words } = stripped;
  let { namespace } = stripped;
  if (isShown(words)) {
    // With -s, a listing goes on with counters, which begin with "Sent".
    const [object, ...rest] = words.includes('Sent')
      ? words.slice(0, words.indexOf('Sent'))
      : words;
    if (object === 'filter') return readPlaces(object, rest);
    const [kind, id, ...options] = rest;
    const [key, own] =
      object === 'class' ? ['classid', 'class' as const] : ['handle', 'qdisc' as const];
    const placed = readPlaces(own, [key, id, ...options]);
    return { ...placed, kind, options: placed.kind ? [placed.kind, ...placed.options] : [] };
  }
  if (isTc(words[0])) words.shift();
  else if (!OBJECTS.some((object) => object === words[0])) return undefined;
  while (words.at(0)?.startsWith('-')) {
    if (/^--?n(et|etns)?$/.test(words.shift() ?? '')) namespace = words.shift();
  }
  const object = OBJECTS.find((each) => each.startsWith(words.at(0) ?? ' '));
  const verb = VERBS.find((each) => each.startsWith(words.at(1)?.replace(/^ls$/, 'lst') ?? 'show'));
  if (object && verb) return { ...readPlaces(object, words.slice(2)), verb, namespace };
  throw new InputError(
    `${quote(['tc', ...words.slice(0, 2)].join(' '))} does not set up a queue; write it like ${EXAMPLE}`,
  );
}

function readPlaces(object: TcCommand['object'], all: readonly string[]): TcCommand {
  const words = [...all];
  const places: Record<string, string | undefined> = {};
  let kind: string | undefined;
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    if (PLACES[object].includes(word))
      places[word.startsWith('pr') && word !== 'protocol' ? 'pref' : word] = words.shift();
    else if (word === 'root') places.parent = word;
    else if (word === 'ingress' || word === 'clsact') places.parent = 'ffff:';
    else if (word !== 'offloaded') {
      kind = word;
      break;
    }
  }
  return { object, places, kind, options: words };
}

/** Takes off `[sudo] tc qdisc add dev eth0 root`, which says only where the queue would go. */
export function readCommand(all: readonly string[]): QueueLine {
  const isScript =
    all.filter(
      (word, at) => /^(qdisc|class)$/.test(word) || (word === 'filter' && isTc(all[at - 1])),
    ).length > 1;
  if (isScript || /^#!|\.(tc|sh)$/.test(all[0])) {
    throw new InputError(`this is a script or a listing, not one queue; ${USE_AQMD_TC}`);
  }
  const command = readTcCommand(all);
  if (command === undefined) return { name: all[0], words: all.slice(1), isPasted: false };
  const { object, verb, kind: name, options: words } = command;
  if (object !== 'qdisc') throw new InputError(`a ${object} of tc is not a queue; ${USE_AQMD_TC}`);
  if (verb !== undefined && VERBS.indexOf(verb) > VERBS.indexOf('replace')) {
    throw new InputError(`"tc qdisc ${verb}" does not set up a queue; write it like ${EXAMPLE}`);
  }
  if (name === undefined) throw new InputError(`the line names no queue; write it like ${EXAMPLE}`);
  if (name === 'stab') throw new InputError("tc's stab is not implemented; use --framing instead");
  if (name === 'estimator') throw new InputError("tc's estimator is not implemented; remove it");
  const isChange = verb === 'change' || verb === 'replace';
  return { name, words, isPasted: true, isShown: verb === undefined, isChange };
}
