import { execFileSync } from 'node:child_process';
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { latexTable } from '../../lab/report/latex-table.js';
import { markdownTable } from '../../lab/report/page.js';
import { cumulative } from '../../lab/report/thinning.js';
import { scratchFolder } from '../support/cli.js';
import { HOSTILE, madeUp, times } from '../support/made-up-report.js';

test('it opens with the summary, its intervals and its faults', () => {
  const { text } = madeUp({
    repeats: 3,
    change(run: any) {
      run.forward.goodputBps = 1e6 * (run.repeat + 10 * run.case);
      if (run.number === 6) Object.assign(run, { valid: false, problems: ['a stall'] });
    },
  });
  const opening = text.slice(0, text.indexOf('<figure'));
  expect(opening).toContain('INVALID: Run 6, B: a stall');
  // 11 and 12 give 12.706 × 0.5; 1, 2 and 3 give 4.303 / √3.
  expect(opening).toContain(
    'Highest goodput: B (11.50 ± 6.35 Mbit/s), then A (2.00 ± 2.48 Mbit/s).<',
  );
  expect(opening).toMatch(/\| B \| 11.50 ± 6.35 \|.*\| 2 of 3 \|/);
});

test("variants share a scale, and neither a limit nor the warm-up flattens RED's queue", () => {
  const { plot } = madeUp({ change: (_: any, { link }: any) => (link[3].queue_packets = 900) });
  expect(['A', 'B'].map((name) => plot(`Throughput of each flow: ${name}`).yAxis.max)).toEqual([
    4, 4,
  ]);
  const { yAxis, caption, rows, series } = plot('Queue length: A');
  expect(yAxis.max).toBe(20);
  expect(caption).toMatch(/limit 1000 packets.*peaks at 900/);
  expect(rows).toContain('upper threshold (max),10,15');
  expect(series.at(-1).markArea.data).toEqual([[{ name: 'warm-up', xAxis: 0 }, { xAxis: 2 }]]);
});

test("intervals do not carry an axis past 100% or Jain's 1, and the CSV keeps them whole", () => {
  const { plot } = madeUp({
    rates: ['500kbit', '1gbit', '10mbit'],
    repeats: 2,
    change: (run: any) => (run.forward.jainIndex = run.forward.loss = 0.8 + run.repeat / 10),
  });
  const jain = plot("Jain's fairness index");
  expect([jain.yAxis.max, plot('Loss').yAxis.max, jain.xAxis.type]).toEqual([1, 100, 'log']);
  expect(jain.rows.slice(1, 4)).toEqual([0.5, 10, 1000].map((x) => `A,${x},0.95,0.31469,1.58531`));
});

test('the distribution of pings leaves out the warm-up, and counts the lost ones', () => {
  const probe = [
    [1, 9],
    [3, 0.03],
    [4, 0.01],
    [5, null],
    [6, 0.02],
  ].map(([time, rtt_seconds]) => ({ time, rtt_seconds }));
  const { plot } = madeUp({
    variants: ['A'],
    change: (_: any, series: any) => (series.probe = probe),
  });
  expect(plot('Distribution of ping times').rows.slice(1).join(' ')).toBe(
    'A,10,0 A,10,25 A,20,25 A,20,50 A,30,50 A,30,75',
  );
  expect(plot('Ping: A').rows).toContain('no reply,5,');
  const curve = cumulative(
    times(2000, (at) => 2000 - at),
    2000,
  );
  expect([curve[50], ...curve.slice(-2)]).toEqual([
    [1000, 50],
    [1998, 99.9],
    [2000, 100],
  ]);
});

test('the reverse direction has its own row and plots', () => {
  const { text, plot } = madeUp({
    change(run: any, { link }: any) {
      run.flows[1].direction = 'reverse';
      run.reverse.goodputBps = 7e6;
      link.push({ time: 3, direction: 'reverse', queue_packets: 7 });
    },
  });
  expect(text).toContain('| A, reverse | 7.00 |');
  expect(text).toMatch(
    /<li>Forward direction. Goodput: .* 9.55[^]*<li>Reverse direction. Goodput: .* 7.00/,
  );
  expect(text).toMatch(
    /Each link<[^]*<td>A, forward<[^]*<td>A, reverse<\/td><td class="number">7.00/,
  );
  expect(plot('Queue length, reverse: A').rows.slice(1)).toEqual(['queue length,3,7']);
  expect(plot('Throughput of each flow, reverse: B').rows[1]).toBe('bulk 2,0.1,2');
});

test('hops, classes, transfers, jitter and bdp are shown', () => {
  const all = (seconds: number) => ({
    mean: seconds,
    p50: seconds,
    p90: seconds,
    p99: seconds,
    max: seconds,
  });
  const { text, plot } = madeUp({
    settings: { hops: [{}, { forward: { bdp: 25000, queue: 'droptail limit 14p' } }] },
    change(run: any, series: any) {
      const classes = [
        { name: 'L', queueDelaySeconds: all(0.002), queueDelayQuantilesSeconds: [0.001, 0.003] },
      ];
      run.hops = [run.forward, { ...run.forward, classes }].map((forward) => ({
        forward,
        reverse: run.reverse,
      }));
      Object.assign(run.flows[0], {
        hops: [1, 2],
        proto: 'udp',
        queueDelaySeconds: all(0.004),
        jitterSeconds: 0.0005,
      });
      const range = { fromBytes: 1000, toBytes: 100_000, transfers: 1, unfinishedTransfers: 1 };
      Object.assign(run.flows[1], {
        group: 'bulk 2',
        hops: [2, 2],
        transfers: 1,
        completionBySize: [{ ...range, completionSeconds: all(0.05) }],
      });
      series.link = ['', 1, 2].flatMap((hop) =>
        series.link.map((row: object) => ({ ...row, hop, link_bps: 3e6 * Number(hop) })),
      );
      series.transfers = [true, false].map((finished) => ({
        time: 3,
        flow: 2,
        completion_seconds: 0.05,
        finished,
      }));
    },
  });
  expect(plot('Throughput of each flow, whole path: A').rows).toContain('all flows together,1,2');
  expect(plot('Rate carried, hop 1: A').rows).toContain('all packets,1,3');
  expect(plot('Rate carried, hop 2: A').rows).toContain('all packets,1,6');
  expect(text).not.toContain('Throughput of each flow, hop');
  expect(plot('Queue length, hop 2: A').rows).toContain("queue's limit,0,14");
  expect(plot('Queue delay, whole path: A').rows).toContain('bulk 2,1,1');
  expect(plot('Queue delay of each class, hop 2: A').rows.slice(1)).toEqual(['L,1,0', 'L,3,100']);
  expect(plot('Queue delay of each flow').rows[1]).toBe('A,bulk 1,4');
  expect(plot('Jitter of each UDP flow').rows[1]).toBe('A,bulk 1,0.5');
  expect(plot('Median completion time by size, bulk 2').rows[1]).toBe('A,10,50');
  expect(plot('Distribution of completion time, bulk 2').rows.at(-1)).toBe('B,50,50');
  expect(text).toContain('One bdp is 25000 bytes (hop 2 forward)');
});

test("a discipline's gauges are drawn once each, with a line for each class", () => {
  const classes = [
    { name: 'a b', queue: 'pie' },
    { name: HOSTILE, queue: './own.mjs' },
  ];
  const gauges = (time: number) => ({
    'class a b drop_probability': 0.25,
    [`class ${HOSTILE} drop_probability`]: 0.5,
    'class a b sent_packets_total': 9,
    'class a b queue_packets': 9,
    [`gauge class ${HOSTILE} queue_packets`]: -2,
    'gauge time': time < 5 ? Infinity : 7,
    constructor: 1,
    never_set: NaN,
    average_queue: 3,
  });
  const { plot, text } = madeUp({
    variants: ['A'],
    settings: { forward: { queue: { discipline: 'wfq', classes } } },
    change(_: unknown, { link }: any) {
      for (const row of link) Object.assign(row, gauges(row.time));
      link.push({ time: 10, direction: 'reverse', queue_packets: 1 });
    },
  });
  expect(
    [...text.matchAll(/<figure aria-label="Gauge (.*?): A"/g)].map(([, name]) => name),
  ).toEqual(['drop_probability', 'queue_packets', 'time', 'constructor']);
  const { rows, caption } = plot('Gauge drop_probability: A');
  expect([rows[1], rows.length]).toEqual(['class a b,0.1,0.25', 201]);
  expect(rows[200]).toMatch(/onerror.*,10,0.5$/);
  expect(caption).not.toMatch(/Probability of a drop/);
  expect(plot('Gauge queue_packets: A').yAxis.min).toBe(-2);
  expect(plot('Gauge time: A').rows[1]).toBe('time,5,7');
  expect(text).not.toContain('<img src=x');
});

test('of too many gauges and classes, the captions say how many are drawn', () => {
  const columns = times(20, (gauge) => times(10, (at) => [`class c${at} g${gauge}`, at])).flat();
  const { plot, text } = madeUp({
    variants: ['A'],
    change: (_: unknown, { link }: any) =>
      link.forEach((row: object) => Object.assign(row, Object.fromEntries(columns))),
  });
  expect(text.match(/<figure aria-label="Gauge/g)).toHaveLength(12);
  expect(plot('Gauge g11: A').caption).toMatch(/8 of the 10 classes.*12 of the 20 gauges/);
  expect(plot('Gauge g11: A').rows).toHaveLength(1 + 8 * 100);
});

test("a built-in gauge's caption says what it means", () => {
  const { plot } = madeUp({
    change: (_: unknown, { link }: any) => link.forEach((row: any) => (row.max_p = 0.1)),
  });
  expect(plot('Gauge max_p: B').caption).toMatch(/^Probability at the upper threshold/);
});

test('twelve variants differ without colour', () => {
  const { series } = madeUp({ variants: [...'ABCDEFGHIJKL'], seconds: 3 }).plot(
    'Goodput against delay',
  );
  expect(new Set(series.map(({ symbol, itemStyle }: any) => symbol + itemStyle.color)).size).toBe(
    12,
  );
});

test('70 flows stay under 10 MB, and thinning keeps a peak and a trough', () => {
  const { path, plot } = madeUp({
    ...{ variants: ['A', 'B', 'C', 'D'], flows: 70, seconds: 30, isNoisy: true },
    change(_: any, { tcp }: any) {
      tcp[70 * 122].window_bytes = 99_000;
      tcp[70 * 123].window_bytes = 0;
    },
  });
  expect(statSync(path).size).toBeLessThan(10e6);
  const { rows, caption } = plot('Congestion windows: D');
  expect(rows).toEqual(expect.arrayContaining(['bulk 1,12.3,99', 'bulk 1,12.4,0']));
  expect(rows.length).toBeLessThan((70 * 300) / 4);
  expect(caption).toContain('Thinned');
  expect(plot('Throughput of each flow: D').caption).toContain('averaged over 0.5 s');
});

test('of too many flows, every entry is drawn, and a caption says which flows are whose', () => {
  const { plot } = madeUp({
    ...{ variants: ['A'], flows: 120, seconds: 3 },
    change: (run: any) => (run.flows[119].group = 'last'),
  });
  const { rows, caption } = plot('Congestion windows: A');
  expect(caption).toContain('Only 100 of the 120 flows');
  expect(new Set(rows.slice(1).map((row: string) => row.split(',')[0])).size).toBe(100);
  expect(rows).toContain('bulk 120,0.1,30');
  expect(plot('Goodput of each flow').caption).toContain('(flows 1-119: bulk; flow 120: last).');
});

test('200 cases stay under 10 MB, and the report says which it leaves out', () => {
  const rates = times(50, (at) => `${at + 1}mbit`);
  const { path, text, plot } = madeUp({
    variants: ['A', 'B', 'C', 'D'],
    rates,
    flows: 32,
    seconds: 6,
    isNoisy: true,
  });
  expect(statSync(path).size).toBeLessThan(10e6);
  expect(plot('Goodput').rows).toHaveLength(201);
  expect(plot('Goodput').xAxis.type).toBe('value');
  expect(text).toContain('Scroll within the table to see all its 200 rows');
  const drawn = text.match(/aria-label="Ping: /g)?.length;
  expect(/only the first (\d+) of 200 cases are drawn/.exec(text)?.[1]).toBe(String(drawn));
  expect(drawn).toBeGreaterThan(50);
});

test('names stay text in Markdown and LaTeX', () => {
  const name = '[a]_b|*c* 5% & $#{~^}\\<x>--\n';
  const table = {
    header: ['Case', 'Mean queue delay, %'],
    rows: [[name, '1 ± 2']],
    firstNumber: 1,
  };
  expect(markdownTable(table).split('\n').slice(1, 3)).toEqual([
    '| --- | ---: |',
    String.raw`| \[a\]\_b\|\*c\* 5% \& \$#{\~^}\\\<x\>--  | 1 ± 2 |`,
  ]);
  expect(latexTable(table).split('\n').slice(3, 6)).toEqual([
    String.raw`\shortstack[l]{\strut Case} & \shortstack[r]{\strut Mean queue\\delay, \%} \\`,
    '\\hline',
    String.raw`{[}a{]}\_b\textbar{}{*}c{*} 5\% \& \$\#\{\textasciitilde{}\textasciicircum{}\}\textbackslash{}\textless{}x\textgreater{}-{}-  & 1$\pm$2 \\`,
  ]);
});

test('replies that wait are named beside the forward figures', () => {
  const { text } = madeUp({
    change: (run: any) => (run.reverse.queueDelaySeconds.mean = 0.164 * run.case),
  });
  expect(text).toMatch(/<li>Forward direction. [^]*reverse queue: 164.0 ms on average, .* in B\./);
});

test('long names of flows stay whole and apart', () => {
  const names = times(8, (at) => `video-conference-${at}`);
  const { plot } = madeUp({
    flows: 8,
    change: (run: any) => run.flows.forEach((flow: any, at: number) => (flow.name = names[at])),
  });
  expect(plot('Goodput of each flow').xAxis[1].data).toEqual(names);
});

test("a sweep makes the paper's figure: its labels, its axes, and the paper's values beside ours", () => {
  const quantity = { text: 'As printed', measure: 'goodput', variant: 'B' };
  const { plot, text } = madeUp({
    ...{ rates: ['1mbit', '4mbit'], repeats: 2 },
    change: (run: any) => (run.forward.goodputBps = 1e6 * (10 * run.case + run.repeat / 10)),
    results: {
      labels: { 'forward.rate': 'Capacity, kbit/s' },
      logAxes: ['forward.rate', 'goodput'],
      paper: {
        source: 'A paper',
        figures: [{ ...quantity, paper: [9, 33] }],
        claims: [{ ...quantity, over: { variant: 'A' }, above: 1 }],
      },
    },
  });
  const { rows, xAxis, yAxis } = plot("Goodput beside the paper's");
  expect([xAxis.name, xAxis.type, yAxis.type]).toEqual(['Capacity, kbit/s', 'log', 'log']);
  expect(
    rows.slice(1).map((row: string) =>
      row
        .split(/,(?! )/)
        .slice(0, 3)
        .join(' '),
    ),
  ).toEqual([
    ...['"B, measured" 1000 10.15', '"B, measured" 4000 30.15'],
    ...['"B, paper" 1000 9', '"B, paper" 4000 33'],
  ]);
  expect(text).toMatch(/Goodput: B ÷ A<[^]*Capacity 4mbit<.*1\.496/);
  const places = plot('Goodput')
    .series.filter(({ type }: any) => type === 'scatter')
    .map(({ data }: any) => data[0][0]);
  expect(places[0]).toBeLessThan(places[1]);
});

test.for([
  ['a short table', 3, 'RED', 1],
  [
    "a sweep's table",
    6,
    'NetFPGA RED today, 16 cubic flows, Buffer 24 packets, β ≥ 0.5 (warning)',
    1,
  ],
  ['wide names', 5, 'WMW MMW WWM '.repeat(8), 1],
  ['a table of many columns', 20, HOSTILE, 4],
] as const)('%s compiles in LaTeX, and fits a table*', ([, columns, name, parts]) => {
  const header = ['Case', ...times(columns, () => '99th percentile queue delay, ms')];
  const rows = times(5, () => [name, ...times(columns, () => '145.60 ± 12.34')]);
  const table = latexTable({ header, rows, firstNumber: 1 });
  const folder = scratchFolder();
  writeFileSync(
    join(folder, 'paper.tex'),
    String.raw`\documentclass[twocolumn]{article}\begin{document}Text.\begin{table*}\centering ${table}\end{table*}\end{document}`,
  );
  const log = execFileSync('pdflatex', ['-halt-on-error', 'paper.tex'], {
    cwd: folder,
    encoding: 'utf8',
  });
  expect(log).not.toContain('Overfull \\hbox');
  expect(table.match(/begin{tabular}/g)).toHaveLength(parts);
});
