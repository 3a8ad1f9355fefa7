import { isDeepStrictEqual } from 'node:util';
import type { Results } from './format.js';
import { distinct } from './lists.js';
import type { Run } from './run-format.js';
import { columnsOf, csvLine, csvLines, type Row } from './series.js';

/** A CSV file that is saved after every run. It formats each run once, and not at every save. */
export class GrowingCsv {
  private columns: string[] = [];
  private readonly columnsOfRuns = new Map<Run, string[]>();
  private readonly linesOfRuns = new Map<Run, string>();

  constructor(private readonly rowsOf: (results: Results) => Row[]) {}

  /** Undefined while there are no rows. The text is the same in whatever order the runs were made. */
  text(results: Results): string | undefined {
    const { columnsOfRuns, linesOfRuns } = this;
    const rowsOfRun = (run: Run): Row[] => this.rowsOf({ ...results, runs: [run] });
    const newRuns = results.runs.filter((run) => !columnsOfRuns.has(run));
    const newRows = new Map(newRuns.map((run) => [run, rowsOfRun(run)]));
    for (const [run, rows] of newRows) columnsOfRuns.set(run, columnsOf(rows));
    const columns = distinct(results.runs.flatMap((run) => columnsOfRuns.get(run) ?? []));
    if (!isDeepStrictEqual(columns, this.columns)) linesOfRuns.clear();
    this.columns = columns;
    for (const run of results.runs.filter((each) => !linesOfRuns.has(each))) {
      linesOfRuns.set(run, csvLines(newRows.get(run) ?? rowsOfRun(run), columns));
    }
    const lines = results.runs.map((run) => linesOfRuns.get(run));
    return columns.length > 0 ? csvLine(columns) + lines.join('') : undefined;
  }
}
