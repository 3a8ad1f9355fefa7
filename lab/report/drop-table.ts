import type { DropReason } from '../../link/counters/drops.js';
import type { Results } from '../results/format.js';
import { distinct } from '../results/lists.js';
import { estimate } from '../results/statistics.js';
import { linkOf } from '../results/subjects.js';
import { linkRows, show, type Table } from '../results/tables.js';

const HEADINGS = new Map<string, string>([
  ['overflow', 'Queue full'],
  ['early', 'Chosen early'],
  ['forced', 'Forced by the load'],
  ['unfair', "Over its flow's share"],
  ['damaged', 'Lost ATM cells'],
  ['access', 'Access link full'],
  ['ack-filter', 'Redundant ACK'],
  ['loss', "Link's random loss"],
] satisfies [DropReason, string][]);

/** Each link's drops, with a column for each reason that occurred. */
export function dropTable(results: Results): Table {
  const links = linkRows(results).map((row) => ({
    names: row.names,
    repeats: row.runs.map((run) => linkOf(run, row)?.drops ?? {}),
  }));
  const counts = links.flatMap(({ repeats }) => repeats.flatMap((drops) => Object.entries(drops)));
  const reasons = distinct(counts.flatMap(([reason, count]) => (count > 0 ? reason : [])));
  const rows = links.map(({ names, repeats }) => [
    ...names,
    ...reasons.map((reason) => show(estimate(repeats.map((drops) => drops[reason] ?? 0)), 0)),
  ]);
  const headings = reasons.map((why) =>
    HEADINGS.has(why) ? `${HEADINGS.get(why)} (${why})` : why,
  );
  return { header: ['Case', ...headings], rows, firstNumber: 1 };
}
