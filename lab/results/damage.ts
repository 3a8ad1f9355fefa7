// Whether a folder still holds what the lab wrote.
import { statSync } from 'node:fs';
import { basename } from 'node:path';
import type { Results } from './format.js';
import { formatRuns, groupBy } from './lists.js';
import type { Run } from './run-format.js';
import { SERIES_COLUMNS, type SeriesKind } from './series-columns.js';
import { seriesPath } from './series.js';
import { runIdentities, type RunIdentity } from './shards.js';

const KINDS = Object.keys(SERIES_COLUMNS) as SeriesKind[];

/** A run that would be counted twice, or under another case's name. */
export function findMisplacedRun(results: Results): string | undefined {
  const planned = new Map(runIdentities(results).map((each) => [each.number, each]));
  const seen = new Set<number>();
  for (const run of results.runs) {
    const due = planned.get(run.number);
    if (due === undefined) return `run ${run.number} is not one of this folder's`;
    if (seen.has(run.number)) return `run ${run.number} appears twice`;
    const key = (['case', 'repeat', 'seed'] as const).find((each) => run[each] !== due[each]);
    if (key) return `run ${run.number} has the ${key} ${run[key]}, where the plan has ${due[key]}`;
    seen.add(run.number);
  }
  return undefined;
}

/** The planned runs that the folder lacks, in order. */
export function missingRuns(results: Results): RunIdentity[] {
  const saved = new Set(results.runs.map(({ number }) => number));
  return runIdentities(results).filter(({ number }) => !saved.has(number));
}

/** Older runs store no sizes, but their figures show which files they must have. */
function leastBytes({ seriesBytes, valid, flows, probe }: Run, kind: SeriesKind): number {
  if (seriesBytes) return seriesBytes[kind] ?? 0;
  const hasRows = {
    link: true,
    flows: flows.length > 0,
    tcp: flows.some(({ meanWindowBytes }) => meanWindowBytes !== null),
    probe: (probe?.rttSeconds.mean ?? null) !== null,
    transfers: flows.some(({ transfers }) => transfers),
  };
  return Number(valid && hasRows[kind]);
}

/** Such as "series/RUN-link.csv is missing for runs 1-3". */
export function findDamagedSeries(folder: string, { runs }: Results): string[] {
  const damaged = runs.flatMap((run) =>
    KINDS.flatMap((kind) => {
      const least = leastBytes(run, kind);
      const path = seriesPath(folder, run.number, kind);
      const bytes = least === 0 ? 0 : statSync(path, { throwIfNoEntry: false })?.size;
      // A file may grow unharmed, as when git gives it other line ends.
      if (bytes !== undefined && bytes >= least) return [];
      const state = bytes === undefined ? 'missing' : bytes === 0 ? 'empty' : 'cut short';
      const name = basename(path).replace(/^\d+/, 'RUN');
      return { number: run.number, what: `series/${name} is ${state}` };
    }),
  );
  return groupBy(damaged, ({ what }) => what).map(
    ([what, same]) => `${what} for ${formatRuns(same)}`,
  );
}
