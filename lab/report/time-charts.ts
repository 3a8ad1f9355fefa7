// One run over time.
import { isMapping } from '../../config/mapping.js';
import { DIRECTIONS, type Direction } from '../../config/schema/link-schema.js';
import { highest, type Chart, type Line, type Point } from '../../plot/chart.js';
import { caseName } from '../results/case-names.js';
import type { Results } from '../results/format.js';
import { distinct, groupBy } from '../results/lists.js';
import type { FlowResult, Run } from '../results/run-format.js';
import { belongsTo, hopsOf, isOneWay } from '../results/subjects.js';
import { INVALID } from '../results/tables.js';
import { hasPoints, MAX_NAMED_LINES } from './cases.js';
import { gaugeCharts } from './gauge-charts.js';
import { roughly, titleOf } from './labels.js';
import { queueChart } from './queue-chart.js';
import type { KindOfChart } from './same-scale.js';
import { pointsOf, readSeries, type Rows } from './stored-series.js';
import { averaged, keepPeaks } from './thinning.js';

const MAX_FLOW_LINES = 100;
/** The points of each line among many flows. With more, single packets would show as noise. */
const POINTS_AMONG_MANY = 60;

interface Plot extends Pick<Chart, 'caption' | 'yLabel' | 'lines'> {
  readonly subject: string;
  /** Plots of one kind share a scale. By default, those of one subject do. */
  readonly kind?: string;
}

interface FlowRows {
  readonly flow: FlowResult;
  readonly rows: Rows;
  readonly name: string;
  readonly look: number;
}

/** Lines are named by their flows if those are few, or else by their entries, or else all alike. */
function byFlow({ flows }: Run, rows: Rows): FlowRows[] {
  const own = new Map(groupBy(rows, ({ flow }) => flow));
  const names =
    [flows.map(({ name }) => name), flows.map(({ group }) => group)].find(
      (each) => distinct(each).length <= MAX_NAMED_LINES,
    ) ?? flows.map(() => 'each flow');
  const looks = distinct(names);
  return flows.map((flow, at) => ({
    flow,
    rows: own.get(String(at + 1)) ?? [],
    name: names[at],
    look: looks.indexOf(names[at]),
  }));
}

function flowLines(flows: readonly FlowRows[], column: string, factor: number): Line[] {
  return flows
    .map(({ flow, rows, name, look }) => ({
      name,
      look,
      ownName: flow.name,
      points: pointsOf(rows, column, factor),
    }))
    .filter(hasPoints);
}

function totalOf(lines: readonly Line[]): Point[] {
  const totals = new Map<number, number>();
  for (const { points } of lines) {
    for (const [time, value] of points) totals.set(time, (totals.get(time) ?? 0) + value);
  }
  return [...totals].sort(([a], [b]) => a - b);
}

/** The link's rate, or a note in its place if it would flatten the traffic. */
function rateLine(link: Rows, traffic: readonly Point[]): { lines: Line[]; note: string } {
  const capacity = pointsOf(link, 'capacity_bps', 1e-6);
  const [peak, rate] = [traffic, capacity].map((points) => highest(points.map(([, y]) => y)));
  return rate <= 4 * peak
    ? { lines: [{ name: "link's rate", points: capacity, style: 'threshold' }], note: '' }
    : { lines: [], note: ` The link's rate reaches ${roughly(rate)}.` };
}

function throughputPlots(flows: readonly FlowRows[], link: Rows): Plot[] {
  const each = flowLines(flows, 'throughput_bps', 1e-6);
  if (each.length === 0) return [];
  const total: Line = { name: 'all flows together', points: totalOf(each), style: 'total' };
  const rate = rateLine(link, total.points);
  const whole = [...(each.length > 1 ? [total] : []), ...rate.lines];
  const common = {
    yLabel: 'Payload delivered, Mbit/s',
    caption: `Payload that left the router, without headers.${rate.note}`,
  };
  const subject = 'Throughput of each flow';
  if (each.length <= MAX_NAMED_LINES) return [{ ...common, subject, lines: [...each, ...whole] }];

  // Beside their total, many flows would lie flat along the axis.
  const entries = groupBy(each, ({ name }) => name).map(([name, lines]) => ({
    name: `${name} × ${lines.length}`,
    look: lines[0].look,
    points: totalOf(lines),
  }));
  const smooth = each.map((line) => ({
    ...line,
    points: averaged(line.points, POINTS_AMONG_MANY),
  }));
  const [first, second = first] = smooth[0].points;
  const isAveraged = smooth[0].points !== each[0].points;
  return [
    {
      ...common,
      subject: 'Total throughput',
      lines: [...(entries.length > 1 ? entries : []), ...whole],
    },
    {
      ...common,
      subject,
      caption: isAveraged
        ? `Each flow's payload, averaged over ${roughly(second[0] - first[0])} s, so shorter bursts do not show.`
        : "Each flow's payload, without headers.",
      lines: smooth,
    },
  ];
}

/** A flow's throughput is counted where it leaves the path, so a hop has only its total. */
function carriedPlot(link: Rows): Plot {
  const points = pointsOf(link, 'link_bps', 1e-6);
  const { lines, note } = rateLine(link, points);
  return {
    subject: 'Rate carried',
    caption: `All that this hop sent, with its headers.${note}`,
    yLabel: 'Rate, Mbit/s',
    lines: [{ name: 'all packets', points }, ...lines],
  };
}

function delayPlot(link: Rows, flows: readonly FlowRows[]): Plot {
  const column = 'mean_queue_delay_seconds';
  const each = flows.length > 1 ? flowLines(flows, column, 1e3) : [];
  const all = { name: 'all packets', points: pointsOf(link, column, 1e3) };
  return {
    subject: 'Queue delay',
    caption: 'The mean wait of the packets that left in each interval.',
    yLabel: 'Queue delay, ms',
    lines: [...each, each.length > 0 ? { ...all, style: 'total' } : all],
  };
}

/** The link's own delay and loss, where a trace, a schedule or a live change varies them. */
function conditionPlots(link: Rows): Plot[] {
  const plot = (what: string, column: string, factor: number, yLabel: string): Plot[] => {
    const points = pointsOf(link, column, factor);
    if (distinct(points.map(([, value]) => value.toFixed(3))).length < 2) return [];
    const caption = `The ${what} that the link was set to, as a mean over each interval.`;
    return [{ subject: `Link's ${what}`, caption, yLabel, lines: [{ name: what, points }] }];
  };
  return [
    ...plot('delay', 'set_delay_seconds', 1e3, 'One-way delay, ms'),
    ...plot('loss', 'set_loss', 100, 'Random loss, %'),
  ];
}

function pingPlot(rows: Rows): Plot {
  const lost = rows.filter((row) => !row.rtt_seconds).map(({ time }): Point => [Number(time), NaN]);
  return {
    subject: 'Ping',
    caption: 'The round trip of each ping, at the time it was sent.',
    yLabel: 'Round trip, ms',
    lines: [
      { name: 'ping', points: pointsOf(rows, 'rtt_seconds', 1e3) },
      { name: 'no reply', points: lost, style: 'missing' },
    ],
  };
}

function queueSpec(settings: Record<string, unknown>, direction: Direction, hop: number): unknown {
  const links: unknown = Array.isArray(settings.hops) ? settings.hops[hop - 1] : settings;
  const link = isMapping(links) ? links[direction] : undefined;
  return isMapping(link) ? link.queue : undefined;
}

/** `hop` is 0 for the whole path. */
function plotsAt(
  run: Run,
  spec: unknown,
  link: Rows,
  flows: readonly FlowRows[],
  hop: number,
): Plot[] {
  const isPath = hop === 0 && run.hops !== undefined;
  if (isPath && flows.length === 0) return [];
  if (isPath) return [...throughputPlots(flows, link), { ...delayPlot(link, flows), kind: 'path' }];
  // A direction without flows carries acknowledgements, which matter only if they have to wait.
  if (flows.length === 0 && !link.some((row) => Number(row.queue_packets) > 0))
    return conditionPlots(link);
  const queue = queueChart(link, typeof spec === 'string' ? spec : '', run.windowSeconds[0]);
  return [
    ...(hop === 0 ? throughputPlots(flows, link) : [carriedPlot(link)]),
    ...conditionPlots(link),
    delayPlot(link, hop === 0 ? flows : []),
    { ...queue, subject: 'Queue length', kind: `queue of run ${run.number} at hop ${hop}` },
    ...gaugeCharts(link, spec),
  ];
}

/** The first of each entry, then the second of each, so that cutting the list loses no entry. */
function inTurns(flows: readonly Line[]): Line[] {
  return groupBy(flows, ({ name }) => name)
    .flatMap(([, lines]) => lines.map((line, turn) => ({ line, turn })))
    .sort((a, b) => a.turn - b.turn)
    .map(({ line }) => line);
}

function thinned(plot: Plot, pointsPerLine: number): Pick<Chart, 'caption' | 'lines'> {
  const flows = plot.lines.filter(({ ownName }) => ownName !== undefined);
  const hidden = new Set(inTurns(flows).slice(MAX_FLOW_LINES));
  const shown = plot.lines.filter((line) => hasPoints(line) && !hidden.has(line));
  const most = (line: Line): number =>
    line.ownName !== undefined && flows.length > MAX_NAMED_LINES
      ? POINTS_AMONG_MANY
      : pointsPerLine;
  const notes = [
    shown.some((line) => line.points.length > most(line)) && 'Thinned to its peaks and troughs.',
    hidden.size > 0 && `Only ${MAX_FLOW_LINES} of the ${flows.length} flows are drawn.`,
  ];
  return {
    caption: [plot.caption, ...notes].filter(Boolean).join(' '),
    lines: shown.map((line) => ({ ...line, points: keepPeaks(line.points, most(line)) })),
  };
}

export function timeCharts(
  folder: string,
  results: Results,
  run: Run,
  pointsPerLine: number,
): KindOfChart[] {
  const own = results.cases[run.case];
  const links = readSeries(folder, run, 'link');
  const flows = byFlow(run, readSeries(folder, run, 'flows'));
  const hops = [0, ...hopsOf([run])];

  const ofLinks = DIRECTIONS.flatMap((direction) =>
    hops.flatMap((hop) => {
      const link = links.filter(
        (row) => row.direction === direction && Number(row.hop ?? 0) === hop,
      );
      const crossing = flows.filter(({ flow }) =>
        belongsTo(flow, { direction, hop: hop || undefined }),
      );
      const places = [
        run.hops !== undefined && (hop === 0 ? 'whole path' : `hop ${hop}`),
        (direction === 'reverse' || !isOneWay([run])) && direction,
      ];
      return plotsAt(run, queueSpec(own.settings, direction, hop), link, crossing, hop).map(
        (plot) => ({
          ...plot,
          kind: `${plot.kind ?? plot.subject} ${direction}`,
          subject: titleOf(plot.subject, places),
        }),
      );
    }),
  );
  const windows: Plot = {
    subject: 'Congestion windows',
    caption: 'How much each TCP sender allowed itself in flight.',
    yLabel: 'Congestion window, kB',
    lines: flowLines(byFlow(run, readSeries(folder, run, 'tcp')), 'window_bytes', 1e-3),
  };
  const name = caseName(own, results) + (run.valid ? '' : ` (${INVALID})`);
  const [warmupSeconds, endSeconds] = run.windowSeconds;
  return [...ofLinks, pingPlot(readSeries(folder, run, 'probe')), windows]
    .map((plot): KindOfChart => ({
      ...thinned(plot, pointsPerLine),
      kind: plot.kind ?? plot.subject,
      title: titleOf(plot.subject, [], name.trim()),
      xLabel: 'Time, s',
      yLabel: plot.yLabel,
      xMax: Number(endSeconds.toFixed(1)),
      warmupSeconds,
    }))
    .filter(({ lines }) => lines.some(({ style }) => style !== 'threshold'));
}
