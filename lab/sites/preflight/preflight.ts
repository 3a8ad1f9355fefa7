import { RunError } from '../../../base/run-error.js';
import type { Setup } from '../../setup/setup.js';
import { LostMachineError, type Inspection } from '../../hosts/network.js';
import type { Machines } from '../../hosts/testbed/machines.js';
import { MAY_PROMPT } from '../../hosts/testbed/session.js';
import type { Login } from '../../hosts/testbed/testbed-file.js';
import { checkBarePath } from './bare-path.js';
import { HostCheck } from './check-host.js';
import { checkRouter } from './check-router.js';
import { checkIpv6Subnets } from './check-routes.js';
import { findNeeds } from './needs.js';

const NOTHING: Inspection = { environment: {}, problems: [], warnings: [] };
/** By default, a jump host's sshd starts to refuse logins once ten are under way (MaxStartups). */
const LOGINS_AT_ONCE = 4;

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

/** A few at a time, or one, if two of ssh's questions could meet on one terminal. */
async function logInToAll<T>(
  logIns: readonly (() => Promise<T>)[],
): Promise<PromiseSettledResult<T>[]> {
  const results: PromiseSettledResult<T>[] = [];
  const waiting = logIns.entries();
  const takeTurns = async (): Promise<void> => {
    for (const [at, logIn] of waiting) [results[at]] = await Promise.allSettled([logIn()]);
  };
  await Promise.all(Array.from({ length: MAY_PROMPT ? 1 : LOGINS_AT_ONCE }, takeTurns));
  return results;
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
export async function preflight(
  machines: Machines,
  setups: readonly Setup[],
  onStep: (step: string) => void,
): Promise<Inspection> {
  const { testbed } = machines;
  const needs = findNeeds(testbed, setups);
  onStep(`logging in to ${testbed.hosts.length} hosts and the router`);
  const shells = await logInToAll(testbed.hosts.map((host) => () => machines.logInToHost(host)));
  const sessions = shells.flatMap((each) =>
    each.status === 'fulfilled' ? each.value.session : [],
  );
  const remote = machines.logInToRouter();
  await Promise.allSettled([remote]);

  onStep("looking at the machines' tools, interfaces and routes");
  const routing = await machines.findRouting();
  const router = remote
    .then((each) => checkRouter(each, testbed.router, needs, routing, sessions))
    .catch((error: unknown) => asProblem(error, testbed.router));
  const hosts = shells.map(async (shell, index) =>
    shell.status === 'fulfilled'
      ? new HostCheck(shell.value, testbed.hosts[index], routing, needs).run()
      : asProblem(shell.reason, testbed.hosts[index]),
  );
  const found = join([
    { ...NOTHING, problems: needs.problems },
    ...(await Promise.all([router, ...hosts])),
    { ...NOTHING, problems: checkIpv6Subnets(routing, needs) },
  ]);
  if (found.problems.length > 0) return found;

  const path = await checkBarePath(machines, needs, onStep).catch((error: unknown) =>
    asProblem(error),
  );
  return join([found, { ...NOTHING, ...path }]);
}
