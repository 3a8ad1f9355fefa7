// How long short transfers took, for the variants at one point of the sweep.
import { distinct, groupBy } from '../results/lists.js';
import type { FlowResult, Run } from '../results/run-format.js';
import { estimate } from '../results/statistics.js';
import { intervalNote, withIntervals, type MeasuredCase } from './cases.js';
import { NOT_NEGATIVE, PERCENT, spansDecades, valuesOn, type Chart } from '../../plot/chart.js';
import { lineForEach } from './comparison-charts.js';
import { titleOf } from './labels.js';
import { inWindow, pointsOf, readSeries } from './stored-series.js';
import { cumulative } from './thinning.js';

type Cases = readonly MeasuredCase[];

const PERCENTILES = [
  ['p50', 'Median'],
  ['p99', '99th percentile'],
] as const;

const flowNamed = (run: Run, name: string): FlowResult | undefined =>
  run.flows.find((flow) => flow.name === name);

function completionCurve(folder: string, cases: Cases, name: string): Chart {
  let unfinished = 0;
  const lines = lineForEach(cases, (runs, own) => {
    const begun = runs.flatMap((run) => {
      const number = run.flows.findIndex((flow) => flow.name === name) + 1;
      const rows = inWindow(readSeries(folder, run, 'transfers'), own);
      return rows.filter(({ flow }) => Number(flow) === number);
    });
    const finished = begun.filter((row) => row.finished === 'true');
    unfinished += begun.length - finished.length;
    const times = pointsOf(finished, 'completion_seconds', 1e3).map(([, ms]) => ms);
    return { points: cumulative(times, begun.length) };
  });
  const note = unfinished > 0 ? ` ${unfinished} unfinished ones keep a curve below 100%.` : '';
  return {
    title: titleOf('Distribution of completion time', [name]),
    caption: `Transfers that ended within a given time.${note}`,
    xLabel: 'Completion time, ms',
    yLabel: 'Transfers, cumulative %',
    isLogX: spansDecades(valuesOn(0, lines)),
    yMax: 100,
    yBounds: PERCENT,
    lines,
  };
}

function bySize(cases: Cases, name: string): Chart[] {
  const rangesOf = (runs: readonly Run[]): NonNullable<FlowResult['completionBySize']> =>
    runs.flatMap((run) => flowNamed(run, name)?.completionBySize ?? []);
  const isCut = cases.some(({ runs }) =>
    rangesOf(runs).some((each) => each.unfinishedTransfers > 0),
  );
  return PERCENTILES.map(([key, label]) => {
    const lines = lineForEach(cases, (runs) => {
      const values = groupBy(rangesOf(runs), ({ fromBytes }) => String(fromBytes)).map(
        ([, same]) => {
          const middleBytes = Math.sqrt(Math.max(1, same[0].fromBytes) * same[0].toBytes);
          const times = same.map(
            ({ completionSeconds: { [key]: seconds } }) => seconds && 1000 * seconds,
          );
          return [middleBytes / 1000, estimate(times)] as const;
        },
      );
      return { style: 'marks', ...withIntervals(values.sort(([a], [b]) => a - b)) };
    });
    const note = isCut ? ' Unfinished transfers count until given up.' : '';
    return {
      title: titleOf(`${label} completion time by size`, [name]),
      caption: `A range of sizes is drawn at its middle.${intervalNote(lines)}${note}`,
      xLabel: 'Size of the transfer, kB',
      yLabel: `${label} completion time, ms`,
      isLogX: true,
      isLogY: spansDecades(lines.flatMap(({ points }) => points.map(([, ms]) => ms))),
      yBounds: NOT_NEGATIVE,
      lines,
    };
  });
}

/** Some may have no lines. */
export function transferCharts(folder: string, cases: Cases): Chart[] {
  const flows = cases.flatMap(({ runs }) => runs[0].flows);
  const names = distinct(flows.filter((flow) => flow.completionBySize).map(({ name }) => name));
  return names.flatMap((name) => [completionCurve(folder, cases, name), ...bySize(cases, name)]);
}
