// Pairs of plots: a measure in each folder, and its differences from the first.
import type { Chart, Line } from '../../plot/chart.js';
import { hasPoints, inBatches, intervalNote, withIntervals } from '../report/cases.js';
import type { ChartSet } from '../report/cases.js';
import { titleOf, yAxisOf } from '../report/labels.js';
import { mainKey, sweepAxis, type SweepAxis } from '../report/sweep-axis.js';
import { capitalised, caseName, joinParts, subjectName, without } from '../results/case-names.js';
import { groupBy } from '../results/lists.js';
import { fullLabelOf, measureOf, type MeasureName } from '../results/measures.js';
import { isMetric } from '../results/measures/metrics.js';
import type { Subject } from '../results/subjects.js';
import { valuesOf } from '../results/swept-values.js';
import { UNITS } from '../results/units.js';
import type { Comparison } from './comparison.js';
import type { Figure } from './figures.js';
import { isTwoWay } from './tables.js';

const OF_LINK: readonly MeasureName[] = ['goodput', 'delay', 'delay-p99', 'jain', 'loss', 'ping'];
const OF_HOP: readonly MeasureName[] = ['utilisation', 'delay'];
const OF_CLASS: readonly MeasureName[] = ['delay', 'delay-p99'];
const OF_SIZE: readonly MeasureName[] = ['completion-p50', 'completion-p99'];
const OF_FLOW: readonly MeasureName[] = ['flow-goodput', 'delay', 'jitter', ...OF_SIZE];
/** Up to this many cases of a sweep share one plot, with their names on its x axis. */
const MAX_NAMED_CASES = 6;

/** The cases that share a plot, and where each stands in it. */
interface Panel {
  readonly name: string;
  readonly axis: SweepAxis['axis'];
  readonly places: ReadonlyMap<string, number>;
}

function panelsOf(comparison: Comparison): Panel[] {
  const { cases } = comparison;
  // Folders of one case each may be at different points, which makes no sweep.
  const key = cases.length > 1 ? mainKey(cases) : undefined;
  const families =
    key === undefined ? [] : groupBy(cases, (each) => caseName(without(each, key), comparison));
  if (key === undefined || (families.length > 1 && cases.length <= MAX_NAMED_CASES)) {
    return inBatches(cases).map((batch, _, { length }) => ({
      name: length > 1 ? `${batch[0].title} to ${batch[batch.length - 1].title}` : '',
      axis: { xLabel: 'Case', categories: batch.map(({ title }) => title) },
      places: new Map(batch.map(({ name }, at) => [name, at])),
    }));
  }
  const { axis, xOf } = sweepAxis(key, valuesOf(cases, key), comparison);
  return families.map(([name, members]) => ({
    name: families.length > 1 ? name : '',
    axis,
    places: new Map(members.map((each) => [each.name, xOf(each.point[key])])),
  }));
}

function pairOf(
  comparison: Comparison,
  panel: Panel,
  figures: readonly Figure[],
  place: string,
): Chart[] {
  const { folders, metricUnits } = comparison;
  const xOf = (figure: Figure): number => panel.places.get(figure.case) ?? NaN;
  const sorted = figures.toSorted((a, b) => xOf(a) - xOf(b));
  const linesOf = (field: 'values' | 'differences'): Line[] =>
    folders
      .map(({ label }, look): Line => ({
        name: label,
        look,
        style: panel.axis.categories ? 'dots' : 'marks',
        ...withIntervals(sorted.map((figure) => [xOf(figure), figure[field][look]])),
      }))
      .filter(hasPoints);
  const [values, differences] = [linesOf('values'), linesOf('differences')];
  const [{ measure }] = figures;
  const label = fullLabelOf(measure);
  const { unit } = measureOf(measure, metricUnits);
  return [
    {
      ...panel.axis,
      ...yAxisOf(measure, comparison),
      title: titleOf(label, [place], panel.name),
      caption: intervalNote(values)
        ? `Each folder's mean.${intervalNote(values)}`
        : 'These have no intervals.',
      lines: values,
    },
    {
      ...panel.axis,
      title: titleOf(label, [place, `difference from ${folders[0].label}`], panel.name),
      caption: intervalNote(differences)
        ? `A difference whose bar crosses 0 is within noise.${intervalNote(differences)}`
        : 'These have no intervals, so they may be noise.',
      yLabel: titleOf('Difference', [unit === UNITS.fraction ? 'percentage points' : unit.shown]),
      hasZeroLine: true,
      lines: differences,
    },
  ];
}

function plottedFor(subject: Subject): readonly MeasureName[] {
  if (subject.class !== undefined) return OF_CLASS;
  if (subject.flow !== undefined) return subject.size === undefined ? OF_FLOW : OF_SIZE;
  return subject.hop === undefined ? OF_LINK : OF_HOP;
}

/** For each panel, the programs' metrics and the link come first, and then each other subject. */
export function chartSets(comparison: Comparison): ChartSet[] {
  const all = [...comparison.figures, ...comparison.details];
  const namesForward = isTwoWay(comparison);
  const isMain = (figure: Figure): boolean =>
    isMetric(figure.measure) || plottedFor(figure) === OF_LINK;
  const sets = panelsOf(comparison).flatMap((panel) => {
    const plotted = all
      .filter((figure) => panel.places.has(figure.case))
      .filter((figure) => isMetric(figure.measure) || plottedFor(figure).includes(figure.measure))
      .sort((a, b) => Number(isMetric(b.measure)) - Number(isMetric(a.measure)));
    const nameOf = (figure: Figure): string => subjectName(figure, namesForward);
    return groupBy(plotted, (figure) => (isMain(figure) ? '' : nameOf(figure))).map(
      ([subject, figures]) => ({
        isMain: subject === '',
        name: panel.name ? joinParts([panel.name, subject]) : capitalised(subject),
        charts: groupBy(figures, nameOf).flatMap(([name, own]) =>
          groupBy(own, ({ measure }) => measure).flatMap(([, same]) =>
            pairOf(comparison, panel, same, name),
          ),
        ),
      }),
    );
  });
  return sets.sort((a, b) => Number(b.isMain) - Number(a.isMain));
}
