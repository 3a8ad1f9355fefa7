// The disciplines' gauges over time.
import { isMapping } from '../../config/mapping.js';
import { findDiscipline } from '../../disciplines/registry.js';
import { seriesIn } from '../results/gauge-columns.js';
import { distinct, groupBy } from '../results/lists.js';
import { hasPoints, MAX_NAMED_LINES } from './cases.js';
import type { Chart, Line } from '../../plot/chart.js';
import { isInQueueChart } from './queue-chart.js';
import { pointsOf, type Rows } from './stored-series.js';

/** For one link. A plug-in has at most 8 gauges, but each class may run another discipline. */
const MAX_GAUGE_CHARTS = 12;

interface GaugeLine extends Line {
  readonly gauge: string;
  readonly help?: string;
}

/** A gauge's description. Only a built-in discipline's is known, since a report never loads a plug-in. */
function helpOf(gauge: string, spec: unknown, classPath: readonly string[]): string | undefined {
  if (classPath.length > 0) {
    const classes: unknown[] = isMapping(spec) && Array.isArray(spec.classes) ? spec.classes : [];
    const found = classes.filter(isMapping).find(({ name }) => name === classPath[0]);
    return helpOf(gauge, found?.queue, classPath.slice(1));
  }
  const name = isMapping(spec) ? spec.discipline : spec;
  const gauges = typeof name === 'string' ? findDiscipline(name.split(' ')[0])?.gauges : undefined;
  return gauges?.[gauge];
}

function gaugeLines(rows: Rows, spec: unknown): GaugeLine[] {
  return Object.keys(rows.at(0) ?? {})
    .flatMap((column): GaugeLine[] => {
      const series = seriesIn(column);
      if (series?.family !== 'discipline' || isInQueueChart(column)) return [];
      const { name: gauge, labels } = series;
      const name = labels.class ? `class ${labels.class}` : gauge;
      const help = helpOf(gauge, spec, labels.class ? labels.class.split('/') : []);
      return [{ gauge, name, help, points: pointsOf(rows, column) }];
    })
    .filter(hasPoints);
}

/** A plot for each gauge that the queue's own plot lacks, with a line for each class that has it. */
export function gaugeCharts(
  rows: Rows,
  spec: unknown,
): (Pick<Chart, 'caption' | 'yLabel' | 'lines'> & { subject: string })[] {
  const gauges = groupBy(gaugeLines(rows, spec), ({ gauge }) => gauge);
  return gauges.slice(0, MAX_GAUGE_CHARTS).map(([gauge, lines], index) => {
    const helps = distinct(lines.map(({ help }) => help ?? ''));
    const notes = [
      helps.length === 1 && helps[0] && `${helps[0]}.`,
      'Sampled at the end of each interval.',
      lines.length > MAX_NAMED_LINES &&
        `Only ${MAX_NAMED_LINES} of the ${lines.length} classes are drawn.`,
      index === MAX_GAUGE_CHARTS - 1 &&
        gauges.length > MAX_GAUGE_CHARTS &&
        `Only ${MAX_GAUGE_CHARTS} of the ${gauges.length} gauges are drawn.`,
    ];
    return {
      subject: `Gauge ${gauge}`,
      caption: notes.filter(Boolean).join(' '),
      yLabel: gauge,
      lines: lines.slice(0, MAX_NAMED_LINES),
    };
  });
}
