import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { chromium, type Browser, type Locator } from 'playwright-core';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { writeReport } from '../../lab/report/report.js';
import { sweepAxis } from '../../lab/report/sweep-axis.js';
import { latexTable, markdownTable } from '../../lab/report/table-text.js';
import { cumulative } from '../../lab/report/thinning.js';
import { readResults } from '../../lab/results/folder.js';
import { formatCsv, seriesPath } from '../../lab/results/series.js';
import { aqmd, ROOT, scratchFolder } from '../support/cli.js';
import { runLab } from '../support/lab.js';

const HOSTILE = `=</text></svg><img src=x onerror="alert(1)">&{b}'`;
const STORED = readResults(join(ROOT, 'test/data/release-1/finished'));
const [MODEL] = STORED.runs;

let browser: Browser | undefined;
afterAll(() => browser?.close());

async function opened(report: string) {
  browser ??= await chromium.launch({ executablePath: '/usr/bin/chromium' });
  const page = await browser.newPage({ offline: true });
  onTestFinished(() => page.close());
  const events: string[] = [];
  page.on('request', (request) => events.push(request.url()));
  page.on('pageerror', (error) => events.push(error.message));
  page.on('console', (message) => events.push(message.text()));
  await page.goto(`file://${report}`);
  return { page, events };
}

async function saved(within: Locator, button: string) {
  const [download] = await Promise.all([
    within.page().waitForEvent('download'),
    within.getByRole('button', { name: button }).click(),
  ]);
  return { name: download.suggestedFilename(), text: readFileSync(await download.path(), 'utf8') };
}

const times = <T>(length: number, make: (at: number) => T) =>
  Array.from({ length }, (_, at) => make(at));

/**
 * The report of a made-up folder. Each flow of variant v (from 1) carries about v Mbit/s, and 1 ms
 * of queue delay. `change` may alter each run and its series.
 */
function madeUp(options: any = {}) {
  const { variants = ['A', 'B'], rates = [], flows = 2, seconds = 10, repeats = 1 } = options;
  const folder = scratchFolder();
  mkdirSync(join(folder, 'series'));
  const points = rates.length > 0 ? rates.map((rate: string) => ({ 'forward.rate': rate })) : [{}];
  const settings = {
    warmup: '2s',
    duration: `${seconds}s`,
    forward: { queue: 'red limit 1000p min 5p max 15p' },
    ...options.settings,
  };
  const cases = points.flatMap((point: object) =>
    variants.map((variant: string) => ({ variant, point, settings })),
  );
  let state = 1;
  const noise = () => (options.isNoisy ? (state = (state * 48271) % 2147483647) / 2147483647 : 1);
  const runs = times(cases.length * repeats, (at) => {
    const [index, repeat] = [at % cases.length, Math.floor(at / cases.length) + 1];
    const size = (index % variants.length) + 1;
    const ticks = times(10 * seconds, (tick) => (tick + 1) / 10);
    const ofFlows = (row: () => object) =>
      ticks.flatMap((time) => times(flows, (flow) => ({ time, flow: flow + 1, ...row() })));
    const run = structuredClone({
      ...MODEL,
      ...{ number: at + 1, case: index, repeat, windowSeconds: [2, seconds] },
      flows: times(flows, (flow) => ({ ...MODEL.flows[0], name: `bulk ${flow + 1}` })),
    });
    const series = {
      link: ticks.map((time) => ({
        time,
        direction: 'forward',
        queue_packets: Math.ceil(12 * noise()),
        mean_queue_delay_seconds: 0.001 * noise(),
      })),
      flows: ofFlows(() => ({
        throughput_bps: size * 1e6 * noise(),
        mean_queue_delay_seconds: 0.001 * noise(),
      })),
      tcp: ofFlows(() => ({ window_bytes: 3e4 * noise() })),
      probe: ticks.map((time) => ({ time, rtt_seconds: 0.02 * noise() })),
    };
    options.change?.(run, series);
    for (const [kind, rows] of Object.entries(series)) {
      writeFileSync(seriesPath(folder, run.number, kind as any), formatCsv(rows));
    }
    return run;
  });
  const path = writeReport(folder, { ...STORED, paper: undefined, repeats, cases, runs } as any);
  const text = readFileSync(path, 'utf8');
  const figures = [
    ...text.matchAll(/aria-label="([^"]*)"[^>]*data-plot="([^"]*)"[^]*?<figcaption>(.*)</g),
  ];
  function plot(title: string) {
    const found = figures.find(([, label]) => label.replaceAll('&#39;', "'") === title);
    if (!found) throw new Error(`no plot "${title}" among ${figures.map((each) => each[1])}`);
    const { option, csv } = JSON.parse(gunzipSync(Buffer.from(found[2], 'base64')).toString());
    return { ...option, rows: csv.trimEnd().split('\n') as string[], caption: found[3] };
  }
  return { path, text, plot };
}

test('the report works offline in a browser, saves SVG, and keeps names as text', async () => {
  const { folder, results } = await runLab({
    title: HOSTILE,
    description: HOSTILE,
    duration: '1s',
    warmup: '0.5s',
    forward: { delay: '20ms' },
    flows: [
      { name: HOSTILE, count: 2, window: '20kb' },
      { name: '../x', window: '20kb' },
    ],
    variants: [{ name: HOSTILE, 'forward.queue': 'red' }, { name: 'b' }],
    sweep: { 'forward.rate': ['2mbit', '4mbit'] },
    paper: { source: HOSTILE, claims: [{ text: HOSTILE, measure: 'goodput', above: 5 }] },
  });
  expect(readFileSync(join(folder, 'flows.csv'), 'utf8')).toContain(`,"'=</text>`);
  const report = join(folder, 'report.html');
  const first = readFileSync(report, 'utf8');
  rmSync(report);
  expect(aqmd('lab', 'report', folder).stdout).toContain(`Report: ${report}`);
  expect(readFileSync(report, 'utf8')).toBe(first);

  const { page, events } = await opened(report);
  expect([await page.title(), await page.textContent('h1')]).toEqual([HOSTILE, HOSTILE]);
  expect(await page.locator('img').count()).toBe(0);
  const titles = await page.$$eval('figure', (all) => all.map((each) => each.ariaLabel).join('\n'));
  expect(titles).toMatch(
    /Throughput of each flow[^]*Queue delay[^]*Queue length[^]*Congestion windows/,
  );
  if (results.valid) {
    expect(titles).toMatch(
      /^Jain's fairness index$[^]*^Distribution of queue delay: forward.rate 2mbit$/m,
    );
    expect(await page.textContent('td.bad')).toBe('not reproduced');
  }

  const figure = page.locator('figure[aria-label^="Queue length: ="]').first();
  const svg = await saved(figure, 'Save as SVG');
  expect(svg.name).toMatch(/^queue-[\w-]+\.svg$/);
  const flows = page.locator('figure[aria-label^="Throughput of each flow: ="]').first();
  expect((await saved(flows, 'Save as CSV')).text).toContain(`\n"'=</text>`);
  expect(await flows.locator('svg text').allTextContents()).toContain(`${HOSTILE} 1`);
  expect(events).toEqual([`file://${report}`]);
  writeFileSync(join(folder, 'saved.svg'), svg.text);
  await page.goto(`file://${folder}/saved.svg`);
  expect(await page.locator('parsererror').count()).toBe(0);
  expect(await page.locator('text').allTextContents()).toEqual(
    expect.arrayContaining(['queue length', 'moving average', 'warm-up', 'Time, s']),
  );

  writeFileSync(join(folder, 'results.json'), JSON.stringify({ ...results, formatVersion: 2 }));
  expect(aqmd('lab', 'report', folder).stderr).toMatch(/a later aqmd wrote it/);
});

test('a reader zooms all the plots over time, hides a series, and saves what is drawn', async () => {
  const { path } = madeUp();
  const { page, events } = await opened(path);
  const figureOf = (title: string) => page.locator(`figure[aria-label="${title}"]`);
  const [figure, other] = [figureOf('Throughput of each flow: A'), figureOf('Ping: B')];
  const labels = (of: Locator) => of.locator('svg text').allTextContents();
  await figure.scrollIntoViewIfNeeded();
  await figure.and(page.locator('.live')).waitFor();

  // The axis runs from pixel 72 to 536, so this is from 5 s to 6 s.
  const box: any = await figure.locator('.plot').boundingBox();
  await page.mouse.move(box.x + 304, box.y + 100);
  await page.mouse.down();
  await page.mouse.move(box.x + 350, box.y + 100);
  await page.mouse.up();
  await expect.poll(() => labels(figure)).toContain('5.4');
  expect((await saved(other, 'Save as SVG')).text).toContain('>5.4<');
  await figure.getByRole('button', { name: 'Zoom out' }).click();
  await expect.poll(() => labels(other)).not.toContain('5.4');

  const totals = figure.locator('path[stroke="#000"]');
  expect(await totals.count()).toBeGreaterThan(0);
  await figure.getByText('all flows together').click({ force: true });
  await expect.poll(() => totals.count()).toBe(0);
  expect(await labels(figure)).not.toContain('0.8');
  await figure.getByRole('button', { name: 'Fit height' }).click();
  await expect.poll(() => labels(figure)).toContain('0.8');

  const csv = await saved(figure, 'Save as CSV');
  expect(csv.name).toBe('throughput-of-each-flow-a.csv');
  expect(csv.text).toMatch(/^Series,"Time, s","Payload delivered, Mbit\/s"\nbulk 1,0.1,1\n/);
  expect(csv.text).toContain('\nall flows together,10,2\n');
  await page.getByText('This table as Markdown and LaTeX').click();
  expect((await saved(page.locator('body'), 'Save summary.tex')).text).toContain('\nA & 9.55 & ');
  expect(events).toEqual([`file://${path}`]);
});

test('it opens with the answer, its intervals and what spoils it', () => {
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
  expect(jain.rows.slice(1, 4)).toEqual([0.5, 10, 1000].map((x) => `A,${x},0.95,0.3147,1.5853`));
});

test.for([
  ['0 95ms 1s', 'X, ms', [0, 95, 1000]],
  ['500ms 1min', 'X, s', [0.5, 60]],
  ['24 30', 'X', [24, 30]],
  ['10p 20p', 'X, packets', [10, 20]],
  ['64kb 1mb', 'X, KiB', [64, 1024]],
  ['0 0.5% 2%', 'X, %', [0, 0.5, 2]],
  ['0.5bdp 2bdp', 'X, bdp', [0.5, 2]],
  ['10p 20kb', 'X', [0, 1]],
  ['10mbit unlimited', 'X', [0, 1]],
  ['reno cubic', 'X', [0, 1]],
] as const)('a sweep over %s has its axis', ([text, label, places]) => {
  const { axis, xOf } = sweepAxis('x', text.split(' '));
  expect([axis.xLabel, text.split(' ').map(xOf)]).toEqual([label, places]);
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
  expect(plot('Ping: A').rows).toContain('no reply,5,0');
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
        hops: [2, 2],
        completionBySize: [{ ...range, completionSeconds: all(0.05) }],
      });
      series.link = ['', 1, 2].flatMap((hop) =>
        series.link.map((row: object) => ({ ...row, hop })),
      );
      series.transfers = [true, false].map((finished) => ({
        time: 3,
        flow: 2,
        completion_seconds: 0.05,
        finished,
      }));
    },
  });
  expect(plot('Throughput of each flow, hop 1: A').rows.join()).not.toContain('bulk 2');
  expect(plot('Throughput of each flow, hop 2: A').rows).toContain('all flows together,1,2');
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
  expect(new Set(series.map(({ symbol }: any) => symbol)).size).toBe(12);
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
    flows: 16,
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
  expect(latexTable(table).split('\n').slice(2, 5)).toEqual([
    String.raw`\shortstack[l]{Case} & \shortstack[r]{Mean queue\\delay, \%} \\`,
    '\\hline',
    String.raw`{[}a{]}\_b\textbar{}{*}c{*} 5\% \& \$\#\{\textasciitilde{}\textasciicircum{}\}\textbackslash{}\textless{}x\textgreater{}-{}-  & 1 $\pm$ 2 \\`,
  ]);
});
