import { mergeFolders } from '../../lab/results/merge.js';
import { reportLab } from './report.js';
import type { JsonOption } from '../parts/options.js';

export interface MergeOptions extends JsonOption {
  readonly out: string;
}

export function mergeLabs(folders: string[], { out, json }: MergeOptions): void {
  const { runs } = mergeFolders(folders, out);
  reportLab(out, { json });
  if (runs.some((run) => !run.valid)) process.exitCode = 1;
}
