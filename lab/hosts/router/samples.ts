// The router times a run's samples itself, so that a stall of the lab's process changes no result.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../../../config/schema/config-schema.js';
import { byDirection } from '../../../config/schema/path-schema.js';
import type { LinkReading, PathReading, ReadingDepth } from '../../../daemon/faults/reading.js';
import type { Router } from '../../../daemon/router.js';
import type { RouterSample, TimedRun, TimedSample } from './protocol.js';
import type { SampleGuard } from './sample-guard.js';

/** How long before a sample an idle data path is asked to publish its counters. */
const FRESHENING_MS = 4;

const nowNs = (): number => Number(process.hrtime.bigint());

function read(router: Router, depth: ReadingDepth): RouterSample {
  const atNs = nowNs();
  const ruleCells = byDirection((way) => {
    const { rules, meters } = router.path(way).view;
    return { rules: rules.slice(), meters: meters?.counters.slice() ?? new Float64Array() };
  });
  return { ...router.read(depth), atNs, ruleCells };
}

export async function takeSample(router: Router, depth: ReadingDepth): Promise<RouterSample> {
  await router.freshen(depth);
  return read(router, depth);
}

async function sampleAround(router: Router, config: Config): Promise<RouterSample[]> {
  const before = await takeSample(router, 'all');
  await router.change(config);
  return [before, read(router, 'brief')];
}

/**
 * Extrapolates the counters from just before a change to the instant of it, and gives them the new
 * delay. They are the sample at time 0.
 */
function atChange(before: PathReading, after: PathReading): PathReading {
  const { changedNs } = after.counts;
  const advance = <Link extends LinkReading>(link: Link, { counts }: LinkReading): Link => {
    const { rateBps, timeNs, capacityBytes, delayNs, delayNsNs } = link.counts;
    const idleBytes =
      capacityBytes > 0 && rateBps < Infinity ? (rateBps * (changedNs - timeNs)) / 8e9 : 0;
    const own = {
      timeNs: changedNs,
      capacityBytes: capacityBytes + idleBytes,
      delayNsNs: delayNsNs + delayNs * (changedNs - timeNs),
    };
    return { ...link, counts: { ...link.counts, ...own, delayNs: counts.delayNs } };
  };
  return {
    ...advance(before, after),
    hops: before.hops.map((h, at) => advance(h, after.hops[at])),
  };
}

export async function* takeTimedSamples(
  router: Router,
  { config, event, plan }: TimedRun,
  guard: SampleGuard,
  isFinished: () => boolean,
): AsyncGenerator<TimedSample> {
  const [before, after] = await guard.protect(0, sampleAround(router, config));
  if (event !== undefined) router.sampler.history.addEvent(event);
  // The paths' clock has its own origin. Their counters always lag a little, so the smaller of two
  // offsets from our clock is the better estimate.
  const aheadNs = Math.min(...[before, after].map((s) => s.atNs - s.forward.counts.timeNs));
  const originNs = after.forward.counts.changedNs + aheadNs;
  yield { ...before, ...byDirection((way) => atChange(before[way], after[way])), seconds: 0 };
  for (const { seconds, depth } of plan.slice(1)) {
    const leftMs = (): number => seconds * 1e3 - (nowNs() - originNs) / 1e6;
    const take = async (): Promise<RouterSample | undefined> => {
      await sleep(Math.max(0, leftMs() - FRESHENING_MS));
      await router.freshen('brief');
      while (leftMs() > 0) await sleep(Math.max(0, leftMs()));
      if (depth === 'all') await router.freshen('all');
      // A run that failed early leaves samples in the plan, and its ports are closed.
      return isFinished() ? undefined : read(router, depth);
    };
    const taken = await guard.protect(leftMs(), take());
    if (taken === undefined) return;
    yield { ...taken, seconds: (taken.atNs - originNs) / 1e9 };
  }
}
