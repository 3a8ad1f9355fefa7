// The parts of a self-contained HTML page, for the report of a folder or of a comparison.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { drawingOf } from '../../plot/chart-option.js';
import { highest, type Chart } from '../../plot/chart.js';
import { html, Markup } from '../../plot/html.js';
import { GUNZIP_FILE, joinModules, LIBRARY_FILE } from '../../plot/page-files.js';
import { omissionNote, packChart } from '../../plot/view.js';
import { sum } from '../results/statistics.js';
import { INVALID, type Table } from '../results/tables.js';
import { latexTable, oneLine } from './latex-table.js';
import { PAGE_STYLE } from './page-style.js';
import { drawSvg } from './svg.js';

const MAX_TABLE_ROWS = 1000;
/** A longer table scrolls in a box of its own. */
const MAX_UNBOXED_ROWS = 60;
const ALERTS_IN_VIEW = 6;
const MAX_ALERTS = 1000;
/** On paper, the first column wraps at about this. */
const FIRST_COLUMN_LETTERS = 20;

/** A content security policy under which the page can fetch nothing. */
const POLICY =
  "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

export const PLOT_HINT = html`<p class="note unprinted">Drag across a plot to zoom, and click a name in its legend to hide that series. What you save is what you see.<noscript> That needs JavaScript, as do the plots in closed sections.</noscript></p>`;

function fileName(title: string): string {
  const words = title.toLowerCase().match(/[\p{L}\d]+/gu) ?? ['plot'];
  return words.join('-').slice(0, 80);
}

/** The page's script chooses the plot's buttons by this. */
function kindOfX({ categories, warmupSeconds, isLogX }: Chart): string {
  if (categories) return 'category';
  if (warmupSeconds !== undefined) return 'time';
  return isLogX ? 'log' : 'linear';
}

/** A plot that is not drawn in advance takes half the bytes, but needs JavaScript. */
function figure(chart: Chart, isDrawnInAdvance: boolean): Markup {
  const drawing = drawingOf(chart);
  const packed = gzipSync(packChart(chart)).toString('base64');
  return html`<figure aria-label="${chart.title}" data-file="${fileName(chart.title)}" data-x="${kindOfX(chart)}"${chart.isLogY && html` data-y="log"`} data-plot="${packed}">
<div class="plot" role="img" aria-label="${chart.yLabel} against ${chart.xLabel || 'each figure'}" style="min-height: ${drawing.height}px">${isDrawnInAdvance && new Markup(drawSvg(drawing))}</div>
<figcaption>${chart.caption}<span class="omitted">${omissionNote(chart)}</span></figcaption></figure>`;
}

export const figures = (charts: readonly Chart[], isDrawnInAdvance: boolean): Markup[] =>
  charts.filter(({ lines }) => lines.length > 0).map((chart) => figure(chart, isDrawnInAdvance));

export function fold(
  name: string,
  content: Markup | Markup[] | false,
  isOpen = false,
): Markup | false {
  return (
    content && html`<details${isOpen && ' open'}><summary>${name}</summary>${content}</details>`
  );
}

/** It has a tabindex, so that a keyboard can scroll it. */
export const preformatted = (text: string, file?: string): Markup =>
  html`<pre tabindex="0"${file !== undefined && html` data-file="${file}"`}>${text}</pre>`;

/** In print a cell may wrap, and the ± must then stay with the interval. */
const unbroken = (cell: string): string => cell.replaceAll(' ± ', ' ±\u00a0');

/** The table's least width, from which the style for print works out its font size. */
function leastLetters({ header, rows }: Table): number {
  const longestWord = (text: string): number =>
    highest(text.split(' ').map(({ length }) => length));
  const widths = header.map((heading, at) =>
    highest([longestWord(heading), ...rows.map((row) => longestWord(unbroken(row[at])))]),
  );
  return FIRST_COLUMN_LETTERS + sum(widths.slice(1)) + 2 * header.length;
}

export function table(content: Table): Markup | false {
  const { header, rows, firstNumber } = content;
  if (rows.length === 0 || header.length < 2) return false;
  const kind = (cell: string, column: number): Markup | false => {
    if (column >= firstNumber) return html` class="number"`;
    if (cell === 'reproduced') return html` class="good"`;
    return (cell === 'not reproduced' || cell.includes(`(${INVALID})`)) && html` class="bad"`;
  };
  const head = header.map(
    (cell, column) => html`<th scope="col"${kind(cell, column)}>${cell}</th>`,
  );
  const body = rows
    .slice(0, MAX_TABLE_ROWS)
    .map(
      (row) =>
        html`<tr>${row.map((cell, at) => html`<td${kind(cell, at)}>${unbroken(cell)}</td>`)}</tr>`,
    );
  const isLong = rows.length > MAX_UNBOXED_ROWS;
  const note =
    rows.length > MAX_TABLE_ROWS
      ? html`<p class="note">Only the first ${MAX_TABLE_ROWS} of ${rows.length} rows are shown. The folder's files hold every run.</p>`
      : isLong &&
        html`<p class="note unprinted">Scroll within the table to see all its ${rows.length} rows.</p>`;
  return html`<div class="scroll${isLong && ' long'}" tabindex="0"><table style="--letters: ${leastLetters(content)}"><thead><tr>${head}</tr></thead>${body}</table></div>${note}`;
}

export function markdownTable({ header, rows, firstNumber }: Table): string {
  const escaped = (text: string): string => oneLine(text).replace(/[\\`*_[\]<>|&~$]/g, '\\$&');
  const rule = header.map((_, column) => (column < firstNumber ? '---' : '---:'));
  return [header.map(escaped), rule, ...rows.map((row) => row.map(escaped))]
    .map((cells) => `| ${cells.join(' | ')} |\n`)
    .join('');
}

/** The table as Markdown and LaTeX, to copy or to save as NAME.md and NAME.tex. */
export function tableAsText(content: Table, name: string): Markup | false {
  return (
    content.rows.length > 0 &&
    content.rows.length <= MAX_TABLE_ROWS &&
    html`<details class="unprinted"><summary>This table as Markdown and LaTeX</summary>${preformatted(markdownTable(content), `${name}.md`)}${preformatted(latexTable(content), `${name}.tex`)}</details>`
  );
}

/** A red box. Put the gravest lines first, since a long list is folded. */
export function alertBox(lines: readonly string[]): Markup | false {
  const paragraphs = lines.slice(0, MAX_ALERTS).map((line) => html`<p>${line}</p>`);
  const unlisted =
    lines.length > MAX_ALERTS && html`<p>The last ${lines.length - MAX_ALERTS} are not listed.</p>`;
  const rest =
    lines.length > ALERTS_IN_VIEW &&
    fold(
      `${lines.length - ALERTS_IN_VIEW} more`,
      html`${paragraphs.slice(ALERTS_IN_VIEW)}${unlisted}`,
    );
  return (
    lines.length > 0 && html`<div class="alert">${paragraphs.slice(0, ALERTS_IN_VIEW)}${rest}</div>`
  );
}

export const bytesOf = ({ text }: Markup): number => Buffer.byteLength(text);

/** Draws sections until their room is used up, and then says how many are left out. */
export function fitting<T>(
  items: readonly T[],
  maxBytes: number,
  what: string,
  draw: (item: T, index: number) => Markup | Markup[] | false,
): Markup {
  const taken: Markup[] = [];
  let room = maxBytes;
  for (const [index, item] of items.entries()) {
    const markup = html`${draw(item, index)}`;
    if ((room -= bytesOf(markup)) < 0) break;
    taken.push(markup);
  }
  const note = html`<p class="note">To keep this file small, only the first ${taken.length} of ${items.length} ${what} are drawn. The CSV files beside it hold them all.</p>`;
  return html`${taken.length < items.length && note}${taken}`;
}

/** The first set is open, and the others are folded. `chartsOf` is called only while there is room. */
export function chartSection<Set extends { readonly name: string }>(
  sets: readonly Set[],
  maxBytes: number,
  chartsOf: (set: Set) => readonly Chart[],
): Markup {
  return fitting(sets, maxBytes, 'sets of plots', (set, index) => {
    const drawn = figures(chartsOf(set), index === 0);
    return set.name === '' ? drawn : fold(set.name, drawn, index === 0);
  });
}

/** The whole text of an HTML file, headed by its title. */
export function page(title: string, body: Markup): string {
  const libraries = [LIBRARY_FILE, GUNZIP_FILE].map(
    (file) => html`<script>${new Markup(readFileSync(file, 'utf8'))}</script>`,
  );
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8" />
<meta http-equiv="Content-Security-Policy" content="${POLICY}" />
<meta name="viewport" content="width=device-width" />
<link rel="icon" href="data:," />
<title>${title}</title>
<style>${new Markup(PAGE_STYLE)}</style>
</head>
<body>
<header><h1>${title}</h1></header>
<main>
${body}
</main>
${libraries}
<script type="module">${new Markup(joinModules('browser/report.js'))}</script>
</body>
</html>
`.text;
}
