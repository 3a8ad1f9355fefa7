import { setTimeout as sleep } from 'node:timers/promises';
import type { Side } from '../../../config/schema/ports-schema.js';
import { LostMachineError, type Host, type Network } from '../network.js';
import { RouterClient } from '../router/client.js';
import { AddressPlan } from './address-plan.js';
import { HostShell } from './host-shell.js';
import { findInterface } from './interfaces.js';
import { RemoteRouter } from './remote-router.js';
import { findRouting, type Routing } from './routing.js';
import { SpareAddresses } from './spare-addresses.js';
import { SshHost } from './ssh-host.js';
import { findTcpResets } from './tcp-defaults.js';
import type { HostSettings, Testbed } from './testbed-file.js';

const LOGIN_ATTEMPTS = 3;
const LOGIN_PAUSE_MS = 3000;

async function withRetries<T>(logIn: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await logIn();
    } catch (error) {
      if (!(error instanceof LostMachineError) || attempt === LOGIN_ATTEMPTS) throw error;
      await sleep(LOGIN_PAUSE_MS);
    }
  }
}

/** A testbed's machines, each with one connection that lasts from run to run. */
export class Machines {
  readonly shells = new Map<HostSettings, HostShell>();
  private router?: RemoteRouter;
  private routing?: Routing;
  private readonly spare = new Map<HostSettings, SpareAddresses>();

  constructor(readonly testbed: Testbed) {}

  async logInToHost(host: HostSettings): Promise<HostShell> {
    const shell = await HostShell.open(host);
    this.shells.set(host, shell);
    return shell;
  }

  async logInToRouter(): Promise<RemoteRouter> {
    return (this.router = await RemoteRouter.open(this.testbed.router));
  }

  /** It asks only the machines that are logged in to, and caches the answer. */
  async findRouting(): Promise<Routing> {
    return (this.routing ??= await findRouting(this.testbed, this.shells, this.router));
  }

  /** Finds addresses in the host's subnet for its flows. One run needs at most `wanted`. */
  async borrowAddresses(host: HostSettings, wanted: number): Promise<readonly string[]> {
    const shell = await this.claimedShell(host);
    const own = (await this.findRouting()).hosts.get(host);
    if (own === undefined) throw new Error(`the routes of ${host.name} were never read`);
    const spare = await SpareAddresses.find(shell, own, this.testbed.hosts, wanted);
    await spare.awaitIdle(shell);
    this.spare.set(host, spare);
    return spare.all;
  }

  /** The network for one run. It logs in again to any machine that was lost. */
  async open(mtuBytes: number): Promise<Network> {
    const routing = await this.findRouting();
    const { isRouting } = routing;
    const router = await this.claimedRouter(isRouting);
    const plan = new AddressPlan(this.testbed, routing, this.spare, router);
    const shells: HostShell[] = [];
    for (const host of this.testbed.hosts) shells.push(await this.claimedShell(host));
    const close = async (): Promise<void> => {
      await Promise.allSettled([
        router.stop(),
        ...shells.map((shell) => shell.restore()),
        isRouting && router.attempt('restore'),
      ]);
    };
    const hosts = await Promise.all(
      this.testbed.hosts.map(async (host, index) => {
        await this.spare.get(host)?.awaitIdle(shells[index]);
        const nic = await findInterface(shells[index], host.address);
        const opened = new SshHost(shells[index], host, plan, nic, mtuBytes);
        await opened.setNetSysctls(await findTcpResets(shells[index]));
        return opened;
      }),
    ).catch(async (error: unknown) => {
      await close();
      throw error;
    });

    const onSide = (side: Side): Host[] =>
      hosts.filter((_, at) => this.testbed.hosts[at].side === side);
    const lost = Promise.race([router, ...shells].map(({ session }) => session.lost));
    lost.catch(() => undefined);
    return {
      hosts: { left: onSide('left'), right: onSide('right') },
      lost,
      isShared: isRouting,
      addressesOf: (group, member) => plan.addressesOf(group, member),
      startRouter: (...settings) => RouterClient.start(router.start(isRouting), ...settings),
      close,
    };
  }

  async close(): Promise<void> {
    const machines = [this.router ?? [], ...this.shells.values()].flat();
    await Promise.all(machines.map(({ session }) => session.close()));
  }

  private async claimedRouter(isRouting: boolean): Promise<RemoteRouter> {
    if (this.router?.session.isLost === false) return this.router;
    const router = await withRetries(() => this.logInToRouter());
    if (isRouting) await router.claim();
    return router;
  }

  private async claimedShell(host: HostSettings): Promise<HostShell> {
    const known = this.shells.get(host);
    if (known?.session.isLost === false) return known;
    const shell = await withRetries(() => this.logInToHost(host));
    await shell.claim();
    return shell;
  }
}
