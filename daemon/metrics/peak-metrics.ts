import { PLOTS, summarise, type History } from '../../plot/history.js';
import type { Labels, Scrape } from './scrape.js';

/** Reading a peak does not reset it, so each scraper takes the window that covers its own interval. */
const WINDOW_SECONDS = [1, 5, 15, 60];
/** Each window reaches this much further back, in case a scrape comes late. */
const OVERLAP_SECONDS = 0.5;

export function addPeakMetrics(
  scrape: Scrape,
  labels: Labels,
  history: History,
  place: string,
): void {
  const own = history.series.filter((series) => series.place === place && series.role === 'whole');
  for (const seconds of WINDOW_SECONDS) {
    const fromMs = history.latestMs - 1000 * (seconds + OVERLAP_SECONDS);
    const peak = (plot: string, unit: string): number | undefined => {
      const series = own.find((each) => each.plot === plot && each.unit === unit);
      return series && summarise(series, fromMs, Infinity)?.high;
    };
    const delayMs = peak(PLOTS.delay, 'ms');
    const inWindow = { ...labels, window: `${seconds}s` };
    scrape.add(inWindow, {
      queue_peak_packets: peak(PLOTS.queue, 'packets'),
      queue_peak_bytes: peak(PLOTS.queue, 'bytes'),
      queue_delay_peak_seconds: delayMs && 1e-3 * delayMs,
    });
  }
}
