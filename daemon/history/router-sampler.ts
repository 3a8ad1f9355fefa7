import { DIRECTIONS, type Direction } from '../../config/schema/link-schema.js';
import { byDirection, linkName, type Paths } from '../../config/schema/path-schema.js';
import type { PathCounts, PathReader } from '../../path/counters/path-reader.js';
import { PLOTS, type History, type Recorder } from '../../plot/history.js';
import { FlowRates, rowsOfFlows, rowsOfRules, type FlowNames } from './flow-rates.js';
import { PlaceRecorder, recordDropsAndMarks, recordLink } from './link-samples.js';

/** This gives at least twenty samples a second, even if the timer is a little late. */
export const SAMPLE_INTERVAL_MS = 40;

interface Sampled {
  takeEnvelopes(): Promise<void>;
  path(direction: Direction): PathReader;
}

interface Reading {
  readonly counts: PathCounts;
  readonly atMs: number;
}

/** Fills a history from the counters in shared memory, and so never makes the data path wait. */
export class RouterSampler {
  private timer?: NodeJS.Timeout;
  private isSampling = false;
  private isStopped = false;
  private flows?: Record<Direction, FlowRates>;
  private readonly earlier: Partial<Record<Direction, Reading>> = {};

  constructor(
    private readonly dataPath: Sampled,
    private readonly settings: () => Paths,
    readonly history: History,
    private readonly flowNames?: FlowNames,
  ) {}

  /** Does nothing if it has started already, or has been stopped. */
  start(): void {
    if (!this.isStopped) this.timer ??= setInterval(() => void this.sample(), SAMPLE_INTERVAL_MS);
  }

  stop(): void {
    this.isStopped = true;
    clearInterval(this.timer);
  }

  async sample(): Promise<void> {
    if (this.isSampling) return;
    this.isSampling = true;
    await this.dataPath.takeEnvelopes();
    this.isSampling = false;
    if (this.isStopped) return;
    const record = this.history.endInterval();
    for (const direction of DIRECTIONS) this.recordPath(record, direction);
  }

  private recordPath(record: Recorder, direction: Direction): void {
    const path = this.dataPath.path(direction);
    const [now, atMs] = [path.counts(), performance.now()];
    const earlier = this.earlier[direction];
    const seconds = (now.timeNs - (earlier?.counts.timeNs ?? 0)) / 1e9;
    // The flows' counters are live, where the rest are as old as the last publishing.
    const flowSeconds = earlier ? (atMs - earlier.atMs) / 1000 : Infinity;
    const names = this.flowNames?.[direction];
    this.flows ??= byDirection(() => new FlowRates());
    const flows = this.flows[direction].read(
      names ? rowsOfRules(path.view, names) : rowsOfFlows(path.view),
      flowSeconds,
    );
    this.earlier[direction] = { counts: now, atMs };
    if (earlier === undefined) return;

    const { counts: before } = earlier;
    const settings = this.settings()[direction];
    if (settings.hasHops) {
      const whole = new PlaceRecorder(record, direction, seconds);
      whole.bytes(PLOTS.rate, 'sent', 'whole', now.sentBytes - before.sentBytes);
      whole.bytes(PLOTS.rate, "slowest hop's rate", 'threshold', (now.rateBps * seconds) / 8);
      recordDropsAndMarks(whole, before, now);
    }
    settings.links.forEach((link, hop) => {
      // Without hops, the path's counts also hold the drops of its rules and ports.
      const [from, to] = [before, now].map((counts) => counts.hops.at(hop) ?? counts);
      recordLink(new PlaceRecorder(record, linkName(settings, direction, hop), seconds), {
        ...{ settings: link, view: path.view.links[hop], before: from, now: to },
        hasChanged: now.changes !== before.changes || from.series.length !== to.series.length,
      });
    });
    const ofFlows = new PlaceRecorder(record, direction, flowSeconds);
    for (const [name, bytes] of flows) ofFlows.bytes(PLOTS.rate, name, 'part', bytes);
  }
}
