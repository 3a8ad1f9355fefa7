// What the programs printed, with the variants side by side.
import type { Results } from '../results/format.js';
import { distinct } from '../results/lists.js';
import { fullLabelOf, type MeasureName } from '../results/measures.js';
import { metricMeasures } from '../results/measures/metrics.js';
import { groupsOf, measureOver } from '../results/quantities.js';
import { intervalNote, withIntervals, type MeasuredCase } from './cases.js';
import type { Chart } from '../../plot/chart.js';
import { lineForEach } from './comparison-charts.js';
import { yAxisOf } from './labels.js';

export const METRIC_CAPTION = 'As the program printed it.';

/** The entries of `flows` that have the metric. */
export function entriesWith(cases: readonly MeasuredCase[], metric: MeasureName): string[] {
  return distinct(
    cases.flatMap(({ runs }) =>
      groupsOf(runs[0]).filter((group) => measureOver(runs, metric, group)),
    ),
  );
}

export function metricCharts(cases: readonly MeasuredCase[], results: Results): Chart[] {
  return metricMeasures(results.metricUnits).map((metric) => {
    const entries = entriesWith(cases, metric);
    const lines = lineForEach(cases, (runs) => ({
      style: 'dots',
      ...withIntervals(entries.map((group, at) => [at, measureOver(runs, metric, group)])),
    }));
    return {
      title: `Metric ${fullLabelOf(metric)}`,
      caption: METRIC_CAPTION + intervalNote(lines),
      xLabel: 'Flow',
      categories: entries,
      ...yAxisOf(metric, results),
      lines: cases.length * entries.length > 1 ? lines : [],
    };
  });
}
