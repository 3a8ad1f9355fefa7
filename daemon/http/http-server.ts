import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { RunError } from '../../base/run-error.js';
import { formatListenAddress, type ListenAddress } from '../../config/addresses.js';
import type { Watched } from '../control/protocol.js';
import { findPageFile } from './live-page.js';
import { LiveStreams } from './live-streams.js';

const MAX_CONNECTIONS = 256;
const CLIENT_TIMEOUT_MS = 10_000;

const LISTEN_ERRORS: Record<string, string | undefined> = {
  EADDRINUSE: 'the address is in use',
  EADDRNOTAVAIL: 'this machine has no such address',
  EACCES: 'ports below 1024 need CAP_NET_BIND_SERVICE',
};

const METRICS_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

export interface HttpSource extends Watched {
  /** In Prometheus's text format. */
  metrics(): Promise<string>;
  /** Why the daemon is not ready, if it is not. */
  problem(): string | undefined | Promise<string | undefined>;
}

/** Serves /metrics, /readyz and the live page. Nothing can be changed through it. */
export class HttpServer {
  private readonly server = createServer((request, response) => {
    // After a stall, Node closes an idle connection before it reads a request that came in time.
    response.setHeader('Connection', 'close');
    this.answer(request, response).catch((error: Error) => reply(response, 500, error.message));
  });
  hasServedPage = false;
  private readonly streams = new LiveStreams();
  private source?: HttpSource;

  static async listen(address: ListenAddress): Promise<HttpServer> {
    const http = new HttpServer();
    http.server.maxConnections = MAX_CONNECTIONS;
    http.server.setTimeout(CLIENT_TIMEOUT_MS);
    try {
      await once(http.server.listen(address.port, address.host), 'listening');
    } catch (error) {
      const { code = '', message } = error as NodeJS.ErrnoException;
      throw new RunError(
        `cannot serve metrics on ${formatListenAddress(address)}: ${LISTEN_ERRORS[code] ?? message}; ` +
          'choose another with --metrics HOST:PORT, or --metrics off',
      );
    }
    return http;
  }

  get address(): ListenAddress {
    const { address: host, port } = this.server.address() as AddressInfo;
    return { host, port };
  }

  serve(source: HttpSource): void {
    this.source = source;
  }

  close(): void {
    this.server.close();
    this.server.closeAllConnections();
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [path] = (request.url ?? '').split('?');
    const file = await findPageFile(path);
    if (file === undefined && !['/metrics', '/readyz', '/live'].includes(path)) {
      reply(response, 404, 'try /, /metrics or /readyz');
    } else if (request.method !== 'GET' && request.method !== 'HEAD') {
      reply(response.setHeader('Allow', 'GET, HEAD'), 405, 'this server is read-only');
    } else if (file) {
      this.hasServedPage = true;
      response.writeHead(200, file.headers).end(file.body);
    } else if (this.source === undefined) {
      reply(response, 503, 'starting');
    } else if (path === '/live') {
      const refusal = this.streams.refusal();
      if (refusal !== undefined || request.method === 'HEAD')
        reply(response, refusal ? 503 : 200, refusal ?? '');
      else await this.streams.serve(response, this.source);
    } else if (path === '/readyz') {
      const problem = await this.source.problem();
      reply(response, problem === undefined ? 200 : 503, problem ?? 'ready');
    } else {
      const text = await this.source.metrics();
      response.writeHead(200, { 'Content-Type': METRICS_TYPE }).end(text);
    }
  }
}

function reply(response: ServerResponse, status: number, text: string): void {
  response.writeHead(status, { 'Content-Type': 'text/plain; charset=utf-8' }).end(`${text}\n`);
}
