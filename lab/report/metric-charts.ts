// What the programs printed, with the variants side by side.
import { distinct } from '../results/lists.js';
import type { MeasureName } from '../results/measures.js';
import { metricMeasures, type MetricUnits } from '../results/measures/metrics.js';
import { groupsOf, measureOver } from '../results/quantities.js';
import { intervalNote, withIntervals, type MeasuredCase } from './cases.js';
import type { Chart } from '../../plot/chart.js';
import { lineForEach } from './comparison-charts.js';
import { fullHeadingOf, labelOf } from './labels.js';

export const METRIC_CAPTION = 'As the program printed it.';

/** The entries of `flows` that have the metric. */
export function entriesWith(cases: readonly MeasuredCase[], metric: MeasureName): string[] {
  return distinct(
    cases.flatMap(({ runs }) =>
      groupsOf(runs[0]).filter((group) => measureOver(runs, metric, group)),
    ),
  );
}

export function metricCharts(cases: readonly MeasuredCase[], units?: MetricUnits): Chart[] {
  return metricMeasures(units).map((metric) => {
    const entries = entriesWith(cases, metric);
    const lines = lineForEach(cases, (runs) => ({
      style: 'dots',
      ...withIntervals(entries.map((group, at) => [at, measureOver(runs, metric, group)])),
    }));
    return {
      title: `Metric ${labelOf(metric)}`,
      caption: METRIC_CAPTION + intervalNote(lines),
      xLabel: 'Flow',
      categories: entries,
      yLabel: fullHeadingOf(metric, units),
      lines: cases.length * entries.length > 1 ? lines : [],
    };
  });
}
