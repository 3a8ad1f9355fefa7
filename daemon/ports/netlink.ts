import { readSync, writeSync } from 'node:fs';
import { endianness } from 'node:os';

export const NETLINK_ROUTE = 0;
export const NETLINK_NETFILTER = 12;
export const ACKNOWLEDGE = 4;
export const CREATE = 0x400;

const REQUEST = 1;
const NESTED = 0x8000;
const DUMP = 0x300;
const ERROR_MESSAGE = 2;
const DONE_MESSAGE = 3;
const HEADER_BYTES = 16;
const REPLY_BYTES = 16384;

/** Netlink's numbers are in the host's byte order. */
const ORDER = endianness();

export const readUint16 = (bytes: Buffer, offset = 0): number =>
  bytes[`readUInt16${ORDER}`](offset);
export const readInt32 = (bytes: Buffer, offset = 0): number => bytes[`readInt32${ORDER}`](offset);
export const readUint32 = (bytes: Buffer, offset = 0): number => readInt32(bytes, offset) >>> 0;
export const readUint64 = (bytes: Buffer, offset = 0): number =>
  Number(bytes[`readBigUInt64${ORDER}`](offset));

function hostUint16(value: number): Buffer {
  return Buffer.from(Uint16Array.of(value).buffer);
}

export function hostUint32(value: number): Buffer {
  return Buffer.from(Uint32Array.of(value).buffer);
}

export function attribute(type: number, value: Buffer | string): Buffer {
  const body = typeof value === 'string' ? Buffer.from(`${value}\0`) : value;
  const padding = Buffer.alloc(-body.length & 3);
  return Buffer.concat([hostUint16(4 + body.length), hostUint16(type), body, padding]);
}

export function nested(type: number, ...attributes: Buffer[]): Buffer {
  return attribute(type | NESTED, Buffer.concat(attributes));
}

export function message(type: number, flags: number, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  const header = [hostUint32(HEADER_BYTES + body.length), hostUint16(type)];
  return Buffer.concat([...header, hostUint16(REQUEST | flags), Buffer.alloc(8), body]);
}

/** Returns the body of the last reply, or minus the errno of the first refusal. */
export function exchange(fd: number, request: Buffer): Buffer | number {
  let body = Buffer.alloc(0);
  try {
    writeSync(fd, request);
    // The kernel has answered by the time the write returns.
    for (;;) {
      const reply = Buffer.allocUnsafe(REPLY_BYTES);
      body = reply.subarray(HEADER_BYTES, readSync(fd, reply));
      if (readUint16(reply, 4) !== ERROR_MESSAGE) return body;
      const error = readInt32(reply, HEADER_BYTES);
      if (error < 0) return error;
    }
  } catch (error) {
    const { code, errno = -1 } = error as NodeJS.ErrnoException;
    return code === 'EAGAIN' ? body : errno;
  }
}

/** Sends a request that has no reply. Returns 0, or minus an errno. */
export function command(fd: number, type: number, flags: number, ...parts: Buffer[]): number {
  const reply = exchange(fd, message(type, ACKNOWLEDGE | flags, ...parts));
  return typeof reply === 'number' ? reply : 0;
}

/** Returns the body of each reply. A request that is refused has none. */
export function dump(fd: number, type: number, header: Buffer): Buffer[] {
  const bodies: Buffer[] = [];
  writeSync(fd, message(type, DUMP, header));
  // Each read makes the kernel prepare the next part.
  for (;;) {
    const part = Buffer.allocUnsafe(REPLY_BYTES);
    for (let offset = 0, end = readSync(fd, part); offset < end;) {
      const replyType = readUint16(part, offset + 4);
      if (replyType === DONE_MESSAGE || replyType === ERROR_MESSAGE) return bodies;
      const length = readUint32(part, offset);
      bodies.push(part.subarray(offset + HEADER_BYTES, offset + length));
      offset += (length + 3) & ~3;
    }
  }
}

export function textOf(value: Buffer | undefined): string | undefined {
  return value?.toString().split('\0')[0];
}

export function readAttributes(bytes: Buffer): Map<number, Buffer> {
  const attributes = new Map<number, Buffer>();
  for (let offset = 0; offset + 4 <= bytes.length;) {
    const length = Math.max(4, readUint16(bytes, offset));
    const type = readUint16(bytes, offset + 2) & ~NESTED;
    attributes.set(type, bytes.subarray(offset + 4, offset + length));
    offset += (length + 3) & ~3;
  }
  return attributes;
}
