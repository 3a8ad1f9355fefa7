import type { QueueContext } from '../api/discipline.js';
import { NO_PACKET, type Packet } from '../api/packets.js';
import type { Values } from '../api/parameters.js';

export const MTU = {
  kind: 'integer',
  default: '1514',
  min: 64,
  max: 65535,
  help: 'Bytes in the largest frame; a backlog of about this size is left alone',
} as const;

export const CODEL_PARAMETERS = {
  target: { kind: 'time', default: '5ms', above: 0, help: 'Standing delay that is tolerated' },
  interval: {
    kind: 'time',
    default: '100ms',
    min: 1e3,
    help: 'How long the delay may stay above target; about the longest round trip',
  },
  'ce-threshold': {
    kind: 'time',
    default: '0',
    help: 'Also mark every ECN-capable packet that waited longer than this; 0 for never',
  },
  mtu: MTU,
  'linux-root': {
    kind: 'flag',
    help: 'Estimate √count as Linux does, so that the first drops come sooner',
  },
} as const;

type CodelValues = Values<typeof CODEL_PARAMETERS> & { readonly ecn: boolean };

/** Where CoDel takes its packets from. */
export interface CodelSource {
  shift(): Packet;
  /** The backlog that is compared with the MTU. */
  readonly bytes: number;
}

/** A dropping state that begins within this many intervals of the last resumes at its rate. */
const RESUME_INTERVALS = 16;
/** Linux keeps 1/√count in 16 bits, as a multiple of 1 ÷ this. */
const ROOT_SCALE = 2 ** 16;

/** CoDel's state and decisions for one queue (RFC 8289, section 5). */
export class CodelControl {
  isDropping = false;
  count = 0;
  private lastCount = 0;
  /** The RFC's ok_to_drop: the delay has been above target for a whole interval. */
  private mayDrop = false;
  /** The RFC's first_above_time; Infinity while the delay is below target. */
  private deadlineNs = Infinity;
  private dropNextNs = -Infinity;
  /** Linux's estimate of ROOT_SCALE/√count. It is always kept, since a live change may need it. */
  private inverseRoot = 0;

  constructor(
    private readonly values: CodelValues,
    private readonly source: CodelSource,
    private readonly context: QueueContext,
  ) {}

  /** After a live change, carries on where the old queue was. */
  continueFrom(old: CodelControl): void {
    this.isDropping = old.isDropping;
    this.count = old.count;
    this.lastCount = old.lastCount;
    this.deadlineNs = old.deadlineNs;
    this.dropNextNs = old.dropNextNs;
    this.inverseRoot = old.inverseRoot;
  }

  dequeue(): Packet {
    let packet = this.take();
    if (!this.mayDrop) this.isDropping = false;
    else packet = this.isDropping ? this.keepDropping(packet) : this.startDropping(packet);

    const { clock, packets } = this.context;
    const thresholdNs = this.values['ce-threshold'];
    if (thresholdNs === 0 || packet === NO_PACKET) return packet;
    if (clock.nowNs - packets.arrivalNs[packet] > thresholdNs) this.context.mark(packet);
    return packet;
  }

  /** The RFC's dodequeue. */
  private take(): Packet {
    const { clock, packets } = this.context;
    const { target, interval, mtu } = this.values;
    const packet = this.source.shift();
    const isAbove =
      packet !== NO_PACKET &&
      clock.nowNs - packets.arrivalNs[packet] >= target &&
      this.source.bytes > mtu;
    if (!isAbove) this.deadlineNs = Infinity;
    else if (this.deadlineNs === Infinity) this.deadlineNs = clock.nowNs + interval;
    this.mayDrop = clock.nowNs >= this.deadlineNs;
    return packet;
  }

  private startDropping(packet: Packet): Packet {
    const { nowNs } = this.context.clock;
    const { interval } = this.values;
    const lastDrops = this.count - this.lastCount;
    const resumes = lastDrops > 1 && nowNs - this.dropNextNs < RESUME_INTERVALS * interval;
    this.isDropping = true;
    this.lastCount = this.count = resumes ? lastDrops : 1;
    this.estimateRoot();
    this.dropNextNs = nowNs;
    this.scheduleNextDrop();
    return this.marks(packet) ? packet : this.dropAndTake(packet);
  }

  private keepDropping(packet: Packet): Packet {
    while (this.context.clock.nowNs >= this.dropNextNs) {
      this.count++;
      this.estimateRoot();
      const isMarked = this.marks(packet);
      if (!isMarked) packet = this.dropAndTake(packet);
      if (!this.mayDrop) {
        this.isDropping = false;
        break;
      }
      this.scheduleNextDrop();
      if (isMarked) break;
    }
    return packet;
  }

  /** The RFC's control_law. */
  private scheduleNextDrop(): void {
    const { interval, 'linux-root': isEstimated } = this.values;
    this.dropNextNs += isEstimated
      ? (interval * this.inverseRoot) / ROOT_SCALE
      : interval / Math.sqrt(this.count);
  }

  /** One step of Newton's method, x ← x·(3 − count·x²) ÷ 2, rounded down where Linux rounds. */
  private estimateRoot(): void {
    const { count, inverseRoot: x } = this;
    const factor = 4 * Math.floor((3 * ROOT_SCALE ** 2 - count * x * x) / 4);
    this.inverseRoot = count === 1 ? ROOT_SCALE - 1 : ((x * factor) / (2 * ROOT_SCALE ** 2)) | 0;
  }

  private marks(packet: Packet): boolean {
    return this.values.ecn && this.context.mark(packet);
  }

  private dropAndTake(packet: Packet): Packet {
    this.context.drop(packet, 'early');
    return this.take();
  }
}
