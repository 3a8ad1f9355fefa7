// Fewer points for a plot, to keep the page light.
import { sum } from '../results/statistics.js';
import type { Point } from '../../plot/chart.js';

function split(points: readonly Point[], parts: number): Point[][] {
  const size = Math.ceil(points.length / parts);
  return Array.from({ length: Math.ceil(points.length / size) }, (_, index) =>
    points.slice(index * size, (index + 1) * size),
  );
}

/** Keeps the two ends, and the lowest and the highest point of each interval between them. */
export function keepPeaks(points: readonly Point[], most: number): readonly Point[] {
  if (points.length <= most) return points;
  const inner = split(points.slice(1, -1), Math.floor(most / 2) - 1).flatMap((part) => {
    const low = part.reduce((best, point) => (point[1] < best[1] ? point : best));
    const high = part.reduce((best, point) => (point[1] > best[1] ? point : best));
    return part.filter((point) => point === low || point === high);
  });
  return [points[0], ...inner, points[points.length - 1]];
}

export function averaged(points: readonly Point[], most: number): readonly Point[] {
  if (points.length <= most) return points;
  return split(points, most).map((part) => [
    sum(part.map(([x]) => x)) / part.length,
    sum(part.map(([, y]) => y)) / part.length,
  ]);
}

/**
 * A cumulative distribution, in percent of `count`. It ends below 100 if `values` are fewer, as with
 * lost pings. A few values are drawn as steps. Of many, it keeps each percentile and more of the tail.
 */
export function cumulative(values: readonly number[], count: number): Point[] {
  const sorted = Float64Array.from(values).sort();
  const at = (rank: number): Point => [sorted[Math.max(0, rank - 1)], (100 * rank) / count];
  if (sorted.length <= 100) {
    return [...sorted].flatMap((value, rank): Point[] => [[value, at(rank)[1]], at(rank + 1)]);
  }
  const percents = [...Array(100).keys(), 99.5, 99.9, 100];
  const ranks = percents.map((percent) => Math.ceil((percent * sorted.length) / 100));
  return [...new Set(ranks)].map(at);
}
