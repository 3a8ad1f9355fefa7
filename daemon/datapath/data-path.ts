import { once } from 'node:events';
import { closeSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Worker } from 'node:worker_threads';
import { RunError } from '../../base/run-error.js';
import type { Config } from '../../config/schema/config-schema.js';
import { DIRECTIONS, type Direction } from '../../config/schema/link-schema.js';
import { PathReader, type PathView } from '../../path/counters/path-reader.js';
import type { CaptureRing } from '../capture/ring.js';
import { checked, native } from '../native.js';
import type { PortHandle } from '../ports/port.js';
import type { WarmUpPlan } from './warm-up/plan.js';
import { takeThread } from './spare-thread.js';
import * as protocol from './thread-protocol.js';

const STALLED_AFTER_MS = 1000;
const STOP_GRACE_MS = 1000;

/** The main thread's handle on the data path thread. */
export class DataPath {
  /** Resolves when frames can be forwarded. */
  readonly started: Promise<void>;
  /** Resolves after `stop`; rejects if the thread ends by itself. */
  readonly ended: Promise<void>;

  private readonly worker: Worker;
  private readonly signals = protocol.createSignals();
  private readonly wakerFd = checked(native().openWaker(), 'start the data path');
  private views: readonly PathView[] = [];
  private changes = 0;
  private readonly gone = new AbortController();
  private heartbeats = 0;
  private silentMs = 0;

  constructor(
    config: Config,
    ports: readonly PortHandle[],
    warmUp: WarmUpPlan,
    captureRing?: CaptureRing,
  ) {
    const { signals, wakerFd } = this;
    const paths = DIRECTIONS.map((direction) => config[direction]);
    const setup: protocol.LoopSetup = { ports, paths, seed: config.seed, signals, wakerFd };
    this.worker = takeThread();
    this.worker.postMessage({ ...setup, captureRing, warmUp } satisfies protocol.ThreadSetup);

    this.ended = new Promise((resolve, reject) => {
      const fail = (cause: string): void => reject(new RunError(`forwarding stopped: ${cause}`));
      this.worker.on('error', (error) => fail(error.message));
      this.worker.on('exit', () =>
        signals[protocol.STOP_REQUESTED] ? resolve() : fail('the data path thread ended'),
      );
    });
    this.worker.on('exit', () => this.gone.abort());
    this.started = this.nextReply().then(({ views }) => {
      this.views = views;
    });
  }

  /** Frames wait in the ports until this is called. */
  release(): void {
    Atomics.store(this.signals, protocol.PORTS_CONNECTED, 1);
    this.wake();
  }

  /** Resolves once the paths run under the new settings. Call it again only after that. */
  async change(config: Config): Promise<void> {
    const reply = this.nextReply();
    this.worker.postMessage(DIRECTIONS.map((direction) => config[direction]));
    Atomics.add(this.signals, protocol.CHANGES_REQUESTED, 1);
    this.wake();
    const { views, refusal } = await reply;
    if (refusal !== undefined) throw new RunError(refusal);
    this.views = views;
    this.changes++;
  }

  private async nextReply(): Promise<protocol.ThreadReply> {
    try {
      const { signal } = this.gone;
      return (await once(this.worker, 'message', { signal }))[0] as protocol.ThreadReply;
    } catch {
      await this.ended;
      throw new RunError('aqmd is stopping');
    }
  }

  /** Waits until the counters have been published so many times more, however idle the path. */
  async freshen(times: number): Promise<void> {
    const beats = (): number => Atomics.load(this.signals, protocol.HEARTBEATS);
    const first = beats();
    await this.wakeUntil(() => (beats() - first) >>> 0 >= times);
  }

  /** Has each link publish its envelopes, and start new ones. There can be only one caller. */
  async takeEnvelopes(): Promise<void> {
    const { signals } = this;
    // The mask keeps it a small integer, for which V8 allocates nothing.
    const request = (signals[protocol.ENVELOPES_REQUESTED] + 1) & 0xffff;
    Atomics.store(signals, protocol.ENVELOPES_REQUESTED, request);
    await this.wakeUntil(() => Atomics.load(signals, protocol.ENVELOPES_PUBLISHED) === request);
  }

  private async wakeUntil(isDone: () => boolean): Promise<void> {
    while (!isDone() && !this.gone.signal.aborted) {
      this.wake();
      await sleep(1);
    }
  }

  private wake(): void {
    if (!this.gone.signal.aborted) writeSync(this.wakerFd, BigUint64Array.of(1n));
  }

  /** Call once it has started. */
  path(direction: Direction): PathReader {
    return new PathReader(this.views[DIRECTIONS.indexOf(direction)], this.changes);
  }

  setMtus(bytesBySide: readonly number[]): void {
    this.signals.set(bytesBySide, protocol.MTU_BYTES);
  }

  /**
   * Call at a steady interval; returns how long the thread has been silent. It adds up intervals, and
   * reads no clock, so that a process that was suspended as a whole is not taken for a hung one.
   */
  checkHeartbeat(intervalMs: number): number {
    const heartbeats = Atomics.load(this.signals, protocol.HEARTBEATS);
    this.silentMs = heartbeats === this.heartbeats ? this.silentMs + intervalMs : 0;
    this.heartbeats = heartbeats;
    return this.silentMs;
  }

  get isResponding(): boolean {
    return this.silentMs < STALLED_AFTER_MS;
  }

  async stop(): Promise<void> {
    Atomics.store(this.signals, protocol.STOP_REQUESTED, 1);
    this.wake();
    const impatience = setTimeout(() => void this.worker.terminate(), STOP_GRACE_MS);
    await this.ended.catch(() => undefined);
    clearTimeout(impatience);
    closeSync(this.wakerFd);
  }
}
