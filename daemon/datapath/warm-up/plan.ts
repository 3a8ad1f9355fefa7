import { InputError } from '../../../base/input-error.js';
import { isPluginPath } from '../../../config/plugins/plugin-module.js';
import { allClasses } from '../../../config/schema/class-schema.js';
import { DIRECTIONS, parseLink, type LinkSettings } from '../../../config/schema/link-schema.js';
import type { Paths, PathSettings } from '../../../config/schema/path-schema.js';
import type { RuleSettings } from '../../../config/schema/rule-schema.js';
import { asTable, type TableTrace } from '../../../config/traces/trace-kinds.js';
import { FULL_FRAME_BYTES } from '../../../disciplines/api/packets.js';
import type { QueueSettings } from '../../../disciplines/api/parameters.js';
import { TCP } from '../../../frames/protocols.js';

const DEFAULT_LIMIT_MS = 1000;
const GREATEST_LIMIT_MS = 10_000;
const SHORTEST_PACKET_NS = 5000;
const FASTEST_SLOW_BPS = 200e6;
/** Slow code delays a packet only if the next is close behind, so a slow link needs little. */
const [SECONDS_OF_TRAFFIC, MOST_PACKETS] = [2.5, 200_000];
/** Delays are cut to this many packet times, so that packets soon leave the delay line. */
const LONGEST_DELAY_PACKETS = 50;

/** The settings and the amount of made-up traffic for the JIT warm-up. */
export interface WarmUpPlan {
  readonly paths: readonly PathSettings[];
  /** The time that a full frame takes on the slowest link. */
  readonly packetNs: number;
  readonly packets: number;
  readonly isFast: boolean;
  /** The most real time that the warm-up may take. */
  readonly limitMs: number;
}

export function planWarmUp(settings: Paths, limit = process.env.AQMD_WARM_UP_MS): WarmUpPlan {
  const real = DIRECTIONS.map((direction) => settings[direction]);
  const slowestBps = Math.min(...ratesOf(settings));
  const packetNs = Math.max(SHORTEST_PACKET_NS, (8e9 * FULL_FRAME_BYTES) / slowestBps);
  const longestNs = LONGEST_DELAY_PACKETS * packetNs;
  const paths = real.map((path) => ({
    ...path,
    rules: rulesForWarmUp(path.rules, longestNs),
    links: path.links.map((link) => linkForWarmUp(link, longestNs)),
  }));
  const perSecond = fastestBps(settings) / 8 / FULL_FRAME_BYTES;
  const packets = Math.min(MOST_PACKETS, Math.ceil(SECONDS_OF_TRAFFIC * perSecond));
  return { paths, packetNs, packets, isFast: isFast(settings), limitMs: parseLimit(limit) };
}

/** The rate that each link is tuned for, forward and then reverse; Infinity for one without a rate. */
export function ratesOf(settings: Paths): number[] {
  return DIRECTIONS.flatMap((way) => settings[way].links.map((link) => link.tunedBps || Infinity));
}

/** A link with no rate, beside one that has a rate, carries no more than that or its ACKs. */
function fastestBps(settings: Paths): number {
  return Math.max(0, ...ratesOf(settings).filter(Number.isFinite)) || Infinity;
}

/** Whether more inlining would repay its compiling, which takes four times as long. */
export const isFast = (settings: Paths): boolean => fastestBps(settings) > FASTEST_SLOW_BPS;

function linkForWarmUp(link: LinkSettings, longestNs: number): LinkSettings {
  const table = asTable(link.trace);
  const steps = link.schedule.steps.map((step) => ({
    ...step,
    delayNs: step.delayNs && Math.min(step.delayNs, longestNs),
  }));
  return {
    ...link,
    trace: table?.delay ? withShortDelays(table, longestNs) : link.trace,
    oppositeTrace: link.oppositeTrace && withShortDelays(link.oppositeTrace, longestNs),
    schedule: { ...link.schedule, steps },
    rules: rulesForWarmUp(link.rules, longestNs),
    delayNs: Math.min(link.delayNs, longestNs),
    jitter: { ...link.jitter, spreadNs: Math.min(link.jitter.spreadNs, longestNs) },
    // A user's module may keep counts of its own, which made-up packets would upset.
    queue: hasPlugin(link.queue) ? parseLink({}).queue : link.queue,
  };
}

function withShortDelays(table: TableTrace, longestNs: number): TableTrace {
  const { delay } = table;
  const values = delay?.values.map((delayNs) => Math.min(delayNs, longestNs));
  return { ...table, delay: delay && values && { ...delay, values } };
}

/** Made-up frames match no rule of the user's, so one that carries traffic is opened to TCP. */
function rulesForWarmUp(rules: readonly RuleSettings[], longestNs: number): RuleSettings[] {
  const carrying = rules.filter(({ rateBps, isBypass }) => rateBps > 0 && !isBypass);
  const busiest = carrying.findLast(({ measure }) => measure !== null) ?? carrying.at(0);
  const tcp = { proto: [{ low: TCP, high: TCP }] };
  return rules.map((rule) => ({
    ...rule,
    match: rule === busiest ? tcp : rule.match,
    delayNs: Math.min(rule.delayNs, longestNs),
    holdNs: Math.min(rule.holdNs, longestNs),
    untilNs: rule === busiest ? Infinity : rule.untilNs,
  }));
}

function hasPlugin(queue: QueueSettings): boolean {
  const queues = [queue, ...allClasses(queue).map((each) => each.queue)];
  return queues.some(({ discipline }) => isPluginPath(discipline));
}

function parseLimit(text?: string): number {
  if (!text) return DEFAULT_LIMIT_MS;
  if (/^\d+$/.test(text) && Number(text) <= GREATEST_LIMIT_MS) return Number(text);
  throw new InputError(
    `AQMD_WARM_UP_MS is ${JSON.stringify(text)}; set it to a whole number from 0 to ${GREATEST_LIMIT_MS}, or unset it`,
  );
}
