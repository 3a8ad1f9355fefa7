// `aqmd lab serve`: the lab's agent on a testbed's router. It starts a new router for each run, as
// the namespace lab does, and its shell undoes the routes that the lab adds.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { VERSION } from '../../../base/version.js';
import { Connection, encode, type Request } from '../../../daemon/control/connection.js';
import type { LabCommands } from '../router/protocol.js';
import { RouterProcess } from '../router/router-process.js';
import type { AgentCommands } from './agent-protocol.js';
import { HostShell } from './host-shell.js';
import { gatherRouterFacts } from './router-facts.js';

const MOST_SILENT_SECONDS = 30;

/** Points every queue that names a plug-in at its copy under `root`. */
function movePlugins(settings: unknown, root: string): void {
  if (typeof settings !== 'object' || settings === null || ArrayBuffer.isView(settings)) return;
  const { discipline } = settings as { discipline?: unknown };
  if (typeof discipline === 'string' && isAbsolute(discipline)) {
    Object.assign(settings, { discipline: join(root, discipline) });
  }
  for (const value of Object.values(settings)) movePlugins(value, root);
}

class Agent {
  private router?: RouterProcess;
  private pluginRoot?: string;
  private readonly shell = HostShell.open({ name: 'router', sudo: false });

  constructor(private readonly lab: Connection<LabCommands>) {
    lab.serve<AgentCommands>(
      {
        inspect: gatherRouterFacts,
        attempt: async ({ words }) => (await this.shell).attempt(...words),
        launch: (parameters) => this.launch(parameters),
        stop: () => this.router?.stop(),
      },
      (request) => this.forward(request),
    );
  }

  /** The shell closes first, since the lab takes our exit to mean that all is undone. */
  async exit(): Promise<void> {
    await (await this.shell).session.close();
    process.exit();
  }

  tidy(): void {
    if (this.pluginRoot !== undefined) rmSync(this.pluginRoot, { recursive: true, force: true });
  }

  private forward(request: Request): unknown {
    if (this.pluginRoot !== undefined) movePlugins(request, this.pluginRoot);
    return this.router?.connection.forward(request);
  }

  private launch({ ports, files }: Parameters<AgentCommands['launch']>[0]): Promise<string> {
    for (const [path, bytes] of files) {
      this.pluginRoot ??= mkdtempSync(join(tmpdir(), 'aqmd-plug-ins-'));
      const copy = join(this.pluginRoot, resolve('/', path));
      mkdirSync(dirname(copy), { recursive: true });
      writeFileSync(copy, bytes, 'latin1');
    }
    const router = (this.router = new RouterProcess(ports));
    router.connection.serve({}, (request) => this.lab.forward(request));
    return router.ended;
  }
}

/** Serves until its input ends, or the lab falls silent. The router ends with this process. */
export function serveLab(): void {
  const lab = new Connection<LabCommands>((line) => process.stdout.write(line));
  lab.onOther = () => process.stdout.write(encode({ version: VERSION }));
  const agent = new Agent(lab);
  let silentSeconds = 0;
  process.stdin.setEncoding('latin1').on('data', (text: string) => {
    silentSeconds = 0;
    lab.read(text);
  });
  process.stdin.on('end', () => void agent.exit());
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => process.exit());
  process.on('exit', () => agent.tidy());
  setInterval(() => {
    if (++silentSeconds > MOST_SILENT_SECONDS) process.exit(1);
  }, 1000);
}
