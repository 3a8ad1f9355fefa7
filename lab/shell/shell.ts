import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'shell-quote';
import { InputError } from '../../base/input-error.js';
import { RunError } from '../../base/run-error.js';
import type { LoadedConfig } from '../../config/load-config.js';
import type { Side } from '../../config/schema/config-schema.js';
import type { RouterStatus } from '../../daemon/control/status.js';
import { IGNORES_HANGUP } from '../../daemon/service/terminal.js';
import { findFaults, type Fault } from '../../daemon/faults/causes.js';
import { ADDRESSES, createNamespaces } from '../hosts/namespaces/namespaces.js';
import type { Host } from '../hosts/network.js';
import { TOOL_PATH, type Process } from '../hosts/process.js';
import { RouterClient } from '../hosts/router/client.js';
import type { RouterSample } from '../hosts/router/protocol.js';
import { RouterProcess } from '../hosts/router/router-process.js';
import { tuneTcp } from '../hosts/set-up.js';
import { ShellControl } from './control.js';
import { introduceHosts, setCongestionControl } from './hosts.js';

const SERVER_PATIENCE_MS = 3000;
/** A /proc of the sandbox's own, so that ps and kill agree on process ids. */
const OWN_PROC = ['unshare', '--mount-proc', '--'];
/** Node gives a child every signal back, so what nohup asked for is asked again. */
const IGNORE_INTERRUPT = ['env', `--ignore-signal=INT${IGNORES_HANGUP ? ',HUP' : ''}`];
const HEED_INTERRUPT = ['env', '--default-signal=INT', '--'];

function environmentOf(side: Side): NodeJS.ProcessEnv {
  const peer = ADDRESSES[side === 'left' ? 'right' : 'left'];
  const addresses = { AQMD_SELF: ADDRESSES[side][4], AQMD_PEER: peer[4], AQMD_PEER6: peer[6] };
  return { ...process.env, PATH: TOOL_PATH, ...addresses };
}

/** Splits a command as a shell would, with quotes and variables, but runs no shell. */
function splitCommand(line: string): string[] {
  const refuse = (): never => {
    throw new InputError(
      `--server takes one program and its arguments; for more, write "sh -c '…'"`,
    );
  };
  let words: ReturnType<typeof parse> = [];
  try {
    words = parse(line, environmentOf('right'));
  } catch {
    refuse();
  }
  if (words.length === 0) refuse();
  return words.map((word) =>
    typeof word === 'string' ? word : 'pattern' in word ? word.pattern : refuse(),
  );
}

/** Waits until the server has opened a port, or has had time to. */
async function awaitServer(host: Host, server: Process): Promise<void> {
  for (let waitedMs = 0; waitedMs < SERVER_PATIENCE_MS; waitedMs += 10) {
    if ((await host.openPorts()).length > 0) return;
    const status = server.hasEnded ? await server.ended : 0;
    if (status !== 0) throw new RunError(`the server ended with status ${status}; check --server`);
    await sleep(10);
  }
}

export interface ShellOptions {
  readonly command: readonly string[];
  readonly serverLine?: string;
  readonly congestionControl: string;
  /** The program and arguments that `aqmd` stands for inside. */
  readonly aqmd: readonly string[];
  /** Gets a sentence on which congestion control applies. */
  readonly onTcp: (sentence: string) => void;
  readonly onWarning: (message: string) => void;
}

export interface ShellOutcome {
  readonly exitStatus: number;
  readonly status: RouterStatus;
  readonly faults: readonly Fault[];
}

/** The whole time is checked as a lab's run is, and so is each part, which long idling would hide. */
async function conclude(
  router: RouterClient,
  from: RouterSample,
): Promise<Omit<ShellOutcome, 'exitStatus'>> {
  router.onWarning = undefined;
  const overall = findFaults({ from, to: await router.sample('all') });
  const status = await router.status();
  const inParts = (status.troubles ?? []).filter(
    ({ cause, where }) => !overall.some((each) => each.cause === cause && each.where === where),
  );
  return { status, faults: [...overall, ...inParts] };
}

/** Runs a command left of the link, and perhaps a server right of it. */
export async function runShell(loaded: LoadedConfig, shell: ShellOptions): Promise<ShellOutcome> {
  const server = shell.serverLine === undefined ? undefined : splitCommand(shell.serverLine);
  const network = await createNamespaces();
  let control: ShellControl | undefined;
  try {
    await Promise.all([
      tuneTcp(network.left, 'modern'),
      tuneTcp(network.right, 'modern'),
      introduceHosts(network),
    ]);
    const routerProcess = new RouterProcess(network.router);
    const router = await RouterClient.start(routerProcess, loaded.config);
    router.onWarning = shell.onWarning;
    // This follows the router's start, so that the router's system calls pass no filter.
    shell.onTcp(await setCongestionControl(network, shell.congestionControl, shell.onWarning));
    const first = await router.sample('all');
    control = await ShellControl.open(router, routerProcess.pid, loaded, shell.aqmd);
    const prefix = await network.left.run([...OWN_PROC, 'true']).then(
      () => OWN_PROC,
      () => [],
    );
    if (server !== undefined) {
      // Its output goes to standard error, so that the command's own can be piped.
      const running = network.right.start([...prefix, ...server], {
        env: { ...environmentOf('right'), ...control.environment },
        stdio: ['ignore', 2, 2],
      });
      await awaitServer(network.right, running);
    }
    const env = { ...environmentOf('left'), ...control.environment };
    const options = { env, stdio: 'inherit', detached: false } as const;
    // Ctrl-C is for the command alone, so we and nsenter ignore it.
    process.on('SIGINT', () => undefined);
    const client = network.left.start(
      [...HEED_INTERRUPT, ...prefix, ...shell.command],
      options,
      IGNORE_INTERRUPT,
    );
    const exitStatus = await Promise.race([client.ended, router.failed]);
    return { exitStatus, ...(await conclude(router, first)) };
  } finally {
    await control?.close();
    await network.close();
  }
}
