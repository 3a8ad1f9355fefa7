import type { Queue } from '../api/discipline.js';
import type { BuiltIn, ClassQueue, HostContext } from '../api/host.js';
import { firstMatch, type Match } from '../api/match.js';
import { NO_PACKET, type Packet } from '../api/packets.js';
import type { ClassSettings } from '../api/parameters.js';
import { RepeatDetector } from '../parts/repeat-detector.js';

const parameters = {
  classes: {
    kind: 'classes',
    automatic: 'ef 30, af 100 under red, the rest 70',
    help: 'A list of classes, each with a name, match, weight or priority, and queue',
  },
} as const;

class TrafficClass {
  readonly match: Match;
  /** Virtual time at which the class's next packet starts. */
  start = 0;
  /** Stands in for the size of the next packet, if the class's queue cannot tell. */
  lastBytes = 0;
  /** Once its queue is empty it must get one more `dequeue`, from which RED learns that it is idle. */
  awaitsIdle = false;
  /** Its queue holds its packets back until it is woken. Meanwhile it counts as empty. */
  isHolding = false;

  constructor(
    readonly settings: ClassSettings,
    readonly queue: ClassQueue,
  ) {
    this.match = settings.match;
  }

  get isActive(): boolean {
    return this.queue.packets > 0 && !this.isHolding;
  }
}

/** WF²Q+: of the classes that a fluid server would have begun, send the one it would finish first. */
class WfqQueue implements Queue {
  private readonly classes: TrafficClass[];
  private readonly repeats: RepeatDetector;
  private lastIndex = 0;
  private virtualTime = 0;

  constructor(
    classes: readonly ClassSettings[],
    private readonly context: HostContext,
  ) {
    this.classes = classes.map((each) => new TrafficClass(each, context.createClass(each)));
    this.repeats = new RepeatDetector(context);
  }

  enqueue(packet: Packet): void {
    this.classOf(packet).queue.enqueue(packet);
  }

  keep(packet: Packet): void {
    this.classOf(packet).queue.keep(packet);
  }

  /** The last class matches everything. */
  private classOf(packet: Packet): TrafficClass {
    const { flows, packets } = this.context;
    if (!this.repeats.isRepeat(packet)) {
      this.lastIndex = firstMatch(
        this.classes,
        flows.keys,
        packets.flow[packet],
        packets.dscp[packet],
      );
    }
    const found = this.classes[this.lastIndex];
    if (!found.isActive) this.activate(found);
    return found;
  }

  /** A class saves no credit while it has nothing to send. */
  private activate(inactive: TrafficClass): void {
    inactive.isHolding = false;
    inactive.start = Math.max(inactive.start, this.virtualTime);
  }

  dequeue(): Packet {
    for (let chosen = this.choose(); chosen !== undefined; chosen = this.choose()) {
      const packet = chosen.queue.dequeue();
      if (packet === NO_PACKET) {
        chosen.isHolding = chosen.queue.packets > 0;
        continue;
      }
      chosen.awaitsIdle = true;
      this.chargeOthers(chosen, packet);
      if (chosen.settings.hasPriority) return packet;
      chosen.lastBytes = this.context.packets.linkBytes[packet];
      chosen.start += chosen.lastBytes / chosen.settings.share;
      this.virtualTime += chosen.lastBytes;
      return packet;
    }
    this.virtualTime = 0;
    for (let index = 0; index < this.classes.length; index++) this.classes[index].start = 0;
    return NO_PACKET;
  }

  /** Takes the packet's bytes off the capacity that each other class's queue sees. */
  private chargeOthers(sender: TrafficClass, packet: Packet): void {
    const bytes = this.context.packets.linkBytes[packet];
    let isAheadOfSender = true;
    for (let index = 0; index < this.classes.length; index++) {
      const { settings, queue, isActive } = this.classes[index];
      if (queue === sender.queue) {
        isAheadOfSender = false;
        continue;
      }
      // An empty class keeps its share, which it could have used unless the sender has priority.
      const isOutranked = sender.settings.hasPriority && !(settings.hasPriority && isAheadOfSender);
      const claim = isActive || isOutranked ? 0 : settings.share;
      queue.capacity.takenBytes += bytes * (1 - claim);
    }
  }

  private choose(): TrafficClass | undefined {
    const { classes } = this;
    let urgent: TrafficClass | undefined;
    let earliestStart = Infinity;
    for (let index = 0; index < classes.length; index++) {
      const each = classes[index];
      if (each.queue.packets === 0) {
        if (each.awaitsIdle || each.queue.wakeTimes.isDue) each.queue.dequeue();
        each.awaitsIdle = false;
        continue;
      }
      if (each.isHolding) {
        if (!each.queue.wakeTimes.isDue) continue;
        this.activate(each);
      }
      if (each.settings.hasPriority) urgent ??= each;
      else earliestStart = Math.min(earliestStart, each.start);
    }
    if (urgent !== undefined || earliestStart === Infinity) return urgent;
    this.virtualTime = Math.max(this.virtualTime, earliestStart);
    return this.firstToFinish();
  }

  private firstToFinish(): TrafficClass | undefined {
    let best: TrafficClass | undefined;
    let bestFinish = Infinity;
    for (let index = 0; index < this.classes.length; index++) {
      const each = this.classes[index];
      if (!each.isActive || each.start > this.virtualTime) continue;
      const head = each.queue.peek();
      const bytes = head === NO_PACKET ? each.lastBytes : this.context.packets.linkBytes[head];
      const finish = each.start + bytes / each.settings.share;
      if (finish >= bestFinish) continue;
      best = each;
      bestFinish = finish;
    }
    return best;
  }
}

export const wfq: BuiltIn<typeof parameters> = {
  name: 'wfq',
  summary: 'Classes that share the link by weight or priority, each with a queue of its own',
  source: 'Bennett and Zhang, Hierarchical Packet Fair Queueing Algorithms (WF²Q+)',
  parameters,
  create: ({ classes }, context) => new WfqQueue(classes, context),
};
