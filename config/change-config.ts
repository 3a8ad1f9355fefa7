import { isDeepStrictEqual } from 'node:util';
import { at, InputError, nearestName, under, type KeyPath } from '../base/input-error.js';
import { DISCIPLINES } from '../disciplines/registry.js';
import { applyFlags, flagFor, withValue, type FlagValues } from './flags.js';
import type { LoadedConfig } from './load-config.js';
import {
  formatPath,
  isMapping,
  located,
  normaliseKey,
  type Mapping,
  type ResolveAt,
} from './mapping.js';
import { onPlugin } from './plugins/loaded-plugins.js';
import { isPluginPath } from './plugins/plugin-module.js';
import type { QueueSpec } from './schema/class-schema.js';
import { parseConfig, type Config } from './schema/config-schema.js';
import {
  describeLink,
  DIRECTIONS,
  type Direction,
  type LinkSettings,
} from './schema/link-schema.js';
import { FIELD_OF } from './schema/link-steps.js';
import { byDirection } from './schema/path-schema.js';
import { requireDiscipline } from './schema/queue-grammar.js';
import { changeQueue, retuneQueue } from './schema/queue-spec.js';
import { COMMAND_WORDS } from './tc/command.js';
import { findDialect, QDISC_NAMES } from './tc/qdiscs.js';
import { parseInteger } from './units.js';

type BothWays = Readonly<Record<Direction, LinkSettings>>;

/** Applies flags to a running config. They come from the control socket, so no plug-in is loaded. */
export function changeConfig(loaded: LoadedConfig, flags: FlagValues): LoadedConfig {
  const { hasHops } = loaded.config.forward;
  const chosen = at('--hop', () => chooseHop(loaded.config, flags.hop));
  const locate = (path: KeyPath): string =>
    flagFor(path[0] === 'hops' ? path.slice(2) : path, flags) ?? formatPath(path);
  const change = (written: Mapping, hop: number): Mapping => {
    const running = byDirection((direction) => loaded.config[direction].links[hop]);
    if (hop !== chosen) return withLoadedTraces(written, running, {});
    refuseScheduledSettings(running, flags);
    const flagged = applyFlags(withLoadedTraces(written, running, flags), flags);
    return withWholeQueueSpecs(flagged, written, running, loaded.resolveAt, flags);
  };
  return located(locate, () => {
    const content = hasHops
      ? { ...loaded.content, hops: (loaded.content.hops as Mapping[]).map(change) }
      : change(loaded.content, 0);
    const config = parseConfig(content, onlyKnownPlugins(loaded), loaded.config);
    return { ...loaded, config, content };
  });
}

/** Returns the hop's index, from 0. */
function chooseHop({ forward: { hasHops, links } }: Config, text: string | undefined): number {
  if (hasHops && text !== undefined) return parseInteger(text, 1, links.length) - 1;
  if (!hasHops && text === undefined) return 0;
  throw new InputError(
    hasHops
      ? `this path has hops; say which one to change, from 1 to ${links.length}`
      : 'this path has no hops; leave the flag out',
  );
}

/** Refuses to change a value that the schedule sets, since its next step would undo the change. */
function refuseScheduledSettings(running: BothWays, flags: FlagValues): void {
  for (const direction of DIRECTIONS) {
    for (const [key, field] of Object.entries(FIELD_OF)) {
      const path = [direction, key];
      const isScheduled = running[direction].schedule.steps.some(
        (step) => step[field] !== undefined,
      );
      if (!isScheduled || flagFor(path, flags) === undefined) continue;
      throw new InputError('the schedule sets this; change the config file, and send SIGHUP', path);
    }
  }
}

/** Keeps each running trace, even if its file has changed or gone, unless it has new columns. */
function withLoadedTraces(content: Mapping, running: BothWays, flags: FlagValues): Mapping {
  for (const direction of DIRECTIONS) {
    const { trace } = running[direction];
    const isReread = flagFor([direction, 'trace-columns'], flags) !== undefined;
    content = withValue(content, [direction, 'trace'], isReread ? trace?.file : trace);
  }
  return content;
}

/** Completes a `tc qdisc change`, or a queue flag with only parameters, from the running spec. */
function withWholeQueueSpecs(
  content: Mapping,
  before: Mapping,
  running: BothWays,
  resolveAt: ResolveAt,
  flags: FlagValues,
): Mapping {
  for (const direction of DIRECTIONS) {
    const path = [direction, 'queue'];
    if (flagFor(path, flags) === undefined) continue;
    const spec = (content[direction] as Mapping).queue as string;
    const old = writtenQueue(before[direction], running[direction]);
    const resolvePath = (written: string): string => resolveAt(written, path);
    const whole = under(path, () =>
      startsWithParameter(spec, running[direction].queue.discipline)
        ? retuneQueue(old, spec, resolvePath)
        : (changeQueue(old, spec) ?? spec),
    );
    content = withValue(content, path, whole);
  }
  return content;
}

/** A spec that does not begin with a parameter begins with one of these. */
const QUEUE_WORDS = [...DISCIPLINES.map(({ name }) => name), ...QDISC_NAMES, ...COMMAND_WORDS];

/** A misspelt word counts as whatever it is nearest to, so that the message offers the right names. */
function startsWithParameter(spec: string, discipline: string): boolean {
  const word = normaliseKey(spec.trim().split(/\s+/)[0]);
  if (word === '' || isPluginPath(word)) return false;
  const { options, missing, implied = [] } = findDialect(discipline) ?? {};
  const keys = Object.keys({ ...requireDiscipline(discipline).parameters, ...options, ...missing });
  const parameters = [...keys, ...keys.map((key) => `no${key}`), ...implied];
  return !QUEUE_WORDS.includes(nearestName(word, [...QUEUE_WORDS, ...parameters]) ?? '');
}

/** Returns the spec as the user wrote it, so that automatic parameters stay automatic. */
function writtenQueue(link: unknown, running: LinkSettings): QueueSpec {
  return ((isMapping(link) && link.queue) || running.queue.discipline) as QueueSpec;
}

/** Refuses a plug-in that the config in force has not loaded, since the data path thread would run it. */
function onlyKnownPlugins({ resolveAt, plugins }: LoadedConfig): ResolveAt {
  return onPlugin(resolveAt, (path) => {
    if (plugins.has(path)) return;
    throw new InputError(
      `the control socket cannot load ${path}; name it in the config file, and send SIGHUP`,
    );
  });
}

const FIXED_AT_START: Record<string, (config: Config) => unknown> = {
  ports: (config) => config.ports,
  'the number of hops': ({ forward }) => forward.hasHops && forward.links.length,
  seed: (config) => config.seed,
  metrics: (config) => config.metrics,
  control: (config) => config.control,
  capture: (config) => config.capture,
  'netfpga.board': (config) => config.netfpga?.board,
  'netfpga.map': (config) => config.netfpga?.map,
};

export function refuseChangesNeedingRestart(running: Config, wanted: Config): void {
  for (const [key, read] of Object.entries(FIXED_AT_START)) {
    if (isDeepStrictEqual(read(running), read(wanted))) continue;
    throw new InputError(`${key} cannot change while aqmd runs; put it back, or restart aqmd`);
  }
}

/** Names a change in a few words, such as "rate 5mbit, queue codel", to mark a plot with. */
export function describeChange(before: Config, after: Config): string {
  const changes = DIRECTIONS.flatMap((way) =>
    after[way].links.flatMap((link, hop) => {
      const [old, next] = [before[way].links[hop], link].map(describeLink);
      const isChanged = (key: string): boolean => !isDeepStrictEqual(old[key], next[key]);
      return Object.keys({ ...old, ...next })
        .filter(isChanged)
        .map((key) => {
          const value = key === 'queue' ? link.queue.discipline : next[key];
          return typeof value === 'string' ? `${key} ${value}` : key;
        });
    }),
  );
  if (!isDeepStrictEqual(before.netfpga, after.netfpga)) changes.push("the board's RED");
  return [...new Set(changes)].join(', ') || 'settings applied';
}
