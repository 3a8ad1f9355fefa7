import { loadConfig } from '../../config/load-config.js';
import type { CaptureChoices } from '../../replay/capture/selection.js';
import { Replay } from '../../replay/replay.js';
import { scratchFile } from './cli.js';

/** Replays a file in this process. At the default rate, a byte takes a microsecond. */
export function replay(
  content: string | Uint8Array,
  flags: Record<string, string> = {},
  choices: CaptureChoices = {},
) {
  const { forward, seed } = loadConfig(flags.config, { rate: '8mbit', ...flags }).config;
  const run = new Replay(forward, seed, 'rows', 1 << 13);
  const pieces = [...run.run(run.openInput(scratchFile('trace', content)), choices)];
  const [header, ...rows] = pieces.join('').split('\n').slice(0, -1);
  return { header, rows, pieces, notes: run.notes, summary: run.summary() as any };
}
