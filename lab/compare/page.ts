// A comparison's report.html.
import { html, type Markup } from '../../plot/html.js';
import { alertBox, figure, page, PLOT_HINT, table, tableAsText } from '../report/page.js';
import { chartGroups, type ChartGroup } from './charts.js';
import type { Comparison } from './comparison.js';
import * as tables from './tables.js';

/** Keeps the page small, however many flows there are. */
const MOST_FOLDED_GROUPS = 24;

const paragraphs = (lines: readonly string[]): Markup[] =>
  lines.map((line) => html`<p>${line}</p>`);

function folded({ name, charts }: ChartGroup): Markup {
  const figures = charts.map((chart) => figure(chart, { isDrawnInAdvance: false }));
  return html`<details><summary>${name}</summary>${figures}</details>`;
}

function plots(comparison: Comparison): Markup | false {
  const [link, ...others] = chartGroups(comparison);
  if (comparison.figures.length === 0) return false;
  const rows = comparison.cases.map(({ name }, index) => [String(index + 1), name]);
  const unplotted = others.length - MOST_FOLDED_GROUPS;
  return html`<h2>Plots</h2>${PLOT_HINT}
${table({ header: ['Case', 'Name'], rows, firstNumber: Infinity })}
${link.charts.map((chart) => figure(chart))}
${others.slice(0, MOST_FOLDED_GROUPS).map(folded)}
${unplotted > 0 && html`<p class="note">${unplotted} more flows have no plots. comparison.csv holds their figures.</p>`}`;
}

export function comparisonPage(comparison: Comparison): string {
  const [base, ...others] = comparison.folders.map(({ label }) => label);
  const [link, flows] = (['link', 'flows'] as const).map((name) =>
    tables.measureTable(comparison, name),
  );
  const remarks = tables.folderRemarks(comparison);
  return page(
    `${others.join(', ')} against ${base}`,
    html`${paragraphs(tables.conclusions(comparison))}
${alertBox(comparison.warnings)}
${table(tables.starredTable(comparison))}
<p class="note">${tables.LEGEND} A star marks an interval that leaves out 0.</p>
<h2>Settings and environment</h2>
${table(tables.folderTable(comparison))}
${table(tables.contrastTable(comparison))}${paragraphs(tables.contrastNotes(comparison))}
<h2>The link</h2>
${table(link)}${tableAsText(link, 'link')}
<h2>The flows</h2>
${table(flows)}${tableAsText(flows, 'flows')}
${plots(comparison)}
${remarks.length > 0 && html`<h2>What the folders say of their runs</h2>${alertBox(remarks)}`}`,
  );
}
