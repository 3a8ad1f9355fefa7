import type { Dashboard } from '@grafana/grafana-foundation-sdk/dashboard';
import { FAULT_DROP_REASONS } from '../../link/counters/drops.js';
import { allSelected, layOut, menu } from './layout.js';
import { caption, figure, graph, listing, rate, status } from './panels.js';

const INSTANCE = 'instance="$instance"';
const LINK = `${INSTANCE}, direction="$direction"`;

const ofRouter = (name: string): string => `aqmd_${name}{${INSTANCE}}`;
const ofLink = (name: string, ...matchers: string[]): string =>
  `aqmd_${name}{${[LINK, ...matchers].join(', ')}}`;
const perSecond = (name: string, ...matchers: string[]): string =>
  rate(ofLink(`${name}_total`, ...matchers));

const SET_RATE = ofLink('link_rate_bytes_per_second');
const ESTIMATED = 'The mean is exact. Percentiles are estimates between bucket edges';
const BUSIEST =
  'Of the ten fastest flows at each scrape. A gap means that a flow was not among them.';

/** Its window is the shipped scrape interval. With hops, each has a peak of its own. */
function peak(name: string): Record<string, string> {
  return { 'peak {{hop}}': `max_over_time(${ofLink(name, 'window="5s"')}[$__rate_interval])` };
}

function durations(name: string): Record<string, string> {
  const part = (suffix: string): string => rate(ofLink(`${name}_seconds_${suffix}`));
  return {
    mean: `${part('sum')} / ${part('count')}`,
    median: `histogram_quantile(0.5, ${part('bucket')})`,
    '99th percentile': `histogram_quantile(0.99, ${part('bucket')})`,
  };
}

function queueIn(unit: 'packets' | 'bytes'): ReturnType<typeof graph> {
  const sizes = (...matchers: string[]): string =>
    ofLink('queue_parameter', `unit="${unit}"`, ...matchers);
  const description = `The queue's true mean and peak, with the thresholds that are set in ${unit}. Its limit is under Parameters.`;
  return graph(`Queue in ${unit}`, unit === 'bytes' ? 'bytes' : 'none', description, {
    mean: perSecond(`queue_${unit.slice(0, -1)}_seconds`),
    ...peak(`queue_peak_${unit}`),
    // An average is in the unit of its thresholds, which need not be that of the limit.
    'average {{class}}': `${ofLink('discipline_average_queue')} and on (class) ${sizes('parameter=~"(.+-)?max"')}`,
    '{{parameter}} {{class}}': sizes('parameter=~".*(min|max|threshold)"'),
  });
}

export function routerDashboard(): Dashboard {
  // Every discipline has a length. With no entry in its menu, Grafana would draw an empty panel.
  const isState = '__name__=~"aqmd_(discipline_.+|queue_packets)"';
  const states = `{${isState}, __name__!="aqmd_discipline_info", ${LINK}}`;
  const faults = `reason=~"${FAULT_DROP_REASONS.join('|')}"`;
  return layOut({
    uid: 'aqmd-router',
    title: 'aqmd router',
    runs: ofRouter('lab_run_info'),
    variables: [
      menu('instance', 'aqmd_discipline_info'),
      menu('direction', ofRouter('discipline_info')),
      allSelected(menu('state', states, '__name__').regex('/aqmd_(?:discipline_)?(.+)/')),
    ],
    rows: {
      Settings: [
        caption('Discipline', ofLink('discipline_info'), '{{discipline}}'),
        figure('Rate', 'bps', `8 * ${SET_RATE} < Inf`).noValue('none'),
        figure('Delay', 's', ofLink('link_delay_seconds')),
        figure('Random loss', 'percentunit', ofLink('link_loss_ratio')),
        figure('Live changes', 'none', ofRouter('changes_total')),
        caption('Version', ofRouter('build_info'), '{{version}}'),
      ],
      Link: [
        graph('Throughput', 'bps', 'Arrived and sent count frames; the rest follow the framing.', {
          arrived: `8 * ${perSecond('arrived_bytes')}`,
          sent: `8 * ${perSecond('sent_bytes')}`,
          carried: `8 * ${perSecond('link_bytes')}`,
          'set rate': `8 * ${SET_RATE} < Inf`,
        }),
        graph('Utilisation', 'percentunit', 'Blank where the rate was not limited.', {
          used:
            `${perSecond('link_bytes')} / ${perSecond('link_capacity_bytes')} ` +
            `and max_over_time(${SET_RATE}[$__rate_interval]) < Inf`,
        }),
        graph('Drops and marks', 'pps', 'Drops by reason, and ECN marks.', {
          '{{reason}}': `${perSecond('dropped_packets')} and ${ofLink('dropped_packets_total')} > 0`,
          marked: perSecond('marked_packets'),
        }),
      ],
      Queue: [
        queueIn('packets').span(12),
        queueIn('bytes').span(12),
        graph('Queue delay', 's', `${ESTIMATED}, and within 15% from 1 ms to 1 s.`, {
          ...durations('queue_delay'),
          ...peak('queue_delay_peak_seconds'),
        }).span(12),
        listing(
          'Parameters',
          'Of each queue, with the defaults filled in.',
          `max by (class, discipline, parameter, unit) (${ofLink('queue_parameter')})`,
        ),
      ],
      Flows: [
        graph('Busiest flows', 'bps', BUSIEST, {
          '{{flow}}': `8 * ${ofLink('flow_sent_bytes_per_second')}`,
        }),
        graph('Drops and marks by flow', 'pps', BUSIEST, {
          'dropped {{flow}}': ofLink('flow_dropped_packets_per_second'),
          'marked {{flow}}': ofLink('flow_marked_packets_per_second'),
        }),
        graph('Queue by flow, in packets', 'none', BUSIEST, {
          '{{flow}}': ofLink('flow_queue_packets'),
        }),
        graph('Fairness', 'none', "Jain's index of the active flows' rates: 1 if all are equal.", {
          index: ofLink('jain_index'),
        })
          .max(1)
          .span(12),
        graph('Active flows', 'none', 'Flows that competed for the link.', {
          flows: ofLink('active_flows'),
        }).span(12),
      ],
      'Can the figures be trusted?': [
        graph(
          'Lateness',
          's',
          `From when a packet was due. ${ESTIMATED} at 1, 2 and 5.`,
          durations('lateness'),
        ),
        graph('Faults', 'pps', 'Anything above zero makes a measurement invalid.', {
          'lost by the kernel on {{port}}': rate(ofRouter('port_lost_packets_total')),
          'discarded by {{port}}': rate(ofRouter('port_discarded_packets_total')),
          '{{reason}}': perSecond('dropped_packets', faults),
        }),
        status('Ports', ofRouter('port_up'), ['down', 'up'], '{{port}}').span(8).height(8),
        graph('Time lost', 'percentunit', 'In stalls of over 10 ms while packets were due.', {
          stalled: perSecond('stalled_seconds'),
        }).span(12),
        graph('Verdict', 'none', 'Faults by cause. The log says what to do.', {
          '{{cause}}': `sum by (cause) (increase(${ofRouter('troubles_total')}[$__rate_interval]))`,
        }).span(12),
      ],
      Classes: [
        graph('Throughput by class', 'bps', 'Only with a discipline that has classes.', {
          '{{class}}': `8 * ${perSecond('class_sent_bytes')}`,
        }),
        graph('Drops and marks by class', 'pps', 'Only with a discipline that has classes.', {
          'dropped {{class}}': perSecond('class_dropped_packets'),
          'marked {{class}}': perSecond('class_marked_packets'),
        }),
        graph('Queue by class, in packets', 'none', 'Only with a discipline that has classes.', {
          '{{class}}': ofLink('class_queue_packets'),
        }),
      ],
      // One panel for each gauge that is found, so that any discipline's state is shown.
      'State of the discipline': [
        graph('$state', 'none', 'For its meaning and unit, run: aqmd disciplines NAME', {
          '{{discipline}} {{class}}': `{__name__=~"aqmd_(discipline_)?$state", ${isState}, ${LINK}}`,
        })
          .repeat('state')
          .repeatDirection('h')
          .maxPerRow(3),
      ],
    },
  });
}
