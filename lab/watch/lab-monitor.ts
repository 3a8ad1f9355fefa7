import { setTimeout as sleep } from 'node:timers/promises';
import { VERSION } from '../../base/version.js';
import { describePaths, type Paths } from '../../config/schema/path-schema.js';
import type { RouterStatus, Status } from '../../daemon/control/status.js';
import type { HttpSource } from '../../daemon/http/http-server.js';
import type { Labels } from '../../daemon/metrics/scrape.js';
import { clockMs, fetchBatches, History, type Batch } from '../../plot/history.js';
import type { RouterClient } from '../hosts/router/client.js';

/** However many clients ask, the router gets each question no more often than this. */
const LEAST_GAP_MS = { scrape: 250, status: 100, history: 100 };
/** Less than the 5 s that the shipped scrape config allows. */
const TIMEOUT_MS = 3000;
const MAX_INVALID_RUNS = 3;

export interface ShownRun {
  readonly router: Pick<RouterClient, 'scrape' | 'status' | 'history'>;
  readonly title: string;
  readonly labels: Labels;
  readonly paths: Paths;
}

/** Callers that overlap share one request. They get undefined if the router does not answer in time. */
function shared<Answer>(
  leastGapMs: number,
  ask: () => Promise<Answer>,
): () => Promise<Answer | undefined> {
  let coming: Promise<Answer | undefined> | undefined;
  let answeredMs = -Infinity;
  return () => {
    coming ??= sleep(Math.max(0, answeredMs + leastGapMs - performance.now()))
      .then(ask)
      .catch(() => undefined)
      .finally(() => {
        answeredMs = performance.now();
        coming = undefined;
      });
    const timer = new AbortController();
    const timeout = sleep(TIMEOUT_MS, undefined, { signal: timer.signal }).catch(() => undefined);
    return Promise.race([coming, timeout]).finally(() => timer.abort());
  };
}

interface Current extends ShownRun {
  readonly scrape: () => Promise<string | undefined>;
  readonly status: () => Promise<RouterStatus | undefined>;
  readonly fetchHistory: () => Promise<unknown>;
}

/** Shows each run's router in turn, as if the experiment had only one. */
export class LabMonitor implements HttpSource {
  private current?: Current;
  /** Unlike `current`, it is set before the router's first scrape. */
  private shownRouter?: ShownRun['router'];
  private attempts = 0;
  private invalidRuns: string[] = [];
  private readonly recent = new History();

  /** If it `isServed` over HTTP, it also fetches each run's first and last history without being asked. */
  constructor(
    private readonly scenario: string,
    private readonly isServed: boolean,
  ) {}

  /** Under `--jobs` it shows one run, and ignores those that start while that one lasts. */
  async show(run: ShownRun): Promise<void> {
    const { router } = run;
    if (this.shownRouter !== undefined) return;
    this.shownRouter = router;
    const current = {
      ...run,
      scrape: shared(LEAST_GAP_MS.scrape, () => router.scrape()),
      status: shared(LEAST_GAP_MS.status, () => router.status()),
      fetchHistory: shared(LEAST_GAP_MS.history, this.historyFetcher(router)),
    };
    // A router's first scrape loads code, which must not happen while it is measured.
    if (this.isServed) await Promise.all([router.scrape(), current.fetchHistory()]);
    this.attempts++;
    this.current = current;
  }

  async hide(router: ShownRun['router']): Promise<void> {
    const { current } = this;
    if (router !== this.shownRouter) return;
    this.current = this.shownRouter = undefined;
    if (this.isServed) await current?.fetchHistory();
  }

  noteInvalid(line: string): void {
    this.invalidRuns = [line, ...this.invalidRuns].slice(0, MAX_INVALID_RUNS);
  }

  problem(): string | undefined {
    return this.current ? undefined : 'no run is in progress';
  }

  /** Without a router its metrics are left out, so that no old value passes for a present one. */
  async metrics(): Promise<string> {
    const { current } = this;
    const { Scrape } = await import('../../daemon/metrics/scrape.js');
    const ofRouter = await current?.scrape();
    const scrape = new Scrape({ hasBuildInfo: ofRouter === undefined });
    scrape.add({}, { lab_router_up: Number(ofRouter !== undefined) });
    if (current) scrape.add(current.labels, { lab_run_info: 1 });
    return `${ofRouter ?? ''}${await scrape.text()}`;
  }

  async status(): Promise<Status> {
    const { current, scenario, attempts, invalidRuns } = this;
    const own = await current?.status();
    const isSilent = own === undefined && current !== undefined && current === this.current;
    return {
      version: VERSION,
      pid: process.pid,
      uptimeSeconds: process.uptime(),
      ready: own !== undefined && own.problem === undefined,
      settings: current ? describePaths(current.paths) : {},
      ...own,
      ...(isSilent && { problem: "the run's router does not answer" }),
      lab: { scenario, run: current?.title, attempts, invalidRuns },
    };
  }

  async history({ sinceMs }: { readonly sinceMs: number }): Promise<Batch> {
    await this.current?.fetchHistory();
    return this.recent.since(sinceMs);
  }

  /** A testbed's router has a clock of its own. */
  private historyFetcher(router: ShownRun['router']): () => Promise<void> {
    let sinceMs = 0;
    let shiftMs: number | undefined;
    return async () => {
      const batches = await fetchBatches((fromMs) => router.history(fromMs), sinceMs);
      sinceMs = batches[batches.length - 1].untilMs;
      if (sinceMs === 0) return;
      shiftMs ??= clockMs() - sinceMs;
      for (const batch of batches) this.recent.add(batch, shiftMs);
    };
  }
}
