// Qdiscs that lie one below the other come to one link.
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
import type { Findings } from './findings.js';
import { readNetem } from './netem.js';
import type { Impairments, Remarks, Stage } from './stage.js';
import { readTbf } from './tbf.js';

const CLASSFUL = ['htb', 'prio'];

export function remarksAt(
  { line, kind }: Pick<Entry, 'line' | 'kind'>,
  findings: Findings,
): Remarks {
  return {
    lacks: (what) => findings.lacks(line, `${kind}'s ${what} is not implemented`),
    differs: (text) => findings.differs(line, text),
  };
}

/** From a qdisc down, as far as the first one that has classes. */
export function readChain(
  device: Device,
  first: Entry | undefined,
  findings: Findings,
): { stages: Stage[]; classful?: Entry } {
  const stages: Stage[] = [];
  for (let entry = first; entry !== undefined;) {
    if (CLASSFUL.includes(entry.kind)) return { stages, classful: entry };
    const own: Entry = entry;
    const { line, kind, id } = own;
    const children = device.qdiscs.filter(({ parent }) => qdiscOf(parent) === id);
    if (kind === 'mq' && children.length > 1) {
      findings.lacks(
        line,
        'mq has a qdisc for each transmit queue, and aqmd one queue; only the first is taken',
      );
    }
    const isPlain = ['mq', 'noqueue'].includes(kind);
    const stage = isPlain ? undefined : findings.attempt(line, () => readStage(own, findings));
    if (stage) stages.push({ ...stage, line, kind });
    entry = ['tbf', 'netem', 'mq'].includes(kind)
      ? children.find((each) => each !== own)
      : undefined;
  }
  return { stages };
}

function readStage(entry: Entry, findings: Findings): Partial<Stage> {
  const { kind, commands } = entry;
  const remarks = remarksAt(entry, findings);
  const last = commands[commands.length - 1];
  if (kind === 'tbf') return at(kind, () => readTbf(last.options, remarks));
  const history = commands.map(({ options }) => options);
  if (kind === 'netem') return at(kind, () => readNetem(history, last.verb === undefined, remarks));
  refuseOtherQdisc(kind);
  const dialect = findDialect(kind);
  if (dialect === undefined) throw new InputError(`tc's ${kind} is not implemented`);
  const { missing = {} } = dialect;
  const lineOf = ({ verb, options }: TcCommand): string => {
    const isMissing = (word = ''): boolean => Object.hasOwn(missing, normaliseKey(word));
    // A listing's own way to say the defaults is for the dialect to read.
    if (verb === undefined && kind === 'pfifo-fast')
      return ['qdisc', kind, '0:', ...options].join(' ');
    for (const word of options.filter(isMissing)) remarks.lacks(word);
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

/** What some stages do together. */
export interface Chain {
  readonly rateBps: number;
  readonly delayNs: number;
  readonly impairments: Impairments;
  readonly seed?: number;
  /** Where packets wait. Undefined if they have no reason to. */
  readonly queue?: QueueSpec;
  /** Of that, if it is first-in, first-out. */
  readonly limitBytes?: number;
}

export function joinStages(stages: readonly Stage[], findings: Findings): Chain {
  const rateBps = Math.min(...stages.map((each) => each.rateBps ?? Infinity));
  const impairments: Impairments = {};
  for (const { line, impairments: own = {} } of stages) {
    for (const key of Object.keys(own).filter(
      (each) => each in impairments && each !== 'framing',
    )) {
      findings.lacks(line, `a second ${key} on the same packets is not implemented`);
    }
    Object.assign(impairments, own);
  }
  // A shaper holds packets back in the last qdisc below it, but netem holds them itself.
  const slowest = stages.findLast((each) => each.rateBps === rateBps && rateBps < Infinity);
  const holder = slowest?.kind === 'netem' ? slowest : stages.at(-1);
  let queue: Pick<Chain, 'queue' | 'limitBytes'> = {};
  for (const stage of stages) {
    const roomPackets = stage.kind === 'netem' ? roomIn(stage, rateBps, findings) : undefined;
    if (stage !== holder && stage.queue) {
      findings.differs(
        stage.line,
        `packets wait in netem for its rate, so ${stage.kind} never has a queue and is left out`,
      );
    }
    if (stage === holder) queue = queueOf(stage, roomPackets, rateBps, findings);
  }
  const delayNs = stages.reduce((sum, each) => sum + (each.delayNs ?? 0), 0);
  return {
    rateBps,
    delayNs,
    impairments,
    seed: stages.find((each) => each.seed !== undefined)?.seed,
    ...queue,
  };
}

/** netem's limit counts the packets that it delays, and aqmd's only those that wait. */
function roomIn(
  { line, delayNs = 0, limitPackets = 0 }: Stage,
  rateBps: number,
  findings: Findings,
): number {
  if (delayNs === 0) return limitPackets;
  const mostBps = (limitPackets * FULL_FRAME_BYTES * 8e9) / delayNs;
  if (rateBps < mostBps) return Math.max(1, Math.round(limitPackets * (1 - rateBps / mostBps)));
  const text = `netem holds only ${limitPackets} packets, so in full frames it carries at most ${formatRate(Number(mostBps.toPrecision(3)))}; aqmd's delay has no such limit`;
  if (rateBps < Infinity) findings.lacks(line, text);
  else findings.differs(line, text);
  return limitPackets;
}

function queueOf(
  stage: Stage,
  roomPackets: number | undefined,
  rateBps: number,
  findings: Findings,
): Pick<Chain, 'queue' | 'limitBytes'> {
  const { line, queue: spec, limitBytes, limitPackets } = stage;
  if (spec !== undefined) {
    const link = findings.attempt(line, () =>
      parseLink({ rate: formatRate(rateBps), queue: spec }),
    );
    if (link === undefined) return {};
    for (const note of link.queue.notes ?? []) findings.differs(line, note);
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
    findings.differs(
      line,
      `netem's limit of ${limitPackets} also counts the packets that it delays, which at this rate leaves ${packets} full frames for the queue`,
    );
  }
  return { queue: `droptail limit ${packets}p`, limitBytes: packets * FULL_FRAME_BYTES };
}
