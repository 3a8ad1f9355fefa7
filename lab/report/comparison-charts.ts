// The variants at one point of the sweep, side by side.
import type { Direction } from '../../config/schema/link-schema.js';
import { distinct, groupBy } from '../results/lists.js';
import { fullHeadingOf, type MeasureName } from '../results/measures.js';
import { directionsOf, facing, measureOver } from '../results/quantities.js';
import type { LinkResult, Run } from '../results/run-format.js';
import { formatNumbers } from '../results/shards.js';
import { mean } from '../results/statistics.js';
import {
  hasPoints,
  intervalNote,
  MAX_NAMED_LINES,
  withIntervals,
  type MeasuredCase,
} from './cases.js';
import {
  highest,
  NOT_NEGATIVE,
  PERCENT,
  valuesOn,
  type Chart,
  type Line,
  type Point,
} from '../../plot/chart.js';
import { titleOf, yAxisOf } from './labels.js';
import { inWindow, pointsOf, readSeries } from './stored-series.js';
import { cumulative } from './thinning.js';

type Cases = readonly MeasuredCase[];
type Quantiles = LinkResult['queueDelayQuantilesSeconds'];

export function lineForEach(
  cases: Cases,
  draw: (runs: readonly Run[], own: MeasuredCase) => Omit<Line, 'name'>,
): Line[] {
  return cases
    .map((own) => ({ name: own.variant || 'measured', look: own.look, ...draw(own.runs, own) }))
    .filter(hasPoints);
}

function tradeOff(cases: Cases, direction: Direction, place: string): Chart {
  const lines = lineForEach(cases, (all) => {
    const runs = facing(all, direction);
    const [delay, goodput] = [measureOver(runs, 'delay'), measureOver(runs, 'goodput')];
    if (delay === null || goodput === null) return { points: [] };
    const { points, bars = [] } = withIntervals([[delay.mean, goodput]]);
    const ends = [-1, 1].map((side): Point => [
      delay.mean + side * (delay.ci95 ?? 0),
      goodput.mean,
    ]);
    return { style: 'dots', points, bars: delay.ci95 ? [...bars, [ends[0], ends[1]]] : bars };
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

/** Each quantile is the mean of the runs'. */
function curveOf(ofRuns: readonly (Quantiles | undefined)[]): Point[] {
  const all = ofRuns.filter((each) => each !== undefined);
  return (all.at(0) ?? []).flatMap((_, step, { length }): Point[] => {
    const seconds = mean(all.map((each) => each[step]));
    return seconds === null ? [] : [[1000 * seconds, (100 * step) / (length - 1)]];
  });
}

function delayCurves(
  cases: Cases,
  places: string[],
  linkOf: (run: Run) => LinkResult | undefined,
): Chart[] {
  const chart = (title: string, lines: Line[]): Chart => ({
    title,
    caption: 'The part of the packets that waited no longer than a given time.',
    xLabel: 'Queue delay, ms',
    yLabel: 'Packets, cumulative %',
    yMax: 100,
    yBounds: PERCENT,
    lines,
  });
  const whole = lineForEach(cases, (runs) => ({
    points: curveOf(runs.map((run) => linkOf(run)?.queueDelayQuantilesSeconds)),
  }));
  const byClass = cases.map(({ variant, runs }) => {
    const lines = (linkOf(runs[0])?.classes ?? []).map(({ name }, at) => ({
      name,
      points: curveOf(runs.map((run) => linkOf(run)?.classes?.[at]?.queueDelayQuantilesSeconds)),
    }));
    return chart(titleOf('Queue delay of each class', places, variant), lines.filter(hasPoints));
  });
  const xMax = highest(byClass.flatMap(({ lines }) => valuesOn(0, lines)));
  return [
    chart(titleOf('Distribution of queue delay', places), whole),
    ...byClass.map((each) => ({ ...each, xMax })),
  ];
}

function pingCurve(folder: string, cases: Cases): Chart {
  let lost = 0;
  const lines = lineForEach(cases, (runs, own) => {
    const pings = runs.flatMap((run) => inWindow(readSeries(folder, run, 'probe'), own));
    const answered = pointsOf(pings, 'rtt_seconds', 1e3).map(([, ms]) => ms);
    lost += pings.length - answered.length;
    return { points: cumulative(answered, pings.length) };
  });
  return {
    title: 'Distribution of ping times',
    caption: `Pings answered within a given time.${lost > 0 ? ' Lost ones keep a curve below 100%.' : ''}`,
    xLabel: 'Round trip, ms',
    yLabel: 'Pings, cumulative %',
    yMax: 100,
    yBounds: PERCENT,
    lines,
  };
}

const FOR_EACH_FLOW: readonly (readonly [MeasureName, title: string, caption: string])[] = [
  ['goodput', 'Goodput of each flow', 'The useful payload that each flow delivered'],
  ['delay', 'Queue delay of each flow', "How long each flow's packets waited, on average"],
  ['jitter', 'Jitter of each UDP flow', "How much the delay of each flow's packets varied"],
];

/** Says which places are which entry's, as in " (flows 1-4: bulk; flow 5: voice)". */
function placesNote(cases: Cases): string {
  const notes = cases.map(({ runs: [{ flows }] }) => {
    const entries = groupBy([...flows.keys()], (at) => flows[at].group).map(
      ([name, places]) =>
        `${formatNumbers(
          'flow',
          places.map((at) => at + 1),
        )}: ${name}`,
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
        return [
          isNamed ? names.indexOf(name) : at + 1,
          measureOver(alone, measure, group),
        ] as const;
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

/** Some may have no lines. */
export function comparisonCharts(folder: string, cases: Cases): Chart[] {
  const runs = cases.flatMap((each) => each.runs);
  const directions = directionsOf(runs);
  const hopCount = highest(runs.map(({ hops }) => hops?.length ?? 0));
  const placeOf = (direction: Direction): string =>
    directions.join() === 'forward' ? '' : direction;
  return [
    ...directions.flatMap((direction) => [
      tradeOff(cases, direction, placeOf(direction)),
      ...delayCurves(
        cases,
        [hopCount > 0 ? 'whole path' : '', placeOf(direction)],
        (run) => run[direction],
      ),
    ]),
    pingCurve(folder, cases),
    ...flowCharts(cases),
    ...directions.flatMap((direction) =>
      Array.from({ length: hopCount }, (_, at) =>
        delayCurves(
          cases,
          [`hop ${at + 1}`, placeOf(direction)],
          (run) => run.hops?.[at]?.[direction],
        ),
      ).flat(),
    ),
  ];
}
