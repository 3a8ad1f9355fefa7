import { RunError } from '../../../base/run-error.js';
import { Process, requireTools } from '../process.js';
import { Namespace, type Entrance } from './namespace.js';
import { adviseOnNamespaces, findMissingCapabilities, findSysctlError } from './rights.js';

const OWN_PROC = ['unshare', '--mount-proc', '--'];

/** Keeps the namespaces that `prefix` makes alive, with a cat that ends when our pipe closes. */
async function hold(prefix: readonly string[]): Promise<Process> {
  const holder = new Process([...prefix, 'cat'], 'unshare');
  holder.child.stdin?.write('\n');
  await holder.printed(/^\n/);
  return holder;
}

/**
 * Private namespaces that cannot outlive this process. Every program runs in one PID namespace, whose
 * first process only waits on a pipe from us. However we end, that pipe closes, the kernel kills the
 * rest, and the network namespaces, which have no names, go with them.
 */
export class Sandbox {
  private readonly holders: Process[] = [];
  private readonly running = new Set<Process>();
  private ownProc?: readonly string[];

  private constructor(
    private readonly init: Process,
    private readonly enterUser: readonly string[],
  ) {}

  static async create(): Promise<Sandbox> {
    requireTools('unshare', 'nsenter', 'ip');
    const sysctlError = findSysctlError();
    const sandbox = await Sandbox.unshare().catch((error: Error) => {
      const also = sysctlError === undefined ? '' : `. Also, ${sysctlError}`;
      throw new RunError(
        `cannot make private namespaces (${error.message}); ${adviseOnNamespaces()}${also}`,
      );
    });
    if (sysctlError === undefined) return sandbox;
    await sandbox.close();
    throw new RunError(sysctlError);
  }

  private static async unshare(): Promise<Sandbox> {
    const unshare = ['unshare', '--net', '--pid', '--fork', '--kill-child'];
    if (process.getuid?.() === 0 && findMissingCapabilities().length === 0) {
      const init = await hold(unshare).catch(() => undefined);
      if (init !== undefined) return new Sandbox(init, []);
    }
    const init = await hold([...unshare, '--map-root-user']);
    return new Sandbox(init, [`--user=/proc/${init.child.pid}/ns/user`, '--preserve-credentials']);
  }

  /** A new network namespace, with nothing but loopback. */
  async addNamespace(): Promise<Entrance> {
    const enterUser = this.enterUser.length > 0 ? ['nsenter', ...this.enterUser] : [];
    const holder = await hold([...enterUser, 'unshare', '--net']);
    this.holders.push(holder);
    const entrance = {
      holder: `/proc/${holder.child.pid}`,
      enterSandbox: [...this.enterUser, `--pid=/proc/${this.init.child.pid}/ns/pid_for_children`],
      ownProc: [],
      running: this.running,
    };
    const namespace = new Namespace(entrance);
    await namespace.ip('link set dev lo up');
    this.ownProc ??= await namespace.run([...OWN_PROC, 'true']).then(
      () => OWN_PROC,
      () => [],
    );
    return { ...entrance, ownProc: this.ownProc };
  }

  async close(): Promise<void> {
    const all = [this.init, ...this.holders];
    // nsenter stops itself when its child is stopped, which would keep the sandbox from ending.
    for (const { child } of this.running) child.kill('SIGCONT');
    for (const holder of all) holder.child.stdin?.end();
    await Promise.all(all.map((holder) => holder.ended));
  }
}
