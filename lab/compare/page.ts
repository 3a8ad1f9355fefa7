// A comparison's report.html.
import { html, type Markup } from '../../plot/html.js';
import {
  alertBox,
  chartSection,
  fold,
  page,
  PLOT_HINT,
  table,
  tableAsText,
} from '../report/page.js';
import { chartSets } from './charts.js';
import type { Comparison } from './comparison.js';
import * as tables from './tables.js';

const MAX_PLOT_BYTES = 5e6;
const MAX_OPEN_ROWS = 30;

const paragraphs = (lines: readonly string[]): Markup[] =>
  lines.map((line) => html`<p>${line}</p>`);

function measureSection(comparison: Comparison, name: tables.TableName): Markup | false {
  const content = tables.measureTable(comparison, name);
  const { length } = content.rows;
  return fold(
    tables.TABLE_TITLES[name],
    length > 0 && html`${table(content)}${tableAsText(content, name)}`,
    length <= MAX_OPEN_ROWS,
  );
}

export function comparisonPage(comparison: Comparison): string {
  const [base, ...others] = comparison.folders.map(({ label }) => label);
  const remarks = tables.folderRemarks(comparison);
  const sets = chartSets(comparison);
  return page(
    `${others.join(', ')} against ${base}`,
    html`<h2>What differs in the settings</h2>
${table(tables.contrastTable(comparison))}${paragraphs(tables.contrastNotes(comparison))}
${alertBox(comparison.warnings)}
<h2>What differs in the results</h2>
${paragraphs(tables.conclusions(comparison))}
${table(tables.starredTable(comparison))}
<p class="note">${tables.LEGEND}</p>
${sets.length > 0 && html`<h2>Plots</h2>${PLOT_HINT}${chartSection(sets, MAX_PLOT_BYTES)}`}
<h2>All figures</h2>
${tables.TABLE_NAMES.map((name) => measureSection(comparison, name))}
<h2>The folders</h2>
${table(tables.folderTable(comparison))}${alertBox(remarks)}`,
  );
}
