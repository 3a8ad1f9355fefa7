// Each measure against a swept setting.
import type { Results } from '../results/format.js';
import { distinct, groupBy } from '../results/lists.js';
import type { MeasureName } from '../results/measures.js';
import { metricMeasures, type MetricUnits } from '../results/measures/metrics.js';
import { caseName, groupsOf, measureOver, pointName } from '../results/quantities.js';
import type { Run } from '../results/run-format.js';
import {
  directionsOf,
  facing,
  hasPoints,
  inBatches,
  intervalNote,
  MAX_NAMED_LINES,
  validCases,
  withIntervals,
  type MeasuredCase,
} from './cases.js';
import { highest, type Chart, type Line } from '../../plot/chart.js';
import { boundsOf, fullHeadingOf, labelOf, titleOf } from './labels.js';
import { entriesWith, METRIC_CAPTION } from './metric-charts.js';
import { onSameScale, type KindOfChart } from './same-scale.js';
import { sweepAxis } from './sweep-axis.js';

const CAPTIONS: readonly (readonly [MeasureName, string])[] = [
  ['goodput', 'The useful payload of all the flows together.'],
  ['delay', 'How long a packet waited in the queue, on average.'],
  ['jain', 'The index is 1 when all flows get the same.'],
  ['loss', 'The part of the arriving packets that the router dropped.'],
  ['ping', 'The round trip of a ping beside the flows.'],
  ['completion-p50', 'The time from connect to the last byte of a short transfer.'],
  ['jitter', 'How much the delay of UDP packets varied.'],
];
const OF_REVERSE: readonly MeasureName[] = ['goodput', 'delay'];

interface Subject {
  readonly measure: MeasureName;
  readonly caption: string;
  readonly place?: string;
  readonly group?: string;
  readonly hop?: number;
  readonly runsOf?: (runs: readonly Run[]) => Run[];
}

function subjectsOf(cases: readonly MeasuredCase[], units?: MetricUnits): Subject[] {
  const runs = cases.map(({ runs: [first] }) => first);
  const whole = CAPTIONS.map(([measure, caption]) => ({ measure, caption }));
  const reverse = whole
    .filter(({ measure }) => OF_REVERSE.includes(measure) && directionsOf(runs).length > 1)
    .map((each) => ({
      ...each,
      place: 'reverse',
      runsOf: (all: readonly Run[]) => facing(all, 'reverse'),
    }));
  const hopCount = highest(runs.map(({ hops = [] }) => hops.length));
  const hops = Array.from({ length: hopCount }, (_, index): Subject => ({
    measure: 'delay',
    caption: "How long a packet waited in this hop's queue, on average.",
    place: `hop ${index + 1}`,
    hop: index + 1,
  }));
  const groups = distinct(runs.flatMap(groupsOf));
  const rest =
    groups.length > MAX_NAMED_LINES
      ? ` Only ${MAX_NAMED_LINES} of ${groups.length} entries have a plot.`
      : '';
  const shares = groups.slice(0, groups.length > 1 ? MAX_NAMED_LINES : 0).map((group): Subject => ({
    measure: 'share',
    caption: `One such flow's part of its direction's goodput.${rest}`,
    place: group,
    group,
  }));
  const metrics = metricMeasures(units).flatMap((measure) =>
    entriesWith(cases, measure)
      .slice(0, MAX_NAMED_LINES)
      .map((group): Subject => ({ measure, caption: METRIC_CAPTION, place: group, group })),
  );
  return [...metrics, ...whole, ...reverse, ...hops, ...shares];
}

export interface ChartSet {
  /** What the set's cases have in common. It is empty if there is only one set. */
  readonly name: string;
  readonly charts: readonly Chart[];
}

/** The setting with the most values is on the x axis. Too many lines for one plot make more sets. */
export function sweepCharts(results: Results): ChartSet[] {
  const cases = validCases(results);
  const valuesOf = (key: string): string[] =>
    distinct(results.cases.map(({ point }) => point[key]));
  const keys = Object.keys(results.cases[0].point);
  const key = keys.sort((a, b) => valuesOf(b).length - valuesOf(a).length).at(0);
  if (key === undefined || cases.length === 0) return [];
  const { axis, xOf } = sweepAxis(key, valuesOf(key));
  const apartFromKey = ({ point }: MeasuredCase): MeasuredCase['point'] =>
    Object.fromEntries(Object.entries(point).filter(([name]) => name !== key));
  const families = groupBy(cases, (each) => caseName({ ...each, point: apartFromKey(each) })).map(
    ([name, members]) => ({
      name: name || results.name,
      others: pointName({ variant: '', point: apartFromKey(members[0]) }),
      members: members.sort((a, b) => xOf(a.point[key]) - xOf(b.point[key])),
    }),
  );
  const isSplit = families.length > MAX_NAMED_LINES && cases.some(({ look }) => look > 0);
  const sets = groupBy(families, ({ others }) => (isSplit ? others : '')).flatMap(([others, all]) =>
    inBatches(all).map((batch, _, { length }) => ({
      name: length > 1 ? `${batch[0].name} to ${batch[batch.length - 1].name}` : others,
      batch,
    })),
  );
  const subjects = subjectsOf(cases, results.metricUnits);

  const drawn = sets.map(({ name: setName, batch }) =>
    subjects.flatMap(({ measure, caption, place = '', group, hop, runsOf }): KindOfChart[] => {
      const lines = batch
        .map(({ name, members }, index): Line => ({
          name: isSplit ? members[0].variant : name,
          look: isSplit || keys.length === 1 ? members[0].look : index,
          style: axis.categories ? 'dots' : 'marks',
          ...withIntervals(
            members.map(({ point, runs }) => [
              xOf(point[key]),
              measureOver(runsOf?.(runs) ?? runs, measure, group, hop),
            ]),
          ),
        }))
        .filter(hasPoints);
      if (lines.length === 0) return [];
      return [
        {
          ...axis,
          kind: `${measure} ${place}`,
          title: titleOf(labelOf(measure), [place], setName),
          caption: caption + intervalNote(lines),
          yLabel: fullHeadingOf(measure, results.metricUnits),
          yBounds: boundsOf(measure),
          yMax: measure === 'jain' ? 1 : undefined,
          // Sets that started at different heights could not be compared.
          isZoomed: measure === 'jain' && sets.length === 1,
          lines,
        },
      ];
    }),
  );
  return onSameScale(drawn).map((charts, index) => ({ name: sets[index].name, charts }));
}
