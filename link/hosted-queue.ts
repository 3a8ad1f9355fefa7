import { RunError } from '../base/run-error.js';
import { describeThrown, importPlugin, isPluginPath } from '../config/plugins/plugin-module.js';
import { ClassCapacity } from '../disciplines/api/capacity.js';
import type { Discipline, Gauges, LinkFacts, Queue } from '../disciplines/api/discipline.js';
import type { HostContext } from '../disciplines/api/host.js';
import { NO_PACKET, type Packet } from '../disciplines/api/packets.js';
import type { ClassSettings, QueueSettings } from '../disciplines/api/parameters.js';
import { findDiscipline } from '../disciplines/registry.js';
import { CLASS_SERIES, ClassCounters, ClassDelay } from './counters/class-counters.js';
import type { SeriesList } from './counters/series.js';
import type { PacketStore } from './packet-store.js';

type SetByQueue = 'createClass' | 'countClass' | 'timeQueue' | 'previous' | 'link';
export type LinkContext = Omit<HostContext, SetByQueue> & {
  readonly packets: PacketStore;
  /** The `place` of the packets in this link's queue. */
  readonly queuePlace: number;
};

/** Where a queue stands. */
export interface QueuePlace {
  readonly link: LinkFacts;
  readonly series: SeriesList;
  /** The queue that stood here before a live change. */
  readonly previous?: HostedQueue;
  readonly className?: string;
  /** Of the link's rate. */
  readonly share?: number;
}

/**
 * A running discipline, at the top or in a class. Every packet that goes in or out is checked, so
 * that a faulty discipline stops the daemon and cannot bend a figure.
 */
export class HostedQueue {
  packets = 0;
  readonly capacity: ClassCapacity;
  private readonly queue: Queue;
  private readonly gauges: Gauges<string>;
  private readonly classes: HostedQueue[] = [];
  /** Its own if it is a class, and then those of the discipline's built-in classes. */
  private readonly allCounts: ClassCounters[] = [];
  private readonly counts?: ClassCounters;
  private readonly queuePlace: number;
  private readonly store: PacketStore;
  private readonly className?: string;
  private readonly share: number;
  private readonly link: LinkFacts & { rateBps: number };
  private readonly series: SeriesList;
  /** Kept only while the queue is built, or every queue would keep all its forerunners in memory. */
  private previous?: HostedQueue;

  constructor(
    private readonly settings: QueueSettings,
    parent: LinkContext,
    { link, series, previous, className, share = 1 }: QueuePlace,
  ) {
    this.store = parent.packets;
    this.queuePlace = parent.queuePlace;
    this.series = series;
    this.previous = previous;
    this.className = className;
    this.share = share;
    this.link = { rateBps: link.rateBps * share, framing: link.framing, rules: link.rules };
    this.capacity = new ClassCapacity(parent.capacity, share);

    const discipline = findDiscipline(settings.discipline) ?? importPlugin(settings.discipline);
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
    const context: HostContext = {
      ...own,
      link: this.link,
      createClass: (settings) => this.addClass(settings, own),
      countClass: (name) => this.addCounts(this.nameWithin(name), own),
      timeQueue: (name) => this.addDelay(this.nameWithin(name), own),
      previous: this.previous?.queue,
    };
    let queue: Queue;
    try {
      queue = discipline.create(this.settings.values, context);
    } catch (error) {
      throw this.blame(error);
    }
    this.previous = context.previous = undefined;
    if (typeof queue?.enqueue === 'function' && typeof queue.dequeue === 'function') return queue;
    throw this.fault('has no queue: create must return an object with enqueue and dequeue');
  }

  private addClass({ name, queue, share }: ClassSettings, own: LinkContext): HostedQueue {
    const { link, series } = this;
    const className = this.nameWithin(name);
    const previous = this.previous?.classes.find((each) => each.className === className);
    const added = new HostedQueue(queue, own, { link, series, previous, className, share });
    this.classes.push(added);
    return added;
  }

  enqueue(packet: Packet): void {
    this.packets++;
    this.counts?.arrived();
    try {
      this.queue.enqueue(packet);
    } catch (error) {
      throw this.blame(error);
    }
  }

  keep(packet: Packet): void {
    this.packets++;
    this.counts?.kept();
    try {
      if (this.queue.keep === undefined) this.queue.enqueue(packet);
      else this.queue.keep(packet);
    } catch (error) {
      throw this.blame(error);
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
    let packet: Packet;
    try {
      packet = this.queue.dequeue();
    } catch (error) {
      throw this.blame(error);
    }
    if (packet !== NO_PACKET) {
      this.release(packet, 'returned');
      this.counts?.departed(packet);
    } else if (this.packets !== 0) {
      throw this.fault(
        `lost ${this.packets} of its packets: dequeue returned -1 although they had been neither returned nor dropped`,
      );
    }
    return packet;
  }

  peek(): Packet {
    return this.queue.peek?.() ?? NO_PACKET;
  }

  report(): void {
    try {
      this.queue.report?.(this.gauges);
    } catch (error) {
      throw this.blame(error);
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

  private blame(thrown: unknown): unknown {
    const { discipline } = this.settings;
    if (thrown instanceof RunError || !isPluginPath(discipline)) return thrown;
    return this.fault(`threw ${describeThrown(thrown, discipline)}`);
  }

  private fault(problem: string): RunError {
    return new RunError(`the discipline ${this.settings.discipline} ${problem}`);
  }
}
