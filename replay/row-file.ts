import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { RunError } from '../base/run-error.js';

const PIECE_BYTES = 1 << 20;
/** This also keeps the number of waiting rows below 2^30, at which their numbers wrap around. */
const MAX_GIGABYTES = 10;

function cannotHold(error: unknown): RunError {
  return new RunError(
    `a packet waits so long that the rows after it must be kept in ${tmpdir()}, which failed (${(error as Error).message}); set TMPDIR to a larger disk, or ask for the summary with --json`,
  );
}

/** A nameless temporary file of printed rows, which are read back in order. */
export class RowFile {
  writtenBytes = 0;
  private readBytes = 0;
  private readonly fd: number;
  private readonly decoder = new StringDecoder();
  private readonly piece = Buffer.alloc(PIECE_BYTES);

  constructor() {
    try {
      const folder = fs.mkdtempSync(join(tmpdir(), 'aqmd-'));
      this.fd = fs.openSync(join(folder, 'rows'), 'w+');
      fs.rmSync(folder, { recursive: true });
    } catch (error) {
      throw cannotHold(error);
    }
  }

  append(text: Buffer): void {
    if ((this.writtenBytes += text.length) > MAX_GIGABYTES * 1e9) {
      throw new RunError(
        `over ${MAX_GIGABYTES} GB of rows have waited for starved packets; split the input, or ask for the summary with --json`,
      );
    }
    try {
      fs.writeFileSync(this.fd, text);
    } catch (error) {
      throw cannotHold(error);
    }
  }

  *readUpTo(endBytes: number): Generator<string, void> {
    while (this.readBytes < endBytes) {
      const wanted = Math.min(PIECE_BYTES, endBytes - this.readBytes);
      const length = fs.readSync(this.fd, this.piece, 0, wanted, this.readBytes);
      this.readBytes += length;
      yield this.decoder.write(this.piece.subarray(0, length));
    }
  }

  close(): void {
    fs.closeSync(this.fd);
  }
}
