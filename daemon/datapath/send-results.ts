import { constants } from 'node:os';
import type { Path } from '../../path/path.js';
import * as addon from '../native.js';
import { REFUSED_FRAMES } from '../ports/ring-counts.js';
import type { BatchMemory } from './batch-memory.js';

const { BATCH, OUTGOING_WORDS, SEND_ERROR, IS_RETRIED, SENT_NS } = addon;
const { EMSGSIZE, ENOBUFS } = constants.errno;
/** Any thread is held up for a few milliseconds now and then. That counts only as lateness. */
export const LEAST_STALL_NS = 10e6;

/** Frames that are sent in one call. Each row is a run of packets, chained through `next`. */
export class Batch {
  rows = 0;
  readonly firstPacket = new Int32Array(BATCH);
  readonly runLength = new Int32Array(BATCH);

  /** Its rewritten headers lie at this offset in the arena. */
  constructor(readonly scratch: number) {}
}

/** Counts what became of each batch, and how late it left. */
export class SendResults {
  private readonly latenessNs = new Float64Array(1);
  private readonly stallNs = new Float64Array(1);
  private refusedFrames = 0;
  private rowsUnderWay = 0;
  private stalledUntilNs = -Infinity;

  constructor(
    private readonly memory: BatchMemory,
    private readonly path: Path,
    private readonly counts: Float64Array,
  ) {}

  /** Call before the kernel sees the batch. */
  open(batch: Batch): void {
    this.rowsUnderWay += batch.rows;
    this.publishRefusals();
  }

  /** Call once `memory` has the batch's results and its SENT_NS. */
  close(batch: Batch): void {
    const sentNs = this.memory.timing[SENT_NS];
    const dueNs = this.path.packets.dueNs[batch.firstPacket[0]];
    if (sentNs - dueNs > LEAST_STALL_NS) this.stalled(dueNs, sentNs);
    for (let row = 0; row < batch.rows; row++) this.account(batch, row);
    this.rowsUnderWay -= batch.rows;
    this.publishRefusals();
  }

  /** Counts a stall, less any part that the batches before this one have counted. */
  stalled(startNs: number, endNs: number): void {
    if (endNs <= this.stalledUntilNs) return;
    this.stallNs[0] = endNs - Math.max(startNs, this.stalledUntilNs);
    this.stalledUntilNs = endNs;
    this.path.counters.stalled(this.stallNs);
  }

  /** Publishes an upper bound. A frame under way may be retried, and so refused twice. */
  private publishRefusals(): void {
    this.counts[REFUSED_FRAMES] = this.refusedFrames + 2 * this.rowsUnderWay;
  }

  private account(batch: Batch, row: number): void {
    const { path } = this;
    const error = this.memory.outgoing[row * OUTGOING_WORDS + SEND_ERROR];
    if (error === 0 || error === ENOBUFS) {
      this.refusedFrames += this.memory.outgoing[row * OUTGOING_WORDS + IS_RETRIED];
    }
    if (error === 0) {
      this.recordLateness(batch, row);
      return path.deliver(batch.firstPacket[row], batch.runLength[row]);
    }
    if (error === ENOBUFS) this.refusedFrames++;
    for (let packet = batch.firstPacket[row], left = batch.runLength[row]; left > 0; left--) {
      const following = path.packets.next[packet];
      path.dropped(packet, error === EMSGSIZE ? 'oversize' : 'send-failed');
      packet = following;
    }
  }

  /** Packets that were due together are recorded together. */
  private recordLateness(batch: Batch, row: number): void {
    const { next, dueNs } = this.path.packets;
    let together = 1;
    for (let packet = batch.firstPacket[row], left = batch.runLength[row]; left > 0; left--) {
      if (left > 1 && dueNs[next[packet]] === dueNs[packet]) {
        together++;
      } else {
        this.latenessNs[0] = this.memory.timing[SENT_NS] - dueNs[packet];
        this.path.counters.lateness.record(this.latenessNs, 0, together);
        together = 1;
      }
      packet = next[packet];
    }
  }
}
