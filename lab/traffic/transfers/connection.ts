// One transfer, from both ends. The request holds the size and the receiver's time.
import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { failIfShortage } from './program.js';

const REQUEST_BYTES = 12;
const SENT = Buffer.alloc(1 << 20);
const RECEIVED = Buffer.alloc(1 << 18);
const WARM_UP = { rounds: 30, atOnce: 10, bytes: 20_000 };

/** Calls `onEnd` once: at the last byte, or when the connection fails. */
export function fetchBytes(
  { address, port }: Pick<AddressInfo, 'address' | 'port'>,
  bytes: number,
  clockSeconds: () => number,
  onEnd: (isFinished: boolean) => void,
): void {
  let missingBytes = bytes;
  const callback = (readBytes: number): boolean => {
    missingBytes -= readBytes;
    if (missingBytes === 0) onEnd(true);
    return true;
  };
  // The route sets the source address. Binding to it would search for a free port each time.
  const socket = connect({ host: address, port, onread: { buffer: RECEIVED, callback } }, () => {
    const request = Buffer.allocUnsafe(REQUEST_BYTES);
    request.writeDoubleBE(clockSeconds(), request.writeUInt32BE(bytes));
    socket.write(request);
  });
  socket.on('error', failIfShortage);
  socket.on('close', () => missingBytes > 0 && onEnd(false));
}

/** The sender closes first, so that TIME_WAIT holds none of the receiver's ports. */
export function serveBytes(socket: Socket, onRequest: (askedSeconds: number) => void): void {
  socket.on('error', failIfShortage);
  socket.once('data', (request: Buffer) => {
    if (request.length !== REQUEST_BYTES) return void socket.destroy();
    onRequest(request.readDoubleBE(4));
    // Nagle's algorithm could hold the last segment back for a round trip.
    socket.setNoDelay(true);
    send(socket, request.readUInt32BE(0));
  });
}

/** Other connections get their turn between the parts of a long transfer. */
function send(socket: Socket, bytes: number): void {
  if (socket.destroyed) return;
  if (bytes <= SENT.length) socket.end(SENT.subarray(0, bytes));
  else socket.write(SENT, () => setImmediate(send, socket, bytes - SENT.length));
}

/** The JIT warm-up runs both ends on loopback, so that the first transfers are not slow. */
export async function warmUp(): Promise<void> {
  const server = createServer((socket) => serveBytes(socket, () => undefined));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const address = server.address() as AddressInfo;
  const transfer = (): Promise<boolean> =>
    new Promise((resolve) => fetchBytes(address, WARM_UP.bytes, () => 0, resolve));
  for (let round = 0; round < WARM_UP.rounds; round++) {
    await Promise.all(Array.from({ length: WARM_UP.atOnce }, transfer));
  }
  await once(server.close(), 'close');
}
