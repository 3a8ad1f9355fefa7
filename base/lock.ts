import { createServer } from 'node:net';
import { RunError } from './run-error.js';

export interface Lock {
  close(): void;
}

/** The lock is an abstract Unix socket: private to the network namespace, and freed however we end. */
export function takeLock(name: string, ifTaken: string): Lock {
  const server = createServer((connection) => connection.destroy());
  // A Unix socket is bound by the time that listen returns; only the events come later.
  server.on('error', () => undefined).listen(`\0aqmd/${name}`);
  if (!server.listening) throw new RunError(ifTaken);
  return server.unref();
}
