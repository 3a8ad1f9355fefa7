// One writer for a folder, even among containers or the machines that share it.
import { spawnSync } from 'node:child_process';
import { closeSync, fstatSync, openSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { takeLock, type Lock } from '../../base/lock.js';
import { RunError } from '../../base/run-error.js';

export const LOCK_FILE = '.lock';

/** Node has no flock(2), so flock(1) locks our open file. The lock then lasts until we close it. */
function tryFlock(fd: number): 'taken' | 'busy' | 'unsupported' {
  const { status, stderr } = spawnSync('flock', ['-n', '3'], {
    stdio: ['ignore', 'ignore', 'pipe', fd],
    env: { PATH: `${process.env.PATH}:/usr/bin:/bin` },
  });
  if (status === 0) return 'taken';
  return status === 1 && stderr.length === 0 ? 'busy' : 'unsupported';
}

export function lockFolder(folder: string): Lock {
  const ifTaken = `another lab is writing to ${folder}; give another --out`;
  const path = join(folder, LOCK_FILE);
  // NFS passes on only the lock of a file that is open for writing.
  const fd = openSync(path, 'a');
  const outcome = tryFlock(fd);
  const { dev, ino } = statSync(folder);
  // The last holder may have removed the file since we opened it.
  const isCurrent = statSync(path, { throwIfNoEntry: false })?.ino === fstatSync(fd).ino;
  if (outcome === 'taken' && isCurrent) {
    const close = (): void => {
      if (!process.listeners('exit').includes(close)) return;
      process.off('exit', close);
      rmSync(path, { force: true });
      closeSync(fd);
    };
    process.on('exit', close);
    return { close };
  }
  closeSync(fd);
  if (outcome === 'busy') throw new RunError(ifTaken);
  if (outcome === 'taken') return lockFolder(folder);
  rmSync(path, { force: true });
  console.error(
    `aqmd: warning: ${folder} cannot be locked; let no lab in another container or machine write to it`,
  );
  return takeLock(`folder/${dev}/${ino}`, ifTaken);
}
