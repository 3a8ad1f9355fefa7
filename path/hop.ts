import { isDeepStrictEqual } from 'node:util';
import type { LinkSettings } from '../config/schema/link-schema.js';
import { NO_RULE, type Packet } from '../disciplines/api/packets.js';
import type { DropReason } from '../link/counters/drops.js';
import type { PluginLoader } from '../link/hosted-queue.js';
import { Link, type LinkOwner } from '../link/link.js';
import type { RandomStreams } from '../link/random-streams.js';
import { RuleTable } from './rule-table.js';

interface HopOwner extends LinkOwner {
  readonly loadPlugin: PluginLoader;
  /** For each packet, the sum of the delays that its links and their rules have set. */
  readonly setDelayNs: Float64Array;
}

/** A link, with its rules in front of it. */
export class Hop {
  readonly link: Link;
  readonly table: RuleTable;
  /** The time up to which `catchUp` runs. */
  horizonNs = 0;

  constructor(
    settings: LinkSettings,
    private readonly owner: HopOwner,
    index: number,
    random: RandomStreams,
  ) {
    this.link = new Link(settings, owner, index, random, owner.loadPlugin);
    const { packets, flows } = owner;
    // What its rules drop has arrived at this hop too.
    const dropped = (packet: Packet, reason: DropReason): void => {
      this.link.counters.arrived(packet);
      this.link.drop(packet, reason);
    };
    this.table = new RuleTable({ packets, flows, dropped }, this.link.clock, random.linkRules);
    this.table.follow(settings.rules);
  }

  /** The least time that a packet can take to cross the hop. */
  get leastDelayNs(): number {
    const { link, table } = this;
    const mayBeSkipped = table.rules.some(({ isBypass }) => isBypass);
    return link.hasSteadyDelay && !mayBeSkipped ? link.conditions.delayNs : 0;
  }

  /** A packet arrives now. Returns false, and leaves it to the caller, if its rule says bypass. */
  take(packet: Packet): boolean {
    const { table } = this;
    const rule = table.classify(packet);
    if (rule !== NO_RULE && table.rules[rule].isBypass) return false;
    if (table.letsPass(packet)) this.offer(packet);
    return true;
  }

  /** Does all that is due up to the horizon. */
  catchUp(): void {
    const { link, table } = this;
    while (table.wakeNs <= this.horizonNs) {
      link.horizonNs = table.wakeNs;
      link.catchUp();
      this.offer(table.takeDue());
    }
    link.horizonNs = this.horizonNs;
    link.catchUp();
  }

  /** Lowers `plan.wakeNs` to when a packet may next leave the link, or a rule's own link. */
  planWake(plan: { wakeNs: number }): void {
    this.link.planWake();
    plan.wakeNs = Math.min(plan.wakeNs, this.link.wakeNs, this.table.wakeNs);
  }

  prepareChange(settings: LinkSettings): () => void {
    const commitLink = this.link.prepareChange(settings);
    return () => {
      if (!isDeepStrictEqual(settings.rules, this.table.rules)) this.table.follow(settings.rules);
      commitLink();
    };
  }

  private offer(packet: Packet): void {
    const { link, table } = this;
    const { packets, setDelayNs } = this.owner;
    const rule = (packets.rule[packet] = table.ruleOf[packet]);
    setDelayNs[packet] += link.conditions.delayNs;
    if (rule !== NO_RULE) setDelayNs[packet] += table.rules[rule].delayNs;
    link.offer(packet);
  }
}
