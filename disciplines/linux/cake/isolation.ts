import type { QueueContext } from '../../api/discipline.js';
import { KEY_DESTINATION, KEY_SOURCE, KEY_WORDS } from '../../api/flow-key.js';
import type { Packet } from '../../api/packets.js';
import { hashWords } from '../../parts/flows/hashed-queues.js';
import { RepeatDetector } from '../../parts/repeat-detector.js';
import { AssociativeTable, SLOTS } from './associative-table.js';

/** A run of words in a flow's key. */
interface KeyPart {
  readonly start: number;
  readonly words: number;
}

const SOURCE = { start: KEY_SOURCE, words: 4 };
const DESTINATION = { start: KEY_DESTINATION, words: 4 };
const WHOLE = { start: 0, words: KEY_WORDS };

/** For each mode, the part of the key that chooses a queue, and the hosts that get equal shares. */
export const ISOLATION_MODES: Record<string, { queue: KeyPart; hosts: readonly KeyPart[] }> = {
  flowblind: { queue: { start: 0, words: 0 }, hosts: [] },
  srchost: { queue: SOURCE, hosts: [] },
  dsthost: { queue: DESTINATION, hosts: [] },
  hosts: { queue: { start: KEY_SOURCE, words: 8 }, hosts: [] },
  flows: { queue: WHOLE, hosts: [] },
  'dual-srchost': { queue: WHOLE, hosts: [SOURCE] },
  'dual-dsthost': { queue: WHOLE, hosts: [DESTINATION] },
  'triple-isolate': { queue: WHOLE, hosts: [SOURCE, DESTINATION] },
};

/** The hashes of the packet that was last given to `read`. */
export class FlowHashes {
  queue = 0;
  /** The source's, the destination's, both or neither, according to the mode. */
  readonly hosts: Int32Array;
  private readonly parts: (typeof ISOLATION_MODES)[string];
  private readonly repeats: RepeatDetector;

  constructor(
    mode: string,
    private readonly salt: number,
    private readonly context: QueueContext,
  ) {
    this.parts = ISOLATION_MODES[mode];
    this.hosts = new Int32Array(this.parts.hosts.length);
    this.repeats = new RepeatDetector(context);
  }

  read(packet: Packet): void {
    if (this.repeats.isRepeat(packet)) return;
    const { queue, hosts } = this.parts;
    this.queue = this.hash(packet, queue);
    for (let end = 0; end < hosts.length; end++) this.hosts[end] = this.hash(packet, hosts[end]);
  }

  private hash(packet: Packet, { start, words }: KeyPart): number {
    const { flows, packets } = this.context;
    return hashWords(this.salt, flows.keys, packets.flow[packet] * KEY_WORDS + start, words);
  }
}

const UNCOUNTED = -1;

/** How many bulk flows each source, or each destination, has in one tin. */
export class HostLoads {
  /** For each queue, the hash of its latest packet's host. */
  readonly hostOf = new Int32Array(SLOTS);
  private readonly countedIn = new Int32Array(SLOTS).fill(UNCOUNTED);
  private readonly table = new AssociativeTable();

  add(queue: number): void {
    this.countedIn[queue] = this.table.claim(this.hostOf[queue]);
    this.table.users[this.countedIn[queue]]++;
  }

  remove(queue: number): void {
    this.table.users[this.countedIn[queue]]--;
    this.countedIn[queue] = UNCOUNTED;
  }

  /** The bulk flows of the queue's host. */
  flowsOfHost(queue: number): number {
    const slot = this.countedIn[queue];
    return slot === UNCOUNTED ? this.table.usersOf(this.hostOf[queue]) : this.table.users[slot];
  }
}
