import { Histogram, summariseDurations } from '../../../link/counters/histogram.js';
import { known, ratio } from '../../results/statistics.js';
import type { Setup } from '../../setup/setup.js';
import { FREE_A_CORE, MOST_OF_WINDOW, showSeconds, SLACK_SECONDS } from '../kind.js';
import type { Fault, Measurement } from '../kind.js';
import { seriesTime } from '../timeline.js';
import { USUAL_INTERVAL_NS } from './load.js';
import { pingsWithin, type Ping } from './pings.js';

const FEW_PINGS = 10;

/** `insidePackets` is how many pings were still in the router when the lab stopped waiting. */
export function measurePings(setup: Setup, all: readonly Ping[], insidePackets = 0): Measurement {
  // Those are neither answered nor lost. They are taken to be the last of the unanswered ones.
  const unanswered = all.filter(({ rttSeconds }) => rttSeconds === null);
  const inside = new Set(unanswered.slice(Math.max(0, unanswered.length - insidePackets)));
  const pings = all.filter((ping) => !inside.has(ping));
  const counted = pingsWithin(pings, setup);
  const leftOut = pingsWithin([...inside], setup).length;

  const answered = known(counted.map(({ rttSeconds }) => rttSeconds));
  const histogram = new Histogram();
  const timesNs = Float64Array.from(answered, (seconds) => Math.round(seconds * 1e9));
  for (const index of timesNs.keys()) histogram.record(timesNs, index);
  const probe = {
    rttSeconds: summariseDurations(histogram),
    loss: ratio(counted.length - answered.length, counted.length),
    sentPackets: counted.length,
  };
  const rows = pings
    .filter(({ sentSeconds }) => sentSeconds >= 0)
    .map((ping) => ({ time: seriesTime(ping.sentSeconds), rtt_seconds: ping.rttSeconds }));
  const isSparse = (setup.probe?.intervalNs ?? 0) > USUAL_INTERVAL_NS && counted.length < FEW_PINGS;
  const warnings = [
    leftOut > 0 &&
      `${leftOut} pings were still queued long after the run; they count in neither the pings' loss nor their times, so the true times are longer`,
    isSparse &&
      `the pings' times and loss rest on only ${counted.length} of them; lengthen the run, or read the queue delay instead`,
  ].filter((text) => text !== false);
  return {
    flows: [],
    run: { probe },
    series: { probe: rows },
    faults: findPause(setup, pingsWithin(all, setup)),
    warnings,
  };
}

function findPause({ warmupNs, durationSeconds, probe }: Setup, pings: readonly Ping[]): Fault[] {
  const edges = [warmupNs / 1e9, ...pings.map(({ sentSeconds }) => sentSeconds), durationSeconds];
  const longest = edges.reduce(
    (most, at, index) => Math.max(most, at - (edges[index - 1] ?? at)),
    0,
  );
  // The kernel's timers may run an eighth over.
  const overdue = longest - (1.125 * (probe?.intervalNs ?? Infinity)) / 1e9;
  const allowed = Math.max(SLACK_SECONDS, MOST_OF_WINDOW * (durationSeconds - warmupNs / 1e9));
  if (overdue <= allowed) return [];
  return [
    { message: `the probe ran late: it sent no ping for ${showSeconds(longest)}; ${FREE_A_CORE}` },
  ];
}
