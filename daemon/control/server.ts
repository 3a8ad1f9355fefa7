import { once } from 'node:events';
import { lstatSync, rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { InputError } from '../../base/input-error.js';
import type { Lock } from '../../base/lock.js';
import { RunError } from '../../base/run-error.js';
import type { z } from 'zod';
import { answer, NOT_UNDERSTOOD, type Handlers } from './connection.js';
import { MAX_REQUEST_BYTES, requestSchema, type ControlCommands } from './protocol.js';
import { announceSocket, isLive, isOfLab, prepareDefaultPath } from './socket-path.js';

const MAX_CONNECTIONS = 64;
const CLIENT_TIMEOUT_MS = 10_000;
const OWNER_ONLY_UMASK = 0o177;
/** The kernel's limit. Node would cut a longer path short without a word. */
const MAX_PATH_BYTES = 107;

/** The Unix socket through which a running daemon is asked and changed. */
export class ControlServer {
  private readonly clients = new Set<Socket>();
  private readonly server = createServer({ allowHalfOpen: true }, (client) => this.accept(client));
  private handlers?: Handlers<ControlCommands>;
  private announcement?: Lock;

  private constructor(readonly path: string) {}

  static async listen(path?: string): Promise<ControlServer> {
    try {
      const control = new ControlServer((path ??= await prepareDefaultPath()));
      await control.bind();
      return control;
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      const cause = code === 'EACCES' ? 'its folder is missing or closed to this user' : message;
      throw new RunError(
        `cannot make the control socket${path ? ` ${path}` : ''}: ${cause}; ` +
          'choose another with --control PATH, or --control off',
      );
    }
  }

  serve(handlers: Handlers<ControlCommands>): void {
    this.handlers = handlers;
  }

  close(): void {
    this.server.close();
    this.announcement?.close();
    for (const client of this.clients) client.destroy();
  }

  private async bind(): Promise<void> {
    const { path, server } = this;
    if (Buffer.byteLength(path) > MAX_PATH_BYTES)
      throw new Error(`it is over ${MAX_PATH_BYTES} bytes long`);
    const existing = lstatSync(path, { throwIfNoEntry: false });
    if (existing !== undefined) {
      if (!existing.isSocket()) throw new Error('a file of that name is in the way');
      if (await isLive(path)) throw new Error('another aqmd is using it');
      rmSync(path);
    }
    server.maxConnections = MAX_CONNECTIONS;
    const umask = process.umask(OWNER_ONLY_UMASK);
    try {
      await once(server.listen(path), 'listening');
    } finally {
      process.umask(umask);
    }
    if (!isOfLab(path)) this.announcement = announceSocket(path);
  }

  private accept(client: Socket): void {
    const deadline = setTimeout(() => client.destroy(), CLIENT_TIMEOUT_MS);
    this.clients.add(client);
    client.on('error', () => client.destroy());
    client.on('close', () => {
      clearTimeout(deadline);
      this.clients.delete(client);
    });
    const chunks: Buffer[] = [];
    let bytes = 0;
    const finish = (): void => {
      client.off('data', collect).off('end', finish).pause();
      void answer(() => this.handle(Buffer.concat(chunks))).then((reply) =>
        client.end(reply, () => client.destroy()),
      );
    };
    const collect = (chunk: Buffer): void => {
      chunks.push(chunk);
      bytes += chunk.length;
      if (chunk.includes('\n') || bytes > MAX_REQUEST_BYTES) finish();
    };
    client.on('data', collect).on('end', finish);
  }

  private handle(line: Buffer): unknown {
    const request = parseRequest(line);
    if (this.handlers === undefined) throw new RunError('aqmd is still starting');
    if (request.command === 'history') return this.handlers.history(request);
    return request.command === 'set' ? this.handlers.set(request) : this.handlers.status();
  }
}

function parseRequest(line: Buffer): z.infer<typeof requestSchema> {
  if (line.length > MAX_REQUEST_BYTES) {
    throw new InputError(`the request is over ${MAX_REQUEST_BYTES} bytes; shorten it`);
  }
  try {
    return requestSchema.parse(JSON.parse(line.toString()));
  } catch {
    throw new InputError(NOT_UNDERSTOOD);
  }
}
