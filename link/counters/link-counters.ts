import { sharedDoubles } from '../../base/shared-arrays.js';
import type { Clock } from '../../disciplines/api/discipline.js';
import type { Packet } from '../../disciplines/api/packets.js';
import type { Conditions } from '../conditions.js';
import * as flowTable from '../flow-table.js';
import { IN_FLIGHT, type PacketStore } from '../packet-store.js';
import { DROP_REASONS, readDrops, type DropCounts, type DropReason } from './drops.js';
import { Envelope, ENVELOPE_CELLS } from './envelope.js';
import { Histogram, sharedHistogram } from './histogram.js';
import type { SeriesLabel, SeriesList } from './series.js';
import { offsetsOf, readRow } from './shared-cells.js';

/** In their order in shared memory. The drops follow, and then the discipline's gauges. */
const LINK_TOTALS = [
  'arrivedPackets',
  'sentPackets',
  /** What the link has carried, under its framing. */
  'linkBytes',
  /** The part of `linkBytes` that belonged to damaged packets. */
  'wastedLinkBytes',
  /** What it could have carried, in the time during which it was limited. */
  'capacityBytes',
  'markedPackets',
  'reorderedPackets',
  'queuePackets',
  'queueBytes',
  'queueLinkBytes',
  /** The integrals of the queue's length over time. */
  'queuePacketNs',
  'queueByteNs',
  'timeNs',
  /** The packets that have left the queue, and the sum of their waits. */
  'waitedPackets',
  'waitedNs',
  /** The link's conditions now, which a schedule or trace may have set. */
  'rateBps',
  'delayNs',
  'loss',
  /** The integrals of the delay and the loss over time. */
  'delayNsNs',
  'lossNs',
] as const;
export type LinkTotal = (typeof LINK_TOTALS)[number] | 'inFlightPackets' | 'droppedPackets';

export interface LinkCounts extends Readonly<Record<LinkTotal, number>>, DropCounts {
  readonly series: readonly (SeriesLabel & { readonly value: number })[];
}

const TOTAL = offsetsOf(LINK_TOTALS);
const { FLOW_CELLS } = flowTable;
const FLOW_QUEUE = offsetsOf(flowTable.PER_FLOW).queuePackets;
const FIRST_DROP = LINK_TOTALS.length;
const FIRST_GAUGE = FIRST_DROP + DROP_REASONS.length;
const MAX_GAUGES = 1024;

/** The envelopes, in their order in shared memory. The series' follow, and then the classes' delays. */
export const LINK_ENVELOPES = ['queuePackets', 'queueBytes', 'queueLinkBytes', 'waitedNs'] as const;

/** Counts each packet at each step, so that arrived = sent + dropped + queued + in flight. */
export class LinkCounters {
  /** The totals as of the last `publish`, for other threads. */
  readonly published = sharedDoubles(FIRST_GAUGE + MAX_GAUGES);
  /** As of the last `publishEnvelopes`. */
  readonly publishedEnvelopes = sharedDoubles(2 * MAX_GAUGES * ENVELOPE_CELLS);
  readonly queueDelay: Histogram = sharedHistogram();
  private readonly inPackets = new Envelope();
  private readonly inBytes = new Envelope();
  private readonly inLinkBytes = new Envelope();
  private readonly waits = new Envelope();
  private readonly totals = new Float64Array(this.published.length);

  constructor(
    private readonly packets: PacketStore,
    private readonly perFlow: Float64Array,
    private readonly clock: Clock,
    /** The `place` of the packets in this link's queue. */
    readonly queuePlace: number,
  ) {}

  get queuePackets(): number {
    return this.totals[TOTAL.queuePackets] | 0;
  }

  arrived(packet: Packet): void {
    this.packets.serial[packet] = this.totals[TOTAL.arrivedPackets]++;
  }

  queued(packet: Packet): void {
    this.packets.place[packet] = this.queuePlace;
    this.changeQueue(packet, 1);
  }

  transmitted(packet: Packet): void {
    const { totals, packets } = this;
    this.changeQueue(packet, -1);
    packets.place[packet] = IN_FLIGHT;
    packets.waitedNs[packet] = this.clock.nowNs - packets.arrivalNs[packet];
    this.queueDelay.record(packets.waitedNs, packet);
    this.waits.addOnce(packets.waitedNs, packet);
    totals[TOTAL.linkBytes] += packets.linkBytes[packet];
    totals[TOTAL.waitedPackets]++;
    totals[TOTAL.waitedNs] += packets.waitedNs[packet];
    totals[TOTAL.markedPackets] += packets.isMarked[packet];
  }

  reordered(): void {
    this.totals[TOTAL.reorderedPackets]++;
  }

  /** Changes what a queued packet costs on the link. */
  resized(packet: Packet, linkBytes: number): void {
    this.totals[TOTAL.queueLinkBytes] += linkBytes - this.packets.linkBytes[packet];
    this.packets.linkBytes[packet] = linkBytes;
  }

  wasted(packet: Packet): void {
    this.totals[TOTAL.linkBytes] += this.packets.linkBytes[packet];
    this.totals[TOTAL.wastedLinkBytes] += this.packets.linkBytes[packet];
  }

  sent(): void {
    this.totals[TOTAL.sentPackets]++;
  }

  dropped(packet: Packet, reason: DropReason): void {
    if (this.packets.place[packet] === this.queuePlace) this.changeQueue(packet, -1);
    this.totals[FIRST_DROP + DROP_REASONS.indexOf(reason)]++;
  }

  /** Brings the totals that are not counts of packets up to now. */
  update(
    gauges: readonly Envelope[],
    link: { capacityBytes: number },
    conditions: Conditions,
  ): void {
    const { totals } = this;
    this.integrateQueue();
    totals[TOTAL.capacityBytes] = link.capacityBytes;
    totals[TOTAL.rateBps] = conditions.rateBps;
    totals[TOTAL.delayNs] = conditions.delayNs;
    totals[TOTAL.loss] = conditions.cursors.loss.value;
    totals[TOTAL.delayNsNs] = conditions.cursors.delay.integral;
    totals[TOTAL.lossNs] = conditions.cursors.loss.integral;
    for (let index = 0; index < gauges.length; index++) {
      totals[FIRST_GAUGE + index] = gauges[index].value;
      gauges[index].addUntil(this.clock);
    }
  }

  publish(): void {
    this.published.set(this.totals);
  }

  /** Publishes the envelopes to other threads, and starts new ones. */
  publishEnvelopes({ cells, delays }: SeriesList): void {
    const target = this.publishedEnvelopes;
    let row = 0;
    this.inPackets.moveTo(target, row++);
    this.inBytes.moveTo(target, row++);
    this.inLinkBytes.moveTo(target, row++);
    this.waits.moveTo(target, row++);
    for (let index = 0; index < cells.length; index++) cells[index].moveTo(target, row++);
    for (let index = 0; index < delays.length; index++)
      delays[index].envelope.moveTo(target, row++);
  }

  private changeQueue(packet: Packet, change: 1 | -1): void {
    this.integrateQueue();
    this.totals[TOTAL.queuePackets] += change;
    this.totals[TOTAL.queueBytes] += change * this.packets.bytes[packet];
    this.totals[TOTAL.queueLinkBytes] += change * this.packets.linkBytes[packet];
    this.perFlow[this.packets.flow[packet] * FLOW_CELLS + FLOW_QUEUE] += change;
  }

  private integrateQueue(): void {
    const { totals, inPackets, inBytes, inLinkBytes } = this;
    const elapsedNs = this.clock.nowNs - totals[TOTAL.timeNs];
    if (elapsedNs === 0) return;
    totals[TOTAL.queuePacketNs] += totals[TOTAL.queuePackets] * elapsedNs;
    totals[TOTAL.queueByteNs] += totals[TOTAL.queueBytes] * elapsedNs;
    totals[TOTAL.timeNs] = this.clock.nowNs;
    inPackets.value = totals[TOTAL.queuePackets];
    inBytes.value = totals[TOTAL.queueBytes];
    inLinkBytes.value = totals[TOTAL.queueLinkBytes];
    inPackets.weight = inBytes.weight = inLinkBytes.weight = elapsedNs;
    inPackets.add();
    inBytes.add();
    inLinkBytes.add();
  }
}

/** Reads a copy of what a link has published. */
export function readLinkCounts(cells: Float64Array, labels: readonly SeriesLabel[]): LinkCounts {
  const totals = readRow(LINK_TOTALS, cells);
  return {
    ...totals,
    ...readDrops(cells, FIRST_DROP),
    inFlightPackets: totals.waitedPackets - totals.sentPackets,
    series: labels.map((label, index) => ({ ...label, value: cells[FIRST_GAUGE + index] })),
  };
}
