// Turns a chain of qdiscs, each the child of the one before, into the settings of one link.
import { at, InputError } from '../../base/input-error.js';
import { FULL_FRAME_BYTES } from '../../disciplines/api/packets.js';
import { normaliseKey } from '../mapping.js';
import type { QueueSpec } from '../schema/class-schema.js';
import { parseLink } from '../schema/link-schema.js';
import { changeQueue, describeQueue } from '../schema/queue-spec.js';
import type { TcCommand } from '../tc/command.js';
import { DEFAULT_LIMITS } from '../tc/fifo-dialects.js';
import { findDialect, refuseOtherQdisc } from '../tc/qdiscs.js';
import { formatRate } from '../units.js';
import { qdiscOf, type Device, type Entry } from './devices.js';
import type { Diagnostics } from './diagnostics.js';
import { readNetem } from './netem.js';
import type { Effect, Impairments } from './effect.js';
import { readTbf } from './tbf.js';

const CLASSFUL = ['htb', 'prio'];

/** Reads a qdisc and those below it, and stops at the first that has classes. */
export function readChain(
  device: Device,
  first: Entry | undefined,
  diagnostics: Diagnostics,
): { effects: Effect[]; classful?: Entry } {
  const effects: Effect[] = [];
  for (let entry = first; entry !== undefined;) {
    if (CLASSFUL.includes(entry.kind)) return { effects, classful: entry };
    const own: Entry = entry;
    const { line, kind, id } = own;
    const children = device.qdiscs.filter(({ parent }) => qdiscOf(parent) === id);
    if (kind === 'mq' && children.length > 1) {
      diagnostics.error(
        line,
        'mq has a qdisc for each transmit queue, and aqmd one queue; only the first is taken',
      );
    }
    const isPlain = ['mq', 'noqueue'].includes(kind);
    const effect = isPlain
      ? undefined
      : diagnostics.attempt(line, () => readEffect(own, diagnostics));
    if (effect) effects.push({ ...effect, line, kind });
    entry = ['tbf', 'netem', 'mq'].includes(kind)
      ? children.find((each) => each !== own)
      : undefined;
  }
  return { effects };
}

function readEffect(entry: Entry, diagnostics: Diagnostics): Partial<Effect> {
  const { kind, commands } = entry;
  const report = diagnostics.about(entry);
  const last = commands[commands.length - 1];
  if (kind === 'tbf') return at(kind, () => readTbf(last.options, report));
  const history = commands.map(({ options }) => options);
  if (kind === 'netem') return at(kind, () => readNetem(history, last.verb === undefined, report));
  refuseOtherQdisc(kind);
  const dialect = findDialect(kind);
  if (dialect === undefined) throw new InputError(`tc's ${kind} is not implemented`);
  const { missing = {} } = dialect;
  const lineOf = ({ verb, options }: TcCommand): string => {
    const isMissing = (word = ''): boolean => Object.hasOwn(missing, normaliseKey(word));
    // A listing of pfifo_fast always shows its fixed bands, which its dialect accepts.
    if (verb === undefined && kind === 'pfifo-fast')
      return ['qdisc', kind, '0:', ...options].join(' ');
    for (const word of options.filter(isMissing)) report.unsupported(word);
    const kept = options.filter(
      (word, index) => !isMissing(word) && !(isMissing(options[index - 1]) && /^\d/.test(word)),
    );
    return [verb ? `tc qdisc ${verb} root ${kind}` : `qdisc ${kind} 0:`, ...kept].join(' ');
  };
  return {
    queue: commands
      .map(lineOf)
      .reduce<QueueSpec>((spec, change) => changeQueue(spec, change) ?? change, 'droptail'),
  };
}

/** What the qdiscs of a chain do together. */
export interface Chain {
  readonly rateBps: number;
  readonly delayNs: number;
  readonly impairments: Impairments;
  readonly seed?: number;
  /** This is the queue in which packets wait, or undefined if nothing makes them wait. */
  readonly queue?: QueueSpec;
  /** This is that queue's limit, if it is a FIFO. */
  readonly limitBytes?: number;
}

export function joinEffects(effects: readonly Effect[], diagnostics: Diagnostics): Chain {
  const rateBps = Math.min(...effects.map((each) => each.rateBps ?? Infinity));
  const impairments: Impairments = {};
  for (const { line, impairments: own = {} } of effects) {
    for (const key of Object.keys(own)) {
      if (!(key in impairments) || key === 'framing') continue;
      diagnostics.error(line, `a second ${key} on the same packets is not implemented`);
    }
    Object.assign(impairments, own);
  }
  // A shaper holds packets back in the last qdisc below it, but netem holds them itself.
  const slowest = effects.findLast((each) => each.rateBps === rateBps && rateBps < Infinity);
  const holder = slowest?.kind === 'netem' ? slowest : effects.at(-1);
  let queue: Pick<Chain, 'queue' | 'limitBytes'> = {};
  for (const effect of effects) {
    const roomPackets = effect.kind === 'netem' ? roomIn(effect, rateBps, diagnostics) : undefined;
    if (effect !== holder && effect.queue) {
      diagnostics.warn(
        effect.line,
        `packets wait in netem for its rate, so ${effect.kind} never has a queue and is left out`,
      );
    }
    if (effect === holder) queue = queueOf(effect, roomPackets, rateBps, diagnostics);
  }
  const delayNs = effects.reduce((sum, each) => sum + (each.delayNs ?? 0), 0);
  const seed = effects.find((each) => each.seed !== undefined)?.seed;
  return { rateBps, delayNs, impairments, seed, ...queue };
}

/** netem's limit counts the packets that it delays, and aqmd's only those that wait. */
function roomIn(
  { line, delayNs = 0, limitPackets = 0 }: Effect,
  rateBps: number,
  diagnostics: Diagnostics,
): number {
  if (delayNs === 0) return limitPackets;
  const mostBps = (limitPackets * FULL_FRAME_BYTES * 8e9) / delayNs;
  if (rateBps < mostBps) return Math.max(1, Math.round(limitPackets * (1 - rateBps / mostBps)));
  const text = `netem holds only ${limitPackets} packets, so in full frames it carries at most ${formatRate(Number(mostBps.toPrecision(3)))}; aqmd's delay has no such limit`;
  if (rateBps < Infinity) diagnostics.error(line, text);
  else diagnostics.warn(line, text);
  return limitPackets;
}

function queueOf(
  effect: Effect,
  roomPackets: number | undefined,
  rateBps: number,
  diagnostics: Diagnostics,
): Pick<Chain, 'queue' | 'limitBytes'> {
  const { line, queue: spec, limitBytes, limitPackets } = effect;
  if (spec !== undefined) {
    const link = diagnostics.attempt(line, () =>
      parseLink({ rate: formatRate(rateBps), queue: spec }),
    );
    if (link === undefined) return {};
    for (const note of link.queue.notes ?? []) diagnostics.warn(line, note);
    const queue = describeQueue(link.queue);
    const [, amount, unit] =
      /^droptail limit (\d+)([pb])$/.exec(typeof queue === 'string' ? queue : '') ?? [];
    return {
      queue,
      limitBytes: unit ? Number(amount) * (unit === 'p' ? FULL_FRAME_BYTES : 1) : undefined,
    };
  }
  if (rateBps === Infinity) return {};
  if (limitBytes !== undefined) return { queue: `droptail limit ${limitBytes}b`, limitBytes };
  // A class without a qdisc has a pfifo.
  const packets = roomPackets ?? DEFAULT_LIMITS.p;
  if (packets < (limitPackets ?? 0)) {
    diagnostics.warn(
      line,
      `netem's limit of ${limitPackets} also counts the packets that it delays, which at this rate leaves ${packets} full frames for the queue`,
    );
  }
  return { queue: `droptail limit ${packets}p`, limitBytes: packets * FULL_FRAME_BYTES };
}
