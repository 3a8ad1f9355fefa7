import { accessSync, constants, existsSync, renameSync, statSync } from 'node:fs';
import { open, type FileHandle } from 'node:fs/promises';
import { dirname, format, parse } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { NotYetError } from '../../base/not-yet-error.js';
import { fileError } from '../../config/files/file-error.js';

const { O_WRONLY, O_CREAT, O_NONBLOCK, W_OK } = constants;
const FULL_PIPE_PAUSE_MS = 5;

/** A file or named pipe that only ever gains whole batches. */
export class CaptureFile {
  /** Set this to stop waiting for the reader of a full pipe. */
  isImpatient = false;
  private bytes = 0;

  private constructor(
    private readonly handle: FileHandle,
    private readonly isRegular: boolean,
  ) {}

  /** Refuses a path that cannot work. It changes nothing. */
  static check(path: string): void {
    try {
      const existing = statSync(path, { throwIfNoEntry: false });
      if (existing?.isDirectory()) throw Object.assign(new Error(), { code: 'EISDIR' });
      accessSync(existing?.isFile() === false ? path : dirname(path), W_OK);
    } catch (error) {
      throw fileError(path, error);
    }
  }

  static async open(path: string, log: Logger): Promise<CaptureFile> {
    try {
      const existing = statSync(path, { throwIfNoEntry: false });
      if (existing?.isFile() && existing.size > 0)
        log.info(`the earlier ${path} is now ${setAside(path)}`);
      const handle = await open(path, O_WRONLY | O_CREAT | O_NONBLOCK, 0o640);
      return new CaptureFile(handle, (await handle.stat()).isFile());
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENXIO') throw fileError(path, error);
      throw new NotYetError(`${path}: nothing reads this pipe; start its reader first`);
    }
  }

  async append(batch: Uint8Array): Promise<void> {
    for (let done = 0; done < batch.length;) {
      try {
        const position = this.isRegular ? this.bytes + done : null;
        done += (await this.handle.write(batch, done, batch.length - done, position)).bytesWritten;
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === 'EAGAIN' && !this.isImpatient) {
          await sleep(FULL_PIPE_PAUSE_MS);
          continue;
        }
        if (this.isRegular) await this.handle.truncate(this.bytes);
        throw error;
      }
    }
    this.bytes += batch.length;
  }

  close(): Promise<void> {
    return this.handle.close();
  }
}

/** A restart must not write over the capture that may explain it. */
function setAside(path: string): string {
  const { dir, name, ext } = parse(path);
  for (let number = 1; ; number++) {
    const aside = format({ dir, name: `${name}.${number}`, ext });
    if (existsSync(aside)) continue;
    renameSync(path, aside);
    return aside;
  }
}
