import type { Capacity } from '../disciplines/api/capacity.js';
import { POLICY_DROP_REASONS, type PolicyDropReason } from '../disciplines/api/discipline.js';
import { Fifo } from '../disciplines/api/fifo.js';
import { CE, CELL_BYTES, NOT_ECT, type Packet } from '../disciplines/api/packets.js';
import type { Random } from '../disciplines/api/random.js';
import type { LinkCounters } from './counters/link-counters.js';
import type { LinkContext } from './hosted-queue.js';
import type { PacketStore } from './packet-store.js';

interface QueueOwner extends Pick<LinkContext, 'flows' | 'clock'> {
  readonly packets: PacketStore;
  readonly counters: LinkCounters;
  readonly transmitter: Capacity;
  drop(packet: Packet, reason: PolicyDropReason | 'ack-filter'): void;
}

/** What a discipline may see and do of its link. */
export function createQueueContext(link: QueueOwner, random: Random): LinkContext {
  const { packets, flows, clock, counters } = link;
  return {
    packets,
    flows,
    clock,
    random,
    queuePlace: counters.queuePlace,
    capacity: link.transmitter,
    createFifo: () => new Fifo(packets),
    readAcks: () => packets.keepAcks(),
    drop(packet, reason): void {
      if (reason === 'ack-filter' || POLICY_DROP_REASONS.includes(reason))
        return link.drop(packet, reason);
      throw new Error(`drop needs one of the reasons ${POLICY_DROP_REASONS.join(', ')}`);
    },
    damage(packet, keptCells): void {
      packets.isDamaged[packet] = 1;
      counters.resized(packet, keptCells * CELL_BYTES);
    },
    mark(packet: Packet): boolean {
      if (packets.ecn[packet] === NOT_ECT) return false;
      packets.ecn[packet] = CE;
      packets.isMarked[packet] = 1;
      return true;
    },
  };
}
