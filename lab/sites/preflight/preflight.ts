import type { Setup } from '../../setup/setup.js';
import { LostMachineError, type Inspection } from '../../hosts/network.js';
import type { HostShell } from '../../hosts/testbed/host-shell.js';
import type { Machines } from '../../hosts/testbed/machines.js';
import { MAY_PROMPT } from '../../hosts/testbed/session.js';
import type { Login } from '../../hosts/testbed/testbed-file.js';
import { checkBarePath } from './bare-path.js';
import { HostCheck } from './check-host.js';
import { checkRouter } from './check-router.js';
import { checkIpv6Subnets } from './check-routes.js';
import { Checks } from './checks.js';
import { findNeeds } from './needs.js';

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

/** A machine that cannot be reached fails its own checks, and the others are still checked. */
async function checkMachine(
  login: Login,
  check: (checks: Checks) => Promise<void>,
): Promise<Checks> {
  const checks = new Checks(login.name);
  await checks.attempt(check(checks)).catch((error: unknown) => {
    if (!(error instanceof LostMachineError)) throw error;
    checks.fail(`cannot start there (${error.reason}); ${adviseOnLogin(login, error.reason)}`);
  });
  return checks;
}

/** Logs in to a few at a time, or to one if ssh may prompt. Each promise has settled on return. */
async function logInToHosts(machines: Machines): Promise<Promise<HostShell>[]> {
  const shells: Promise<HostShell>[] = [];
  const waiting = machines.testbed.hosts.entries();
  const takeTurns = async (): Promise<void> => {
    for (const [at, host] of waiting) {
      shells[at] = machines.logInToHost(host);
      await Promise.allSettled([shells[at]]);
    }
  };
  await Promise.all(Array.from({ length: MAY_PROMPT ? 1 : LOGINS_AT_ONCE }, takeTurns));
  return shells;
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
  const shells = await logInToHosts(machines);
  const remote = machines.logInToRouter();
  await Promise.allSettled([remote]);

  onStep("looking at the machines' tools, interfaces and routes");
  const routing = await machines.findRouting();
  const ofMachines = await Promise.all([
    checkMachine(testbed.router, async (checks) =>
      checkRouter(checks, await remote, machines, needs),
    ),
    ...testbed.hosts.map((host, at) =>
      checkMachine(host, async (checks) =>
        new HostCheck(checks, await shells[at], host, routing, needs).run(),
      ),
    ),
  ]);
  const all = new Checks();
  all.fail(...needs.errors);
  for (const checks of ofMachines) all.add(checks);
  all.fail(...checkIpv6Subnets(routing, needs));
  if (all.hasFailed) return all;

  await all.attempt(checkBarePath(all, machines, needs, onStep)).catch((error: unknown) => {
    if (!(error instanceof LostMachineError)) throw error;
    all.fail(error.message);
  });
  return all;
}
