import { RunError } from '../base/run-error.js';
import { describeThrown } from '../config/plugins/plugin-module.js';
import { ClassCapacity } from '../disciplines/api/capacity.js';
import type { Clock, Discipline, Gauges, LinkFacts, Queue } from '../disciplines/api/discipline.js';
import type { HostContext } from '../disciplines/api/host.js';
import { NO_PACKET, type Packet } from '../disciplines/api/packets.js';
import type { ClassSettings, QueueSettings } from '../disciplines/api/parameters.js';
import { findDiscipline } from '../disciplines/registry.js';
import { CLASS_SERIES, ClassCounters, ClassDelay } from './counters/class-counters.js';
import type { SeriesList } from './counters/series.js';
import type { PacketStore } from './packet-store.js';
import { WakeTimes } from './wake-times.js';

/** A queue that wakes this often without sending would keep the link from catching up. */
const SPIN = { wakes: 1_000_000, withinNs: 100e6 };

type SetByQueue = 'createClass' | 'countClass' | 'timeQueue' | 'previous' | 'link' | 'wakeAt';
export type LinkContext = Omit<HostContext, SetByQueue> & {
  readonly packets: PacketStore;
  /** The `place` of the packets in this link's queue. */
  readonly queuePlace: number;
};

/** Loads a user's discipline. The caller supplies it, since a link does no I/O. */
export type PluginLoader = (path: string) => Discipline;

/** What a queue is part of: its link, and its class if it is in one. */
interface QueuePlace {
  readonly loadPlugin: PluginLoader;
  readonly link: LinkFacts;
  readonly series: SeriesList;
  /** The queue that stood here before a live change. */
  readonly previous?: HostedQueue;
  readonly className?: string;
  /** The class's share of its parent's rate. */
  readonly share?: number;
  readonly parentWakeTimes?: WakeTimes;
}

/**
 * A running discipline, at the top or in a class. Every packet that goes in or out is checked, so
 * that a faulty discipline stops the daemon and cannot falsify a counter.
 */
export class HostedQueue {
  packets = 0;
  readonly capacity: ClassCapacity;
  readonly wakeTimes: WakeTimes;
  private readonly queue: Queue;
  private readonly gauges: Gauges<string>;
  private readonly classes: HostedQueue[] = [];
  /** Its own counters if it is a class, and then those of the discipline's built-in classes. */
  private readonly allCounts: ClassCounters[] = [];
  private readonly counts?: ClassCounters;
  private readonly queuePlace: number;
  private readonly store: PacketStore;
  private readonly clock: Clock;
  private readonly isPlugin: boolean;
  private emptyWakes = 0;
  private emptyWakesSinceNs = NaN;
  private readonly className?: string;
  private readonly share: number;
  private readonly link: LinkFacts & { rateBps: number };
  private readonly series: SeriesList;
  private readonly loadPlugin: PluginLoader;
  /** Cleared once the queue is built, or each queue would keep all the earlier ones in memory. */
  private previous?: HostedQueue;

  constructor(
    private readonly settings: QueueSettings,
    parent: LinkContext,
    { loadPlugin, link, series, previous, className, share = 1, parentWakeTimes }: QueuePlace,
  ) {
    this.store = parent.packets;
    this.clock = parent.clock;
    this.wakeTimes = new WakeTimes(parent.clock, parentWakeTimes);
    this.queuePlace = parent.queuePlace;
    this.series = series;
    this.loadPlugin = loadPlugin;
    this.previous = previous;
    this.className = className;
    this.share = share;
    this.link = { rateBps: link.rateBps * share, framing: link.framing, rules: link.rules };
    this.capacity = new ClassCapacity(parent.capacity, share);

    const builtIn = findDiscipline(settings.discipline);
    const discipline = builtIn ?? loadPlugin(settings.discipline);
    this.isPlugin = builtIn === undefined;
    this.gauges = this.addGauges(discipline);
    this.counts = className === undefined ? undefined : this.addCounts(className, parent);
    this.queue = this.createQueue(discipline, this.contextWithin(parent));
  }

  private addGauges({ name, gauges = {} }: Discipline): Gauges<string> {
    const labels = { discipline: name, ...(this.className && { class: this.className }) };
    return this.series.add('discipline', gauges, labels);
  }

  private addCounts(name: string, context: LinkContext): ClassCounters {
    const cells = this.series.add('class', CLASS_SERIES, { class: name });
    const previous = this.previous?.allCounts.find(({ delay }) => delay.name === name);
    const counts = new ClassCounters(cells, this.addDelay(name, context), this.store, previous);
    this.allCounts.push(counts);
    return counts;
  }

  private addDelay(name: string, { packets, clock }: LinkContext): ClassDelay {
    const delay = new ClassDelay(name, packets, clock);
    this.series.delays.push(delay);
    return delay;
  }

  private nameWithin(name: string): string {
    return this.className ? `${this.className}/${name}` : name;
  }

  /** A drop is counted here, and then in each queue above. */
  private contextWithin(parent: LinkContext): LinkContext {
    return {
      ...parent,
      capacity: this.className === undefined ? parent.capacity : this.capacity,
      drop: (packet, reason) => {
        this.release(packet, 'dropped');
        this.counts?.dropped();
        parent.drop(packet, reason);
      },
    };
  }

  private createQueue(discipline: Discipline, own: LinkContext): Queue {
    const { wakeTimes } = this;
    const context: HostContext = {
      ...own,
      link: this.link,
      wakeAt(timeNs) {
        if (!Number.isFinite(timeNs)) {
          throw new Error(`wakeAt needs a finite time in nanoseconds, and not ${String(timeNs)}`);
        }
        wakeTimes.askedNs = timeNs;
        wakeTimes.add();
      },
      createClass: (settings) => this.addClass(settings, own),
      countClass: (name) => this.addCounts(this.nameWithin(name), own),
      timeQueue: (name) => this.addDelay(this.nameWithin(name), own),
      previous: this.previous?.queue,
    };
    let queue: Queue;
    try {
      queue = discipline.create(this.settings.values, context);
    } catch (error) {
      throw this.asFault(error);
    }
    this.previous = context.previous = undefined;
    if (typeof queue?.enqueue === 'function' && typeof queue.dequeue === 'function') return queue;
    throw this.fault('has no queue: create must return an object with enqueue and dequeue');
  }

  private addClass({ name, queue, share }: ClassSettings, own: LinkContext): HostedQueue {
    const { loadPlugin, link, series, wakeTimes: parentWakeTimes } = this;
    const className = this.nameWithin(name);
    const previous = this.previous?.classes.find((each) => each.className === className);
    const place = { loadPlugin, link, series, previous, className, share, parentWakeTimes };
    const added = new HostedQueue(queue, own, place);
    this.classes.push(added);
    return added;
  }

  enqueue(packet: Packet): void {
    this.packets++;
    this.counts?.arrived();
    // What an earlier packet left here depends on when that was delivered.
    if (this.isPlugin) this.store.clearNotes(packet);
    try {
      this.queue.enqueue(packet);
    } catch (error) {
      throw this.asFault(error);
    }
  }

  keep(packet: Packet): void {
    this.packets++;
    this.counts?.kept();
    try {
      if (this.queue.keep === undefined) this.queue.enqueue(packet);
      else this.queue.keep(packet);
    } catch (error) {
      throw this.asFault(error);
    }
  }

  /** Call once a live change has handed over all the queued packets. */
  endChange(): void {
    for (const counts of this.allCounts) counts.endChange();
    for (const each of this.classes) each.endChange();
  }

  followRate(parent: { readonly rateBps: number }): void {
    this.link.rateBps = parent.rateBps * this.share;
    for (let index = 0; index < this.classes.length; index++)
      this.classes[index].followRate(this.link);
  }

  dequeue(): Packet {
    const isWoken = this.wakeTimes.isDue;
    if (isWoken) this.wakeTimes.removeDue();
    let packet: Packet;
    try {
      packet = this.queue.dequeue();
    } catch (error) {
      throw this.asFault(error);
    }
    if (packet !== NO_PACKET) {
      this.release(packet, 'returned');
      this.counts?.departed(packet);
    } else if (isWoken || this.packets !== 0 || this.wakeTimes.isDue) {
      this.checkWait(isWoken);
    }
    return packet;
  }

  /** After `dequeue` has returned -1, the queue must be empty or have a later time to be woken at. */
  private checkWait(isWoken: boolean): void {
    const { wakeTimes, clock } = this;
    const hasAskedForNow = wakeTimes.isDue;
    wakeTimes.removeDue();
    if (this.packets !== 0 && wakeTimes.nextNs === Infinity) {
      throw this.fault(
        hasAskedForNow
          ? `called wakeAt(${wakeTimes.askedNs}) at ${clock.nowNs} ns and returned -1 from dequeue; ask for a time after clock.nowNs, or return a packet`
          : `lost ${this.packets} of its packets: dequeue returned -1 although they had been neither returned nor dropped; to hold them back, call wakeAt first`,
      );
    }
    if (!isWoken) return;
    if (this.emptyWakes++ === 0) this.emptyWakesSinceNs = clock.nowNs;
    if (this.emptyWakes < SPIN.wakes) return;
    this.emptyWakes = 0;
    if (clock.nowNs - this.emptyWakesSinceNs >= SPIN.withinNs) return;
    throw this.fault(
      `was woken ${SPIN.wakes} times within ${SPIN.withinNs / 1e6} ms and had no packet to send; give wakeAt the time, in nanoseconds, at which one may leave`,
    );
  }

  peek(): Packet {
    return this.queue.peek?.() ?? NO_PACKET;
  }

  report(): void {
    try {
      this.queue.report?.(this.gauges);
    } catch (error) {
      throw this.asFault(error);
    }
    for (let index = 0; index < this.classes.length; index++) this.classes[index].report();
  }

  private release(packet: Packet, verb: string): void {
    const isQueued = typeof packet === 'number' && this.store.place[packet] === this.queuePlace;
    if (isQueued && this.packets-- > 0) return;
    throw this.fault(
      `${verb} ${String(packet)}, which is no packet that it holds: drop or return each packet once, and return -1 when there is none`,
    );
  }

  private asFault(thrown: unknown): unknown {
    if (thrown instanceof RunError || !this.isPlugin) return thrown;
    return this.fault(`threw ${describeThrown(thrown, this.settings.discipline)}`);
  }

  private fault(what: string): RunError {
    return new RunError(`the discipline ${this.settings.discipline} ${what}`);
  }
}
