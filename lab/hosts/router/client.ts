import { RunError } from '../../../base/run-error.js';
import type { Config } from '../../../config/schema/config-schema.js';
import type { Connection } from '../../../daemon/control/connection.js';
import type { RouterStatus } from '../../../daemon/control/status.js';
import type { ReadingDepth } from '../../../daemon/faults/reading.js';
import type { Batch } from '../../../plot/history.js';
import type * as protocol from './protocol.js';

/** The connection to a router's process, here or on a testbed. */
export interface RouterChannel {
  readonly connection: Connection<protocol.RouterCommands>;
  /** Resolves when the router ends, with what it wrote to standard error. */
  readonly ended: Promise<string>;
}

type Store = (batch: Uint8Array) => Promise<void>;

export function routerStopped(stderrTail: string): RunError {
  return new RunError(`the router stopped: ${stderrTail || 'it was killed'}`);
}

/** The lab's end of that connection. The router ends when its network is closed. */
export class RouterClient {
  /** Rejects when the daemon ends. */
  readonly failed: Promise<never>;
  /** Gets what the daemon would log as a warning. */
  onWarning?: (message: string) => void;
  /** Sets the function that stores each batch of the capture. That function must not reject. */
  readCapture!: (store: Store) => void;
  private readonly ask: RouterChannel['connection']['ask'];
  private readonly planned: ((sample: protocol.TimedSample) => void)[] = [];
  private failRun!: (error: Error) => void;

  private constructor({ connection, ended }: RouterChannel) {
    const store = new Promise<Store>((resolve) => (this.readCapture = resolve));
    this.ask = connection.ask;
    connection.serve<protocol.LabCommands>({
      warn: ({ message }) => this.onWarning?.(message),
      sampled: ({ sample }) => this.planned.shift()?.(sample),
      store: async ({ bytes }) => (await store)(bytes),
    });
    this.failed = new Promise((_, reject) => {
      this.failRun = reject;
      ended.then((stderrTail) => reject(routerStopped(stderrTail)), reject);
    });
    this.failed.catch(() => undefined);
  }

  /** Resolves once the router forwards. */
  static async start(
    channel: RouterChannel,
    config: Config,
    options?: protocol.StartOptions,
  ): Promise<RouterClient> {
    const router = new RouterClient(channel);
    await router.ask('start', { config, ...options });
    return router;
  }

  sample(depth: ReadingDepth): Promise<protocol.RouterSample> {
    return this.ask('sample', { depth });
  }

  change(config: Config, event?: string): Promise<void> {
    return this.ask('change', { config, event });
  }

  /** Gives a promise for each sample of the plan. None rejects, so race them against `failed`. */
  run(timed: protocol.TimedRun): Promise<protocol.TimedSample>[] {
    this.ask('run', timed).catch(this.failRun);
    return timed.plan.map(() => new Promise((resolve) => this.planned.push(resolve)));
  }

  summariseRules(rules: readonly protocol.RulePlace[]): Promise<protocol.RuleSummary[]> {
    return this.ask('summariseRules', { rules });
  }

  status(): Promise<RouterStatus> {
    return this.ask('status');
  }

  history(sinceMs: number): Promise<Batch> {
    return this.ask('history', { sinceMs });
  }

  /** The router's metrics, or undefined if it has ended. */
  scrape(): Promise<string | undefined> {
    return this.ask('scrape').catch(() => undefined);
  }

  finish(): Promise<protocol.CaptureOutcome> {
    return this.ask('finish');
  }
}
