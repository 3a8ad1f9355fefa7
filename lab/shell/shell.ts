import { quote } from '../../base/input-error.js';
import { RunError } from '../../base/run-error.js';
import type { LoadedConfig } from '../../config/load-config.js';
import type { Side } from '../../config/schema/ports-schema.js';
import type { RouterStatus } from '../../daemon/control/status.js';
import type { HttpServer } from '../../daemon/http/http-server.js';
import { IGNORES_HANGUP } from '../../daemon/service/terminal.js';
import { findFaults, type Fault } from '../../daemon/faults/causes.js';
import type { NamespaceHost } from '../hosts/namespaces/namespace.js';
import { ADDRESSES, createNamespaces, ROUTER_PORTS } from '../hosts/namespaces/namespaces.js';
import { TOOL_PATH } from '../hosts/process.js';
import { RouterClient } from '../hosts/router/client.js';
import type { RouterSample } from '../hosts/router/protocol.js';
import { RouterProcess } from '../hosts/router/router-process.js';
import { tuneTcp } from '../hosts/set-up.js';
import { awaitPort } from '../traffic/programs/ports.js';
import { addressVariables, splitCommand } from '../traffic/programs/words.js';
import { ShellControl } from './control.js';
import { addStaticNeighbours, setCongestionControl } from './hosts.js';
import { recordDuring, withMeasuringRules, type ShellRecording } from './recorder.js';

const SERVER_TIMEOUT_MS = 3000;
/** Node resets every signal's handling in a child, so nohup's ignored SIGHUP must be set again. */
const IGNORE_INTERRUPT = ['env', `--ignore-signal=INT${IGNORES_HANGUP ? ',HUP' : ''}`];
const DEFAULT_INTERRUPT = ['env', '--default-signal=INT', '--'];

function environmentOf(side: Side): NodeJS.ProcessEnv {
  const peer = ADDRESSES[side === 'left' ? 'right' : 'left'];
  const addresses = { ...addressVariables(ADDRESSES[side][4], peer[4]), AQMD_PEER6: peer[6] };
  return { ...process.env, PATH: TOOL_PATH, ...addresses };
}

/** Starts a server, and waits until it has opened a port or the timeout has passed. */
async function startServer(
  host: NamespaceHost,
  words: readonly string[],
  env: NodeJS.ProcessEnv,
): Promise<void> {
  const before = await host.openPorts();
  // Its output goes to standard error, so that the command's own can be piped.
  const server = host.start([...host.entrance.ownProc, ...words], { env, stdio: ['ignore', 2, 2] });
  let status = 0;
  void server.ended.then((own) => (status = own));
  await awaitPort(
    host,
    (port) => !before.includes(port),
    SERVER_TIMEOUT_MS,
    () => status !== 0,
  );
  if (status === 0) return;
  throw new RunError(`the server ended with status ${status}; check --server ${quote(words[0])}`);
}

export interface ShellOptions {
  readonly command: readonly string[];
  readonly serverLines: readonly string[];
  readonly isRecorded: boolean;
  /** If given, it serves the router's metrics and live page. */
  readonly http?: HttpServer;
  readonly congestionControl: string;
  /** The program and arguments that `aqmd` stands for inside. */
  readonly aqmd: readonly string[];
  /** Gets a sentence on which congestion control applies. */
  readonly onTcp: (sentence: string) => void;
  readonly onWarning: (message: string) => void;
}

export interface ShellOutcome {
  readonly exitStatus: number;
  /** Whether the user pressed Ctrl-C. */
  readonly isInterrupted: boolean;
  readonly status: RouterStatus;
  readonly faults: readonly Fault[];
  readonly recording?: ShellRecording;
}

/**
 * Checks the whole session as a lab's run is checked, and adds the faults that the router found in
 * shorter intervals, which a long idle time would hide.
 */
async function conclude(
  router: RouterClient,
  from: RouterSample,
): Promise<Pick<ShellOutcome, 'status' | 'faults'>> {
  router.onWarning = undefined;
  const overall = findFaults({ from, to: await router.sample('all') });
  const status = await router.status();
  const inIntervals = (status.troubles ?? []).filter(
    ({ cause, where }) => !overall.some((each) => each.cause === cause && each.where === where),
  );
  return { status, faults: [...overall, ...inIntervals] };
}

/** Runs a command left of the link, and perhaps servers right of it. */
export async function runShell(given: LoadedConfig, shell: ShellOptions): Promise<ShellOutcome> {
  const loaded = shell.isRecorded ? withMeasuringRules(given) : given;
  const servers = shell.serverLines.map((line) =>
    splitCommand(line, (name) => environmentOf('right')[name], '--server'),
  );
  const network = await createNamespaces();
  let control: ShellControl | undefined;
  try {
    await Promise.all([
      tuneTcp(network.left, 'modern'),
      tuneTcp(network.right, 'modern'),
      addStaticNeighbours(network),
    ]);
    const routerProcess = new RouterProcess(ROUTER_PORTS, network.router);
    const router = await RouterClient.start(routerProcess, loaded.config);
    router.onWarning = shell.onWarning;
    // The router has started first, so that it inherits no seccomp filter from this.
    shell.onTcp(await setCongestionControl(network, shell.congestionControl, shell.onWarning));
    const first = await router.sample('all');
    control = await ShellControl.open(router, routerProcess.pid, loaded, shell.aqmd);
    if (shell.http) await control.serveOn(shell.http);
    for (const words of servers) {
      await startServer(network.right, words, {
        ...environmentOf('right'),
        ...control.environment,
      });
    }
    const env = { ...environmentOf('left'), ...control.environment };
    const options = { env, stdio: 'inherit', detached: false } as const;
    // Ctrl-C is for the command alone, so we and nsenter ignore it.
    let isInterrupted = false;
    process.on('SIGINT', () => (isInterrupted = true));
    const words = [...DEFAULT_INTERRUPT, ...network.left.entrance.ownProc, ...shell.command];
    const run = (): Promise<number> =>
      Promise.race([network.left.start(words, options, IGNORE_INTERRUPT).ended, router.failed]);
    const [exitStatus, recording] = shell.isRecorded
      ? await recordDuring(router, run)
      : [await run()];
    return { exitStatus, isInterrupted, recording, ...(await conclude(router, first)) };
  } finally {
    await control?.close();
    await network.close();
  }
}
