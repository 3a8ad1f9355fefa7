import type { HostContext } from '../../api/host.js';
import { NO_PACKET, type Packet } from '../../api/packets.js';
import { FlowList, NO_FLOW } from '../../parts/flows/flow-list.js';
import type { HashedQueues } from '../../parts/flows/hashed-queues.js';
import { AssociativeTable, SLOTS } from './associative-table.js';
import { Cobalt, type CobaltTimes } from './cobalt.js';
import { HostLoads, type FlowHashes } from './isolation.js';
import type { CakeValues } from './parameters.js';

// A queue is in one of five states, as in Linux.
const IDLE = 0;
/** It is within its first quantum, and goes before the others. */
const SPARSE = 1;
/** Its last packet used up that quantum. It waits with the bulk queues, but is not counted as one. */
const SPARSE_WAIT = 2;
const BULK = 3;
/** It is empty, and stays with its flow until COBALT's count and probability have decayed to 0. */
const DECAYING = 4;

const QUANTUM_BYTES = { least: 300, most: 1514 };
/** Between those bounds, a quantum lasts 1/4096 s. */
const QUANTA_PER_SECOND = 4096;

/** A tin too slow to send a frame and a half within the target gets more time. */
function cobaltTimes({ rtt, mtu }: CakeValues, rateBps: number): CobaltTimes {
  const frameNs = (mtu * 8e9) / rateBps;
  const usualTargetNs = rtt / 20;
  const targetNs = Math.max(usualTargetNs, 1.5 * frameNs);
  const intervalNs = Math.max(rtt + targetNs - usualTargetNs, 2 * targetNs);
  return { targetNs, intervalNs, toleratedNs: Math.max(targetNs, 4 * frameNs) };
}

/** The queues of one class of traffic, served so as to be fair to both flows and hosts. */
export class Tin {
  packets = 0;
  readonly table = new AssociativeTable();
  private readonly states = new Uint8Array(SLOTS);
  private readonly creditBytes = new Float64Array(SLOTS);
  private readonly cobalts: readonly Cobalt[];
  private readonly hostLoads: readonly HostLoads[];
  private readonly newQueues = new FlowList(SLOTS);
  private readonly oldQueues = new FlowList(SLOTS);
  private readonly decayingQueues = new FlowList(SLOTS);
  private readonly quantumBytes: number;
  /** A cache of each queue's part of a quantum. It is valid until any queue changes state. */
  private readonly sharedQuanta = new Float64Array(SLOTS);
  private readonly quantumKeptFor = new Int32Array(SLOTS);
  private stateChanges = 0;

  constructor(
    values: CakeValues,
    rateBps: number,
    /** All tins share these. This one's are numbered from `firstQueue`. */
    private readonly queues: HashedQueues,
    readonly firstQueue: number,
    private readonly hashes: FlowHashes,
    private readonly context: HostContext,
  ) {
    const times = cobaltTimes(values, rateBps);
    this.cobalts = Array.from({ length: SLOTS }, () => new Cobalt(times, context));
    this.hostLoads = Array.from(hashes.hosts, () => new HostLoads());
    const bytes = Math.floor(rateBps / 8 / QUANTA_PER_SECOND);
    this.quantumBytes = Math.max(QUANTUM_BYTES.least, Math.min(bytes, QUANTUM_BYTES.most));
  }

  /** After a live change, each flow keeps its queue and its COBALT. */
  continueFrom(old: Tin): void {
    this.table.tags.set(old.table.tags);
    for (let queue = 0; queue < SLOTS; queue++) {
      this.cobalts[queue].continueFrom(old.cobalts[queue]);
      if (old.states[queue] !== IDLE) this.enter(queue, DECAYING, this.decayingQueues);
    }
  }

  /** Whether any queue awaits its turn. That queue may turn out to be empty. */
  get isActive(): boolean {
    return this.newQueues.size + this.oldQueues.size > 0;
  }

  /** Returns the queue that the packet joined. */
  push(packet: Packet): number {
    const { hashes, hostLoads } = this;
    hashes.read(packet);
    const queue = this.table.claim(hashes.queue);
    for (let end = 0; end < hostLoads.length; end++)
      hostLoads[end].hostOf[queue] = hashes.hosts[end];
    this.queues.push(this.firstQueue + queue, packet);
    this.packets++;

    const state = this.states[queue];
    if (state === SPARSE_WAIT) this.become(queue, BULK);
    if (state !== IDLE && state !== DECAYING) return queue;
    this.enter(queue, SPARSE, this.newQueues);
    this.creditBytes[queue] = 0;
    this.grantQuantum(queue);
    return queue;
  }

  /** Takes a packet out of turn. */
  remove(queue: number, packet: Packet): void {
    this.queues.remove(this.firstQueue + queue, packet);
    this.packets--;
  }

  overflow(queue: number): void {
    this.cobalts[queue].overflowed();
    this.context.drop(this.shift(queue), 'overflow');
  }

  /** Lets the COBALT of one empty queue decay by a step. */
  decayOne(): void {
    if (this.decayingQueues.size > 0) this.foundEmpty(this.decayingQueues.first);
  }

  /** Gives the next queue its turn. Returns NO_PACKET if that queue was empty. */
  serve(): Packet {
    const queue = this.nextWithCredit();
    for (let packet = this.shift(queue); packet !== NO_PACKET; packet = this.shift(queue)) {
      // A queue's last packet may be marked, but is never dropped.
      if (!this.cobalts[queue].shouldDrop(packet) || this.isEmpty(queue)) {
        this.creditBytes[queue] -= this.context.packets.linkBytes[packet];
        return packet;
      }
      this.context.drop(packet, 'early');
    }
    this.foundEmpty(queue);
    return NO_PACKET;
  }

  private nextWithCredit(): number {
    const { newQueues, oldQueues, creditBytes } = this;
    for (let queue = newQueues.first; queue !== NO_FLOW; queue = newQueues.first) {
      if (creditBytes[queue] > 0) return queue;
      this.enter(queue, this.isEmpty(queue) ? SPARSE_WAIT : BULK, oldQueues);
      this.grantQuantum(queue);
    }
    // A host's many flows get tiny quanta, so this walk can be long. The list is changed only once.
    let queue = oldQueues.first;
    for (; creditBytes[queue] <= 0; queue = oldQueues.after(queue)) this.grantQuantum(queue);
    oldQueues.rotateTo(queue);
    return queue;
  }

  /** Host fairness: a quantum is divided among the bulk flows of the busier of the flow's two hosts. */
  private grantQuantum(queue: number): void {
    const { hostLoads, sharedQuanta } = this;
    if (this.quantumKeptFor[queue] !== this.stateChanges) {
      let load = 1;
      for (let end = 0; end < hostLoads.length; end++)
        load = Math.max(load, hostLoads[end].flowsOfHost(queue));
      sharedQuanta[queue] = this.quantumBytes / load;
      this.quantumKeptFor[queue] = this.stateChanges;
    }
    this.creditBytes[queue] += sharedQuanta[queue];
  }

  private foundEmpty(queue: number): void {
    this.cobalts[queue].foundEmpty();
    if (this.cobalts[queue].isAtRest) this.enter(queue, IDLE, undefined);
    else this.enter(queue, DECAYING, this.decayingQueues);
  }

  /** Moves the queue to the end of a list, or out of them all. */
  private enter(queue: number, state: number, list: FlowList | undefined): void {
    const before = this.states[queue];
    if (before === SPARSE) this.newQueues.remove(queue);
    else if (before === DECAYING) this.decayingQueues.remove(queue);
    else if (before !== IDLE) this.oldQueues.remove(queue);
    list?.append(queue);
    this.become(queue, state);
  }

  private become(queue: number, state: number): void {
    const { hostLoads } = this;
    for (let end = 0; end < hostLoads.length; end++) {
      if (this.states[queue] === BULK) hostLoads[end].remove(queue);
      if (state === BULK) hostLoads[end].add(queue);
    }
    this.states[queue] = state;
    this.stateChanges = (this.stateChanges + 1) & 0x3fffffff;
    this.table.users[queue] = state === IDLE ? 0 : 1;
  }

  private isEmpty(queue: number): boolean {
    return this.queues.head(this.firstQueue + queue) === NO_PACKET;
  }

  private shift(queue: number): Packet {
    const packet = this.queues.shift(this.firstQueue + queue);
    if (packet !== NO_PACKET) this.packets--;
    return packet;
  }
}
