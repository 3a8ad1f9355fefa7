import type { LinkSettings } from '../config/schema/link-schema.js';
import { MAX_FLOWS, OVERFLOW_FLOW } from '../disciplines/api/flow-key.js';
import { NO_RULE, type Packet } from '../disciplines/api/packets.js';
import type { Random } from '../disciplines/api/random.js';
import type { Conditions } from './conditions.js';
import type { PacketStore } from './packet-store.js';
import type { Transmitter } from './transmitter.js';

/** Works out when a transmitted packet reaches the far end. */
export class Propagation {
  /** The delay of the packet on the wire, or of the last one. */
  delayNs = 0;
  /** The latest time at which any packet reaches the far end, not counting a rule's delay. */
  private lastCrossedNs = -Infinity;
  /** When each flow's latest packet is due, so that none overtakes it. */
  private readonly lastDueNs = new Float64Array(MAX_FLOWS);
  private ruleDelayNs = 0;
  private keepsOrder = true;

  constructor(
    private readonly parts: {
      readonly packets: PacketStore;
      readonly transmitter: Transmitter;
      readonly conditions: Conditions;
    },
    private readonly random: Random,
  ) {}

  /** A packet gets its delay as its transmission begins. */
  chooseDelay(packet: Packet, { jitter, reorder, mayOvertake, rules }: LinkSettings): void {
    const skipsDelay = reorder > 0 && this.random.draw().value < reorder;
    this.delayNs = skipsDelay ? 0 : this.parts.conditions.delayNs;
    if (jitter.spreadNs > 0 && !skipsDelay) this.addJitter(jitter);
    this.keepsOrder = !skipsDelay && !jitter.mayReorder && !mayOvertake;
    const rule = this.parts.packets.rule[packet];
    this.ruleDelayNs = rule === NO_RULE ? 0 : rules[rule].delayNs;
  }

  /** Sets its due time once it has been sent. Returns whether the settings let it overtake another. */
  schedule(packet: Packet): boolean {
    const { packets, transmitter } = this.parts;
    const { keepsOrder } = this;
    let crossedNs = transmitter.doneAtNs + this.delayNs;
    const wouldOvertake = crossedNs < this.lastCrossedNs;
    if (!wouldOvertake) this.lastCrossedNs = crossedNs;
    else if (keepsOrder) crossedNs = this.lastCrossedNs;

    const flow = packets.flow[packet];
    let dueNs = crossedNs + this.ruleDelayNs;
    // A flow may move to a rule with less delay, through its DSCP or a live change, and must stay
    // in order.
    if (keepsOrder && flow !== OVERFLOW_FLOW) {
      dueNs = this.lastDueNs[flow] = Math.max(dueNs, this.lastDueNs[flow]);
    }
    packets.dueNs[packet] = dueNs;
    return wouldOvertake && !keepsOrder;
  }

  private addJitter({ spreadNs, isNormal }: LinkSettings['jitter']): void {
    const { random } = this;
    let offsetNs;
    // Truncating both tails equally keeps the mean, and no delay becomes negative.
    do {
      const draw = isNormal
        ? Math.sqrt(-2 * Math.log(1 - random.draw().value)) *
          Math.cos(2 * Math.PI * random.draw().value)
        : 2 * random.draw().value - 1;
      offsetNs = draw * spreadNs;
    } while (Math.abs(offsetNs) > this.delayNs);
    this.delayNs += offsetNs;
  }
}
