// The variants at one point of the sweep, side by side.
import type { Direction } from '../../config/schema/link-schema.js';
import { NOT_NEGATIVE, spansDecades, type Chart, type Point } from '../../plot/chart.js';
import type { Results } from '../results/format.js';
import { distinct, formatNumbers, groupBy } from '../results/lists.js';
import { fullHeadingOf, fullLabelOf, measureOver, type MeasureName } from '../results/measures.js';
import { metricMeasures } from '../results/measures/metrics.js';
import { directionsOf, hopsOf, isOneWay, sizesOf } from '../results/subjects.js';
import { allRuns, entriesWith, intervalNote, lineForEach, MAX_NAMED_LINES } from './cases.js';
import { METRIC_CAPTION, withIntervals, type Cases } from './cases.js';
import {
  completionDistribution,
  delayDistributions,
  pingDistribution,
} from './distribution-charts.js';
import { titleOf, yAxisOf } from './labels.js';

function metricChart(cases: Cases, metric: MeasureName, results: Results): Chart {
  const entries = entriesWith(cases, metric);
  const lines = lineForEach(cases, (runs) => ({
    style: 'dots',
    ...withIntervals(entries.map((flow, at) => [at, measureOver(runs, metric, { flow })])),
  }));
  return {
    title: `Metric ${fullLabelOf(metric)}`,
    caption: METRIC_CAPTION + intervalNote(lines),
    xLabel: 'Flow',
    categories: entries,
    ...yAxisOf(metric, results),
    lines: cases.length * entries.length > 1 ? lines : [],
  };
}

function tradeOff(cases: Cases, direction: Direction, place: string): Chart {
  const lines = lineForEach(cases, (runs) => {
    const delay = measureOver(runs, 'delay', { direction });
    const goodput = measureOver(runs, 'goodput', { direction });
    if (delay === null || goodput === null) return { points: [] };
    const { points, bars = [] } = withIntervals([[delay.mean, goodput]]);
    const end = (side: number): Point => [delay.mean + side * (delay.ci95 ?? 0), goodput.mean];
    return { style: 'dots', points, bars: delay.ci95 ? [...bars, [end(-1), end(1)]] : bars };
  });
  return {
    title: titleOf('Goodput against delay', [place]),
    caption: `Each variant is one point, and the top left is best.${intervalNote(lines)}`,
    xLabel: fullHeadingOf('delay'),
    yLabel: fullHeadingOf('goodput'),
    xBounds: NOT_NEGATIVE,
    yBounds: NOT_NEGATIVE,
    lines: cases.length > 1 ? lines : [],
  };
}

const FOR_EACH_FLOW: readonly (readonly [MeasureName, title: string, caption: string])[] = [
  ['goodput', 'Goodput of each flow', 'The useful payload that each flow delivered'],
  ['delay', 'Queue delay of each flow', "How long each flow's packets waited, on average"],
  ['jitter', 'Jitter of each UDP flow', "How much the delay of each flow's packets varied"],
];

/** Says which flows belong to which entry, as in " (flows 1-4: bulk; flow 5: voice)". */
function placesNote(cases: Cases): string {
  const notes = cases.map(({ runs: [{ flows }] }) => {
    const numbers = flows.map((_, at) => at + 1);
    const entries = groupBy(numbers, (number) => flows[number - 1].group).map(
      ([name, own]) => `${formatNumbers('flow', own)}: ${name}`,
    );
    return entries.length > 1 && entries.length <= MAX_NAMED_LINES
      ? ` (${entries.join('; ')})`
      : '';
  });
  return distinct(notes).length === 1 ? notes[0] : '';
}

function flowCharts(cases: Cases): Chart[] {
  const flows = cases.flatMap(({ runs }) => runs[0].flows);
  return FOR_EACH_FLOW.map(([measure, title, caption]) => {
    const own = measure === 'jitter' ? flows.filter(({ proto }) => proto !== 'tcp') : flows;
    const names = distinct(own.map(({ name }) => name));
    const isNamed = names.length <= MAX_NAMED_LINES;
    const lines = lineForEach(cases, (runs) => {
      const values = runs[0].flows.map(({ name, group }, at) => {
        const alone = runs.map((run) => ({ ...run, flows: run.flows.slice(at, at + 1) }));
        const x = isNamed ? names.indexOf(name) : at + 1;
        return [x, measureOver(alone, measure, { flow: group })] as const;
      });
      return { style: 'dots', ...withIntervals(values) };
    });
    return {
      title,
      caption: `${caption}${isNamed ? '' : placesNote(cases)}.${intervalNote(lines)}`,
      xLabel: isNamed ? 'Flow' : "Flow's place in the scenario",
      categories: isNamed ? names : undefined,
      ...yAxisOf(measure),
      lines: names.length > 1 || measure === 'jitter' ? lines : [],
    };
  });
}

function completionBySize(cases: Cases, flow: string, measure: MeasureName): Chart {
  const lines = lineForEach(cases, (runs) => {
    const values = sizesOf(runs, flow).map(([size, { fromBytes, toBytes }]) => {
      const middleBytes = Math.sqrt(Math.max(1, fromBytes) * toBytes);
      return [middleBytes / 1000, measureOver(runs, measure, { flow, size })] as const;
    });
    return { style: 'marks', ...withIntervals(values) };
  });
  const isCut = measureOver(allRuns(cases), 'unfinished', { flow })?.mean;
  const note = isCut ? ' Unfinished transfers count until given up.' : '';
  return {
    title: titleOf(`${fullLabelOf(measure)} by size`, [flow]),
    caption: `A range of sizes is drawn at its middle.${intervalNote(lines)}${note}`,
    xLabel: 'Size of the transfer, kB',
    isLogX: true,
    ...yAxisOf(measure),
    isLogY: spansDecades(lines.flatMap(({ points }) => points.map(([, ms]) => ms))),
    lines,
  };
}

/** Some may have no lines, and the page leaves those out. */
export function variantCharts(folder: string, cases: Cases, results: Results): Chart[] {
  const runs = allRuns(cases);
  const [directions, hops] = [directionsOf(runs), hopsOf(runs)];
  const path = hops.length > 0 ? 'whole path' : '';
  const placeOf = (direction: Direction): string => (isOneWay(runs) ? '' : direction);
  return [
    ...metricMeasures(results.metricUnits).map((metric) => metricChart(cases, metric, results)),
    ...directions.flatMap((direction) => [
      tradeOff(cases, direction, placeOf(direction)),
      ...delayDistributions(cases, [path, placeOf(direction)], { direction }),
    ]),
    pingDistribution(folder, cases),
    ...flowCharts(cases),
    ...directions.flatMap((direction) =>
      hops.flatMap((hop) =>
        delayDistributions(cases, [`hop ${hop}`, placeOf(direction)], { hop, direction }),
      ),
    ),
    ...entriesWith(cases, 'transfers').flatMap((flow) => [
      completionDistribution(folder, cases, flow),
      completionBySize(cases, flow, 'completion-p50'),
      completionBySize(cases, flow, 'completion-p99'),
    ]),
  ];
}
