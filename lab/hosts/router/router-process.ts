import type { SpawnOptions } from 'node:child_process';
import type { Duplex } from 'node:stream';
import { compiledFile } from '../../../base/version.js';
import type { Ports } from '../../../config/schema/ports-schema.js';
import { Connection } from '../../../daemon/control/connection.js';
import type { Namespace } from '../namespaces/namespace.js';
import { Process } from '../process.js';
import { routerStopped, type RouterChannel } from './client.js';
import type { RouterCommands } from './protocol.js';

const ROUTER_MAIN = compiledFile('bundle/router-main.js');

/** A router that is our child, and is reached through a pipe. */
export class RouterProcess implements RouterChannel {
  readonly connection: Connection<RouterCommands>;
  readonly ended: Promise<string>;
  private readonly running: Process;

  /** Without `namespace` it runs in ours, as on a testbed's router. */
  constructor(ports: Ports, namespace?: Namespace) {
    const command = [process.execPath, ROUTER_MAIN, JSON.stringify(ports)];
    const options: SpawnOptions = { stdio: ['ignore', 'pipe', 'pipe', 'pipe'] };
    this.running = namespace?.start(command, options) ?? new Process(command, 'aqmd', options);
    const pipe = (this.running.child.stdio[3] as Duplex).setEncoding('latin1');
    this.connection = new Connection((line) => pipe.write(line));
    pipe.on('data', (bytes: string) => this.connection.read(bytes)).on('error', () => undefined);
    this.ended = this.running.ended.then(() => this.running.stderr.trim());
    void this.ended.then((stderrTail) => this.connection.close(routerStopped(stderrTail)));
  }

  get pid(): number {
    return this.running.innerPid ?? NaN;
  }

  stop(): void {
    this.running.child.kill('SIGKILL');
  }
}
