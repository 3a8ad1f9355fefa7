import { Random } from '../../../disciplines/api/random.js';
import { VNET_BYTES } from '../../../frames/vnet.js';
import * as addon from '../../native.js';
import { sampleFrames, type SampleFrame } from './sample-frames.js';

const { BATCH, RECEIVED_WORDS, OUTGOING_WORDS, NOW_NS } = addon;
/** A cycle overloads the link and lets it drain. Short ones come first, so V8 soon sees all paths. */
const [SHORTEST_CYCLE_PACKETS, LONGEST_CYCLE_PACKETS] = [32, 65536];
const [OVERLOAD, LIGHT_LOAD] = [3, 0.2];
const STEADY_FLOWS = 8;
/** One in this many frames starts a flow, and one in this many waits is a long one. */
const RARELY = 64;
const PROGRESS_PACKETS = 256;
const CLOCK_READ_NS = 1000.5;

/** Stands in for the addon: two ports that make frames up and swallow them, and a virtual clock. */
export class FakePorts implements addon.BatchCalls {
  /** Offered so far, on both ports. */
  packets = 0;
  private arena!: Uint8Array;
  private received!: Int32Array;
  private arrivalNs!: Float64Array;
  private outgoing!: Int32Array;
  private timing!: Float64Array;
  private readonly random = new Random(0, 0);
  private readonly samples = sampleFrames();
  private readonly batch: SampleFrame[] = [];
  private readonly nextArrivalNs = new Float64Array(2);
  private cyclePackets = SHORTEST_CYCLE_PACKETS;
  private cycleStart = 0;
  private nextProgress = 0;

  constructor(
    /** The time that a full frame takes on the slower link. */
    private readonly packetNs: number,
    /** Called after every so many packets. */
    private readonly onProgress: () => void,
  ) {}

  startThread(
    arena: Uint8Array,
    received: Int32Array,
    arrivalNs: Float64Array,
    outgoing: Int32Array,
    timing: Float64Array,
  ): number {
    Object.assign(this, { arena, received, arrivalNs, outgoing, timing });
    return 0;
  }

  peekRing(side: number): number {
    const count = this.describeArrivals(side, BATCH);
    const { timing } = this;
    timing[addon.WALL_NS] = timing[NOW_NS];
    // Like real readings, later ones now and then pin the wall clock down more closely.
    const errorNs = this.below(RARELY) / (1 + this.packets);
    timing[addon.BEFORE_WALL_NS] = timing[NOW_NS] - errorNs;
    timing[addon.AFTER_WALL_NS] = timing[NOW_NS] + errorNs;
    return count;
  }

  fetchRing(_side: number, count: number): number {
    for (let row = 0; row < count; row++) {
      const offset = this.received[row * RECEIVED_WORDS + addon.RECEIVED_OFFSET];
      if (offset < 0) continue;
      const { headers, transportOffset } = this.batch[row];
      const isNewFlow = this.below(RARELY) === 0;
      this.arena.set(headers, offset - VNET_BYTES);
      this.arena[offset + transportOffset] = isNewFlow ? this.below(256) : 0;
      this.arena[offset + transportOffset + 1] = this.below(STEADY_FLOWS);
    }
    return 0;
  }

  readTap(side: number, most: number): number {
    const count = this.describeArrivals(side, most);
    this.fetchRing(side, count);
    return count;
  }

  sendBatch(_side: number, count: number): void {
    this.outgoing.fill(0, 0, count * OUTGOING_WORDS);
  }

  startSender(): number {
    return 0;
  }

  handOverBatch(): void {}

  hasUnsentFrames(): number {
    return this.below(2);
  }

  takeBackBatch(side: number, waits: number): number {
    if (waits === 0 && this.below(2) === 0) return 0;
    this.sendBatch(side, BATCH);
    this.timing[addon.SENT_NS] = this.timing[NOW_NS];
    return 1;
  }

  readClock(): void {
    this.timing[NOW_NS] += CLOCK_READ_NS;
  }

  waitForWork(): void {
    const { timing, nextArrivalNs } = this;
    const wakeNs = Math.min(timing[addon.DEADLINE_NS], nextArrivalNs[0], nextArrivalNs[1]);
    const oversleptPackets = this.below(RARELY) === 0 ? 100 : this.below(4);
    timing[NOW_NS] = Math.max(timing[NOW_NS], wakeNs) + oversleptPackets * this.packetNs;
  }

  attachPort(): number {
    return 0;
  }

  takeRingCounts(): void {}

  replaceRing(): number {
    return 0;
  }

  checkCarrier(): void {}

  feedWatchdog(): void {}

  private describeArrivals(side: number, most: number): number {
    const { nextArrivalNs, received } = this;
    let row = 0;
    for (; row < most && nextArrivalNs[side] <= this.timing[NOW_NS]; row++) {
      const frame = (this.batch[row] = this.samples[this.below(this.samples.length)]);
      received[row * RECEIVED_WORDS + addon.RECEIVED_LENGTH] = frame.frameBytes;
      this.arrivalNs[row] = nextArrivalNs[side];
      const isOverloading = this.packets - this.cycleStart < this.cyclePackets / 2;
      nextArrivalNs[side] +=
        (frame.packets * this.packetNs) / (isOverloading ? OVERLOAD : LIGHT_LOAD);
      this.packets += frame.packets;
    }
    if (this.packets - this.cycleStart >= this.cyclePackets) this.startCycle();
    if (this.packets >= this.nextProgress) {
      this.nextProgress = this.packets + PROGRESS_PACKETS;
      this.onProgress();
    }
    return row;
  }

  private startCycle(): void {
    this.cycleStart = this.packets;
    this.cyclePackets = Math.min(2 * this.cyclePackets, LONGEST_CYCLE_PACKETS);
  }

  private below(limit: number): number {
    return (this.random.nextInt32() >>> 8) % limit;
  }
}
