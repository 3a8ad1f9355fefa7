import { sharedDoubles } from '../../base/shared-arrays.js';
import type { RuleSettings } from '../../config/schema/rule-schema.js';
import type { Clock } from '../../disciplines/api/discipline.js';
import { KEY_PORTS, KEY_PROTOCOL, KEY_WORDS } from '../../disciplines/api/flow-key.js';
import type { Packet } from '../../disciplines/api/packets.js';
import { IPV4_BYTES, IPV6_BYTES, TCP, UDP } from '../../frames/protocols.js';
import type { Arrival } from '../../link/arrival.js';
import type { Outcome } from '../../link/counters/drops.js';
import { Histogram, HISTOGRAM_CELLS } from '../../link/counters/histogram.js';
import { offsetsOf } from '../../link/counters/shared-cells.js';
import * as flowTable from '../../link/flow-table.js';
import type { PacketStore } from '../../link/packet-store.js';
import { DropLog } from './drop-log.js';

/** What a rule's `measure` counts, from one end of the path to the other. */
export const PER_METER = [
  'sentPackets',
  'sentBytes',
  /** What follows a packet's TCP or UDP header, or in any other packet its IP header. */
  'sentPayloadBytes',
  /** The parts of `sentPayloadBytes` that were TCP and UDP. */
  'sentTcpBytes',
  'sentUdpBytes',
  'droppedPackets',
  'markedPackets',
  /** The sum of the sent packets' waits in the queues. */
  'waitedNs',
  /** What the packets have acknowledged, which is the goodput of the opposite flows. */
  'ackedBytes',
  /** When the first payload left the path, or 0. */
  'firstPayloadNs',
  /** When the last payload left, of those that arrived before the measuring ended; or 0. */
  'lastPayloadNs',
  /** When the last packet was dropped, or 0. */
  'lastDropNs',
  /** The sum of the changes in transit time from one packet to the next, and their number. */
  'jitterNs',
  'jitterSteps',
  /** The sum of the times by which gaps between arrivals exceeded the rule's `gapNs`. */
  'pausedNs',
] as const;

/** Each has a row for every rule, measured or not. */
export interface MeterMemory {
  readonly counters: Float64Array;
  readonly queueDelays: Float64Array;
  readonly dropLog: Float64Array;
}

const CELLS = PER_METER.length;
const AT = offsetsOf(PER_METER);
const { FLOW_CELLS } = flowTable;
const HIGHEST_ACK = offsetsOf(flowTable.PER_FLOW).highestAck;

export function histogramOfRule({ queueDelays }: MeterMemory, rule: number): Histogram {
  return new Histogram(queueDelays.subarray(rule * HISTOGRAM_CELLS, (rule + 1) * HISTOGRAM_CELLS));
}

/** The measurements that a path's rules ask for. */
export class RuleMeters {
  readonly memory: MeterMemory;
  private readonly queueDelays: readonly Histogram[];
  private readonly dropLog: DropLog;
  /** These are indexed by rule. Times are on the path's clock. */
  private readonly fromNs: Float64Array;
  private readonly toNs: Float64Array;
  private readonly gapNs: Float64Array;
  private readonly timesDrops: Uint8Array;
  private readonly overdueFromNs: Float64Array;
  private readonly lastTransitNs: Float64Array;
  private readonly firstFlow: Int32Array;
  /** For each packet, its rule plus 1, or 0; and when it entered the path. */
  private readonly ruleOf: Int16Array;
  private readonly enteredNs: Float64Array;

  constructor(
    rules: number,
    private readonly packets: PacketStore,
    private readonly flows: flowTable.FlowTable,
    private readonly clock: Clock,
  ) {
    this.dropLog = new DropLog(packets);
    this.memory = {
      counters: sharedDoubles(rules * CELLS),
      queueDelays: sharedDoubles(rules * HISTOGRAM_CELLS),
      dropLog: this.dropLog.cells,
    };
    this.queueDelays = Array.from({ length: rules }, (_, at) => histogramOfRule(this.memory, at));
    this.fromNs = new Float64Array(rules);
    this.toNs = new Float64Array(rules);
    this.gapNs = new Float64Array(rules);
    this.timesDrops = new Uint8Array(rules);
    this.overdueFromNs = new Float64Array(rules).fill(Infinity);
    this.lastTransitNs = new Float64Array(rules).fill(NaN);
    this.firstFlow = new Int32Array(rules).fill(-1);
    this.ruleOf = new Int16Array(packets.capacity);
    this.enteredNs = new Float64Array(packets.capacity);
  }

  /** The rules' times count from now. */
  follow(rules: readonly RuleSettings[]): void {
    rules.forEach(({ measure }, rule) => {
      if (measure === null) return;
      this.fromNs[rule] = this.clock.nowNs + measure.fromNs;
      this.toNs[rule] = this.clock.nowNs + measure.toNs;
      this.gapNs[rule] = measure.gapNs;
      this.timesDrops[rule] = Number(measure.timesDrops);
    });
  }

  /** Call when other meters take the place of these. */
  close(): void {
    for (const flow of this.firstFlow) if (flow >= 0) this.flows.release(flow);
  }

  arrived(packet: Packet, rule: number, arrival: Arrival): void {
    const flow = this.packets.flow[packet];
    this.ruleOf[packet] = rule + 1;
    this.enteredNs[packet] = this.clock.nowNs;
    if (this.firstFlow[rule] < 0) {
      // A flood of other flows must not push this one, and its last ACK, out of the table.
      this.firstFlow[rule] = flow;
      this.flows.hold(flow);
    }
    this.countAck(flow, rule, arrival);
    this.measurePause(rule);
  }

  settled(packet: Packet, outcome: Outcome): void {
    const rule = this.ruleOf[packet] - 1;
    if (rule < 0) return;
    this.ruleOf[packet] = 0;
    const { counters } = this.memory;
    const { isMarked, arrivalNs, waitedNs } = this.packets;
    const row = rule * CELLS;
    if (outcome === 'ack-filter') return;
    if (outcome !== 'sent') {
      counters[row + AT.droppedPackets]++;
      counters[row + AT.lastDropNs] = this.packets.dueNs[packet];
      if (this.timesDrops[rule] && outcome !== 'access') this.dropLog.add(rule, packet);
      return;
    }
    counters[row + AT.sentPackets]++;
    counters[row + AT.sentBytes] += this.packets.bytes[packet];
    this.countPayload(packet, rule);
    counters[row + AT.markedPackets] += isMarked[packet];
    counters[row + AT.waitedNs] += waitedNs[packet];
    const leftNs = arrivalNs[packet] + waitedNs[packet];
    if (leftNs < this.fromNs[rule] || leftNs >= this.toNs[rule]) return;
    this.queueDelays[rule].record(waitedNs, packet);
    this.measureJitter(packet, rule);
  }

  private countPayload(packet: Packet, rule: number): void {
    const row = rule * CELLS;
    const { counters } = this.memory;
    const { payloadBytes, ipBytes, dueNs, flow } = this.packets;
    const { keys } = this.flows;
    const word = keys[flow[packet] * KEY_WORDS + KEY_PROTOCOL];
    const protocol = word & 0xffff;
    const isTransport = protocol === TCP || protocol === UDP;
    // A fragment has no ports.
    const isRead = isTransport && keys[flow[packet] * KEY_WORDS + KEY_PORTS] !== 0;
    const headerBytes = word >>> 16 === 6 ? IPV6_BYTES : IPV4_BYTES;
    const bytes = isRead ? payloadBytes[packet] : ipBytes[packet] - headerBytes;
    if (bytes <= 0) return;
    if (counters[row + AT.sentPayloadBytes] === 0) {
      counters[row + AT.firstPayloadNs] = dueNs[packet];
    }
    if (this.enteredNs[packet] < this.toNs[rule]) counters[row + AT.lastPayloadNs] = dueNs[packet];
    counters[row + AT.sentPayloadBytes] += bytes;
    if (protocol === TCP) counters[row + AT.sentTcpBytes] += bytes;
    if (protocol === UDP) counters[row + AT.sentUdpBytes] += bytes;
  }

  private countAck(flow: number, rule: number, { hasAck, ack }: Arrival): void {
    const perFlow = this.flows.memory.counters;
    const cell = flow * FLOW_CELLS + HIGHEST_ACK;
    // A packet without an ACK is taken for a SYN: a new connection on these ports, with new
    // sequence numbers.
    if (!hasAck) return void (perFlow[cell] = 0);
    const advance = perFlow[cell] === 0 ? 0 : (ack - perFlow[cell]) | 0;
    if (advance < 0) return;
    perFlow[cell] = ack + 2 ** 32;
    this.memory.counters[rule * CELLS + AT.ackedBytes] += advance;
  }

  private measurePause(rule: number): void {
    const { nowNs } = this.clock;
    const pausedNs =
      Math.min(nowNs, this.toNs[rule]) - Math.max(this.overdueFromNs[rule], this.fromNs[rule]);
    if (pausedNs > 0) this.memory.counters[rule * CELLS + AT.pausedNs] += pausedNs;
    this.overdueFromNs[rule] = nowNs + this.gapNs[rule];
  }

  /** RFC 3550's difference D, between packets in the order in which they are delivered. */
  private measureJitter(packet: Packet, rule: number): void {
    const { counters } = this.memory;
    const transitNs = this.packets.dueNs[packet] - this.enteredNs[packet];
    const differenceNs = Math.abs(transitNs - this.lastTransitNs[rule]);
    this.lastTransitNs[rule] = transitNs;
    if (Number.isNaN(differenceNs)) return;
    counters[rule * CELLS + AT.jitterNs] += differenceNs;
    counters[rule * CELLS + AT.jitterSteps]++;
  }
}
