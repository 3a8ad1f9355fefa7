// Translates a tc script, or the output of `tc … show`, into a config.
import { isDeepStrictEqual } from 'node:util';
import { InputError, unknownName } from '../../base/input-error.js';
import { formatPath, located, type Mapping } from '../mapping.js';
import { parseConfig } from '../schema/config-schema.js';
import { DIRECTIONS } from '../schema/link-schema.js';
import { formatTime } from '../units.js';
import { readClasses } from './classes.js';
import { Devices, INGRESS, type Device } from './devices.js';
import { Diagnostics, type Diagnostic } from './diagnostics.js';
import { toPath, type WrittenPath } from './links.js';
import { readStatements, type Statement } from './statements.js';

/** This bounds the qdiscs, classes and filters times the pauses, since each pause is translated anew. */
const MAX_WORK = 50_000;
const NO_PATH: WrittenPath = { links: [{}] };
/** What a schedule can change, and the value of each on a bare link. */
const BARE: Mapping = { rate: 'unlimited', delay: 0, loss: 0 };

interface Choices {
  /** The interfaces whose qdiscs become the forward and the reverse link. */
  readonly dev?: string;
  readonly reverseDev?: string;
  /** The script's environment and arguments. */
  readonly variables?: Readonly<Record<string, string | undefined>>;
}

export interface Translation {
  readonly config: Mapping;
  /** The forward interface comes first, and then the reverse one if there is one. */
  readonly interfaces: readonly string[];
  readonly missing: readonly Diagnostic[];
  readonly differences: readonly Diagnostic[];
}

export function translateTc(text: string, choices: Choices = {}): Translation {
  const diagnostics = new Diagnostics();
  const statements = withoutClearingUp(
    readStatements(text, choices.variables ?? {}, diagnostics),
    diagnostics,
  );
  const whole = new Devices();
  for (const each of statements) apply(each, whole, diagnostics);
  const chosen = chooseDevices(whole.all, choices, diagnostics);

  // The script is run a second time, to see the chosen interfaces as they are at each pause.
  const devices = new Devices();
  const moments: Moment[] = [];
  let [atNs, work, line, hasChanged] = [0, 0, 0, false];
  for (const each of [...statements, { line: 0, sleepNs: 0 }]) {
    if ('command' in each) {
      apply(each, devices, diagnostics);
      [line, hasChanged] = [each.line, true];
      continue;
    }
    if ('mayExit' in each) continue;
    const now = chosen.map((device) => devices.all.at(whole.all.indexOf(device)));
    if (hasChanged && (moments.length > 0 || now.some((device) => device?.root))) {
      hasChanged = false;
      work += now.reduce((sum, device) => sum + (device?.size ?? 0), 1);
      if (work > MAX_WORK)
        throw new InputError(
          `line ${line}: the script has too many changes; write them as a trace`,
        );
      if (moments.at(-1)?.atNs === atNs) moments.pop();
      moments.push({ atNs, line, ...toPaths(now, diagnostics) });
    }
    if (moments.length > 0) atNs += each.sleepNs;
  }
  const config = toConfig(moments, diagnostics);
  located(
    (path) => `it comes to settings that aqmd refuses: ${formatPath(path)}`,
    () => parseConfig(config),
  );
  return { config, interfaces: chosen.map(({ name }) => name), ...diagnostics.list() };
}

/** A script that ends by deleting what it set up is read as it was before that. */
function withoutClearingUp(all: readonly Statement[], diagnostics: Diagnostics): Statement[] {
  const builds = (each: Statement): boolean =>
    'command' in each && ['add', 'change', 'replace', undefined].includes(each.command.verb);
  const last = all.findLastIndex(builds);
  const first = all.findIndex(builds);
  const lastPause = all.findLastIndex((each) => 'sleepNs' in each);
  return all.filter((each, at) => {
    if ('mayExit' in each && at > first && at < last) {
      diagnostics.error(each.line, 'the script may end here, half way; it is taken to go on');
    }
    if (!('command' in each)) return true;
    const { command, isConditional, line } = each;
    if (isConditional && (builds(each) || (command.verb === 'delete' && at > first && at < last))) {
      diagnostics.error(
        line,
        'it is in a function, a loop or a condition, which aqmd does not run; it is taken to run once. Or run the script, and give the output of "tc qdisc show", "tc class show" and "tc filter show"',
      );
    }
    const isClearingUp =
      at > Math.max(last, lastPause) &&
      command.verb === 'delete' &&
      command.places.parent === 'root';
    if (isClearingUp && last >= 0)
      diagnostics.warn(line, 'this clears up at the end, so it is left out');
    return !isClearingUp;
  });
}

function apply(statement: Statement, devices: Devices, diagnostics: Diagnostics): void {
  if (!('command' in statement)) return;
  const { command, line } = statement;
  if (/^(show|list|lst)$/.test(command.verb ?? '')) devices.ask(command);
  else diagnostics.attempt(line, () => devices.of(command).apply(command, line));
}

/** The ifb device to which an interface sends all that it receives. */
function redirectOf(device: Device, diagnostics: Diagnostics): string | undefined {
  const ingress = device.childOf(INGRESS);
  const filters = device.filters.filter(({ parent }) => parent === INGRESS);
  if (ingress?.commands[0].verb === undefined && ingress && filters.length === 0) {
    diagnostics.warn(ingress.line, 'the listing does not show what the filters of this qdisc do');
  }
  const redirects = filters.map(({ line, command }) => {
    const pattern =
      /^(?:match (?:u32 0 0|ip (?:src|dst) 0\.0\.0\.0\/0) )?(?:flowid \S+ )?(?:action connmark )?action mirred egress redirect dev (\S+)(?: flowid \S+)?$/;
    const name = pattern.exec(command.options.join(' '))?.[1];
    if (name === undefined)
      diagnostics.error(
        line,
        'of filters on ingress, only one that sends every packet to an ifb device is implemented',
      );
    return name;
  });
  return redirects.find(Boolean);
}

function chooseDevices(
  all: readonly Device[],
  choices: Choices,
  diagnostics: Diagnostics,
): Device[] {
  const fullName = ({ name, namespace }: Device): string =>
    namespace ? `${namespace}/${name}` : name;
  const shaped = all.filter(
    ({ root, wasShaped }) => wasShaped || (root && root.kind !== 'noqueue'),
  );
  const asked = shaped.filter(({ wasShaped }) => wasShaped);
  const candidates = asked.length > 0 ? asked : shaped;
  const find = (name: string): Device => {
    const found = shaped.filter((each) => each.name === name || fullName(each) === name);
    if (found.length === 1) return found[0];
    throw new InputError(unknownName('interface', name, shaped.map(fullName)));
  };
  if (choices.dev !== undefined) {
    const chosen = [choices.dev, choices.reverseDev].flatMap((name) =>
      name === undefined ? [] : find(name),
    );
    for (const each of chosen) redirectOf(each, diagnostics);
    return chosen;
  }
  if (choices.reverseDev !== undefined) throw new InputError('--reverse-dev needs --dev; add it');
  const incoming = all.map((each) => redirectOf(each, diagnostics));
  const isIncoming = ({ name }: Device): number =>
    Number(incoming.includes(name) || name.startsWith('ifb'));
  const sorted = candidates.toSorted((a, b) => isIncoming(a) - isIncoming(b));
  for (const other of sorted.slice(2)) {
    diagnostics.error(
      other.root?.line ?? 0,
      `a config has two directions, and ${fullName(other)} is a third interface; choose with --dev and --reverse-dev`,
    );
  }
  return sorted.slice(0, 2);
}

interface Moment {
  readonly atNs: number;
  /** This is the line of the last command before the pause. */
  readonly line: number;
  /** The forward path comes first, and then the reverse one if there is one. */
  readonly paths: readonly WrittenPath[];
  readonly seed?: number;
}

function toPaths(
  devices: readonly (Device | undefined)[],
  diagnostics: Diagnostics,
): Pick<Moment, 'paths' | 'seed'> {
  const classes = devices.map((device) => device && readClasses(device, diagnostics));
  const leaves = classes.flatMap((each) => each?.groups ?? []).flatMap((group) => group.leaves);
  return {
    paths: classes.map((each) => (each ? toPath(each, diagnostics) : NO_PATH)),
    seed: leaves.find(({ seed }) => seed !== undefined)?.seed,
  };
}

function toConfig(moments: readonly Moment[], diagnostics: Diagnostics): Mapping {
  if (moments.length === 0) {
    const why = diagnostics.list().missing.map(({ line, text }) => `\n  line ${line}: ${text}`);
    throw new InputError(
      `it sets up no qdisc; give a script for tc, or the output of "tc qdisc show"${why.slice(0, 20).join('')}`,
    );
  }
  const [{ paths, seed }] = moments;
  const ways = DIRECTIONS.slice(0, paths.length);
  const byWay = (valueOf: (path: WrittenPath, way: number) => unknown): Mapping =>
    Object.fromEntries(
      ways
        .map((name, way) => [name, valueOf(paths[way], way)] as const)
        .filter(([, value]) => value),
    );
  const hopAt = (hop: number): Mapping =>
    byWay(({ links }, way) => links.at(hop) && withSchedule(moments, way, hop, diagnostics));
  const hopCount = Math.max(...paths.map(({ links }) => links.length));
  return {
    version: 1,
    ...(hopCount === 1
      ? hopAt(0)
      : {
          'path-rules': byWay(({ pathRules }) => pathRules),
          hops: Array.from({ length: hopCount }, (_, hop) => hopAt(hop)),
        }),
    ...(seed !== undefined && { seed }),
  };
}

/** The link as it is at first, with a step for each later change. */
function withSchedule(
  moments: readonly Moment[],
  way: number,
  hop: number,
  diagnostics: Diagnostics,
): Mapping {
  const linkAt = ({ paths }: Moment): Mapping => ({ ...BARE, ...paths[way].links.at(hop) });
  const schedule = moments.slice(1).flatMap((moment, at) => {
    const [before, now] = [moments[at], moment].map(linkAt);
    const changed = Object.keys({ ...before, ...now }).filter(
      (key) => !isDeepStrictEqual(before[key], now[key]),
    );
    if (!isDeepStrictEqual(moments[at].paths[way].pathRules, moment.paths[way].pathRules))
      changed.push('filters');
    const isFifo = ({ queue = 'droptail' }: Mapping): boolean =>
      typeof queue === 'string' && queue.startsWith('droptail');
    for (const key of changed.filter((each) => !(each in BARE))) {
      if (key === 'queue' && isFifo(before) && isFifo(now))
        diagnostics.warn(moment.line, 'the queue keeps its first limit through this change');
      else
        diagnostics.error(
          moment.line,
          `this changes the ${key === 'queue' ? "queue's own options" : key}, and a schedule changes only a link's rate, delay and loss`,
        );
    }
    const step = changed.filter((key) => key in BARE).map((key) => [key, now[key]] as const);
    return step.length > 0 ? [{ at: formatTime(moment.atNs), ...Object.fromEntries(step) }] : [];
  });
  // netem sends each packet at its own time, even ahead of an earlier one.
  const overtake = schedule.some((step) => 'delay' in step) && { overtake: true };
  return {
    ...moments[0].paths[way].links[hop],
    ...overtake,
    ...(schedule.length > 0 && { schedule }),
  };
}
