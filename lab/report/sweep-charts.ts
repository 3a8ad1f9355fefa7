// Each measure against a swept setting.
import type { Line } from '../../plot/chart.js';
import { caseKey, caseName, pointName, without } from '../results/case-names.js';
import type { Results } from '../results/format.js';
import { groupBy } from '../results/lists.js';
import { fullLabelOf, measureOver, type MeasureName } from '../results/measures.js';
import { metricMeasures, type MetricUnits } from '../results/measures/metrics.js';
import { directionsOf, entriesOf, hopsOf, isOneWay, type Subject } from '../results/subjects.js';
import { valuesOf } from '../results/swept-values.js';
import { entriesWith, hasPoints, inBatches, intervalNote, isWorthShowing } from './cases.js';
import { MAX_NAMED_LINES, METRIC_CAPTION, validCases, withIntervals } from './cases.js';
import type { Cases, ChartSet } from './cases.js';
import { titleOf, yAxisOf } from './labels.js';
import { onSameScale, type KindOfChart } from './same-scale.js';
import { mainKey, sweepAxis } from './sweep-axis.js';

const CAPTIONS: readonly (readonly [MeasureName, string])[] = [
  ['goodput', 'The useful payload of all the flows together.'],
  ['delay', 'How long a packet waited in the queue, on average.'],
  ['jain', 'The index is 1 when all flows get the same.'],
  ['loss', 'The fraction of the arriving packets that the router dropped.'],
  ['ping', 'The round trip of a ping beside the flows.'],
  ['completion-p50', 'The time from connect to the last byte of a short transfer.'],
  ['jitter', 'How much the delay of UDP packets varied.'],
];

/** What one plot shows. Its `place` names the subject in the title. */
interface Plotted extends Subject {
  readonly measure: MeasureName;
  readonly caption: string;
  readonly place: string;
}

function plottedFor(cases: Cases, units?: MetricUnits): Plotted[] {
  const runs = cases.map(({ runs: [first] }) => first);
  const ofLinks = directionsOf(runs).flatMap((direction, at): Plotted[] => {
    const place = isOneWay(runs) ? '' : direction;
    const whole = CAPTIONS.flatMap(([measure, caption]): Plotted | [] => {
      // A ping goes both ways, so it gets one plot.
      if (measure === 'ping') return at === 0 ? { measure, caption, place: '' } : [];
      return isWorthShowing(measure, runs, direction) ? { measure, caption, place, direction } : [];
    });
    const hops = hopsOf(runs).map((hop): Plotted => ({
      measure: 'delay',
      caption: "How long a packet waited in this hop's queue, on average.",
      place: titleOf(`hop ${hop}`, [place]),
      hop,
      direction,
    }));
    return [...whole, ...hops];
  });
  const ofEntries = (flows: string[], measure: MeasureName, caption: string): Plotted[] =>
    flows.slice(0, MAX_NAMED_LINES).map((flow) => ({ measure, caption, place: flow, flow }));
  const entries = entriesOf(runs);
  const rest =
    entries.length > MAX_NAMED_LINES
      ? ` Only ${MAX_NAMED_LINES} of ${entries.length} entries have a plot.`
      : '';
  const ofShare = `One such flow's fraction of its direction's goodput.${rest}`;
  return [
    ...metricMeasures(units).flatMap((name) =>
      ofEntries(entriesWith(cases, name), name, METRIC_CAPTION),
    ),
    ...ofLinks,
    ...ofEntries(entries.length > 1 ? entries : [], 'share', ofShare),
  ];
}

/** The setting with the most values is on the x axis. Too many lines for one plot make more sets. */
export function sweepCharts(results: Results): ChartSet[] {
  const cases = validCases(results);
  const key = mainKey(results.cases);
  if (key === undefined || cases.length === 0) return [];
  const { axis, xOf } = sweepAxis(key, valuesOf(results.cases, key), results);
  // A family is the cases that differ only in that key, which make one line.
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
  const plotted = plottedFor(cases, results.metricUnits);

  const drawn = sets.map(({ name: setName, batch }) =>
    plotted.flatMap(({ measure, caption, place, ...subject }): KindOfChart | [] => {
      const lines = batch
        .map(({ name, members }, index): Line => ({
          name: isSplit ? members[0].variant : name,
          look: isSplit || Object.keys(members[0].point).length === 1 ? members[0].look : index,
          style: axis.categories ? 'dots' : 'marks',
          ...withIntervals(
            members.map(({ point, runs }) => [
              xOf(point[key]),
              measureOver(runs, measure, subject),
            ]),
          ),
        }))
        .filter(hasPoints);
      if (lines.length === 0) return [];
      return {
        ...axis,
        kind: `${measure} ${place}`,
        title: titleOf(fullLabelOf(measure), [place], setName),
        caption: caption + intervalNote(lines),
        ...yAxisOf(measure, results),
        yMax: measure === 'jain' ? 1 : undefined,
        // Several sets could not be compared if their axes began at different values.
        isZoomed: measure === 'jain' && sets.length === 1,
        lines,
      };
    }),
  );
  return onSameScale(drawn).map((charts, index) => ({ name: sets[index].name, charts }));
}
