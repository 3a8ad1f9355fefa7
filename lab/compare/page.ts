// A comparison's report.html.
import { html, type Markup } from '../../plot/html.js';
import * as parts from '../report/page.js';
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
  return parts.fold(
    tables.TABLE_TITLES[name],
    length > 0 && html`${parts.table(content)}${parts.tableAsText(content, name)}`,
    length <= MAX_OPEN_ROWS,
  );
}

export function comparisonPage(comparison: Comparison): string {
  const [base, ...others] = comparison.folders.map(({ label }) => label);
  const sets = chartSets(comparison);
  return parts.page(
    `${others.join(', ')} against ${base}`,
    html`<h2>What differs in the settings</h2>
${parts.table(tables.contrastTable(comparison))}${paragraphs(tables.contrastNotes(comparison))}
${parts.alertBox(comparison.warnings)}
<h2>What differs in the results</h2>
${paragraphs(tables.conclusions(comparison))}
${parts.table(tables.starredTable(comparison))}
<p class="note">${tables.LEGEND}</p>
${sets.length > 0 && html`<h2>Plots</h2>${parts.PLOT_HINT}${parts.chartSection(sets, MAX_PLOT_BYTES, ({ charts }) => charts)}`}
<h2>All figures</h2>
${tables.TABLE_NAMES.map((name) => measureSection(comparison, name))}
<h2>The folders</h2>
${parts.table(tables.folderTable(comparison))}${parts.alertBox(tables.folderWarnings(comparison))}`,
  );
}
