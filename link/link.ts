import { isDeepStrictEqual } from 'node:util';
import { factsOf } from '../config/schema/link-facts.js';
import type { LinkSettings } from '../config/schema/link-schema.js';
import { firstMatch } from '../disciplines/api/match.js';
import { NO_PACKET, type Packet } from '../disciplines/api/packets.js';
import { Conditions } from './conditions.js';
import type { ClassCells } from './counters/class-counters.js';
import type { DropReason } from './counters/drops.js';
import { LinkCounters } from './counters/link-counters.js';
import { SeriesList, type SeriesLabel } from './counters/series.js';
import { DelayLine } from './delay-line.js';
import type { FlowTable } from './flow-table.js';
import { linkBytes } from './framing.js';
import { HostedQueue, type LinkContext, type PluginLoader } from './hosted-queue.js';
import { IN_FLIGHT, QUEUED, type PacketStore } from './packet-store.js';
import { Propagation } from './propagation.js';
import { createQueueContext } from './queue-context.js';
import { RandomLoss } from './random-loss.js';
import type { RandomStreams } from './random-streams.js';
import { Transmitter } from './transmitter.js';

export class VirtualClock {
  nowNs = 0;
}

/** What the links of one path share. */
export interface LinkOwner {
  readonly packets: PacketStore;
  readonly flows: FlowTable;
  /** The packet's `dueNs` says when it was dropped. */
  dropped(packet: Packet, reason: DropReason): void;
}

/** Where another thread finds a link's counters. It holds until the next live change. */
export interface LinkView {
  readonly totals: Float64Array;
  readonly envelopes: Float64Array;
  readonly queueDelay: Float64Array;
  readonly seriesLabels: readonly SeriesLabel[];
  readonly classDelays: readonly ClassCells[];
}

/** The schedule before any discipline's shaper is applied, so that a new shaper does not restart it. */
function ownSchedule(link: LinkSettings): LinkSettings['schedule'] {
  return (link.unshaped ?? link).schedule;
}

/**
 * Random loss, one queue, one wire and one delay line. It runs in virtual time, so what it decides
 * depends on when packets arrived and never on when it was called.
 */
export class Link {
  readonly clock = new VirtualClock();
  readonly packets: PacketStore;
  readonly flows: FlowTable;
  readonly counters: LinkCounters;
  readonly conditions = new Conditions(this.clock);
  readonly transmitter = new Transmitter(this.clock);
  readonly delayLine: DelayLine;
  /** The argument of `catchUp`. It is a field, since V8 may allocate a double that is passed. */
  horizonNs = 0;
  /** When `takeDue` may next have a packet; `planWake` sets it. */
  wakeNs = Infinity;
  /** The last time at which the discipline was woken while it held packets. */
  heldUntilNs = -Infinity;

  /** The gauges and counters of the disciplines that are now running. */
  private series = new SeriesList();
  private hosted: HostedQueue;
  private readonly context: LinkContext;
  private readonly propagation: Propagation;
  private readonly randomLoss: RandomLoss;
  /** True from an arrival or a wake until the queue has been asked for a packet and gave none. */
  private isBusy = false;
  /** While the link is not busy, when the discipline wants to be asked again. */
  private queueWakeNs = Infinity;
  /** The packet being transmitted. It joins the delay line at its end, which a change can move. */
  private onWire: Packet = NO_PACKET;

  /** `index` tells the link from the others of its owner. */
  constructor(
    public settings: LinkSettings,
    private readonly owner: LinkOwner,
    index: number,
    random: RandomStreams,
    private readonly loadPlugin: PluginLoader,
  ) {
    this.packets = owner.packets;
    this.flows = owner.flows;
    const perFlow = owner.flows.memory.counters;
    this.counters = new LinkCounters(this.packets, perFlow, this.clock, QUEUED + index);
    this.delayLine = new DelayLine(this.packets, this.clock);
    this.propagation = new Propagation(this, random.delay);
    this.randomLoss = new RandomLoss(random.loss);
    this.context = createQueueContext(this, random.queue);
    this.hosted = new HostedQueue(settings.queue, this.context, {
      loadPlugin,
      link: factsOf(settings),
      series: this.series,
    });
    this.queueWakeNs = this.hosted.wakeTimes.nextNs;
    this.conditions.follow(settings, true);
    this.followRate();
  }

  get view(): LinkView {
    return {
      totals: this.counters.published,
      envelopes: this.counters.publishedEnvelopes,
      queueDelay: this.counters.queueDelay.cells,
      seriesLabels: this.series.labels,
      classDelays: this.series.delays.map(({ name, cells }) => ({ name, cells })),
    };
  }

  /** Whether a packet is queued, or still on the wire. */
  get hasBacklog(): boolean {
    return this.onWire !== NO_PACKET || this.counters.queuePackets > 0;
  }

  /** Whether the discipline keeps packets from an idle link, until a time given to `wakeAt`. */
  get isHolding(): boolean {
    return !this.isBusy && this.counters.queuePackets > 0;
  }

  /**
   * When the discipline is next asked for a packet, unless one arrives first. The hot loops repeat
   * this expression, since V8 may allocate a double that is returned.
   */
  get nextTurnNs(): number {
    return this.isBusy ? this.transmitter.freeAtNs : this.queueWakeNs;
  }

  /** Whether only an arrival or a live change can make it send again. */
  get isStopped(): boolean {
    return this.conditions.isDownForGood || (!this.isBusy && this.queueWakeNs === Infinity);
  }

  /** Whether every packet takes at least the delay that the conditions now have. */
  get hasSteadyDelay(): boolean {
    const { jitter, reorder } = this.settings;
    return jitter.spreadNs === 0 && reorder === 0 && this.conditions.isDelaySteady;
  }

  /** Leaves the discipline asleep until the next arrival. */
  cancelWake(): void {
    this.queueWakeNs = Infinity;
  }

  /** A packet arrives now, with its `rule` set. */
  offer(packet: Packet): void {
    const { packets, counters } = this;
    const { framing } = this.settings;
    packets.arrivalNs[packet] = this.clock.nowNs;
    packets.linkBytes[packet] = linkBytes(framing, packets.bytes[packet], packets.ipBytes[packet]);
    counters.arrived(packet);
    if (this.randomLoss.losesNext(this.conditions.loss)) return this.drop(packet, 'loss');
    counters.queued(packet);
    this.hosted.enqueue(packet);
    if (this.isBusy) return;
    this.isBusy = true;
    this.transmitter.wake();
    this.catchUp();
  }

  /** Moves the clock to the horizon, and sends each packet at the instant the wire became free. */
  catchUp(): void {
    const { clock, transmitter, conditions } = this;
    if (this.horizonNs < clock.nowNs) this.horizonNs = clock.nowNs;
    for (;;) {
      const endsFirst = this.onWire !== NO_PACKET && transmitter.doneAtNs <= conditions.nextStepNs;
      if (endsFirst && transmitter.doneAtNs <= this.horizonNs) this.leaveWire();
      const turnNs = this.isBusy ? transmitter.freeAtNs : this.queueWakeNs;
      const stepsFirst = conditions.nextStepNs <= turnNs;
      const nextNs = stepsFirst ? conditions.nextStepNs : turnNs;
      if (nextNs > this.horizonNs) break;
      if (stepsFirst && this.horizonNs - nextNs > conditions.longPauseNs && this.skipPause())
        continue;
      clock.nowNs = nextNs;
      if (stepsFirst) {
        conditions.step();
        this.followRate();
      } else if (this.isBusy) {
        this.transmitNext();
      } else {
        this.wakeQueue(true);
      }
    }
    clock.nowNs = this.horizonNs;
  }

  /** The next packet that has reached the far end, or NO_PACKET. */
  takeDue(): Packet {
    const packet = this.delayLine.takeDue();
    // The owner may have put packets of its own in the line, to keep them in order with ours.
    if (packet !== NO_PACKET && this.packets.place[packet] === IN_FLIGHT) this.counters.sent();
    return packet;
  }

  drop(packet: Packet, reason: DropReason): void {
    this.counters.dropped(packet, reason);
    this.packets.dueNs[packet] = this.clock.nowNs;
    this.owner.dropped(packet, reason);
  }

  planWake(): void {
    const { transmitter, conditions, propagation } = this;
    this.wakeNs = Infinity;
    this.delayLine.planWake(this);
    if (!this.hasBacklog || this.isStopped) return;
    const leastDelayNs = this.hasSteadyDelay
      ? Math.min(conditions.delayNs, propagation.delayNs)
      : 0;
    const turnNs = this.isBusy ? transmitter.freeAtNs : this.queueWakeNs;
    const leavesNs = this.onWire === NO_PACKET ? turnNs : transmitter.doneAtNs;
    this.wakeNs = Math.min(this.wakeNs, leavesNs + leastDelayNs, conditions.nextStepNs);
  }

  /** Brings the counters, and the disciplines' gauges among them, up to now. */
  report(): void {
    this.hosted.report();
    this.counters.update(this.series.cells, this.transmitter.measure(), this.conditions);
  }

  publishEnvelopes(): void {
    this.counters.publishEnvelopes(this.series);
  }

  /** Builds the new queue, which can fail, and returns a function that puts it in the old one's place. */
  prepareChange(settings: LinkSettings): () => void {
    const { settings: before } = this;
    const isSame = (key: keyof LinkSettings): boolean =>
      isDeepStrictEqual(settings[key], before[key]);
    const series = new SeriesList();
    const { loadPlugin } = this;
    const place = { loadPlugin, link: factsOf(settings), series, previous: this.hosted };
    const keepsQueue = isSame('queue') && isSame('rules') && isSame('framing');
    const hosted = keepsQueue ? undefined : new HostedQueue(settings.queue, this.context, place);
    const restartsSchedule = !isDeepStrictEqual(ownSchedule(settings), ownSchedule(before));
    return () => {
      this.settings = settings;
      if (hosted !== undefined) {
        series.continueFrom(this.series);
        [this.hosted, this.series] = [hosted, series];
      }
      this.conditions.follow(settings, restartsSchedule);
      this.followRate();
      if (hosted === undefined) return;
      if (this.isHolding) this.wakeQueue(false);
      for (const packet of this.packets.allIn(this.counters.queuePlace)) this.requeue(packet);
      hosted.endChange();
      this.queueWakeNs = hosted.wakeTimes.nextNs;
    };
  }

  /**
   * Jumps over the steps of a trace or schedule that affect no packet, since a gap in a replay may
   * hold billions. Returns whether it did.
   */
  private skipPause(): boolean {
    const { clock, transmitter, conditions } = this;
    const { rate, delay, loss } = conditions.cursors;
    const fromNs = clock.nowNs;
    const leavesNs = this.onWire === NO_PACKET ? Infinity : transmitter.doneAtNs;
    const rateChangesNs = this.isBusy || this.hasBacklog ? rate.nextNs : Infinity;
    const toNs = Math.floor(Math.min(this.horizonNs, this.nextTurnNs, leavesNs, rateChangesNs)) - 1;
    if (toNs - fromNs < conditions.longPauseNs) return false;
    const hasRateSteps = rate.nextNs <= toNs;
    if (hasRateSteps) transmitter.skipTo(toNs);
    clock.nowNs = toNs;
    if (hasRateSteps) rate.skipFrom(fromNs, (rateBps, ns) => transmitter.addSkipped(rateBps, ns));
    delay.skipFrom(fromNs);
    loss.skipFrom(fromNs);
    conditions.step();
    this.followRate();
    return true;
  }

  private followRate(): void {
    const { transmitter, conditions } = this;
    transmitter.follow(conditions, conditions.grants);
    this.hosted.followRate(conditions);
  }

  private requeue(packet: Packet): void {
    const { packets, flows, counters } = this;
    const { rules, framing } = this.settings;
    if (packets.isDamaged[packet]) return this.drop(packet, 'damaged');
    packets.rule[packet] = firstMatch(
      rules,
      flows.keys,
      packets.flow[packet],
      packets.dscp[packet],
    );
    packets.clearNotes(packet);
    counters.resized(packet, linkBytes(framing, packets.bytes[packet], packets.ipBytes[packet]));
    this.hosted.keep(packet);
  }

  private wakeQueue(mayUseGrantNow: boolean): void {
    if (this.isHolding) this.heldUntilNs = this.clock.nowNs;
    this.isBusy = true;
    this.transmitter.wake(mayUseGrantNow);
  }

  private transmitNext(): void {
    const packet = this.hosted.dequeue();
    if (packet === NO_PACKET) {
      this.isBusy = false;
      this.queueWakeNs = this.hosted.wakeTimes.nextNs;
      return;
    }
    this.transmitter.send(this.packets.linkBytes[packet]);
    if (this.packets.isDamaged[packet]) {
      this.counters.wasted(packet);
      return this.drop(packet, 'damaged');
    }
    this.counters.transmitted(packet);
    this.propagation.chooseDelay(packet, this.settings);
    this.onWire = packet;
  }

  private leaveWire(): void {
    if (this.propagation.schedule(this.onWire)) this.counters.reordered();
    this.delayLine.add(this.onWire);
    this.onWire = NO_PACKET;
  }
}
