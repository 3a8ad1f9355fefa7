import type { Logger } from 'pino';
import { raiseInliningBudget } from '../base/compiler-budget.js';
import { RunError } from '../base/run-error.js';
import { findPathWarnings } from '../config/path-warnings.js';
import type { Config } from '../config/schema/config-schema.js';
import { DIRECTIONS, type Direction } from '../config/schema/link-schema.js';
import { byDirection, type Paths } from '../config/schema/path-schema.js';
import type { Ports } from '../config/schema/ports-schema.js';
import { FlowActivity } from '../path/counters/flow-activity.js';
import type { PathReader } from '../path/counters/path-reader.js';
import { History } from '../plot/history.js';
import { Capture, type CaptureSink } from './capture/capture.js';
import { DataPath } from './datapath/data-path.js';
import { isFast, planWarmUp } from './datapath/warm-up/plan.js';
import type { FlowNames } from './history/flow-rates.js';
import { RouterSampler } from './history/router-sampler.js';
import { discardGarbage } from './heap.js';
import { checked, native } from './native.js';
import { findPortWarnings } from './ports/examine.js';
import { PortPair, type PortStatus } from './ports/port-pair.js';
import { readPath, type Reading, type ReadingDepth } from './faults/reading.js';
import { FaultWatch } from './faults/watch.js';

const WATCH_INTERVAL_MS = 500;
const GIVE_UP_AFTER_MS = 5000;
/** With egress ports, a hung or stopped process cuts the machine off, so the kernel kills it. */
const KILL_AFTER_SECONDS = 10;

export interface RouterOptions {
  /** Takes the place of the capture's file. */
  readonly captureSink?: CaptureSink;
  /** The JIT warm-up uses these paths, if a live change is about to bring them. */
  readonly warmUpWith?: Paths;
  /** With these, the history's flows are the path's measured rules. */
  readonly flowNames?: FlowNames;
  /** A history to fill, if it is shared with a board. */
  readonly history?: History;
}

/** Two ports, and the thread that forwards between them. */
export class Router {
  /** Cached, since with thousands of rules they take a good part of a second to find. */
  private pathWarnings?: string[];

  /** Rejects if forwarding stops by itself. */
  readonly ended: Promise<void>;
  readonly activity = byDirection((direction) => new FlowActivity(() => this.path(direction)));
  readonly faults: FaultWatch;
  /** It starts only once someone wants the history. */
  readonly sampler: RouterSampler;
  private readonly watcher: NodeJS.Timeout;

  private constructor(
    public config: Config,
    private readonly pair: PortPair,
    private readonly dataPath: DataPath,
    readonly capture: Capture | undefined,
    private readonly log: Logger,
    { flowNames, history = new History() }: RouterOptions,
  ) {
    this.sampler = new RouterSampler(dataPath, () => this.config, history, flowNames);
    this.faults = new FaultWatch((depth) => this.read(depth), log);
    let giveUp: (error: Error) => void;
    this.ended = Promise.race([dataPath.ended, new Promise<never>((_, no) => (giveUp = no))]);
    this.watcher = setInterval(() => {
      this.faults.check();
      if (dataPath.checkHeartbeat(WATCH_INTERVAL_MS) < GIVE_UP_AFTER_MS) return;
      const queues = new Set(
        DIRECTIONS.flatMap((way) => this.config[way].links.map(({ queue }) => queue.discipline)),
      );
      const hang = `the data path hung for ${GIVE_UP_AFTER_MS / 1000} s`;
      giveUp(new RunError(`forwarding stopped: ${hang}, running ${[...queues].join(' and ')}`));
    }, WATCH_INTERVAL_MS);
  }

  static async start(
    config: Config,
    ports: Ports,
    log: Logger,
    options: RouterOptions = {},
  ): Promise<Router> {
    const { captureSink, warmUpWith = config } = options;
    const warmUp = planWarmUp(warmUpWith);
    const capture = config.capture && new Capture(config.capture, log, captureSink);
    native().disableHugePages();
    const pair = PortPair.open(ports, log);
    const dataPath = new DataPath(config, pair.handles, warmUp, capture?.ring);
    try {
      discardGarbage();
      await dataPath.started;
      if (ports.right.kind === 'egress')
        checked(native().setWatchdog(KILL_AFTER_SECONDS), 'start the watchdog');
      pair.start();
      dataPath.setMtus(pair.mtuBytes);
      dataPath.release();
      await capture?.start();
    } catch (error) {
      await dataPath.stop();
      pair.close();
      native().setWatchdog(0);
      throw error;
    }
    return new Router(config, pair, dataPath, capture, log, options);
  }

  /** Changes the paths. If that is refused, they stay as they were. */
  async change(config: Config): Promise<void> {
    if (isFast(config)) raiseInliningBudget();
    await this.dataPath.change(config);
    this.config = config;
    this.pathWarnings = undefined;
  }

  /** Reads the ports' state from the kernel, and reconnects to an interface that has come back. */
  get ports(): PortStatus[] {
    const ports = this.pair.refresh();
    this.dataPath.setMtus(this.pair.mtuBytes);
    return ports;
  }

  /** Whatever in the settings or the ports would make results misleading. */
  warnings(): string[] {
    this.pathWarnings ??= findPathWarnings(this.config);
    return [
      ...this.pathWarnings,
      ...findPortWarnings({ ...this.config, ports: this.pair.currentSettings }),
    ];
  }

  path(direction: Direction): PathReader {
    return this.dataPath.path(direction);
  }

  read(depth: ReadingDepth): Reading {
    return {
      forward: readPath(this.path('forward'), depth),
      reverse: readPath(this.path('reverse'), depth),
      ports: this.ports,
      skippedCapturePackets: this.capture?.counts.skippedPackets ?? 0,
    };
  }

  /** An idle path publishes its counters seldom, so call this before a reading whose time matters. */
  freshen(depth: ReadingDepth): Promise<void> {
    // A full reading must include a stall that has just ended. The loop's first turn may have begun
    // before that stall, and a sender thread may still hold the late packets at the second.
    return this.dataPath.freshen(depth === 'all' ? 3 : 1);
  }

  get isResponding(): boolean {
    return this.dataPath.isResponding;
  }

  /** Why frames are not being forwarded, if they are not. */
  problem(): string | undefined {
    if (!this.isResponding) return 'the data path is not responding';
    const port = this.ports.find(({ state }) => state !== 'up');
    return port && `${port.port} is ${port.state}`;
  }

  async stop(): Promise<void> {
    clearInterval(this.watcher);
    this.sampler.stop();
    await this.dataPath.stop();
    this.faults.check(true);
    this.pair.close();
    native().setWatchdog(0);
    if (this.config.ports?.right.kind === 'egress')
      this.log.warn('the machine sends on without aqmd, so its traffic is no longer shaped');
    await this.capture?.stop();
    for (const direction of DIRECTIONS) {
      const counts = this.path(direction).counts();
      const { arrivedPackets: arrived, sentPackets: sent, droppedPackets: dropped } = counts;
      const unsent = counts.queuePackets + counts.inFlightPackets;
      this.log.info(
        { direction, arrived, sent, dropped, unsent },
        `${direction}: ${arrived} packets arrived, ${sent} sent, ${dropped} dropped, ${unsent} still inside`,
      );
    }
  }
}
