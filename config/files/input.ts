// The bytes of a file or a pipe, plain or gzipped, piece by piece.
import { closeSync, fstatSync, openSync, read, readSync } from 'node:fs';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import type * as Minizlib from 'minizlib';
import { InputError } from '../../base/input-error.js';
import { fileError } from './file-error.js';

export const STANDARD_INPUT_PATH = '/dev/stdin';
const CHUNK_BYTES = 1 << 16;
/** This many bytes are enough to recognise gzip, a capture and UTF-16. */
const MAGIC_BYTES = 4;
const PIPE_POLL_MS = 5;

/** Turns a command's argument into a path, where - is standard input. */
export const inputPath = (written: string): string =>
  written === '-' ? STANDARD_INPUT_PATH : written;
export const inputName = (path: string): string =>
  path === STANDARD_INPUT_PATH ? 'standard input' : path;

const isGzip = (start: Buffer): boolean => start[0] === 0x1f && start[1] === 0x8b;
/** Whoever made a pipe may have left it non-blocking. */
const isEmptyPipe = (error: unknown): boolean => (error as NodeJS.ErrnoException).code === 'EAGAIN';

/** Holds the first bytes back until there are enough to recognise the format. No argument means the end. */
function withWholeMagic(take: (bytes: Buffer) => void): (bytes?: Buffer) => void {
  let start: Buffer | undefined = Buffer.alloc(0);
  return (bytes) => {
    if (start === undefined) return bytes && take(bytes);
    if (bytes) start = Buffer.concat([start, bytes]);
    if (bytes && start.length < MAGIC_BYTES) return;
    take(start);
    start = undefined;
  };
}

export interface InputOptions {
  /** Called with the size so far, as gzip data is unpacked. It may throw. */
  readonly checkUnpacked?: (bytes: number) => void;
  /** Says whether to accept gzip data that ends too soon. */
  readonly mayBeCutShort?: () => boolean;
}

export class Input {
  /** This is what messages call the input. */
  readonly name: string;
  readonly isPipe: boolean;
  private readonly file: number;
  private readonly pieces: Buffer[] = [];
  private readonly offer = withWholeMagic((bytes) => this.pieces.push(bytes));
  private readonly receive = withWholeMagic((bytes) => this.unpack(bytes));
  /** This is null for plain bytes, and undefined until the first bytes arrive. */
  private gunzip?: Minizlib.Gunzip | null;
  private hasEnded = false;
  private wasFull = false;

  constructor(
    private readonly path: string,
    private readonly options: InputOptions = {},
  ) {
    this.name = inputName(path);
    try {
      // Standard input may be a socket, which cannot be opened by name.
      this.file = path === STANDARD_INPUT_PATH ? 0 : openSync(path, 'r');
      this.isPipe = !fstatSync(this.file).isFile();
    } catch (error) {
      throw fileError(this.name, error);
    }
  }

  /** Each piece is the caller's to keep. The file is closed at the end. */
  *chunks(): Generator<Buffer, void> {
    try {
      for (;;) {
        while (this.isStarved) this.accept(this.readNow());
        const piece = this.pieces.shift();
        if (piece === undefined) return;
        yield piece;
      }
    } finally {
      this.hasEnded = true;
      if (this.path !== STANDARD_INPUT_PATH) closeSync(this.file);
    }
  }

  /** Waits until `chunks` can go on without blocking, so that signals are heard while a pipe is idle. */
  async arrived(): Promise<void> {
    // If the last read was full, the writer is ahead of us, and a blocking read is faster.
    while (this.isPipe && this.isStarved && !this.wasFull) {
      const room = Buffer.allocUnsafe(CHUNK_BYTES);
      const result = await promisify(read)(this.file, room, 0, room.length, null).catch(() => null);
      // After an error, the blocking read fails in the same way and handles it.
      this.accept(result ? room.subarray(0, result.bytesRead) : this.readNow());
    }
  }

  private get isStarved(): boolean {
    return this.pieces.length === 0 && !this.hasEnded;
  }

  private readNow(): Buffer {
    const room = Buffer.allocUnsafe(CHUNK_BYTES);
    for (;;) {
      try {
        return room.subarray(0, readSync(this.file, room));
      } catch (error) {
        if (!isEmptyPipe(error)) throw fileError(this.name, error);
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PIPE_POLL_MS);
      }
    }
  }

  /** An empty buffer means the end of the input. */
  private accept(bytes: Buffer): void {
    this.wasFull = bytes.length === CHUNK_BYTES;
    if (bytes.length > 0) return this.receive(bytes);
    this.hasEnded = true;
    this.receive();
    this.gunzip?.end();
    this.offer();
  }

  private unpack(bytes: Buffer): void {
    if (this.gunzip === undefined) this.gunzip = isGzip(bytes) ? this.startGunzip() : null;
    if (this.gunzip) this.gunzip.write(bytes);
    else this.offer(bytes);
  }

  /** Node's own zlib cannot unpack a stream without the event loop, and settings are read without it. */
  private startGunzip(): Minizlib.Gunzip {
    const { Gunzip } = createRequire(import.meta.url)('minizlib') as typeof Minizlib;
    const gunzip = new Gunzip({ chunkSize: CHUNK_BYTES } as Minizlib.ZlibOptions);
    let totalBytes = 0;
    gunzip.on('data', (bytes) => {
      this.options.checkUnpacked?.((totalBytes += bytes.length));
      this.offer(bytes);
    });
    gunzip.on('error', (error) => {
      const isCutShort = (error as NodeJS.ErrnoException).code === 'Z_BUF_ERROR';
      if (isCutShort && this.options.mayBeCutShort?.()) return;
      throw new InputError(`${this.name}: its gzip data is damaged or cut short; copy it again`);
    });
    return gunzip;
  }
}

/** Reads all of a file or pipe. `fix` says what to do if it is over the limit. */
export function readWhole(path: string, maxMegabytes: number, fix: string): Buffer[] {
  const check = (bytes: number, how = ''): void => {
    if (bytes <= maxMegabytes * 2 ** 20) return;
    throw new InputError(`${input.name}: ${how}it is over the limit of ${maxMegabytes} MB; ${fix}`);
  };
  const input = new Input(path, { checkUnpacked: (bytes) => check(bytes, 'unpacked, ') });
  const chunks: Buffer[] = [];
  let totalBytes = 0;
  for (const chunk of input.chunks()) {
    check((totalBytes += chunk.length));
    // A pipe may give a few bytes at a time, each in a buffer of full size.
    chunks.push(input.isPipe ? Buffer.from(chunk) : chunk);
  }
  return chunks;
}
