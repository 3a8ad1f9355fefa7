import { RunError } from '../../../base/run-error.js';
import { compiledFile, VERSION } from '../../../base/version.js';
import { pluginFiles } from '../../../config/plugins/plugin.js';
import type { Ports } from '../../../config/schema/ports-schema.js';
import { Connection } from '../../../daemon/control/connection.js';
import type { RouterChannel } from '../router/client.js';
import type { RouterCommands } from '../router/protocol.js';
import { HEARTBEAT, type AgentCommands } from './agent-protocol.js';
import type { RouterFacts, RouterQuestion } from './router-facts.js';
import { Session } from './session.js';
import { Shell, type Answer } from './shell.js';
import type { RouterSettings } from './testbed-file.js';

const THIS_AQMD = [process.execPath, compiledFile('cli/main.js')];

/** The lab's end of `aqmd lab serve`. */
export class RemoteRouter extends Shell {
  session!: Session;
  private readonly connection = new Connection<AgentCommands & RouterCommands>((line) =>
    this.session.write(line),
  );
  private running?: Promise<unknown>;

  private constructor(private readonly settings: RouterSettings) {
    super(settings.name);
  }

  static async open(settings: RouterSettings): Promise<RemoteRouter> {
    const router = new RemoteRouter(settings);
    const named = settings.aqmd ?? (settings.ssh === undefined ? undefined : 'aqmd');
    const command = [...(named === undefined ? THIS_AQMD : [named]), 'lab', 'serve'];
    const { connection } = router;
    const session = await Session.open(settings, command, () => router.session.write(HEARTBEAT));
    router.session = session;
    session.onOutput = (bytes) => connection.read(bytes);
    session.lost.catch((error: Error) => connection.close(error));
    const answer = new Promise<Record<string, unknown>>(
      (resolve) => (connection.onOther = resolve),
    );
    session.write(HEARTBEAT);
    const version = String((await Promise.race([answer, session.lost])).version);
    if (version === VERSION) return router;
    await router.session.close();
    throw new RunError(
      `router: it has aqmd ${version}, and this machine ${VERSION}; install the same on both`,
    );
  }

  attempt(...command: string[]): Promise<Answer> {
    return this.connection.ask('attempt', { words: command });
  }

  /** Where the kernel routes between the ports, aqmd only shapes what leaves by them. */
  portsFor(isRouting: boolean): Required<Ports> {
    const [kind, { left, right }] = [isRouting ? 'egress' : 'raw', this.settings.ports] as const;
    return { left: { kind, name: left }, right: { kind, name: right } };
  }

  inspect(question: RouterQuestion): Promise<RouterFacts> {
    return this.connection.ask('inspect', question);
  }

  start(isRouting: boolean): RouterChannel {
    const files = this.settings.ssh === undefined ? [] : pluginFiles();
    const ended = this.connection.ask('launch', { ports: this.portsFor(isRouting), files });
    this.running = ended.catch(() => undefined);
    return { connection: this.connection, ended };
  }

  /** Waits until the ports are free again. */
  async stop(): Promise<void> {
    await Promise.all([this.connection.ask('stop'), this.running]);
  }
}
