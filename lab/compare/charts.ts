// Pairs of plots: a measure in each folder, and its differences from the first.
import type { Chart, Line } from '../../plot/chart.js';
import { boundsOf } from '../report/labels.js';
import { groupAlike } from '../results/lists.js';
import { headingOf, measureOf, type MeasureName } from '../results/measures.js';
import { metricMeasures } from '../results/measures/metrics.js';
import { UNITS } from '../results/units.js';
import type { Comparison } from './comparison.js';
import type { Figure, Subject } from './figures.js';

const OF_LINK: readonly MeasureName[] = ['goodput', 'delay', 'delay-p99', 'jain', 'loss', 'ping'];
const OF_HOP: readonly MeasureName[] = ['utilisation', 'delay'];
const OF_FLOW: readonly MeasureName[] = [
  'flow-goodput',
  'delay',
  'jitter',
  'completion-p50',
  'completion-p99',
];

/** The part of the room between two cases over which a case's folders are spread. */
const SPREAD = 0.5;
const MOST_TICKS = 20;
const MOST_NAMES_IN_CAPTION = 6;

type Interval = Pick<NonNullable<Figure['values'][number]>, 'mean' | 'ci95'>;

export interface ChartGroup {
  /** Empty for the link. */
  readonly name: string;
  readonly charts: readonly Chart[];
}

/** Each folder is set a little aside, so that no interval hides another. */
function linesOf(
  { folders, cases }: Comparison,
  figures: readonly Figure[],
  field: 'values' | 'differences',
): Line[] {
  const first = field === 'values' ? 0 : 1;
  const count = folders.length - first;
  const numbers = new Map(cases.map(({ name }, index) => [name, index + 1]));
  return folders.slice(first).flatMap(({ label }, place): Line | [] => {
    const offset = SPREAD * ((place + 0.5) / count - 0.5);
    const marks = figures.flatMap((figure) => {
      const interval: Interval | null = figure[field][first + place];
      return interval ? { ...interval, x: (numbers.get(figure.case) ?? NaN) + offset } : [];
    });
    if (marks.length === 0) return [];
    return {
      name: label,
      style: 'dots',
      look: first + place,
      points: marks.map(({ x, mean }) => [x, mean]),
      bars: marks.flatMap(({ x, mean, ci95 }) =>
        ci95 === null
          ? []
          : [
              [
                [x, mean - ci95],
                [x, mean + ci95],
              ] as const,
            ],
      ),
    };
  });
}

function pairOf(comparison: Comparison, figures: readonly Figure[], subject: string): Chart[] {
  const { cases, folders, metricUnits } = comparison;
  const [{ measure }] = figures;
  const { label, unit } = measureOf(measure, metricUnits);
  const title = subject === '' ? label : `${subject}: ${label}`;
  const numbers = cases.map((_, index) => index + 1);
  const key =
    cases.length > MOST_NAMES_IN_CAPTION
      ? 'The table of cases gives their numbers.'
      : `${cases.map(({ name }, index) => `${index + 1}: ${name}`).join('; ')}.`;
  const end = cases.length + SPREAD;
  const axis = {
    xLabel: 'Case',
    xMax: end,
    xTicks: cases.length > MOST_TICKS ? undefined : numbers,
  };
  const hasBars = (lines: readonly Line[]): boolean => lines.some(({ bars }) => bars?.length);

  const values = linesOf(comparison, figures, 'values');
  const means: Chart = {
    ...axis,
    title,
    caption: `${hasBars(values) ? 'Means, with 95% intervals.' : 'Single runs, with no intervals.'} ${key}`,
    yLabel: headingOf(measure, metricUnits),
    yBounds: boundsOf(measure),
    lines: values,
  };
  const differences = linesOf(comparison, figures, 'differences');
  if (differences.length === 0) return [means];
  const shownUnit = unit === UNITS.fraction ? 'percentage points' : unit.shown;
  const zero: Line = {
    name: 'No difference',
    style: 'threshold',
    points: [
      [0, 0],
      [end, 0],
    ],
  };
  return [
    means,
    {
      ...axis,
      title: `${title}, difference from ${folders[0].label}`,
      caption: hasBars(differences)
        ? `A 95% interval that crosses 0 is within noise. ${key}`
        : `These have no intervals, so they may be noise. ${key}`,
      yLabel: ['Difference', shownUnit].filter(Boolean).join(', '),
      lines: [...differences, zero],
    },
  ];
}

function describe({ hop, flow }: Subject): [name: string, measures: readonly MeasureName[]] {
  if (flow !== undefined) return [`Flow ${flow}`, OF_FLOW];
  return hop === undefined ? ['', OF_LINK] : [`Hop ${hop}`, OF_HOP];
}

export function chartGroups(comparison: Comparison): ChartGroup[] {
  return groupAlike(comparison.figures, ({ hop, flow }) => [hop, flow]).map((figures) => {
    const [name, measures] = describe(figures[0]);
    const charts = [...metricMeasures(comparison.metricUnits), ...measures]
      .map((each) => figures.filter(({ measure }) => measure === each))
      .flatMap((own) => (own.length === 0 ? [] : pairOf(comparison, own, name)));
    return { name, charts };
  });
}
