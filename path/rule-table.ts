import { isDeepStrictEqual } from 'node:util';
import { sharedDoubles } from '../base/shared-arrays.js';
import type { RuleSettings } from '../config/schema/rule-schema.js';
import type { Clock } from '../disciplines/api/discipline.js';
import { KEY_WORDS, MAX_FLOWS, OVERFLOW_FLOW } from '../disciplines/api/flow-key.js';
import { matches } from '../disciplines/api/match.js';
import { NO_RULE, type Packet } from '../disciplines/api/packets.js';
import type { Random } from '../disciplines/api/random.js';
import type { DropReason } from '../link/counters/drops.js';
import { offsetsOf } from '../link/counters/shared-cells.js';
import { DelayLine } from '../link/delay-line.js';
import * as flowTable from '../link/flow-table.js';
import type { LinkOwner } from '../link/link.js';
import { RandomLoss } from '../link/random-loss.js';

/** What every rule counts. */
export const PER_RULE = [
  'matchedPackets',
  'matchedBytes',
  /** Dropped by the rule's own `loss` or `rate`. */
  'droppedPackets',
  /** When the first packet matched, if any has. */
  'firstNs',
] as const;

const CELLS = PER_RULE.length;
const AT = offsetsOf(PER_RULE);
const { FLOW_CELLS } = flowTable;
const FLOW_PAYLOAD = offsetsOf(flowTable.PER_FLOW).arrivedPayloadBytes;
const DSCP_VALUES = 64;

/** One list of rules. It finds each packet's, and takes the packet through that rule's own link. */
export class RuleTable {
  rules: readonly RuleSettings[] = [];
  /** A row for each rule, which other threads read as it changes. */
  counters: Float64Array = sharedDoubles(0);
  /** When `takeDue` next has a packet. */
  wakeNs = Infinity;
  /** For each packet that has been counted here, its rule or NO_RULE. */
  readonly ruleOf: Int16Array;

  private originNs = NaN;
  private nextExpiryNs = Infinity;
  private losses: RandomLoss[] = [];
  private linkFreeAtNs = new Float64Array(0);
  /** The packets that are held, or are crossing a rule's link. */
  private readonly waiting: DelayLine;
  /** There may be hundreds of rules, so each flow's is cached, keyed by its generation and DSCP. */
  private readonly cachedRule = new Int16Array(MAX_FLOWS);
  private readonly cacheKey = new Int32Array(MAX_FLOWS);

  constructor(
    private readonly owner: LinkOwner,
    private readonly clock: Clock,
    private readonly random: Random,
  ) {
    this.ruleOf = new Int16Array(owner.packets.capacity);
    this.waiting = new DelayLine(owner.packets, clock);
  }

  get isIdle(): boolean {
    return this.rules.length === 0 && this.wakeNs === Infinity;
  }

  /** Whether these are the running rules with other actions or times, so that their counters go on. */
  hasSameMatches(rules: readonly RuleSettings[]): boolean {
    const isSame = ({ match }: RuleSettings, index: number): boolean =>
      isDeepStrictEqual(match, this.rules[index].match);
    return rules.length === this.rules.length && rules.every(isSame);
  }

  /** The rules' times count from now. Packets that wait follow the new rules. */
  follow(rules: readonly RuleSettings[]): void {
    const before = this.rules;
    const isRenumbered = !this.hasSameMatches(rules);
    if (isRenumbered) {
      this.counters = sharedDoubles(rules.length * CELLS);
      this.losses = rules.map(() => new RandomLoss(this.random));
    }
    this.linkFreeAtNs = new Float64Array(rules.length);
    this.rules = rules;
    this.originNs = this.clock.nowNs;
    this.expire();
    for (const packet of this.waiting.takeAll()) {
      const earlierBps = before[this.ruleOf[packet]]?.rateBps ?? Infinity;
      if (isRenumbered) this.ruleOf[packet] = this.find(packet);
      this.retime(packet, earlierBps);
    }
    this.noteNextDue();
  }

  /** The first rule that fits the packet now, or NO_RULE. */
  find(packet: Packet): number {
    if (this.rules.length === 0) return NO_RULE;
    if (this.clock.nowNs >= this.nextExpiryNs) this.expire();
    const { packets, flows } = this.owner;
    const flow = packets.flow[packet];
    const key = (Math.imul(flows.generation[flow], DSCP_VALUES) + packets.dscp[packet]) | 0;
    if (this.cacheKey[flow] === key && flow !== OVERFLOW_FLOW) return this.cachedRule[flow];
    this.cacheKey[flow] = key;
    return (this.cachedRule[flow] = this.search(packet));
  }

  /** Finds the packet's rule, and counts the hit. */
  classify(packet: Packet): number {
    const rule = (this.ruleOf[packet] = this.find(packet));
    if (rule === NO_RULE) return NO_RULE;
    const { counters } = this;
    const row = rule * CELLS;
    if (counters[row + AT.matchedPackets] === 0) counters[row + AT.firstNs] = this.clock.nowNs;
    counters[row + AT.matchedPackets]++;
    counters[row + AT.matchedBytes] += this.owner.packets.bytes[packet];
    return rule;
  }

  /** Call after `classify`. Returns false if the packet is dropped, or must wait for `takeDue`. */
  letsPass(packet: Packet): boolean {
    const index = this.ruleOf[packet];
    if (index === NO_RULE) return true;
    const rule = this.rules[index];
    const { dueNs, bytes } = this.owner.packets;
    const { nowNs } = this.clock;
    if (this.losses[index].losesNext(rule.loss)) return this.drop(packet, 'loss');
    if (rule.rateBps === 0) return this.drop(packet, 'blocked');
    if (rule.rateBps < Infinity) {
      const startNs = Math.max(nowNs, this.linkFreeAtNs[index]);
      if (startNs - nowNs > rule.latencyNs) return this.drop(packet, 'access');
      dueNs[packet] = this.linkFreeAtNs[index] = startNs + (bytes[packet] * 8e9) / rule.rateBps;
    } else {
      if (nowNs >= this.originNs + rule.holdNs) return true;
      dueNs[packet] = this.originNs + rule.holdNs;
    }
    this.waiting.add(packet);
    this.noteNextDue();
    return false;
  }

  /** Call when the clock has reached `wakeNs`. */
  takeDue(): Packet {
    const packet = this.waiting.takeDue();
    this.noteNextDue();
    return packet;
  }

  /** Gives a waiting packet its due time under new rules. Only its unsent part goes at the new rate. */
  private retime(packet: Packet, earlierBps: number): void {
    const index = this.ruleOf[packet];
    const { rateBps, holdNs } = this.rules[index] ?? { rateBps: Infinity, holdNs: 0 };
    const { dueNs, bytes } = this.owner.packets;
    const { nowNs } = this.clock;
    if (rateBps === 0) return void this.drop(packet, 'blocked');
    if (rateBps === Infinity) dueNs[packet] = nowNs + holdNs;
    else {
      const dueBits =
        earlierBps < Infinity ? ((dueNs[packet] - nowNs) * earlierBps) / 1e9 : Infinity;
      const leftBits = Math.min(8 * bytes[packet], Math.max(0, dueBits));
      const startNs = Math.max(nowNs, this.linkFreeAtNs[index]);
      dueNs[packet] = this.linkFreeAtNs[index] = startNs + (leftBits * 1e9) / rateBps;
    }
    this.waiting.add(packet);
  }

  private search(packet: Packet): number {
    const { rules } = this;
    const { packets, flows } = this.owner;
    const flow = packets.flow[packet];
    for (let index = 0; index < rules.length; index++) {
      const { match, untilNs, afterBytes } = rules[index];
      if (!matches(match, flows.keys, flow * KEY_WORDS, packets.dscp[packet])) continue;
      if (this.clock.nowNs >= this.originNs + untilNs) continue;
      if (afterBytes === null) return index;
      // The flow's next packet may match another rule, so this answer is not cached.
      this.cacheKey[flow] = 0;
      const earlierBytes = flows.memory.counters[flow * FLOW_CELLS + FLOW_PAYLOAD];
      const payloadBytes = packets.payloadBytes[packet];
      if (payloadBytes > 0 && earlierBytes + payloadBytes > afterBytes) return index;
    }
    return NO_RULE;
  }

  /** Empties the cache, and notes when the next rule ceases to apply. */
  private expire(): void {
    const { rules } = this;
    if (rules.length > 0) this.cacheKey.fill(0);
    this.nextExpiryNs = Infinity;
    for (let index = 0; index < rules.length; index++) {
      const endNs = this.originNs + rules[index].untilNs;
      if (endNs > this.clock.nowNs) this.nextExpiryNs = Math.min(this.nextExpiryNs, endNs);
    }
  }

  private drop(packet: Packet, reason: DropReason): false {
    this.counters[this.ruleOf[packet] * CELLS + AT.droppedPackets]++;
    this.owner.packets.dueNs[packet] = this.clock.nowNs;
    this.owner.dropped(packet, reason);
    return false;
  }

  private noteNextDue(): void {
    this.wakeNs = Infinity;
    this.waiting.planWake(this);
  }
}
