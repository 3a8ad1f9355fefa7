import type { HostContext } from '../../api/host.js';
import { NO_PACKET, type Packet } from '../../api/packets.js';
import type { Size, SizeUnit } from '../../api/size.js';
import { FifoQueue } from '../fifo-queue.js';
import { QueueAverage } from './queue-average.js';
import type { RedVerdict } from './red-decision.js';

interface AverageValues {
  readonly limit: Size;
  readonly weight: number;
  readonly 'packet-size': number;
}

/** The base of the RED family: one FIFO, and an average that knows when the link is idle. */
export class AveragedQueue extends FifoQueue {
  protected readonly average: QueueAverage;

  /** `unit` is that of the average. */
  constructor(
    values: AverageValues,
    private readonly unit: SizeUnit,
    context: HostContext,
  ) {
    super(values.limit, context);
    this.average = new QueueAverage(values.weight, values['packet-size'], context);
    const { previous } = context;
    if (previous instanceof AveragedQueue && previous.unit === unit) {
      this.average.continueFrom(previous.average);
    }
  }

  override dequeue(): Packet {
    const packet = super.dequeue();
    if (packet === NO_PACKET) this.average.startIdle();
    return packet;
  }

  override keep(packet: Packet): boolean {
    const isKept = super.keep(packet);
    if (isKept) this.average.endIdle();
    return isKept;
  }

  protected act(packet: Packet, verdict: RedVerdict, mayMark: boolean): void {
    if (verdict === 'accept' || (mayMark && this.context.mark(packet))) this.keep(packet);
    else this.context.drop(packet, verdict);
  }
}
