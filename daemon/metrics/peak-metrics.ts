import { PLOTS, summarise, type History } from '../../plot/history.js';
import type { Labels, Scrape } from './scrape.js';

/** Reading a peak does not reset it, so each scraper takes the window that covers its own interval. */
const WINDOW_SECONDS = [1, 5, 15, 60];
/** For a scrape that comes late. */
const OVERLAP_SECONDS = 0.5;

const PEAKS = [
  {
    name: 'queue_peak_packets',
    plot: PLOTS.queue,
    unit: 'packets',
    factor: 1,
    help: 'The longest queue',
  },
  {
    name: 'queue_peak_bytes',
    plot: PLOTS.queue,
    unit: 'bytes',
    factor: 1,
    help: 'The longest queue',
  },
  {
    name: 'queue_delay_peak_seconds',
    plot: PLOTS.delay,
    unit: 'ms',
    factor: 1e-3,
    help: 'The longest wait',
  },
];

export function addPeakMetrics(
  scrape: Scrape,
  labels: Labels,
  history: History,
  place: string,
): void {
  const own = history.series.filter((series) => series.place === place && series.role === 'whole');
  for (const { name, plot, unit, factor, help } of PEAKS) {
    const series = own.find((each) => each.plot === plot && each.unit === unit);
    for (const seconds of WINDOW_SECONDS) {
      const fromMs = history.latestMs - 1000 * (seconds + OVERLAP_SECONDS);
      const peak = series && summarise(series, fromMs, Infinity)?.high;
      if (peak === undefined) continue;
      const window = `${seconds}s`;
      scrape.gauge(
        `aqmd_${name}`,
        `${help} within the window, and half a second before it`,
        { ...labels, window },
        factor * peak,
      );
    }
  }
}
