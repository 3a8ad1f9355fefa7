// Cumulative distributions of queue delay, ping times and completion times.
import { highest, PERCENT, spansDecades, valuesOn } from '../../plot/chart.js';
import type { Chart, Line, Point } from '../../plot/chart.js';
import type { Run } from '../results/run-format.js';
import { mean } from '../results/statistics.js';
import { linkOf, type Subject } from '../results/subjects.js';
import { hasPoints, lineForEach, type Cases } from './cases.js';
import { titleOf } from './labels.js';
import { inWindow, pointsOf, readSeries, type Rows } from './stored-series.js';
import { cumulative } from './thinning.js';

function axesOf(time: string, counted: string): Omit<Chart, 'title' | 'caption' | 'lines'> {
  const yLabel = `${counted}, cumulative %`;
  return { xLabel: `${time}, ms`, yLabel, yMax: 100, yBounds: PERCENT };
}

/** Each quantile is the mean of the runs'. */
function delayCurve(runs: readonly Run[], subject: Subject): Point[] {
  const all = runs
    .map((run) => linkOf(run, subject)?.queueDelayQuantilesSeconds)
    .filter((each) => each !== undefined);
  return (all.at(0) ?? []).flatMap((_, step, { length }): Point[] => {
    const seconds = mean(all.map((each) => each[step]));
    return seconds === null ? [] : [[1000 * seconds, (100 * step) / (length - 1)]];
  });
}

/** One chart of all the variants, and then one of each variant's classes. */
export function delayDistributions(cases: Cases, places: string[], link: Subject): Chart[] {
  const chart = (title: string, lines: Line[]): Chart => ({
    ...axesOf('Queue delay', 'Packets'),
    title,
    caption: 'The fraction of the packets that waited no longer than a given time.',
    lines,
  });
  const whole = lineForEach(cases, (runs) => ({ points: delayCurve(runs, link) }));
  const byClass = cases.map(({ variant, runs }) => {
    const lines = (linkOf(runs[0], link)?.classes ?? []).map(({ name }) => ({
      name,
      points: delayCurve(runs, { ...link, class: name }),
    }));
    return chart(titleOf('Queue delay of each class', places, variant), lines.filter(hasPoints));
  });
  const xMax = highest(byClass.flatMap(({ lines }) => valuesOn(0, lines)));
  return [
    chart(titleOf('Distribution of queue delay', places), whole),
    ...byClass.map((each) => ({ ...each, xMax })),
  ];
}

/** Pools the rows of each variant's runs. A lost ping or an unfinished transfer counts as `missing`. */
function pooledCurves(
  cases: Cases,
  rowsOf: (run: Run) => Rows,
  column: string,
): { lines: Line[]; missing: number } {
  let missing = 0;
  const lines = lineForEach(cases, (runs, own) => {
    const rows = inWindow(runs.flatMap(rowsOf), own);
    const ended = rows.filter(({ finished = 'true' }) => finished === 'true');
    const times = pointsOf(ended, column, 1e3).map(([, ms]) => ms);
    missing += rows.length - times.length;
    return { points: cumulative(times, rows.length) };
  });
  return { lines, missing };
}

export function pingDistribution(folder: string, cases: Cases): Chart {
  const rowsOf = (run: Run): Rows => readSeries(folder, run, 'probe');
  const { lines, missing } = pooledCurves(cases, rowsOf, 'rtt_seconds');
  return {
    ...axesOf('Round trip', 'Pings'),
    title: 'Distribution of ping times',
    caption: `Pings answered within a given time.${missing > 0 ? ' Lost ones keep a curve below 100%.' : ''}`,
    lines,
  };
}

export function completionDistribution(folder: string, cases: Cases, entry: string): Chart {
  const rowsOf = (run: Run): Rows => {
    const number = run.flows.findIndex(({ group }) => group === entry) + 1;
    return readSeries(folder, run, 'transfers').filter(({ flow }) => Number(flow) === number);
  };
  const { lines, missing } = pooledCurves(cases, rowsOf, 'completion_seconds');
  const note = missing > 0 ? ` ${missing} unfinished ones keep a curve below 100%.` : '';
  return {
    ...axesOf('Completion time', 'Transfers'),
    title: titleOf('Distribution of completion time', [entry]),
    caption: `Transfers that ended within a given time.${note}`,
    isLogX: spansDecades(valuesOn(0, lines)),
    lines,
  };
}
