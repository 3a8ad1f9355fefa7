// A signal has no reply, so the daemon leaves the outcome of a reload in the unit's runtime folder.
// The control socket will not do, since a reload may load code.
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../base/input-error.js';
import { RunError } from '../../base/run-error.js';

const PATIENCE_MS = 15_000;
const POLL_INTERVAL_MS = 20;

function outcomeFile(): string | undefined {
  const folder = process.env.RUNTIME_DIRECTORY?.split(':')[0];
  return folder ? join(folder, 'reload-refusal') : undefined;
}

/** The daemon calls this. An empty file means success. */
export function answerReload(refusal = ''): void {
  const file = outcomeFile();
  if (file === undefined) return;
  writeFileSync(`${file}.new`, refusal);
  renameSync(`${file}.new`, file);
}

/** For the unit's ExecReload. It sends SIGHUP, and throws unless the new settings are in force. */
export async function requestReload(): Promise<void> {
  const file = outcomeFile();
  const pid = Number(process.env.MAINPID);
  if (file === undefined || !(pid > 0)) {
    throw new InputError('only the unit runs this command; use "systemctl reload aqmd@NAME"');
  }
  rmSync(file, { force: true });
  try {
    process.kill(pid, 'SIGHUP');
  } catch {
    throw new RunError(`cannot signal the daemon, process ${pid}; restart the service`);
  }
  for (let waitedMs = 0; !existsSync(file); waitedMs += POLL_INTERVAL_MS) {
    if (waitedMs > PATIENCE_MS) throw new RunError('the daemon did not answer SIGHUP; see its log');
    await sleep(POLL_INTERVAL_MS);
  }
  const refusal = readFileSync(file, 'utf8');
  if (refusal !== '') throw new InputError(`not reloaded: ${refusal}`);
}
