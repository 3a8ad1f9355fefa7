import { importPlugin } from '../../config/plugins/plugin-module.js';
import type { PathSettings } from '../../config/schema/path-schema.js';
import type { Packet } from '../../disciplines/api/packets.js';
import type { Outcome } from '../../link/counters/drops.js';
import { Path } from '../../path/path.js';
import { Recorder } from '../capture/recorder.js';
import type { CaptureRing } from '../capture/ring.js';
import { DEADLINE_NS, NOW_NS, type BatchCalls } from '../native.js';
import type { BatchMemory } from './batch-memory.js';
import { Egress } from './egress.js';
import { Ingress } from './ingress.js';
import { RingReceiver, TapReceiver, type Receiver } from './receiver.js';
import type { RingGuard } from './ring-guard.js';
import { LEAST_STALL_NS } from './send-results.js';

export interface LaneOptions {
  /** The side on which frames arrive, which is also the direction's index. */
  readonly side: number;
  readonly isFromTap: boolean;
  readonly settings: PathSettings;
  readonly seed: number;
  readonly captureRing?: CaptureRing;
  readonly guard?: RingGuard;
  /** The outgoing port's ring counts, unless it is a TAP device. */
  readonly outgoingCounts?: Float64Array;
}

/** One direction, from port to port. */
export class Lane {
  readonly path: Path;
  readonly ingress: Ingress;
  readonly egress: Egress;
  readonly isFromTap: boolean;
  private readonly receiver: Receiver;
  private readonly recorder?: Recorder;
  private lookedNs = Infinity;

  constructor(
    private readonly native: BatchCalls,
    private readonly memory: BatchMemory,
    { side, isFromTap, settings, seed, captureRing, guard, outgoingCounts }: LaneOptions,
  ) {
    const options = { seed, directionIndex: side, observer: this, loadPlugin: importPlugin };
    this.path = new Path(settings, options);
    this.receiver = isFromTap
      ? new TapReceiver(native, side, memory)
      : new RingReceiver(native, side, memory, guard);
    this.isFromTap = isFromTap;
    this.ingress = new Ingress(memory, this.path);
    this.egress = new Egress(native, 1 - side, memory, this.path, outgoingCounts);
    this.recorder =
      captureRing && new Recorder(captureRing, side, memory.frames, this.path.packets);
  }

  /** Receives one batch and sends what is due. Returns whether any frame arrived. */
  step(): boolean {
    const { receiver, path } = this;
    const { timing } = this.memory;
    const checkedNs = timing[NOW_NS];
    const count = receiver.receive();
    if (count > 0) this.native.readClock();
    if (this.isFromTap) this.noteAbsence(count);
    for (let row = 0; row < count; row++) this.ingress.admit(row, receiver.frames[row]);
    // Time may pass only as far as the port is known to hold no earlier frame.
    if (!receiver.hasMore) {
      path.horizonNs = checkedNs;
      path.catchUp();
    }
    this.egress.sendDue();
    path.planWake();
    return count > 0;
  }

  /** A TAP device gives no timestamps, so a long gap before a successful read counts as a stall. */
  private noteAbsence(count: number): void {
    const { timing } = this.memory;
    const expectedNs = Math.max(this.lookedNs, timing[DEADLINE_NS]);
    this.lookedNs = timing[NOW_NS];
    if (count > 0 && timing[NOW_NS] - expectedNs > LEAST_STALL_NS) {
      this.egress.results.stalled(expectedNs, timing[NOW_NS]);
    }
  }

  arrived(packet: Packet): void {
    this.recorder?.arrived(packet);
  }

  copied(copy: Packet): void {
    this.recorder?.arrived(copy, true);
    this.memory.frames.references[this.path.packets.frame[copy]]++;
  }

  settled(packet: Packet, outcome: Outcome): void {
    this.recorder?.settled(packet, outcome);
    this.memory.frames.release(this.path.packets.frame[packet]);
  }
}
