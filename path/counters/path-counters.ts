import { sharedDoubles } from '../../base/shared-arrays.js';
import type { Clock } from '../../disciplines/api/discipline.js';
import { OVERFLOW_FLOW } from '../../disciplines/api/flow-key.js';
import { NO_PACKET, type Packet } from '../../disciplines/api/packets.js';
import { DROP_REASONS, type DropReason } from '../../link/counters/drops.js';
import { sharedHistogram } from '../../link/counters/histogram.js';
import { offsetsOf } from '../../link/counters/shared-cells.js';
import * as flowTable from '../../link/flow-table.js';
import type { PacketStore } from '../../link/packet-store.js';

/** The counters, in their order in shared memory. The drops follow them. */
export const PATH_TOTALS = [
  'arrivedPackets',
  'arrivedBytes',
  'sentPackets',
  'sentBytes',
  /** Packets that met no queue. */
  'bypassedPackets',
  'duplicatedPackets',
  /** Packets that had to share the overflow flow. */
  'untrackedPackets',
  /** Those that the packet store holds, wherever they are. */
  'storedPackets',
  /** The time in which packets were long overdue, and the data path did not send them. */
  'stalledNs',
  /** Live changes so far. A reader tells by this which discipline the gauges belong to. */
  'changes',
  /** When the last of them was made. */
  'changedNs',
  /** These count packets as they leave their last hop. Without hops, the link's own are used. */
  'markedPackets',
  'waitedPackets',
  'waitedNs',
] as const;

const TOTAL = offsetsOf(PATH_TOTALS);
const FLOW = offsetsOf(flowTable.PER_FLOW);
const { FLOW_CELLS } = flowTable;
const FIRST_DROP = PATH_TOTALS.length;

/** Counts each packet as it enters and leaves a path, in all and for its flow. */
export class PathCounters {
  /** The totals as of the last `publish`, for other threads. */
  readonly published = sharedDoubles(FIRST_DROP + DROP_REASONS.length);
  readonly lateness = sharedHistogram();
  /** With hops, the sum of each packet's waits. */
  readonly queueDelay = sharedHistogram();
  /** With rules or hops, the delay that the settings gave each packet. */
  readonly setDelay = sharedHistogram();
  private readonly totals = new Float64Array(this.published.length);

  constructor(
    private readonly packets: PacketStore,
    private readonly perFlow: Float64Array,
    private readonly clock: Clock,
  ) {}

  /** Counts a frame that never became a packet. */
  refused(bytes: number, reason: DropReason): void {
    this.totals[TOTAL.arrivedPackets]++;
    this.totals[TOTAL.arrivedBytes] += bytes;
    this.totals[FIRST_DROP + DROP_REASONS.indexOf(reason)]++;
  }

  arrived(packet: Packet): void {
    const { totals, packets } = this;
    totals[TOTAL.arrivedPackets]++;
    totals[TOTAL.arrivedBytes] += packets.bytes[packet];
    if (packets.flow[packet] === OVERFLOW_FLOW) totals[TOTAL.untrackedPackets]++;
  }

  bypassed(packet: Packet): void {
    this.totals[TOTAL.bypassedPackets]++;
    this.packets.waitedNs[packet] = 0;
  }

  /** The copy counts as an arrival too. */
  duplicated(packet: Packet, copy: Packet): void {
    this.totals[TOTAL.duplicatedPackets]++;
    this.packets.twin[packet] = copy;
    this.packets.twin[copy] = packet;
  }

  crossedHops(packet: Packet): void {
    const { totals, packets } = this;
    this.queueDelay.record(packets.waitedNs, packet);
    totals[TOTAL.waitedPackets]++;
    totals[TOTAL.waitedNs] += packets.waitedNs[packet];
    totals[TOTAL.markedPackets] += packets.isMarked[packet];
  }

  /** Counts `count` packets of one flow, chained through `next`. */
  sent(first: Packet, count: number): void {
    const { totals, packets, perFlow } = this;
    let bytes = 0;
    let payloadBytes = 0;
    let marks = 0;
    for (let packet = first, left = count; left > 0; packet = packets.next[packet], left--) {
      bytes += packets.bytes[packet];
      payloadBytes += packets.payloadBytes[packet];
      marks += packets.isMarked[packet];
      // Goodput counts a duplicated payload once.
      if (packets.twin[packet] !== NO_PACKET) packets.payloadBytes[packets.twin[packet]] = 0;
    }
    const flow = packets.flow[first] * FLOW_CELLS;
    totals[TOTAL.sentPackets] += count;
    totals[TOTAL.sentBytes] += bytes;
    perFlow[flow + FLOW.sentPackets] += count;
    perFlow[flow + FLOW.sentBytes] += bytes;
    perFlow[flow + FLOW.sentPayloadBytes] += payloadBytes;
    perFlow[flow + FLOW.markedPackets] += marks;
  }

  dropped(packet: Packet, reason: DropReason): void {
    this.totals[FIRST_DROP + DROP_REASONS.indexOf(reason)]++;
    this.perFlow[this.packets.flow[packet] * FLOW_CELLS + FLOW.droppedPackets]++;
  }

  /** Takes the time from an array, since V8 may allocate a double that is passed. */
  stalled(durationNs: Float64Array): void {
    this.totals[TOTAL.stalledNs] += durationNs[0];
  }

  changed(): void {
    this.totals[TOTAL.changes]++;
    this.totals[TOTAL.changedNs] = this.clock.nowNs;
  }

  publish(): void {
    this.totals[TOTAL.storedPackets] = this.packets.count;
    this.published.set(this.totals);
  }
}
