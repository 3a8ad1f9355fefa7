import type { SpawnOptions } from 'node:child_process';
import type { Duplex } from 'node:stream';
import { compiledFile } from '../../../base/version.js';
import type { Ports } from '../../../config/schema/ports-schema.js';
import { Connection } from '../../../daemon/control/connection.js';
import type { Process } from '../process.js';
import { routerStopped, type RouterChannel } from './client.js';
import type { RouterCommands } from './protocol.js';

const ROUTER_MAIN = compiledFile('bundle/router-main.js');

/** A router that is our child, and is reached through a pipe. */
export class RouterProcess implements RouterChannel {
  readonly connection: Connection<RouterCommands>;
  readonly ended: Promise<string>;
  private readonly running: Process;

  constructor(
    place: { start(command: readonly string[], options: SpawnOptions): Process },
    ports: Ports,
  ) {
    this.running = place.start([process.execPath, ROUTER_MAIN, JSON.stringify(ports)], {
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    });
    const pipe = (this.running.child.stdio[3] as Duplex).setEncoding('latin1');
    this.connection = new Connection((line) => pipe.write(line));
    pipe.on('data', (bytes: string) => this.connection.read(bytes)).on('error', () => undefined);
    this.ended = this.running.ended.then(() => this.running.stderr.trim());
    void this.ended.then((lastWords) => this.connection.close(routerStopped(lastWords)));
  }

  get pid(): number {
    return this.running.innerPid ?? NaN;
  }

  stop(): void {
    this.running.child.kill('SIGKILL');
  }
}
