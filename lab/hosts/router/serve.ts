// Runs the daemon's router for the lab, which sends it configs and asks for samples.
import { writeFile } from 'node:fs/promises';
import { pino } from 'pino';
import { RunError } from '../../../base/run-error.js';
import type { Config } from '../../../config/schema/config-schema.js';
import { byDirection } from '../../../config/schema/path-schema.js';
import type { Connection, Handlers } from '../../../daemon/control/connection.js';
import { routerStatus } from '../../../daemon/control/status.js';
import { Router } from '../../../daemon/router.js';
import { summariseMeter } from '../../../path/counters/summaries.js';
import { CaptureStream } from './capture-stream.js';
import { CAPTURE_TO_LAB } from './protocol.js';
import type { LabCommands, RouterCommands, RuleSummary, RulePlace } from './protocol.js';
import { SampleGuard } from './sample-guard.js';
import { takeSample, takeTimedSamples } from './samples.js';

type Lab = Connection<LabCommands>;
type Started = Omit<RouterCommands, 'start'>;

/** Answers the lab until the router ends. */
export async function serveRouter(lab: Lab, ports: NonNullable<Config['ports']>): Promise<void> {
  const write = (line: string): void =>
    void lab.ask('warn', { message: (JSON.parse(line) as { msg: string }).msg });
  const log = pino({ level: 'warn' }, { write });
  const guard = new SampleGuard();
  await new Promise((resolve, reject) => {
    const start: Handlers<RouterCommands>['start'] = async ({ config, warmUpWith, flowNames }) => {
      const isStreamed = config.capture?.file === CAPTURE_TO_LAB;
      const captureSink = isStreamed
        ? new CaptureStream((bytes) => lab.ask('store', { bytes }), guard)
        : undefined;
      const router = await Router.start(config, ports, log, { captureSink, warmUpWith, flowNames });
      // With autogroups, Linux shares the processors among sessions, and a thread's own priority
      // has no effect against iperf3. So raise that of the router's session. This needs root.
      await writeFile('/proc/self/autogroup', '-15', { flag: 'r+' }).catch(() => undefined);
      lab.serve<Started>(handlersOf(router, lab, guard, captureSink));
      router.ended.then(resolve, reject);
    };
    lab.serve<Pick<RouterCommands, 'start'>>({ start });
  });
}

function handlersOf(
  router: Router,
  lab: Lab,
  guard: SampleGuard,
  stream: CaptureStream | undefined,
): Handlers<Started> {
  let isFinished = false;
  return {
    async change({ config, event }) {
      await router.change(config);
      if (event !== undefined) router.sampler.history.addEvent(event);
    },
    status: () => guard.fitIn('status', () => routerStatus(router)),
    history({ sinceMs }) {
      router.sampler.start();
      return guard.fitIn('history', () => router.sampler.history.since(sinceMs));
    },
    sample: ({ depth }) => takeSample(router, depth),
    summariseRules: ({ rules }) => summariseRules(router, rules),
    async run(timed) {
      for await (const sample of takeTimedSamples(router, timed, guard, () => isFinished)) {
        void lab.ask('sampled', { sample });
      }
    },
    // prom-client is slow to load, so that waits for the first scrape.
    async scrape() {
      const { Scrape } = await import('../../../daemon/metrics/scrape.js');
      const { addRouterMetrics } = await import('../../../daemon/metrics/router-metrics.js');
      return guard.fitIn('scrape', () => {
        if (isFinished) throw new RunError('the run is over');
        const metrics = new Scrape();
        addRouterMetrics(metrics, router);
        return metrics.text();
      });
    },
    async finish() {
      isFinished = true;
      await router.stop();
      const counts = router.capture?.counts ?? { writtenPackets: 0, skippedPackets: 0 };
      return { ...counts, isFull: stream?.isFull ?? false };
    },
  };
}

function summariseRules(router: Router, rules: readonly RulePlace[]): RuleSummary[] {
  const paths = byDirection((way) => {
    const path = router.path(way);
    const { changedNs } = path.counts();
    return { path, meters: path.meters(), dropTimesNs: path.dropTimesNs(), changedNs };
  });
  return rules.map(({ way, index }) => {
    const { path, meters, dropTimesNs, changedNs } = paths[way];
    return {
      ...summariseMeter(meters[index], path.ruleDelay(index)),
      dropSeconds: dropTimesNs?.[index].map((timeNs) => (timeNs - changedNs) / 1e9),
    };
  });
}
