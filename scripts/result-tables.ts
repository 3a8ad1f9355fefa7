import { FLOW_COLUMNS, RUN_COLUMNS } from '../lab/results/flat-files.js';
import { MEASURES } from '../lab/results/measures.js';
import { IDENTITY_COLUMNS, SERIES_COLUMNS } from '../lab/results/series-columns.js';
import type { Described } from '../lab/results/units.js';

const BLOCK = /(<!-- table: (\S+) -->)[^]*?(<!-- end -->)/g;

/** Fills each `<!-- table: NAME -->` … `<!-- end -->` of the results page from the declarations. */
export function fillResultTables(page: string): string {
  const tables = new Map([
    ['measures', measureTable()],
    ['runs.csv', columnTable(RUN_COLUMNS.map((column) => [column.name, column]))],
    ['flows.csv', columnTable(FLOW_COLUMNS.map((column) => [column.name, column]))],
    ...Object.entries(SERIES_COLUMNS).map(
      ([kind, columns]) =>
        [
          `series/${kind}`,
          columnTable(Object.entries({ ...columns, ...IDENTITY_COLUMNS })),
        ] as const,
    ),
  ]);
  const filled = page.replace(BLOCK, (_, start: string, name: string, end: string) => {
    const table = tables.get(name);
    if (!tables.delete(name)) throw new Error(`the results page has a stray table, ${name}`);
    return [start, table, end].join('\n\n');
  });
  if (tables.size > 0)
    throw new Error(`the results page lacks the table of ${[...tables.keys()].join(', ')}`);
  return filled;
}

function markdown(header: readonly string[], rows: readonly (readonly string[])[]): string {
  return [header, header.map(() => '-'), ...rows]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

function measureTable(): string {
  const rows = Object.entries(MEASURES).map(([name, { label, unit, ofFlows, meaning }]) => [
    `\`${name}\``,
    label,
    unit.shown,
    ofFlows ? 'yes' : 'no',
    meaning,
  ]);
  return markdown(['Measure', 'Heading', 'Unit', 'For a flow', 'Meaning'], rows);
}

function columnTable(columns: readonly (readonly [string, Described])[]): string {
  const rows = columns.map(([name, { unit, meaning }]) => [`\`${name}\``, unit.stored, meaning]);
  return markdown(['Column', 'Unit', 'Meaning'], rows);
}
