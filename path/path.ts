import { isDeepStrictEqual } from 'node:util';
import { sharedIntegers } from '../base/shared-arrays.js';
import type { PathSettings } from '../config/schema/path-schema.js';
import type { RuleSettings } from '../config/schema/rule-schema.js';
import { NO_PACKET, NO_RULE, type Packet } from '../disciplines/api/packets.js';
import type { Random } from '../disciplines/api/random.js';
import type { Arrival } from '../link/arrival.js';
import type { DropReason, Outcome } from '../link/counters/drops.js';
import { offsetsOf } from '../link/counters/shared-cells.js';
import { DelayLine } from '../link/delay-line.js';
import * as flowTable from '../link/flow-table.js';
import type { PluginLoader } from '../link/hosted-queue.js';
import { VirtualClock, type Link } from '../link/link.js';
import { MAX_PACKETS, PacketStore } from '../link/packet-store.js';
import { createRandomStreams } from '../link/random-streams.js';
import { PathCounters } from './counters/path-counters.js';
import type { PathView } from './counters/path-reader.js';
import { RuleMeters } from './counters/rule-meters.js';
import { Hop } from './hop.js';
import { RuleTable } from './rule-table.js';
import { SeriesOfHops } from './series-of-hops.js';

const { FLOW_CELLS } = flowTable;
const FLOW_PAYLOAD = offsetsOf(flowTable.PER_FLOW).arrivedPayloadBytes;

interface PathObserver {
  arrived?(packet: Packet): void;
  /** The path has made a duplicate, which shares the first packet's frame. */
  copied?(copy: Packet): void;
  /** Called just before a packet is freed. Its `dueNs` says when it was sent or dropped. */
  settled(packet: Packet, outcome: Outcome): void;
}

interface PathOptions {
  readonly seed: number;
  /** 0 forward, 1 reverse. */
  readonly directionIndex: number;
  readonly observer: PathObserver;
  readonly maxPackets?: number;
  readonly loadPlugin: PluginLoader;
}

/**
 * One direction: the path's own rules, and then one link or several in series. It takes packets in,
 * and gives them back when they are due. Like its links, it runs in virtual time.
 */
export class Path {
  readonly packets: PacketStore;
  readonly flows = new flowTable.FlowTable();
  readonly clock: VirtualClock;
  readonly counters: PathCounters;
  /** In the order of their numbers. A live change cannot add or remove one. */
  readonly hops: readonly Hop[];
  readonly table: RuleTable;
  readonly loadPlugin: PluginLoader;
  /** For each packet, the sum of the delays that its links and their rules have set. */
  readonly setDelayNs: Float64Array;
  /** The argument of `catchUp`. It is a field, since V8 may allocate a double that is passed. */
  horizonNs = 0;
  /** When `takeDue` may next have a packet; `planWake` sets it. */
  wakeNs = Infinity;
  /** No packet is due sooner after its arrival, unless one of the path's own rules says bypass. */
  leastDelayNs = NaN;
  /** When such a rule last matched a packet. */
  bypassedNs = -Infinity;

  private readonly firstLink: Link;
  private readonly series?: SeriesOfHops;
  /** Holds the packets that are on their way out. Without hops, it is the link's own delay line. */
  private readonly exit: DelayLine;
  private meters?: RuleMeters = undefined;
  /** Selects the fast path, for one link with no rules and no duplicates. */
  private isPlain = true;
  private arrivingFlow = 0;
  /** A seqlock, odd while the counters are being published, so that a reader gets a consistent set. */
  private readonly version = sharedIntegers(1);
  private readonly duplicateRandom: Random;
  private readonly observer: PathObserver;

  constructor(settings: PathSettings, options: PathOptions) {
    const { seed, directionIndex } = options;
    const random = createRandomStreams(seed, directionIndex);
    this.observer = options.observer;
    this.loadPlugin = options.loadPlugin;
    this.packets = new PacketStore(options.maxPackets ?? MAX_PACKETS);
    this.setDelayNs = new Float64Array(this.packets.capacity);
    this.hops = settings.links.map((link, index) => {
      const own = createRandomStreams(seed, directionIndex + 2 * (index + 1));
      return new Hop(link, this, index, settings.hasHops ? own : random);
    });
    this.firstLink = this.hops[0].link;
    this.series = settings.hasHops
      ? new SeriesOfHops(this.hops, directionIndex === 1, this)
      : undefined;
    this.clock = settings.hasHops ? new VirtualClock() : this.firstLink.clock;
    this.counters = new PathCounters(this.packets, this.flows.memory.counters, this.clock);
    this.table = new RuleTable(this, this.clock, random.pathRules);
    this.exit = this.series ? new DelayLine(this.packets, this.clock) : this.firstLink.delayLine;
    this.duplicateRandom = random.duplicate;
    this.follow(settings.rules);
  }

  get view(): PathView {
    const { published, lateness, queueDelay, setDelay } = this.counters;
    return {
      version: this.version,
      totals: published,
      lateness: lateness.cells,
      queueDelay: queueDelay.cells,
      setDelay: setDelay.cells,
      flows: this.flows.memory,
      rules: this.table.counters,
      meters: this.meters?.memory,
      measuredRules: this.table.rules.map(({ measure }) => measure !== null),
      hasHops: this.series !== undefined,
      links: this.hops.map(({ link, table }) => ({ ...link.view, rules: table.counters })),
    };
  }

  advanceTo(timeNs: number): void {
    this.horizonNs = timeNs;
    this.catchUp();
  }

  /** Does all that is due up to the horizon. Time never goes back. */
  catchUp(): void {
    if (!this.isPlain) return this.catchUpRules();
    this.firstLink.horizonNs = this.horizonNs;
    this.firstLink.catchUp();
  }

  /** A packet arrives now. Returns false if it is dropped for want of memory. */
  arrive(arrival: Arrival): boolean {
    if (arrival.segment === 0) this.arrivingFlow = this.flows.find(arrival.key);
    const packet = this.store(arrival);
    if (packet === NO_PACKET) return false;
    this.observer.arrived?.(packet);
    if (this.isPlain && !arrival.isNeighbourTraffic) this.firstLink.offer(packet);
    else this.route(packet, arrival);
    return true;
  }

  /** The next packet that has crossed the path, or NO_PACKET. Pass it on to `deliver` or `dropped`. */
  takeDue(): Packet {
    return this.series === undefined ? this.firstLink.takeDue() : this.exit.takeDue();
  }

  /** Takes one packet, or several of one frame that are chained through `next`. */
  deliver(first: Packet, count = 1): void {
    this.counters.sent(first, count);
    this.settle(first, count, 'sent');
  }

  dropped(packet: Packet, reason: DropReason): void {
    this.counters.dropped(packet, reason);
    this.settle(packet, 1, reason);
  }

  leftHops(packet: Packet, hasCrossedLink: boolean): void {
    if (hasCrossedLink) this.counters.crossedHops(packet);
    else this.counters.bypassed(packet);
    if (!hasCrossedLink) this.setDelayNs[packet] = NaN;
    this.exit.add(packet);
  }

  planWake(): void {
    const { hops } = this;
    this.wakeNs = this.table.wakeNs;
    if (this.series !== undefined) this.exit.planWake(this);
    for (let index = 0; index < hops.length; index++) hops[index].planWake(this);
  }

  /** Shows the counters and the disciplines' gauges to other threads, all as of one instant. */
  publish(): void {
    const { hops } = this;
    for (let index = 0; index < hops.length; index++) hops[index].link.report();
    Atomics.add(this.version, 0, 1);
    this.counters.publish();
    for (let index = 0; index < hops.length; index++) hops[index].link.counters.publish();
    Atomics.add(this.version, 0, 1);
  }

  /** Publishes the lowest, mean and highest values between the last call and the last `publish`. */
  publishEnvelopes(): void {
    for (let index = 0; index < this.hops.length; index++) this.hops[index].link.publishEnvelopes();
  }

  /** Does all of a live change that can fail, and returns a function that does the rest. */
  prepareChange({ links, rules }: PathSettings): () => void {
    const commits = this.hops.map((hop, index) => hop.prepareChange(links[index]));
    return () => {
      this.counters.changed();
      for (const commit of commits) commit();
      this.follow(rules);
    };
  }

  private follow(rules: readonly RuleSettings[]): void {
    const { table, packets, flows, clock } = this;
    if (!isDeepStrictEqual(rules, table.rules)) {
      const isMeasured = rules.some(({ measure }) => measure !== null);
      if (!isMeasured || !table.hasSameMatches(rules)) {
        this.meters?.close();
        this.meters = undefined;
      }
      if (isMeasured) this.meters ??= new RuleMeters(rules.length, packets, flows, clock);
      this.meters?.follow(rules);
      table.follow(rules);
    }
    const hasRules = !table.isIdle || !this.hops[0].table.isIdle;
    const isPlain = !hasRules && !this.series && this.firstLink.settings.duplicate === 0;
    // The fast path does not fill in `setDelayNs`, so the packets that came in by it have none.
    if (this.isPlain && !isPlain) this.setDelayNs.fill(NaN, 0, packets.everUsed);
    this.isPlain = isPlain;
    this.leastDelayNs = Math.min(...this.hops.map((hop) => hop.leastDelayNs));
  }

  private store(arrival: Arrival): Packet {
    const { packets } = this;
    const packet = packets.add(arrival);
    if (packet === NO_PACKET) {
      this.counters.refused(arrival.bytes, 'memory');
      return NO_PACKET;
    }
    this.flows.hold(this.arrivingFlow);
    packets.flow[packet] = this.arrivingFlow;
    packets.arrivalNs[packet] = this.clock.nowNs;
    this.counters.arrived(packet);
    return packet;
  }

  /** The slow path, for rules, hops, duplicates and neighbour traffic. */
  private route(packet: Packet, arrival: Arrival): void {
    const isBypassed = this.classify(packet, arrival);
    if (arrival.isNeighbourTraffic && !isBypassed) return this.passNeighbourTraffic(packet);
    if (isBypassed) this.bypassedNs = this.clock.nowNs;
    const copy = isBypassed ? NO_PACKET : this.duplicate(packet, arrival);
    if (this.table.letsPass(packet)) this.enterHops(packet);
    if (copy !== NO_PACKET && this.table.letsPass(copy)) this.enterHops(copy);
  }

  /** Applies the `dscp` and `measure` of the packet's path rule. Returns whether it says bypass. */
  private classify(packet: Packet, arrival: Arrival): boolean {
    const { packets, table } = this;
    const index = table.classify(packet);
    const flow = packets.flow[packet];
    this.flows.memory.counters[flow * FLOW_CELLS + FLOW_PAYLOAD] += packets.payloadBytes[packet];
    this.setDelayNs[packet] = 0;
    if (index === NO_RULE) return false;
    const { dscp, measure, isBypass } = table.rules[index];
    if (dscp !== null) packets.dscp[packet] = dscp;
    if (measure !== null && !arrival.isNeighbourTraffic)
      this.meters?.arrived(packet, index, arrival);
    return isBypass;
  }

  /** ARP and the like take only the links' delays, so that overload never cuts the path. */
  private passNeighbourTraffic(packet: Packet): void {
    const { hops } = this;
    const { dueNs } = this.packets;
    dueNs[packet] = this.clock.nowNs;
    for (let at = 0; at < hops.length; at++) dueNs[packet] += hops[at].link.conditions.delayNs;
    this.leftHops(packet, false);
  }

  /** Returns the copy, or NO_PACKET if none is made. */
  private duplicate(packet: Packet, arrival: Arrival): Packet {
    const odds = this.firstLink.settings.duplicate;
    if (odds === 0) return NO_PACKET;
    const { table } = this.hops[0];
    const rule = table.find(packet);
    if (rule !== NO_RULE && table.rules[rule].isBypass) return NO_PACKET;
    const copy = this.duplicateRandom.draw().value < odds ? this.store(arrival) : NO_PACKET;
    if (copy === NO_PACKET) return NO_PACKET;
    this.counters.duplicated(packet, copy);
    this.observer.copied?.(copy);
    this.classify(copy, arrival);
    return copy;
  }

  /** Takes a packet that has passed the path's rules to its first hop, or past the hops. */
  private enterHops(packet: Packet): void {
    const index = this.table.ruleOf[packet];
    const rule = index === NO_RULE ? undefined : this.table.rules[index];
    this.packets.dueNs[packet] = this.clock.nowNs;
    if (rule?.isBypass) this.leftHops(packet, false);
    else if (this.series) this.series.enter(packet, rule === undefined ? null : rule.hops);
    else if (!this.hops[0].take(packet)) this.leftHops(packet, false);
  }

  private catchUpRules(): void {
    const { table } = this;
    const horizonNs = Math.max(this.horizonNs, this.clock.nowNs);
    while (table.wakeNs <= horizonNs) {
      this.horizonNs = table.wakeNs;
      this.catchUpHops();
      this.enterHops(table.takeDue());
    }
    this.horizonNs = horizonNs;
    this.catchUpHops();
  }

  private catchUpHops(): void {
    if (this.series === undefined) {
      this.hops[0].horizonNs = this.horizonNs;
      return this.hops[0].catchUp();
    }
    this.clock.nowNs = this.horizonNs;
    this.series.catchUp();
  }

  private settle(first: Packet, count: number, outcome: Outcome): void {
    const { packets, observer } = this;
    const hasSetDelay = !this.isPlain && outcome === 'sent' && this.setDelayNs[first] >= 0;
    if (hasSetDelay) this.counters.setDelay.record(this.setDelayNs, first, count);
    this.flows.release(packets.flow[first], count);
    for (let packet = first, left = count; left > 0; left--) {
      const following = packets.next[packet];
      this.meters?.settled(packet, outcome);
      observer.settled(packet, outcome);
      packets.free(packet);
      packet = following;
    }
  }
}
