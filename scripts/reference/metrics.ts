import { METRIC_HELP } from '../../daemon/metrics/help.js';
import { CLASS_SERIES } from '../../link/counters/class-counters.js';
import { code, page, table } from './markdown.js';

const INTRODUCTION = `Every metric that aqmd serves at \`/metrics\`. [Watching](../watching.md) explains how to collect and use them.
Counts are of wire-sized packets, and rates are in **bytes** per second, as is usual in Prometheus. The label
\`direction\` is \`forward\` or \`reverse\`. A label in brackets is there only if the path has hops.
Other pages explain [each \`reason\`](../router.md#why-packets-are-dropped) and [each \`cause\`](../results.md#faults-of-the-router).

A histogram's mean is exact, and its percentiles are estimates. Buckets end at 1, 2 and 5 in each decade from 10 µs to 5 s.
Those of queue delays have 20 edges in each decade from 1 ms to 1 s, so that there a percentile is within 15%.`;

/** The sections, with the names in each. The first takes those that no other does. */
const SECTIONS = {
  'The link and its queue': /^/,
  'Disciplines and classes': /^(discipline_|class_|queue_parameter)/,
  'Flows and fairness': /^(flow_|active_flows|jain_index)/,
  'Hops and rules': /^(hop|rule|path_rule)_/,
  'The router and its ports': /^(port|capture|build|changes|troubles|lateness|stalled)_/,
  'The lab': /^lab_/,
  NetFPGA: /^netfpga_/,
};

/** The first pattern that fits a name gives its labels. metrics.test.ts checks them against a scrape. */
const LABELS: readonly (readonly [RegExp, string])[] = [
  [/^(capture_|changes_|lab_router_up|netfpga_up|netfpga_resets)/, ''],
  [/^build_info/, 'version node'],
  [/^lab_run_info/, 'scenario variant point repeat run'],
  [/^netfpga_info/, 'board project'],
  [/^netfpga_mac_dropped/, 'mac reason'],
  [/^netfpga_mac_/, 'mac'],
  [/^netfpga_dropped/, 'queue reason'],
  [/^netfpga_/, 'queue'],
  [/^port_/, 'port'],
  [/^troubles_/, 'cause where'],
  [/^dropped_/, 'direction reason'],
  [/^flow_(?!window)/, 'direction flow'],
  [/^hop_/, 'direction hop'],
  [/^path_rule_/, 'direction rule'],
  [/^rule_/, 'direction [hop] rule'],
  [/_peak_/, 'direction [hop] window'],
  [/^discipline_info/, 'direction [hop] discipline'],
  [/^queue_parameter/, 'direction [hop] class discipline parameter unit'],
  [/^discipline_/, 'direction [hop] class discipline'],
  [/^class_/, 'direction [hop] class'],
  [/^/, 'direction'],
];
const HISTOGRAM = /(queue_delay|lateness)_seconds$/;

const HELP: Readonly<Record<string, string>> = {
  ...METRIC_HELP,
  discipline_NAME: "A discipline's own state; `aqmd disciplines red` lists those of RED",
  ...Object.fromEntries(Object.entries(CLASS_SERIES).map(([key, help]) => [`class_${key}`, help])),
};

export function metricsPage(): string {
  const sections = Object.entries(SECTIONS);
  const rowOf = (name: string): string[] => [
    code(`aqmd_${name}`),
    name.endsWith('_total') ? 'counter' : HISTOGRAM.test(name) ? 'histogram' : 'gauge',
    (LABELS.find(([pattern]) => pattern.test(name))?.[1] ?? '').replaceAll(' ', ', '),
    HELP[name],
  ];
  return page('Metrics', [
    INTRODUCTION,
    ...sections.flatMap((section) => {
      const names = Object.keys(HELP).filter(
        (name) => sections.findLast(([, pattern]) => pattern.test(name)) === section,
      );
      return [`## ${section[0]}`, table(['Metric', 'Type', 'Labels', 'Meaning'], names.map(rowOf))];
    }),
  ]);
}
