import type { PathView } from '../../../path/counters/path-reader.js';
import type { BatchCalls } from '../../native.js';
import type { PortHandle } from '../../ports/port.js';
import { createRingCounts } from '../../ports/ring-counts.js';
import { BatchMemory } from '../batch-memory.js';
import { Loop } from '../loop.js';
import * as protocol from '../thread-protocol.js';
import type { WarmUpPlan } from './plan.js';
import { FakePorts } from './fake-ports.js';

const ARENA_BYTES = 16 << 20;
const MAX_FRAMES = 1 << 15;
const MTU_BYTES = 1500;

const CALLS = [
  ...['startThread', 'attachPort', 'takeRingCounts', 'replaceRing', 'checkCarrier', 'peekRing'],
  ...['fetchRing', 'readTap', 'sendBatch', 'startSender', 'handOverBatch', 'takeBackBatch'],
  ...['hasUnsentFrames', 'feedWatchdog', 'readClock', 'waitForWork'],
] as const;
type AnyCalls = Record<string, (...values: unknown[]) => unknown>;

/**
 * V8 compiles code only once it has run for a while, and until then packets are late. So a loop with
 * paths and counters of its own first runs on made-up frames, in virtual time.
 */
export class WarmUp {
  /**
   * The real loop must use these too. They lead to the fake ports during `run`, and otherwise to the
   * addon, since V8 would discard its work on meeting other functions.
   */
  readonly calls: BatchCalls;
  private target: AnyCalls;
  private readonly endMs: number;

  constructor(
    private readonly addon: BatchCalls,
    private readonly plan: WarmUpPlan,
    private readonly ports: readonly PortHandle[],
  ) {
    this.endMs = performance.now() + plan.limitMs;
    this.target = addon as unknown as AnyCalls;
    const entries = CALLS.map((name) => [
      name,
      (...values: unknown[]) => this.target[name](...values),
    ]);
    this.calls = Object.fromEntries(entries) as BatchCalls;
  }

  /** Returns the counters of the two paths that it ran, or none if the time is up. */
  run(packets: number): PathView[] {
    const { ports, endMs } = this;
    const { paths, packetNs } = this.plan;
    if (performance.now() >= endMs) return [];
    const signals = protocol.createSignals();
    signals.fill(MTU_BYTES, protocol.MTU_BYTES, protocol.MTU_BYTES + 2);
    signals[protocol.PORTS_CONNECTED] = 1;
    const fakePorts = new FakePorts(packetNs, () => {
      const isOver = fakePorts.packets >= packets || performance.now() >= endMs;
      signals[protocol.STOP_REQUESTED] = Number(isOver);
      signals[protocol.ENVELOPES_REQUESTED]++;
    });
    const setup: protocol.LoopSetup = {
      ports: ports.map(({ ring }) => ({ fd: -1, ring, counts: ring && createRingCounts() })),
      paths,
      seed: 0,
      signals,
      wakerFd: -1,
    };
    this.target = fakePorts as unknown as AnyCalls;
    const loop = new Loop(this.calls, setup, undefined, new BatchMemory(ARENA_BYTES, MAX_FRAMES));
    loop.run();
    this.target = this.addon as unknown as AnyCalls;
    return loop.views;
  }
}
