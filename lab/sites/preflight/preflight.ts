import { RunError } from '../../../base/run-error.js';
import type { Setup } from '../../setup/setup.js';
import { LostMachineError, type Inspection } from '../../hosts/network.js';
import type { Machines } from '../../hosts/testbed/machines.js';
import { MAY_PROMPT } from '../../hosts/testbed/session.js';
import type { Login } from '../../hosts/testbed/testbed-file.js';
import { checkBarePath } from './bare-path.js';
import { HostCheck } from './check-host.js';
import { checkRouter } from './check-router.js';
import { findNeeds } from './needs.js';

const NOTHING: Inspection = { environment: {}, problems: [], warnings: [] };

function adviseOnLogin({ ssh, sshConfig }: Login, cause: string): string {
  if (/sudo/.test(cause)) return 'install sudo there, and let this user run it without a password';
  if (/unknown command|exec: .*not found|node.*No such file/.test(cause)) {
    return 'install this version of aqmd there, or give its path as "aqmd" in the testbed file';
  }
  const command = ['ssh', ...(sshConfig ? ['-F', sshConfig] : []), ssh, 'true'].join(' ');
  return ssh === undefined ? 'check the testbed file' : `make "${command}" work first`;
}

/** Turns a machine that cannot be used into a problem, so that the others are still looked at. */
function asProblem(error: unknown, login?: Login): Inspection {
  if (!(error instanceof RunError)) throw error;
  const problem =
    login && error instanceof LostMachineError
      ? `${login.name}: cannot start there (${error.reason}); ${adviseOnLogin(login, error.reason)}`
      : error.message;
  return { ...NOTHING, problems: [problem] };
}

/** Side by side, unless two of ssh's questions could meet on one terminal. */
async function logInToAll<T>(
  logIns: readonly (() => Promise<T>)[],
): Promise<PromiseSettledResult<T>[]> {
  const started: Promise<T>[] = [];
  for (const logIn of logIns) {
    started.push(logIn());
    if (MAY_PROMPT) await Promise.allSettled(started);
  }
  return Promise.allSettled(started);
}

function join(parts: readonly Inspection[]): Inspection {
  return {
    environment: Object.fromEntries(parts.flatMap((part) => Object.entries(part.environment))),
    problems: parts.flatMap((part) => part.problems),
    warnings: parts.flatMap((part) => part.warnings),
    barePaths: parts.flatMap((part) => part.barePaths ?? []),
  };
}

/** Tries all that the runs will need. Traffic is sent only once each machine is in order. */
export async function preflight(machines: Machines, setups: readonly Setup[]): Promise<Inspection> {
  const { testbed } = machines;
  const needs = findNeeds(testbed, setups);
  const shells = await logInToAll(testbed.hosts.map((host) => () => machines.logInToHost(host)));
  const sessions = shells.flatMap((each) =>
    each.status === 'fulfilled' ? each.value.session : [],
  );
  const router = machines
    .logInToRouter()
    .then((remote) => checkRouter(remote, testbed.router, needs, sessions))
    .catch((error: unknown) => asProblem(error, testbed.router));
  const hosts = shells.map(async (shell, index) =>
    shell.status === 'fulfilled'
      ? new HostCheck(shell.value, testbed.hosts[index], testbed, needs).run()
      : asProblem(shell.reason, testbed.hosts[index]),
  );
  const found = join([
    { ...NOTHING, problems: needs.problems },
    ...(await Promise.all([router, ...hosts])),
  ]);
  if (found.problems.length > 0) return found;

  const path = await checkBarePath(machines, needs).catch((error: unknown) => asProblem(error));
  return join([found, { ...NOTHING, ...path }]);
}
