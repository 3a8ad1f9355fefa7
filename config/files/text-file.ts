import { isAscii } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { InputError } from '../../base/input-error.js';
import { readWhole } from './input.js';

/** Tells UTF-16 from a file's first bytes: its byte order mark, or its zeros. */
function detectUtf16(start: Buffer): string | undefined {
  if ((start[0] === 0xff && start[1] === 0xfe) || (start[0] !== 0 && start[1] === 0)) {
    return 'utf-16le';
  }
  if ((start[0] === 0xfe && start[1] === 0xff) || (start[0] === 0 && start[1] > 0)) {
    return 'utf-16be';
  }
  return undefined;
}

/**
 * Chooses UTF-8 or Windows-1252 from the first chunk that is not plain ASCII. It returns undefined
 * if the chunk ends in what may be the start of a UTF-8 character, and is ASCII up to there.
 */
function detectEightBit(chunk: Buffer): string | undefined {
  if (chunk[0] === 0xef && chunk[1] === 0xbb && chunk[2] === 0xbf) return 'utf-8';
  try {
    const text = new TextDecoder('utf-8', { fatal: true }).decode(chunk, { stream: true });
    return isAscii(Buffer.from(text)) ? undefined : 'utf-8';
  } catch {
    return 'windows-1252';
  }
}

type Note = (text: string) => void;

/** A damaged character is refused, since replacing it could make two names one. */
function* decodeChunks(
  path: string,
  chunks: Iterable<Buffer>,
  note?: Note,
): Generator<string, void> {
  let decoder: TextDecoder | undefined;
  let isFirst = true;
  let undecided: Buffer | undefined;
  const choose = (encoding: string): TextDecoder => {
    if (encoding === 'windows-1252') {
      note?.(
        'it is not UTF-8, and was read as Windows-1252; if names look wrong, save it as UTF-8',
      );
    }
    return new TextDecoder(encoding, { fatal: true });
  };
  try {
    for (const piece of chunks) {
      const chunk: Buffer = undecided ? Buffer.concat([undecided, piece]) : piece;
      if (decoder === undefined) {
        let encoding = isFirst ? detectUtf16(chunk) : undefined;
        if (!isAscii(chunk)) encoding ??= detectEightBit(chunk);
        if (encoding !== undefined) decoder = choose(encoding);
        undecided = decoder || isAscii(chunk) ? undefined : chunk;
        isFirst = false;
      }
      yield undecided ? '' : (decoder?.decode(chunk, { stream: true }) ?? chunk.toString('latin1'));
    }
    if (undecided) yield choose('windows-1252').decode(undecided);
    decoder?.decode();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_ENCODING_INVALID_ENCODED_DATA') throw error;
    throw new InputError(
      `${path}: part of it is not valid ${decoder?.encoding.toUpperCase()}; save it as plain text in UTF-8`,
    );
  }
}

/** Decodes UTF-8, UTF-16 or Windows-1252, and turns every kind of line end into "\n". */
export function* decodeText(
  path: string,
  chunks: Iterable<Buffer>,
  note?: Note,
): Generator<string, void> {
  let endedWithReturn = false;
  for (const text of decodeChunks(path, chunks, note)) {
    if (text.includes('\0')) {
      throw new InputError(`${path}: this is not a text file; save it as plain text in UTF-8`);
    }
    const rest: string = endedWithReturn && text.startsWith('\n') ? text.slice(1) : text;
    if (text !== '') endedWithReturn = text.endsWith('\r');
    yield rest.includes('\r') ? rest.replace(/\r\n?/g, '\n') : rest;
  }
}

export function readTextFile(path: string, maxMegabytes: number): string {
  return [...decodeText(path, readWhole(path, maxMegabytes, 'check the path'))].join('');
}

const MAX_LINE_CHARACTERS = 1 << 16;

export function checkLineLength(path: string, line: string): void {
  if (line.length <= MAX_LINE_CHARACTERS) return;
  throw new InputError(`${path}: a line is over ${MAX_LINE_CHARACTERS} characters; check the file`);
}

/** Gives the lines of decoded text, a batch at a time. */
export function* splitLines(path: string, pieces: Iterable<string>): Generator<string[], void> {
  let unfinished = '';
  for (const piece of pieces) {
    const lines = (unfinished + piece).split('\n');
    unfinished = lines.pop() ?? '';
    checkLineLength(path, unfinished);
    yield lines;
  }
  yield [unfinished];
}
