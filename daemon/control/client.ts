import { connect } from 'node:net';
import { RunError } from '../../base/run-error.js';
import { Connection } from './connection.js';
import type { ControlCommands } from './protocol.js';

const PATIENCE_MS = 15_000;
const NO_ANSWER = 'it gave no answer; see its log';

const CAUSES: Record<string, string | undefined> = {
  ENOENT: 'there is no such socket; check that aqmd is running, and the path',
  ECONNREFUSED: 'the aqmd that made it has ended; start it again',
  EACCES: 'permission is denied; use sudo, or be the user who runs aqmd',
};

/** A connection to a control socket, which answers one request. */
export function connectTo(path: string): Connection<ControlCommands> {
  const socket = connect({ path }).setEncoding('latin1');
  const connection = new Connection<ControlCommands>((line) => socket.write(line));
  const fail = (cause: string): void => {
    connection.close(new RunError(`cannot reach aqmd at ${path}: ${cause}`));
    socket.destroy();
  };
  socket.setTimeout(PATIENCE_MS, () => fail('it does not answer; see its log'));
  socket.on('error', ({ code = '', message }: NodeJS.ErrnoException) =>
    fail(CAUSES[code] ?? message),
  );
  socket.on('close', () => fail(NO_ANSWER));
  socket.on('data', (bytes: string) => {
    try {
      connection.read(bytes);
    } catch {
      fail(NO_ANSWER);
    }
  });
  return connection;
}
