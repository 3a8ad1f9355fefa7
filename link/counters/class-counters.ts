import type { Clock } from '../../disciplines/api/discipline.js';
import type { Packet, Packets } from '../../disciplines/api/packets.js';
import type { PacketStore } from '../packet-store.js';
import { Envelope } from './envelope.js';
import { sharedHistogram } from './histogram.js';

export const CLASS_SERIES = {
  arrived_packets_total: 'Packets put in the class; arrived = sent + dropped + moved + queued',
  sent_packets_total: 'Packets that left the class for the link',
  sent_bytes_total: 'Frame bytes that left the class for the link',
  dropped_packets_total: 'Packets that the class dropped',
  marked_packets_total: 'Packets that left the class with an ECN mark',
  moved_packets_total: 'Queued packets that a change of the settings took out of the class',
  queue_packets: 'Packets queued in the class',
};

/** A class's name, and the cells of a histogram of its packets' waits. */
export interface ClassCells {
  readonly name: string;
  readonly cells: Float64Array;
}

/** How long the packets of one class wait. */
export class ClassDelay {
  readonly envelope = new Envelope();
  private readonly histogram = sharedHistogram();
  private readonly waitedNs = new Float64Array(1);

  constructor(
    readonly name: string,
    private readonly packets: Packets,
    readonly clock: Clock,
  ) {}

  get cells(): Float64Array {
    return this.histogram.cells;
  }

  departed(packet: Packet): void {
    this.waitedNs[0] = this.clock.nowNs - this.packets.arrivalNs[packet];
    this.histogram.record(this.waitedNs, 0);
    this.envelope.addOnce(this.waitedNs, 0);
  }
}

/** One class's counters, in which arrived = sent + dropped + moved + queued. */
export class ClassCounters {
  /** During a live change, the packets handed to the new class, less those that the old one held. */
  private packetsGained: number;

  constructor(
    private readonly counts: Record<keyof typeof CLASS_SERIES, Envelope>,
    readonly delay: ClassDelay,
    private readonly store: PacketStore,
    previous: ClassCounters | undefined,
  ) {
    this.packetsGained = 0 - (previous?.counts.queue_packets.value ?? 0);
  }

  arrived(): void {
    this.counts.arrived_packets_total.value++;
    this.changeQueue(1);
  }

  dropped(): void {
    this.counts.dropped_packets_total.value++;
    this.changeQueue(-1);
  }

  departed(packet: Packet): void {
    const { counts, store } = this;
    if (store.isDamaged[packet]) return this.dropped();
    this.changeQueue(-1);
    counts.sent_packets_total.value++;
    counts.sent_bytes_total.value += store.bytes[packet];
    counts.marked_packets_total.value += store.isMarked[packet];
    this.delay.departed(packet);
  }

  kept(): void {
    this.packetsGained++;
    this.changeQueue(1);
  }

  endChange(): void {
    const { counts, packetsGained } = this;
    if (packetsGained > 0) counts.arrived_packets_total.value += packetsGained;
    else counts.moved_packets_total.value -= packetsGained;
  }

  private changeQueue(change: 1 | -1): void {
    const length = this.counts.queue_packets;
    length.addUntil(this.delay.clock);
    length.value += change;
  }
}
