import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { InputError, type KeyPath } from '../../base/input-error.js';
import type { Lock } from '../../base/lock.js';
import { RunError } from '../../base/run-error.js';
import { readTextFile } from '../../config/files/text-file.js';
import { formatPath } from '../../config/mapping.js';
import { findMisplacedRun } from './damage.js';
import { flowRows, hopRows, runRows, variantName } from './flat-files.js';
import { LOCK_FILE, lockFolder } from './folder-lock.js';
import { FORMAT_VERSION, resultsSchema, type Attempt, type Results } from './format.js';
import { GrowingCsv } from './growing-csv.js';
import { outputPath, shortened, type ProgramOutput } from './program-output.js';
import { continued } from './resume.js';
import type { Run } from './run-format.js';
import { formatCsv, seriesPath, type Series } from './series.js';
import { withSummary } from './summary.js';

export const RESULTS_FILE = 'results.json';
const MAX_MEGABYTES = 500;

const namesIn = (path: string): string[] =>
  fs.readdirSync(path).filter((name) => name !== LOCK_FILE);

function writing<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof RunError) throw error;
    throw new RunError(`cannot write ${path}: ${(error as Error).message}`);
  }
}

/** Renames a finished copy into place, so that a crash never leaves half a file. */
export function writeWhole(path: string, text: string | Buffer, mode?: number): void {
  writing(path, () => {
    fs.writeFileSync(`${path}.part`, text, { flush: true, mode });
    fs.renameSync(`${path}.part`, path);
  });
}

export function readResults(folder: string): Results {
  const path = join(folder, RESULTS_FILE);
  const text = readTextFile(path, MAX_MEGABYTES);
  const damaged = (why: string, otherFix = ''): Error =>
    new InputError(`${path} is damaged: ${why}; restore it${otherFix}`);
  let content: { formatVersion?: number } | null;
  try {
    content = JSON.parse(text) as typeof content;
  } catch (error) {
    throw damaged((error as Error).message);
  }
  if ((content?.formatVersion ?? 0) > FORMAT_VERSION) {
    throw new InputError(`${path}: a later aqmd wrote it; upgrade aqmd`);
  }
  const { data, error } = resultsSchema.safeParse(content);
  if (error !== undefined) {
    const [{ path: keys, message }] = error.issues;
    throw damaged(`${formatPath(keys as KeyPath)}: ${message}`);
  }
  const misplaced = findMisplacedRun(data);
  if (misplaced !== undefined) throw damaged(misplaced, ', or remove that run and resume');
  return data;
}

function createDefaultFolder(name: string): string {
  const stamp = new Date()
    .toISOString()
    .replace(/[-:]|\..*/g, '')
    .replace('T', '-');
  const start = join('results', `${name.replace(/[^\p{L}\d-]+/gu, '_').slice(0, 50)}-${stamp}`);
  for (let attempt = 1; ; attempt++) {
    const path = attempt === 1 ? start : `${start}-${attempt}`;
    if (writing(path, () => fs.mkdirSync(path, { recursive: true })) !== undefined) return path;
  }
}

/** What the folder holds of this experiment. It refuses a folder that holds anything else. */
function resume(path: string, fresh: Results): Results {
  const names = namesIn(path).filter((name) => name !== `${RESULTS_FILE}.part`);
  if (names.length === 0) return fresh;
  if (names.includes(RESULTS_FILE)) return continued(path, readResults(path), fresh);
  throw new InputError(`${path} is not empty; give another --out`);
}

function makeAndLock(path: string): Lock {
  return writing(path, () => {
    fs.mkdirSync(path, { recursive: true });
    return lockFolder(path);
  });
}

/** A file of the scenario's, by its path in the folder. */
export interface KeptFile {
  readonly path: string;
  readonly content: Buffer;
  readonly mode: number;
}

/** Saves an experiment run by run. */
export class ResultFolder {
  private readonly flatFiles = {
    'runs.csv': new GrowingCsv(runRows),
    'flows.csv': new GrowingCsv(flowRows),
    'hops.csv': new GrowingCsv(hopRows),
  };

  private constructor(
    readonly path: string,
    readonly results: Results,
    private readonly lock: Lock,
  ) {}

  static open(
    wanted: string | undefined,
    fresh: Results,
    inputs: readonly KeptFile[] = [],
  ): ResultFolder {
    const path = wanted ?? createDefaultFolder(fresh.name);
    const lock = makeAndLock(path);
    try {
      const folder = new ResultFolder(path, resume(path, fresh), lock);
      folder.saveRuns();
      for (const { path: name, content, mode } of inputs)
        folder.write(join(path, name), content, mode);
      return folder;
    } catch (error) {
      lock.close();
      throw error;
    }
  }

  /** Takes an empty folder, and writes nothing before the first run is added. */
  static reserve(path: string, results: Results): ResultFolder {
    const lock = makeAndLock(path);
    if (namesIn(path).length === 0) return new ResultFolder(path, results, lock);
    lock.close();
    throw new InputError(`${path} is not empty; give another --out`);
  }

  /** Fills an empty folder with runs that were done elsewhere, or leaves it empty. */
  static create(
    path: string,
    results: Results,
    files: readonly (readonly [name: string, source: string])[],
  ): void {
    const folder = ResultFolder.reserve(path, results);
    try {
      for (const [name, source] of files) {
        const target = join(path, name);
        writing(target, () => {
          fs.mkdirSync(dirname(target), { recursive: true });
          fs.copyFileSync(source, target, fs.constants.COPYFILE_FICLONE);
        });
      }
      folder.saveRuns();
    } catch (error) {
      for (const name of namesIn(path)) fs.rmSync(join(path, name), { recursive: true });
      throw error;
    } finally {
      folder.close();
    }
  }

  add(run: Run, series: Series, outputs: readonly ProgramOutput[] = []): void {
    const { path, results } = this;
    for (const { name, text } of outputs.filter((each) => each.text !== '')) {
      this.write(outputPath(path, run.number, name), shortened(text));
    }
    const identity = { run: run.number, variant: variantName(results, run) };
    const seriesBytes: Record<string, number> = {};
    for (const kind of Object.keys(series) as (keyof Series)[]) {
      if (series[kind].length === 0) continue;
      const text = formatCsv(series[kind], identity);
      this.write(seriesPath(path, run.number, kind), text);
      seriesBytes[kind] = Buffer.byteLength(text);
    }
    results.runs.push({ ...run, seriesBytes });
    results.runs.sort((a, b) => a.number - b.number);
    this.saveRuns();
  }

  discard(attempt: Attempt): void {
    (this.results.discardedAttempts ??= []).push(attempt);
    this.save();
  }

  close(): void {
    this.lock.close();
  }

  private write(path: string, content: string | Buffer, mode?: number): void {
    writing(path, () => fs.mkdirSync(dirname(path), { recursive: true }));
    writeWhole(path, content, mode);
  }

  private saveRuns(): void {
    for (const [name, file] of Object.entries(this.flatFiles)) {
      const text = file.text(this.results);
      if (text !== undefined) writeWhole(join(this.path, name), text);
    }
    // Last, since this is what says that a run is done.
    this.save();
  }

  private save(): void {
    const text = JSON.stringify(withSummary(this.results), null, 1);
    writeWhole(join(this.path, RESULTS_FILE), `${text}\n`);
  }
}
