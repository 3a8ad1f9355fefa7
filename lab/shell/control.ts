import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { quote } from 'shell-quote';
import { RunError } from '../../base/run-error.js';
import { VERSION } from '../../base/version.js';
import { changeConfig, describeChange } from '../../config/change-config.js';
import type { FlagValues } from '../../config/flags.js';
import type { LoadedConfig } from '../../config/load-config.js';
import { describeConfig } from '../../config/schema/config-schema.js';
import { ControlServer } from '../../daemon/control/server.js';
import type { Status } from '../../daemon/control/status.js';
import type { HttpServer } from '../../daemon/http/http-server.js';
import { ROUTER_PORTS } from '../hosts/namespaces/namespaces.js';
import { Process, TOOL_PATH } from '../hosts/process.js';
import type { RouterClient } from '../hosts/router/client.js';

/** A socket's path may have 107 bytes, and our own names need the rest. */
const MAX_TMPDIR_BYTES = 70;
/** It removes the folder once its pipe from us closes, even if we are killed. */
const REMOVER = ['sh', '-c', 'read -r _; rm -rf -- "$0"'];

function makePrivateFolder(): string {
  const wanted = resolve(tmpdir());
  const fits = Buffer.byteLength(wanted) <= MAX_TMPDIR_BYTES && !wanted.includes(':');
  try {
    return mkdtempSync(join(fits ? wanted : '/tmp', 'aqmd-shell-'));
  } catch (error) {
    throw new RunError(
      `cannot make a folder for the shell's control socket: ${(error as Error).message}; set TMPDIR to one that you can write to`,
    );
  }
}

/** The daemon's advice to send SIGHUP would end a shell, so it is replaced. */
function adviseRestart(error: Error): never {
  error.message = error.message.replace('send SIGHUP', 'start the shell again');
  throw error;
}

/**
 * Lets `aqmd status`, `set` and `top` in a shell reach its router. The socket is in a private
 * folder, so commands outside the shell do not find it. An `aqmd` script beside it starts this same
 * copy.
 */
export class ShellControl {
  /** The variables that programs in the shell need. */
  readonly environment: { readonly PATH: string; readonly AQMD_CONTROL: string };
  private readonly folder = makePrivateFolder();
  private readonly remover = new Process([...REMOVER, this.folder], 'rm');
  private server?: ControlServer;
  private lastChange: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly router: RouterClient,
    private readonly pid: number,
    private loaded: LoadedConfig,
  ) {
    this.environment = {
      PATH: `${this.folder}:${TOOL_PATH}`,
      AQMD_CONTROL: join(this.folder, 'control.sock'),
    };
  }

  static async open(
    router: RouterClient,
    routerPid: number,
    loaded: LoadedConfig,
    aqmd: readonly string[],
  ): Promise<ShellControl> {
    const control = new ShellControl(router, routerPid, loaded);
    try {
      const script = `#!/bin/sh\nexec ${quote(aqmd)} "$@"\n`;
      writeFileSync(join(control.folder, 'aqmd'), script, { mode: 0o700 });
      control.server = await ControlServer.listen(control.environment.AQMD_CONTROL);
    } catch (error) {
      await control.close();
      throw error;
    }
    const status = (): Promise<Status> => control.status();
    control.server.serve({
      status,
      history: ({ sinceMs }) => router.history(sinceMs),
      set: ({ flags }) => control.set(flags).then(status, adviseRestart),
    });
    return control;
  }

  async serveOn(http: HttpServer): Promise<void> {
    const { router } = this;
    await router.history(0);
    http.serve({
      status: () => this.status(),
      history: ({ sinceMs }) => router.history(sinceMs),
      metrics: async () => (await router.scrape()) ?? '',
      problem: async () => (await router.status()).problem,
    });
  }

  async close(): Promise<void> {
    this.server?.close();
    this.remover.child.stdin?.end();
    await this.remover.ended;
  }

  /** Changes are made one at a time, so that each builds on the one before. */
  private set(flags: FlagValues): Promise<void> {
    const done = this.lastChange.then(async () => {
      const next = changeConfig(this.loaded, flags);
      await this.router.change(next.config, describeChange(this.loaded.config, next.config));
      this.loaded = next;
    });
    this.lastChange = done.catch(() => undefined);
    return done;
  }

  private async status(): Promise<Status> {
    const own = await this.router.status();
    const inForce = { ports: ROUTER_PORTS, metrics: null, netfpga: undefined };
    const control = this.environment.AQMD_CONTROL;
    return {
      version: VERSION,
      pid: this.pid,
      uptimeSeconds: process.uptime(),
      ready: own.problem === undefined,
      settings: describeConfig({ ...this.loaded.config, ...inForce, control }),
      ...own,
    };
  }
}
