import { setTimeout as sleep } from 'node:timers/promises';
import type { Network } from '../hosts/network.js';
import type { RouterClient } from '../hosts/router/client.js';
import type { TimedSample } from '../hosts/router/protocol.js';
import { flowsOf, type Flow } from '../setup/flow.js';
import type { Setup } from '../setup/setup.js';
import * as timetable from '../setup/timetable.js';
import type { Launch, Report, RunClock, Running, Source } from '../traffic/kind.js';
import { leadSeconds } from '../traffic/kinds.js';
import type { Recording, Sample } from '../traffic/recording.js';
import type { RunWatch } from '../watch/watch.js';
import { HostWaits } from './host-waits.js';
import { RouterConfigs } from './router-configs.js';

const POLL_MS = 20;

/** All that was seen in one run. */
export interface Observed {
  readonly recording: Recording;
  /** One for each source, in their order. */
  readonly reports: readonly Report[];
  /** The part of the window in which the hosts' programs waited for a processor. */
  readonly hostWaitPart?: number;
  readonly captureWarnings?: readonly string[];
}

export interface RunHooks {
  readonly onTick: (seconds: number) => void;
  /** Called once the router and the servers are up. The traffic waits for it. */
  readonly onReady: () => Promise<void>;
  readonly watch?: RunWatch;
}

/** Starts the router, runs the traffic through it, and keeps all that was seen. */
export async function recordTraffic(
  network: Network,
  setup: Setup,
  sources: readonly Source[],
  seed: number,
  { onTick, onReady, watch }: RunHooks,
): Promise<Observed> {
  const configs = new RouterConfigs(setup, sources, network, seed);
  const router = await network.startRouter(
    { ...configs.idle, capture: watch?.capture },
    { warmUpWith: configs.run, flowNames: configs.flowNames() },
  );
  const waits = new HostWaits(Object.values(network.hosts).flat());
  const traffic = new Traffic(router, setup, configs, waits, onTick, watch?.title);
  const run = async (): Promise<Observed> => {
    const prepare = async (source: Source): Promise<Prepared> => ({
      source,
      running: await source.prepare(network, seed),
    });
    const prepared = await Promise.all(sources.map(prepare));
    await onReady();
    return traffic.run(prepared);
  };
  const record = (): Promise<Observed> =>
    Promise.race([network.lost, router.failed, run()]).finally(() => traffic.end());
  return watch ? watch.during(router, record) : record();
}

interface Prepared {
  readonly source: Source;
  readonly running: Running;
}

interface PlannedLaunch extends Prepared, Launch {
  readonly index: number;
  timer?: NodeJS.Timeout;
  isDone?: boolean;
}

/** One run's traffic. This process only launches programs: the router keeps the time. */
class Traffic {
  private readonly flows: readonly Flow[];
  private launches: readonly PlannedLaunch[] = [];
  private readonly clock = { originMs: Infinity } satisfies RunClock;

  constructor(
    private readonly router: RouterClient,
    private readonly setup: Setup,
    private readonly configs: RouterConfigs,
    private readonly waits: HostWaits,
    private readonly onTick: (seconds: number) => void,
    private readonly title?: string,
  ) {
    this.flows = flowsOf(setup.groups);
  }

  async run(prepared: readonly Prepared[]): Promise<Observed> {
    const { router, setup, configs, flows } = this;
    this.launches = prepared.flatMap((each) =>
      each.source.launches.map((launch, index) => ({ ...each, ...launch, index })),
    );
    await router.change(configs.opening);
    await this.openFlows();
    const sampled = await this.takeSamples();

    const isCutShort = this.hasFailed;
    this.end();
    const finish = ({ source, running }: Prepared): Promise<Report> =>
      running.finish(async () => configs.stateOf(source, await router.sample('brief')), isCutShort);
    // When one source cuts the run short, the others cannot end well, and are not to blame.
    const isBlameless = prepared.map(({ running }) => isCutShort && !running.hasFailed);
    const reports = (await Promise.all(prepared.map(finish))).map((report, at) =>
      isBlameless[at] ? { ...report, error: undefined } : report,
    );
    const delays = await router.summariseRules(flows.map((flow) => configs.dataRuleOf(flow)));
    const reportOf = new Map(prepared.map(({ source }, at) => [source.group, reports[at]]));
    const seen = flows.map((flow) => reportOf.get(flow.group)?.asSeen?.(flow) ?? flow);
    return {
      recording: { setup, flows: seen, delays, ...sampled },
      reports,
      hostWaitPart: this.waits.part,
    };
  }

  end(): void {
    for (const { timer } of this.launches) clearTimeout(timer);
  }

  private get hasFailed(): boolean {
    return this.launches.some(({ running }) => running.hasFailed);
  }

  /** Sets each launch's timer, given where the run's clock now stands. */
  private planLaunches(launches: readonly PlannedLaunch[], nowSeconds: number): void {
    for (const each of launches.filter(({ isDone }) => !isDone)) {
      const launch = (): void => {
        each.isDone = true;
        each.running.launch(each.index, this.clock);
      };
      clearTimeout(each.timer);
      each.timer = setTimeout(launch, Math.max(0, 1000 * (each.atSeconds - nowSeconds)));
    }
  }

  /** Time 0 waits for the flows that need it. If they never open, their start will show that. */
  private async openFlows(): Promise<void> {
    const early = this.launches.filter((each) => each.atSeconds <= 0 && 'isReady' in each.running);
    const lead = leadSeconds(early);
    // There is no need to sit out the spare time once every flow is open.
    this.planLaunches(early, timetable.SPARE_SECONDS - lead);
    const beganMs = performance.now();
    for (;;) {
      await sleep(POLL_MS);
      const seconds = (performance.now() - beganMs) / 1000 - lead;
      const sample = await this.router.sample('brief');
      const isReady = ({ source, running, index, startSeconds }: PlannedLaunch): boolean =>
        running.isReady?.(this.configs.stateOf(source, sample), index) ||
        (startSeconds > 0 && seconds >= 0);
      if (early.map(isReady).every(Boolean)) return;
      if (this.hasFailed || seconds > timetable.LONGEST_WAIT_SECONDS) return;
      this.onTick(Math.min(0, seconds));
    }
  }

  private async takeSamples(): Promise<
    Pick<Recording, 'plannedSeconds' | 'samples' | 'windowStart'>
  > {
    const { setup, router } = this;
    const times = timetable.sampleSeconds(setup);
    const windowStart = times.indexOf(setup.warmupNs / 1e9);
    const plan = times.map((seconds, index) => {
      const isEdge = index === 0 || index === windowStart || index === times.length - 1;
      return { seconds, depth: isEdge ? ('all' as const) : ('brief' as const) };
    });
    const coming = router.run({ config: this.configs.run, event: this.title, plan });
    const first = await coming[0];
    this.clock.originMs = performance.now();
    this.planLaunches(this.launches, 0);
    const samples: Sample[] = [];
    // Each is let go once read, since the router's samples of many flows are large.
    for (let next; (next = coming.shift()) && !this.hasFailed;) {
      const sample = this.read(await next);
      samples.push(sample);
      // By the last sample, the programs may have ended.
      if (samples.length > windowStart) this.waits.look(coming.length === 1);
      this.clock.originMs = Math.min(
        this.clock.originMs,
        performance.now() - 1000 * sample.seconds,
      );
      this.onTick(sample.seconds);
    }
    if (samples.length === times.length) return { plannedSeconds: times, samples, windowStart };

    if (samples.length === 0) samples.push(this.read(first));
    const last = await router.sample('all');
    samples.push(this.read({ ...last, seconds: (last.atNs - first.atNs) / 1e9 }));
    const isPastWarmup = windowStart < samples.length - 1;
    return { plannedSeconds: times, samples, windowStart: isPastWarmup ? windowStart : 0 };
  }

  /** Keeps only what the figures need. */
  private read(raw: TimedSample): Sample {
    const { seconds, forward, reverse, ports, skippedCapturePackets } = raw;
    const flows = this.flows.map((flow) => this.configs.countsOf(flow, raw));
    return { seconds, forward, reverse, ports, skippedCapturePackets, flows };
  }
}
