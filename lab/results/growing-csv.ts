import type { Results } from './format.js';
import type { Run } from './run-format.js';
import { columnsOf, csvLine, csvLines, type Row } from './series.js';

/** A CSV file that is saved after every run. It formats each run once, and not at every save. */
export class GrowingCsv {
  private readonly columns: string[] = [];
  private readonly linesOfRuns = new Map<Run, string>();

  constructor(private readonly rowsOf: (results: Results) => Row[]) {}

  /** Undefined while there are no rows. */
  text(results: Results): string | undefined {
    const { columns, linesOfRuns } = this;
    const rowsOfRun = (run: Run): Row[] => this.rowsOf({ ...results, runs: [run] });
    for (const run of results.runs.filter((each) => !linesOfRuns.has(each))) {
      const rows = rowsOfRun(run);
      const added = columnsOf(rows).filter((name) => !columns.includes(name));
      columns.push(...added);
      for (const earlier of added.length > 0 ? linesOfRuns.keys() : []) {
        linesOfRuns.set(earlier, csvLines(rowsOfRun(earlier), columns));
      }
      linesOfRuns.set(run, csvLines(rows, columns));
    }
    const lines = results.runs.map((run) => linesOfRuns.get(run));
    return columns.length > 0 ? csvLine(columns) + lines.join('') : undefined;
  }
}
