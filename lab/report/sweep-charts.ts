// Each measure against a swept setting.
import type { Direction } from '../../config/schema/link-schema.js';
import { caseKey, caseName, pointName, without } from '../results/case-names.js';
import type { Results } from '../results/format.js';
import { distinct, groupBy } from '../results/lists.js';
import { fullLabelOf, type MeasureName } from '../results/measures.js';
import { metricMeasures, type MetricUnits } from '../results/measures/metrics.js';
import { directionsOf, facing, groupsOf, isOneWay, measureOver } from '../results/quantities.js';
import { valuesOf } from '../results/swept-values.js';
import {
  hasPoints,
  inBatches,
  intervalNote,
  isWorthShowing,
  MAX_NAMED_LINES,
  validCases,
  withIntervals,
  type ChartSet,
  type MeasuredCase,
} from './cases.js';
import { highest, type Line } from '../../plot/chart.js';
import { titleOf, yAxisOf } from './labels.js';
import { entriesWith, METRIC_CAPTION } from './metric-charts.js';
import { onSameScale, type KindOfChart } from './same-scale.js';
import { mainKey, sweepAxis } from './sweep-axis.js';

const CAPTIONS: readonly (readonly [MeasureName, string])[] = [
  ['goodput', 'The useful payload of all the flows together.'],
  ['delay', 'How long a packet waited in the queue, on average.'],
  ['jain', 'The index is 1 when all flows get the same.'],
  ['loss', 'The part of the arriving packets that the router dropped.'],
  ['ping', 'The round trip of a ping beside the flows.'],
  ['completion-p50', 'The time from connect to the last byte of a short transfer.'],
  ['jitter', 'How much the delay of UDP packets varied.'],
];

interface Subject {
  readonly measure: MeasureName;
  readonly caption: string;
  readonly place?: string;
  readonly group?: string;
  readonly hop?: number;
  readonly direction?: Direction;
}

function subjectsOf(cases: readonly MeasuredCase[], units?: MetricUnits): Subject[] {
  const runs = cases.map(({ runs: [first] }) => first);
  const hopCount = highest(runs.map(({ hops = [] }) => hops.length));
  const ofLinks = directionsOf(runs).flatMap((direction, at): Subject[] => {
    const place = isOneWay(runs) ? '' : direction;
    // A ping goes both ways.
    const whole = CAPTIONS.flatMap(([measure, caption]): Subject[] =>
      measure !== 'ping'
        ? [{ measure, caption, place, direction }]
        : at === 0
          ? [{ measure, caption }]
          : [],
    );
    const hops = Array.from({ length: hopCount }, (_, index): Subject => ({
      measure: 'delay',
      caption: "How long a packet waited in this hop's queue, on average.",
      place: titleOf(`hop ${index + 1}`, [place]),
      hop: index + 1,
      direction,
    }));
    return [
      ...whole.filter(({ measure }) => isWorthShowing(measure, facing(runs, direction))),
      ...hops,
    ];
  });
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
  return [...metrics, ...ofLinks, ...shares];
}

/** The setting with the most values is on the x axis. Too many lines for one plot make more sets. */
export function sweepCharts(results: Results): ChartSet[] {
  const cases = validCases(results);
  const key = mainKey(results.cases);
  if (key === undefined || cases.length === 0) return [];
  const { axis, xOf } = sweepAxis(key, valuesOf(results.cases, key), results);
  const families = groupBy(cases, (each) => caseKey(without(each, key))).map(([, members]) => ({
    name: caseName(without(members[0], key), results) || 'measured',
    others: pointName(without(members[0], key), results),
    members: members.sort((a, b) => xOf(a.point[key]) - xOf(b.point[key])),
  }));
  const isSplit = families.length > MAX_NAMED_LINES && cases.some(({ look }) => look > 0);
  const sets = groupBy(families, ({ others }) => (isSplit ? others : '')).flatMap(([others, all]) =>
    inBatches(all).map((batch, _, { length }) => ({
      name: length > 1 ? `${batch[0].name} to ${batch[batch.length - 1].name}` : others,
      batch,
    })),
  );
  const subjects = subjectsOf(cases, results.metricUnits);

  const drawn = sets.map(({ name: setName, batch }) =>
    subjects.flatMap(({ measure, caption, place = '', group, hop, direction }): KindOfChart[] => {
      const lines = batch
        .map(({ name, members }, index): Line => ({
          name: isSplit ? members[0].variant : name,
          look: isSplit || Object.keys(members[0].point).length === 1 ? members[0].look : index,
          style: axis.categories ? 'dots' : 'marks',
          ...withIntervals(
            members.map(({ point, runs }) => [
              xOf(point[key]),
              measureOver(direction ? facing(runs, direction) : runs, measure, group, hop),
            ]),
          ),
        }))
        .filter(hasPoints);
      if (lines.length === 0) return [];
      return [
        {
          ...axis,
          kind: `${measure} ${place}`,
          title: titleOf(fullLabelOf(measure), [place], setName),
          caption: caption + intervalNote(lines),
          ...yAxisOf(measure, results),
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
