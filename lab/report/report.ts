import { join } from 'node:path';
import { stringify } from 'yaml';
import { highest, type Chart } from '../../plot/chart.js';
import { html, type Markup } from '../../plot/html.js';
import { caseName, joinParts, pointKey, pointName } from '../results/case-names.js';
import { writeWhole } from '../results/folder.js';
import { runsOf, type Results } from '../results/format.js';
import { groupBy } from '../results/lists.js';
import { fullLabelOf, MEASURE_NAMES, measureOf } from '../results/measures.js';
import { claimTable, figureTable } from '../results/paper-tables.js';
import { damageWarnings, describeBarePath } from '../results/warnings.js';
import { discardedLines, faultsAndWarnings } from '../results/warnings.js';
import { shardName } from '../results/shards.js';
import * as tables from '../results/tables.js';
import { inBatches, validCases } from './cases.js';
import { dropTable } from './drop-table.js';
import { spelledOut, titleOf } from './labels.js';
import { headlines, summaryTable } from './overview.js';
import { alertBox, bytesOf, figures, fitting, fold, page, PLOT_HINT } from './page.js';
import { chartSection, preformatted, table, tableAsText } from './page.js';
import { paperCharts } from './paper-charts.js';
import { onSameScale } from './same-scale.js';
import { sweepCharts } from './sweep-charts.js';
import { timeCharts } from './time-charts.js';
import { variantCharts } from './variant-charts.js';

/** With the drawing library and the page's frame, this stays under 10 MB. */
const MAX_BODY_BYTES = 9e6;
const MAX_PAPER_BYTES = 0.5e6;
const MAX_SWEEP_BYTES = 1.5e6;
const MAX_VARIANT_BYTES = 2e6;
/** Roughly what one point of a line adds to the page. */
const BYTES_PER_POINT = 16;
const POINTS_PER_LINE = { least: 60, most: 1000 };
/** Roughly how many lines a link's gauges add. */
const GAUGE_LINES = 3;
const MAX_OPEN_CASES = 4;
const MAX_DISCARD_LINES = 1000;

function missingNote(results: Results): Markup | false {
  const missing = results.cases.length - validCases(results).length;
  return (
    missing > 0 &&
    html`<p class="bad">These plots lack ${missing} of the ${results.cases.length} cases, for want of a valid run.</p>`
  );
}

function sweepSection(results: Results): Markup | false {
  const sets = sweepCharts(results);
  return (
    sets.length > 0 &&
    html`<h2>Across the sweep</h2>${missingNote(results)}${chartSection(sets, MAX_SWEEP_BYTES, ({ charts }) => charts)}`
  );
}

function variantSection(folder: string, results: Results): Markup | false {
  const sets = groupBy(validCases(results), pointKey).flatMap(([, all]) =>
    inBatches(all).map((cases, _, { length }) => {
      const variants = length > 1 && `${cases[0].variant} to ${cases[cases.length - 1].variant}`;
      return { name: joinParts([pointName(cases[0], results), variants]), cases };
    }),
  );
  const section = chartSection(sets, MAX_VARIANT_BYTES, ({ name, cases }) =>
    variantCharts(folder, cases, results).map((chart) => ({
      ...chart,
      title: titleOf(chart.title, [], name),
    })),
  );
  return sets.length > 0 && html`<h2>Side by side</h2>${missingNote(results)}${section}`;
}

/** A section for each case. The variants at each point of the sweep come together, on one scale. */
function caseSections(folder: string, results: Results, maxBytes: number): Markup {
  const { cases, runs } = results;
  const isOpen = cases.length <= MAX_OPEN_CASES;
  const lines = highest(
    runs.map(
      ({ flows, hops = [] }) =>
        (3 + hops.length) * (flows.length + 3) + GAUGE_LINES * (hops.length || 1),
    ),
  );
  // A plot that is drawn in advance holds its points twice over.
  const affordable = maxBytes / cases.length / lines / BYTES_PER_POINT / (isOpen ? 2 : 1);
  const pointsPerLine = Math.min(POINTS_PER_LINE.most, Math.max(POINTS_PER_LINE.least, affordable));
  const shown = cases.map((own, index) => ({ own, run: runsOf(results, index).runs.at(0) }));
  const sections = groupBy(shown, ({ own }) => pointKey(own)).flatMap(([, variants]) =>
    variants.map((each, at) => ({ ...each, variants, at })),
  );
  let charts: Chart[][] = [];
  return fitting(sections, maxBytes, 'cases', ({ own, run, variants, at }) => {
    if (at === 0) {
      charts = onSameScale(
        variants.map(({ run }) => (run ? timeCharts(folder, results, run, pointsPerLine) : [])),
      );
    }
    const [from, to] = run?.windowSeconds.map((seconds) => seconds.toFixed(1)) ?? [];
    const bdps = tables.bdpTable({ ...results, cases: [own] }).rows;
    const notes = [
      run
        ? `These plots show run ${run.number}, whose figures cover ${from} s to ${to} s.`
        : 'This case has no run.',
      bdps.map(([, place, bytes]) => ` One bdp is ${bytes} bytes (${place}).`),
    ];
    const settings = preformatted(stringify(own.settings, { lineWidth: 0 }));
    const content = html`<p class="note">${notes}</p>${figures(charts[at], isOpen)}${fold('Effective settings', settings)}`;
    const flag = run?.valid === false ? ` (${tables.INVALID})` : '';
    return fold((caseName(own, results) || results.name) + flag, content, isOpen);
  });
}

function discardSection(results: Results): Markup | false {
  const count = results.discardedAttempts?.length ?? 0;
  const lines = discardedLines(results).slice(0, MAX_DISCARD_LINES);
  return fold(
    `Invalid attempts, which were made again and count in no figure: ${count}`,
    count > 0 && lines.map((line) => html`<p class="note">${line}</p>`),
  );
}

function metricSection(results: Results): Markup | false {
  const metrics = tables.metricTable(results);
  return (
    metrics.rows.length > 0 &&
    html`<h2>What the programs printed</h2>${table(metrics)}
<p class="note">These cover each program's whole time, even any part of it within the warm-up.</p>
${tableAsText(metrics, 'metrics')}`
  );
}

function paperSection(results: Results): Markup | false {
  const values = figureTable(results);
  return (
    results.paper !== undefined &&
    html`<h2>Beside the paper</h2><p>${results.paper.source}</p>
${fitting(paperCharts(results), MAX_PAPER_BYTES, 'plots', (chart) => figures([chart], true))}
${table(claimTable(results))} ${table(values)}${tableAsText(values, 'figures')}`
  );
}

function overviewSection(folder: string, results: Results, summary: tables.Table): Markup {
  const { repeats } = results;
  const method =
    repeats > 1
      ? 'Each figure is the mean of the valid runs, ± its 95% confidence interval.'
      : 'Each case ran once, so there are no intervals, and a difference may be chance.';
  return html`${alertBox([...damageWarnings(folder, results), ...faultsAndWarnings(results)])}
<ul>${headlines(results).map((line) => html`<li>${line}</li>`)}</ul>
${table(summary)}
<p class="note">${method} The warm-up counts in no figure.</p>
${discardSection(results)}${tableAsText(summary, 'summary')}
${metricSection(results)}
${paperSection(results)}`;
}

function tableSection(results: Results, summary: tables.Table): Markup {
  const all = Object.entries({
    'Each link': tables.linkTable(results),
    'Each entry of flows': tables.flowTable(results),
    'Each class of the queue': tables.classTable(results),
    'Short transfers by size': tables.transferTable(results),
    'Dropped packets by reason': dropTable(results),
    'The bandwidth-delay product (bdp) of each case': tables.bdpTable(results),
  }).map(([name, content]) => [name, spelledOut(content)] as const);
  const shown = [summary, ...all.map(([, content]) => content)].flatMap(
    ({ measures = [] }) => measures,
  );
  const meanings = MEASURE_NAMES.filter((name) => shown.includes(name)).map(
    (name) => html`<dt>${fullLabelOf(name)}</dt><dd>${measureOf(name).meaning}</dd>`,
  );
  return html`<h2>In detail</h2>
${all.map(([name, content]) => fold(name, table(content), content.rows.length <= 20))}
${fold('What the columns mean', html`<dl>${meanings}</dl>`)}`;
}

function barePathFact({ barePaths }: Pick<Results, 'barePaths'>): object {
  return barePaths?.length ? { 'bare path': barePaths.map(describeBarePath).join('; ') } : {};
}

function environmentSection(results: Results): Markup {
  const facts = {
    started: results.startedAt,
    seed: results.seed,
    ...results.environment,
    ...barePathFact(results),
    ...Object.fromEntries(
      (results.parts ?? []).map((part) => [
        `shard ${shardName(part.shard)}`,
        { started: part.startedAt, runs: part.runs.join(', '), ...barePathFact(part) },
      ]),
    ),
  };
  const absent = (results.inputs?.files ?? []).filter(({ kept }) => !kept).map(({ path }) => path);
  const rerun =
    results.inputs &&
    html`<p>This folder keeps its scenario, so <code>aqmd lab run . --out ../again</code> repeats the experiment from within it.${absent.length > 0 && ` These files were too large to keep, and must be put in first: ${absent.join(', ')}.`}</p>`;
  return html`<h2>Environment</h2>${rerun}${preformatted(stringify(facts))}`;
}

/** Draws report.html, which needs nothing outside itself, and returns its path. */
export function writeReport(folder: string, results: Results): string {
  const summary = summaryTable(results);
  const start = html`<p>${results.description}</p>
${overviewSection(folder, results, summary)}
${PLOT_HINT}
${sweepSection(results)}
${variantSection(folder, results)}
${tableSection(results, summary)}`;
  const end = environmentSection(results);
  const room = MAX_BODY_BYTES - bytesOf(start) - bytesOf(end);
  const overTime = caseSections(folder, results, room);
  const path = join(folder, 'report.html');
  writeWhole(path, page(results.title, html`${start}<h2>Over time</h2>${overTime}${end}`));
  return path;
}
