import { availableParallelism } from 'node:os';
import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import type { PathSettings } from '../../config/schema/path-schema.js';
import type { PathView } from '../../path/counters/path-reader.js';
import { checked, DEADLINE_NS, NOW_NS, type BatchCalls } from '../native.js';
import { BatchMemory } from './batch-memory.js';
import { Lane } from './lane.js';
import { RingGuard } from './ring-guard.js';
import { Sleeper } from './sleeper.js';
import {
  CHANGES_REQUESTED,
  ENVELOPES_PUBLISHED,
  ENVELOPES_REQUESTED,
  HEARTBEATS,
  MTU_BYTES,
  PORTS_CONNECTED,
  STOP_REQUESTED,
} from './thread-protocol.js';
import type { LoopSetup, ThreadReply } from './thread-protocol.js';

const PUBLISH_INTERVAL_NS = 2e6;
/** A thread that is awake for a packet publishes this early, and so saves a wake-up. */
const EARLY_PUBLISH_NS = 0.7e6;
const IDLE_INTERVAL_NS = 200e6;
/** A jammed ring wakes nobody, so for a while after the last frame the thread looks more often. */
const JAM_CHECKING_NS = 1e9;
const JAM_CHECK_INTERVAL_NS = 10e6;

/** V8 compares strings from another thread by content, but interned ones by address. */
function withInternedText<T extends object>(settings: T): T {
  for (const [key, value] of ArrayBuffer.isView(settings) ? [] : Object.entries(settings)) {
    if (typeof value === 'string') Reflect.set(settings, key, Object.keys({ [value]: 0 })[0]);
    else if (typeof value === 'object' && value !== null) withInternedText(value);
  }
  return settings;
}

/** The data path: receive, decide, send, wait. It blocks its thread until it is told to stop. */
export class Loop {
  private readonly lanes: readonly Lane[];
  private readonly signals: Uint32Array;
  private readonly sleeper: Sleeper;
  /** Indexed by side. A TAP device has no guard. */
  private readonly guards: (RingGuard | undefined)[] = [];
  private checksJamUntilNs = -Infinity;
  private nextPublishNs = 0;
  private needsPublishing = false;
  private changesSeen = 0;

  constructor(
    private readonly native: BatchCalls,
    private readonly setup: LoopSetup,
    /** Undefined in the JIT warm-up, which replies to nobody. */
    private readonly mainThread: MessagePort | undefined,
    private readonly memory = new BatchMemory(),
  ) {
    this.signals = setup.signals;
    this.lanes = setup.ports.map(({ ring, spare, counts }, side) => {
      const opposite = setup.ports[1 - side];
      this.guards[side] = ring && counts && new RingGuard(native, side, ring, spare, counts);
      return new Lane(native, this.memory, {
        side,
        isFromTap: ring === undefined,
        settings: withInternedText(setup.paths[side]),
        seed: setup.seed,
        captureRing: setup.captureRing,
        guard: this.guards[side],
        outgoingCounts: (opposite.output ?? opposite).counts,
      });
    });
    this.sleeper = new Sleeper(native, memory.timing, this.lanes);
  }

  get views(): PathView[] {
    return this.lanes.map((lane) => lane.path.view);
  }

  /** The paths' time starts here. */
  run(): void {
    this.attach();
    this.reply();
    this.awaitPorts();
    while (this.signals[STOP_REQUESTED] === 0) {
      if (this.signals[CHANGES_REQUESTED] !== this.changesSeen) this.change();
      this.turn();
    }
    for (const lane of this.lanes) lane.egress.takeBackAll();
    this.publish();
  }

  private attach(): void {
    const { native } = this;
    const { ports, wakerFd, captureRing } = this.setup;
    const { frames, received, arrivalNs, outgoing, timing } = this.memory;
    checked(
      native.startThread(frames.bytes, received, arrivalNs, outgoing, timing, wakerFd),
      'start the data path',
    );
    if (captureRing) captureRing.originMs[0] = performance.timeOrigin + performance.now();
    ports.forEach(({ fd, ring, output }, side) => {
      const { slotBytes = 0, blockBytes = 0, blocks = 0 } = ring ?? {};
      const result = native.attachPort(side, fd, slotBytes, blockBytes, blocks, output?.fd ?? fd);
      checked(result, 'map a receive ring');
      if (availableParallelism() === 1) return;
      checked(native.startSender(side), 'start a thread');
      this.lanes[1 - side].egress.hasSender = true;
    });
  }

  private awaitPorts(): void {
    const { native, signals } = this;
    const { timing } = this.memory;
    while (signals[PORTS_CONNECTED] === 0 && signals[STOP_REQUESTED] === 0) {
      native.readClock();
      timing[DEADLINE_NS] = timing[NOW_NS] + PUBLISH_INTERVAL_NS;
      native.waitForWork(1, 1);
    }
    this.nextPublishNs = 0;
  }

  /** Changes both directions at one instant, or neither. */
  private change(): void {
    const request = this.mainThread && receiveMessageOnPort(this.mainThread);
    if (request === undefined) return;
    const paths = withInternedText(request.message as PathSettings[]);
    this.changesSeen++;
    this.native.readClock();
    for (const lane of this.lanes) lane.step();
    for (const lane of this.lanes) lane.egress.takeBackAll();
    let commits: (() => void)[];
    try {
      commits = this.lanes.map((lane, side) => lane.path.prepareChange(paths[side]));
    } catch (error) {
      return this.reply((error as Error).message);
    }
    for (const commit of commits) commit();
    this.reply();
  }

  private reply(refusal?: string): void {
    this.publish();
    this.mainThread?.postMessage({ views: this.views, refusal } satisfies ThreadReply);
  }

  private turn(): void {
    const { native, lanes } = this;
    const { timing } = this.memory;
    native.readClock();
    lanes[0].egress.mtuBytes = this.signals[MTU_BYTES + 1] | 0;
    lanes[1].egress.mtuBytes = this.signals[MTU_BYTES] | 0;
    const isTimeToPublish = timing[NOW_NS] >= this.nextPublishNs - EARLY_PUBLISH_NS;
    if (isTimeToPublish) this.checkCarriers();
    const hadForward = lanes[0].step();
    const hadReverse = lanes[1].step();
    if (isTimeToPublish) this.publish();
    const holdsPackets = Math.min(lanes[0].path.wakeNs, lanes[1].path.wakeNs) < Infinity;
    if (hadForward || hadReverse || holdsPackets) this.needsPublishing = true;
    if (hadForward || hadReverse) {
      this.checksJamUntilNs = timing[NOW_NS] + JAM_CHECKING_NS;
      return;
    }
    // A sender thread cannot wake this one, so wait for its batch and not for the ports.
    if (lanes[0].egress.takeBack(1) || lanes[1].egress.takeBack(1)) return;

    const idleNs =
      timing[NOW_NS] < this.checksJamUntilNs ? JAM_CHECK_INTERVAL_NS : IDLE_INTERVAL_NS;
    this.sleeper.limitNs = this.nextPublishNs + (this.needsPublishing ? 0 : idleNs);
    this.sleeper.wait();
  }

  private checkCarriers(): void {
    for (let side = 0; side < this.lanes.length; side++) this.native.checkCarrier(side);
  }

  private publish(): void {
    const request = this.signals[ENVELOPES_REQUESTED];
    const isRequested = request !== this.signals[ENVELOPES_PUBLISHED];
    for (let side = 0; side < this.lanes.length; side++) {
      this.lanes[side].egress.takeBackOld();
      this.lanes[side].path.publish();
      if (isRequested) this.lanes[side].path.publishEnvelopes();
      this.guards[side]?.check(this.lanes[side].ingress.truncatedFrames);
    }
    this.sleeper.review();
    Atomics.store(this.signals, ENVELOPES_PUBLISHED, request);
    this.native.feedWatchdog();
    this.signals[HEARTBEATS]++;
    this.nextPublishNs = this.memory.timing[NOW_NS] + PUBLISH_INTERVAL_NS;
    this.needsPublishing =
      this.lanes[0].egress.handedBatches + this.lanes[1].egress.handedBatches > 0;
  }
}
