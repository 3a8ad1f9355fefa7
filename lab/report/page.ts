// The parts of a page that needs nothing outside itself.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { INVALID, type Table } from '../results/tables.js';
import { drawingOf } from '../../plot/chart-option.js';
import type { Chart } from '../../plot/chart.js';
import { LIBRARY_FILE, readModule } from '../../plot/page-files.js';
import { BASE_STYLE } from '../../plot/style.js';
import { chartCsv } from './chart-csv.js';
import { html, Markup } from '../../plot/html.js';
import { PAGE_SCRIPT } from './page-script.js';
import { drawSvg } from './svg.js';
import { latexTable, markdownTable } from './table-text.js';

const MAX_TABLE_ROWS = 1000;
/** A longer table scrolls in a box of its own. */
const MAX_UNBOXED_ROWS = 60;
const ALERTS_IN_VIEW = 6;
const MAX_ALERTS = 1000;

const STYLE = new Markup(`${BASE_STYLE}
body { max-width: 1160px; margin: 2em auto }
.scroll { overflow: auto; margin: 1em 0 } .long { max-height: 46em }
table { border-collapse: collapse; font-size: 14px }
th, td { padding: .25em .7em; text-align: left; border-bottom: 1px solid #ddd; vertical-align: top }
th { position: sticky; top: 0; background: #f3f3f3; vertical-align: bottom }
td:not(.number) { min-width: 5em } td:first-child { min-width: 15em }
.number { text-align: right; font-variant-numeric: tabular-nums }
td.number, td.good, td.bad { white-space: nowrap }
.good { color: #00694b; font-weight: 600 } .bad { color: #b00020; font-weight: 600 }
figure { display: inline-block; width: 560px; max-width: 100%; overflow-x: auto; margin: .8em 8px; vertical-align: top; break-inside: avoid }
figcaption { font-size: 13px; margin: .3em 0 }
.plot { width: 560px }
details details { margin-left: 1em }
dt { font-weight: 600 }
pre { background: #f5f5f5; padding: .8em; overflow: auto; max-height: 34em }
@media print { button, .hint { display: none } .long, pre { max-height: none } }`);

/** The browser itself then keeps the page from fetching anything. */
const POLICY =
  "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

export const PLOT_HINT = html`<p class="note hint">Drag across a plot to zoom, and click a name in its legend to hide that series.<noscript> That needs JavaScript, as do the plots in closed sections.</noscript></p>`;

function fileName(title: string): string {
  const words = title.toLowerCase().match(/[\p{L}\d]+/gu) ?? ['plot'];
  return words.join('-').slice(0, 80);
}

/** One that is not drawn in advance takes half the room, but needs JavaScript. */
export function figure(chart: Chart, { isDrawnInAdvance = true } = {}): Markup {
  const drawing = drawingOf(chart);
  const plot = { ...drawing, csv: chartCsv(chart), isTime: chart.warmupSeconds !== undefined };
  const packed = gzipSync(JSON.stringify(plot)).toString('base64');
  return html`<figure aria-label="${chart.title}" data-file="${fileName(chart.title)}" data-plot="${packed}">
<div class="plot" style="height: ${drawing.height}px">${isDrawnInAdvance && new Markup(drawSvg(drawing))}</div>
<figcaption>${chart.caption}</figcaption>
<button data-do="svg">Save as SVG</button><button data-do="csv">Save as CSV</button><button data-do="fit">Fit height</button><button data-do="whole" hidden>Zoom out</button></figure>`;
}

/** Keeps a mean on one line with its interval. */
const unbroken = (cell: string): string => cell.replaceAll(' ± ', '\u00a0±\u00a0');

export function table({ header, rows, firstNumber }: Table): Markup | false {
  const kind = (cell: string, column: number): Markup | false => {
    if (column >= firstNumber) return html` class="number"`;
    if (cell === 'reproduced') return html` class="good"`;
    return (cell === 'not reproduced' || cell.includes(`(${INVALID})`)) && html` class="bad"`;
  };
  const head = header.map((cell, column) => html`<th${kind(cell, column)}>${cell}</th>`);
  const body = rows
    .slice(0, MAX_TABLE_ROWS)
    .map(
      (row) =>
        html`<tr>${row.map((cell, at) => html`<td${kind(cell, at)}>${unbroken(cell)}</td>`)}</tr>`,
    );
  const isLong = rows.length > MAX_UNBOXED_ROWS;
  const note =
    rows.length > MAX_TABLE_ROWS
      ? `Only the first ${MAX_TABLE_ROWS} of ${rows.length} rows are shown. The folder's files hold every run.`
      : `Scroll within the table to see all its ${rows.length} rows.`;
  const rest = isLong && html`<p class="note">${note}</p>`;
  return (
    rows.length > 0 &&
    header.length > 1 &&
    html`<div class="scroll${isLong && ' long'}"><table><tr>${head}</tr>${body}</table></div>${rest}`
  );
}

/** The table as Markdown and LaTeX, to copy or to save as NAME.md and NAME.tex. */
export function tableAsText(content: Table, name: string): Markup | false {
  const offer = (file: string, text: string): Markup =>
    html`<button data-save="${file}">Save ${file}</button><pre>${text}</pre>`;
  return (
    content.rows.length > 0 &&
    content.rows.length <= MAX_TABLE_ROWS &&
    html`<details><summary>This table as Markdown and LaTeX</summary>${offer(`${name}.md`, markdownTable(content))}${offer(`${name}.tex`, latexTable(content))}</details>`
  );
}

/** A red box. Put the gravest lines first, since a long list is folded. */
export function alertBox(lines: readonly string[]): Markup | false {
  const paragraphs = lines.slice(0, MAX_ALERTS).map((line) => html`<p>${line}</p>`);
  const unlisted =
    lines.length > MAX_ALERTS && html`<p>The last ${lines.length - MAX_ALERTS} are not listed.</p>`;
  const rest =
    lines.length > ALERTS_IN_VIEW &&
    html`<details><summary>${lines.length - ALERTS_IN_VIEW} more</summary>${paragraphs.slice(ALERTS_IN_VIEW)}${unlisted}</details>`;
  return (
    lines.length > 0 && html`<div class="alert">${paragraphs.slice(0, ALERTS_IN_VIEW)}${rest}</div>`
  );
}

/** The whole text of an HTML file, headed by its title. */
export function page(title: string, body: Markup): string {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8" />
<meta http-equiv="Content-Security-Policy" content="${POLICY}" />
<meta name="viewport" content="width=device-width" />
<link rel="icon" href="data:," />
<title>${title}</title>
<style>${STYLE}</style>
</head>
<body>
<h1>${title}</h1>
${body}
<script>${new Markup(readFileSync(LIBRARY_FILE, 'utf8'))}</script>
<script type="module">${new Markup(readModule('browser/drag.js') + PAGE_SCRIPT)}</script>
</body>
</html>
`.text;
}
