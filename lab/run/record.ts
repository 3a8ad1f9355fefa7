import { setTimeout as sleep } from 'node:timers/promises';
import type { Network } from '../hosts/network.js';
import type { RouterClient } from '../hosts/router/client.js';
import type { TimedSample } from '../hosts/router/protocol.js';
import { flowsOf, type Flow } from '../setup/flow.js';
import type { Setup } from '../setup/setup.js';
import * as timetable from '../setup/timetable.js';
import type { Report, Running, Source } from '../traffic/kind.js';
import { leadSeconds } from '../traffic/kinds.js';
import type { Recording, Sample } from '../traffic/recording.js';
import type { RunWatch } from '../watch/watch.js';
import { RouterConfigs } from './router-configs.js';

const POLL_MS = 20;

/** All that was seen in one run. */
export interface Observed {
  readonly recording: Recording;
  /** One for each source, in their order. */
  readonly reports: readonly Report[];
  readonly captureWarnings?: readonly string[];
}

/** Starts the router, runs the traffic through it, and keeps all that was seen. */
export async function recordTraffic(
  network: Network,
  setup: Setup,
  sources: readonly Source[],
  seed: number,
  onTick: (seconds: number) => void,
  watch?: RunWatch,
): Promise<Observed> {
  const configs = new RouterConfigs(setup, sources, network, seed);
  const router = await network.startRouter(
    { ...configs.idle, capture: watch?.capture },
    configs.run,
  );
  const traffic = new Traffic(router, setup, configs, onTick);
  const run = async (): Promise<Observed> => {
    const prepare = async (source: Source): Promise<Launch> => ({
      source,
      running: await source.prepare(network, seed),
    });
    return traffic.run(await Promise.all(sources.map(prepare)));
  };
  const record = (): Promise<Observed> =>
    Promise.race([network.lost, router.failed, run()]).finally(() => traffic.end());
  return watch ? watch.during(router, record) : record();
}

interface Launch {
  readonly source: Source;
  readonly running: Running;
  timer?: NodeJS.Timeout;
  isDone?: boolean;
}

/** One run's traffic. This process only launches programs, and early: the router keeps the time. */
class Traffic {
  private readonly flows: readonly Flow[];
  private launches: readonly Launch[] = [];

  constructor(
    private readonly router: RouterClient,
    private readonly setup: Setup,
    private readonly configs: RouterConfigs,
    private readonly onTick: (seconds: number) => void,
  ) {
    this.flows = flowsOf(setup.groups);
  }

  async run(launches: readonly Launch[]): Promise<Observed> {
    const { router, setup, configs, flows } = this;
    this.launches = launches;
    await router.change(configs.opening);
    await this.openFlows();
    const sampled = await this.takeSamples();

    const isCutShort = this.hasFailed;
    const finish = ({ source, running }: Launch): Promise<Report> =>
      running.finish(async () => configs.stateOf(source, await router.sample('brief')), isCutShort);
    const reports = await Promise.all(launches.map(finish));
    const delays = await router.ruleFigures(flows.map((flow) => configs.dataRuleOf(flow)));
    return { recording: { setup, flows, delays, ...sampled }, reports };
  }

  end(): void {
    for (const { timer } of this.launches) clearTimeout(timer);
  }

  private get hasFailed(): boolean {
    return this.launches.some(({ running }) => running.hasFailed);
  }

  /** Launches each source in time for its start, given where the run's clock now stands. */
  private planLaunches(launches: readonly Launch[], nowSeconds: number): void {
    for (const each of launches.filter(({ isDone }) => !isDone)) {
      const launch = (): void => {
        each.isDone = true;
        each.running.launch();
      };
      clearTimeout(each.timer);
      each.timer = setTimeout(launch, Math.max(0, 1000 * (each.source.launchSeconds - nowSeconds)));
    }
  }

  /** Time 0 waits for the flows that need it. If they never open, their start will show that. */
  private async openFlows(): Promise<void> {
    const early = this.launches.filter(({ source }) => source.launchSeconds <= 0);
    const lead = leadSeconds(early.map(({ source }) => source));
    // There is no need to sit out the spare time once every flow is open.
    this.planLaunches(early, timetable.SPARE_SECONDS - lead);
    const beganMs = performance.now();
    for (;;) {
      await sleep(POLL_MS);
      const seconds = (performance.now() - beganMs) / 1000 - lead;
      const sample = await this.router.sample('brief');
      const isReady = ({ source, running }: Launch): boolean =>
        running.isReady(this.configs.stateOf(source, sample)) ||
        ((source.group?.startSeconds ?? 0) > 0 && seconds >= 0);
      if (early.map(isReady).every(Boolean)) return;
      if (this.hasFailed || seconds > timetable.LONGEST_WAIT_SECONDS) return;
      this.onTick(Math.min(0, seconds));
    }
  }

  private async takeSamples(): Promise<Pick<Recording, 'samples' | 'windowStart'>> {
    const { setup, router } = this;
    const times = timetable.sampleSeconds(setup);
    const windowStart = times.indexOf(setup.warmupNs / 1e9);
    const plan = times.map((seconds, index) => {
      const isEdge = index === 0 || index === windowStart || index === times.length - 1;
      return { seconds, depth: isEdge ? ('all' as const) : ('brief' as const) };
    });
    const coming = router.run({ config: this.configs.run, plan });
    this.planLaunches(this.launches, 0);
    const first = await coming[0];
    const samples: Sample[] = [];
    // Each is let go once read, since the router's samples of many flows are large.
    for (let next; (next = coming.shift()) && !this.hasFailed;) {
      const sample = this.read(await next);
      samples.push(sample);
      this.onTick(sample.seconds);
    }
    if (samples.length === times.length) return { samples, windowStart };

    if (samples.length === 0) samples.push(this.read(first));
    const last = await router.sample('all');
    samples.push(this.read({ ...last, seconds: (last.atNs - first.atNs) / 1e9 }));
    return { samples, windowStart: windowStart < samples.length - 1 ? windowStart : 0 };
  }

  /** Keeps only what the figures need. */
  private read(raw: TimedSample): Sample {
    const { seconds, forward, reverse, ports, skippedCapturePackets } = raw;
    const flows = this.flows.map((flow) => this.configs.countsOf(flow, raw));
    return { seconds, forward, reverse, ports, skippedCapturePackets, flows };
  }
}
