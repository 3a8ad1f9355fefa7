import type { QueueContext } from '../api/discipline.js';
import { OVERFLOW_FLOW } from '../api/flow-key.js';
import type { Packet } from '../api/packets.js';

/** Packets come in runs of one flow, so the last packet's hash or class can often be used again. */
export class RepeatDetector {
  private flow = OVERFLOW_FLOW;
  private generation = 0;
  private dscp = 0;

  constructor(private readonly context: QueueContext) {}

  /** Whether the packet has the flow and DSCP of the one given before. */
  isRepeat(packet: Packet): boolean {
    const { packets, flows } = this.context;
    const flow = packets.flow[packet];
    const generation = flows.generation[flow];
    const dscp = packets.dscp[packet];
    const isSame = flow === this.flow && generation === this.generation && dscp === this.dscp;
    this.flow = flow;
    this.generation = generation;
    this.dscp = dscp;
    return isSame && flow !== OVERFLOW_FLOW;
  }

  /** Makes the next packet count as no repeat. */
  forget(): void {
    this.flow = OVERFLOW_FLOW;
  }
}
