// A host's program that waits for a processor holds up its ACKs and its data, unseen by the router.
import type { Host, ThreadTimes } from '../hosts/network.js';
import { ratio, sum } from '../results/statistics.js';

/** Waking takes this long even on an idle machine. */
const WAKING_NS = 10e3;
const LEAST_GAP_MS = 250;
/** Reading /proc is slow with many programs, so it may take only this fraction of the time. */
const MOST_LOOKING_PART = 0.005;

interface Reading extends ThreadTimes {
  readonly atMs: number;
}

/** Reads the hosts' threads often during a run's window, since they may have ended by its end. */
export class HostWaits {
  /** For each host, the first and the latest reading of each thread. */
  private readonly threads: Map<string, readonly [Reading, Reading]>[];
  private nextLookMs = 0;

  constructor(private readonly hosts: readonly Pick<Host, 'readThreadTimes'>[]) {
    this.threads = hosts.map(() => new Map<string, readonly [Reading, Reading]>());
  }

  look(isForced = false): void {
    const atMs = performance.now();
    if (atMs < this.nextLookMs && !isForced) return;
    for (const [at, known] of this.threads.entries()) {
      for (const times of this.hosts[at].readThreadTimes?.() ?? []) {
        const reading = { ...times, atMs };
        known.set(times.id, [known.get(times.id)?.[0] ?? reading, reading]);
      }
    }
    const tookMs = performance.now() - atMs;
    this.nextLookMs = atMs + Math.max(LEAST_GAP_MS, tookMs / MOST_LOOKING_PART);
  }

  /** The fraction of the time spent waiting, summed over hosts. Threads are weighted by processor time. */
  get part(): number {
    const ofHosts = this.threads.map((known) => {
      const spans = [...known.values()].filter(([first, last]) => last.atMs > first.atMs);
      const works = spans.map(([first, last]) => last.runNs - first.runNs);
      const parts = spans.map(([first, last]) => {
        const waitNs = last.waitNs - first.waitNs - WAKING_NS * (last.turns - first.turns);
        return Math.max(0, waitNs) / (last.atMs - first.atMs) / 1e6;
      });
      return ratio(sum(parts.map((part, at) => part * works[at])), sum(works)) ?? 0;
    });
    return sum(ofHosts);
  }
}
