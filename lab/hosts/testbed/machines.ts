import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Side } from '../../../config/schema/ports-schema.js';
import type { FlowAddresses, FlowGroup } from '../../setup/flow.js';
import { LostMachineError, type Host, type Network } from '../network.js';
import { RouterClient } from '../router/client.js';
import { HostShell } from './host-shell.js';
import { RemoteRouter } from './remote-router.js';
import type { Session } from './session.js';
import { SshHost } from './ssh-host.js';
import type { HostSettings, Testbed } from './testbed-file.js';

const LOGIN_ATTEMPTS = 3;
const LOGIN_PAUSE_MS = 3000;
/** 198.18.0.0/15 is set aside for benchmarks (RFC 2544), as is 2001:2::/48 (RFC 5180). */
const ADDRESSES = 2 ** 17;

function addressAt(number: number, { ipVersion }: FlowGroup): string {
  return ipVersion === 4
    ? `198.${18 + (number >> 16)}.${(number >> 8) & 255}.${number & 255}`
    : `2001:2::${1 + (number >> 16)}:${(number & 0xffff).toString(16)}`;
}

async function persistently<T>(logIn: () => Promise<T>): Promise<T> {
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
  private readonly shells = new Map<HostSettings, HostShell>();
  private router?: RemoteRouter;
  private lastAddress = randomInt(ADDRESSES);

  constructor(readonly testbed: Testbed) {}

  async logInToHost(host: HostSettings): Promise<HostShell> {
    const shell = await HostShell.open(host);
    this.shells.set(host, shell);
    return shell;
  }

  async logInToRouter(): Promise<RemoteRouter> {
    return (this.router = await RemoteRouter.open(this.testbed.router));
  }

  /** The network for one run. It logs in again to any machine that was lost. */
  async open(mtuBytes: number): Promise<Network> {
    const router =
      this.router?.session.isLost === false
        ? this.router
        : await persistently(() => this.logInToRouter());
    const shells: HostShell[] = [];
    for (const host of this.testbed.hosts) shells.push(await this.claimedShell(host));
    const close = async (): Promise<void> => {
      await Promise.allSettled([router.stop(), ...shells.map((shell) => shell.restore())]);
    };
    const hosts = await Promise.all(
      this.testbed.hosts.map((host, index) => SshHost.open(shells[index], host, mtuBytes)),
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
      addressesOf: this.newAddresses(),
      startRouter: (...settings) => RouterClient.start(router.start(), ...settings),
      close,
    };
  }

  async close(): Promise<void> {
    const sessions: (Session | undefined)[] = [this.router, ...this.shells.values()].map(
      (machine) => machine?.session,
    );
    await Promise.all(sessions.flatMap((session) => session?.close() ?? []));
  }

  /**
   * Real hosts remember a run: closing sockets hold their ports, and TCP keeps each peer's round trip
   * and threshold. New addresses for each run make it start as clean as in new namespaces.
   */
  private newAddresses(): (group: FlowGroup, member?: number) => FlowAddresses {
    const given = new Map<string, string>();
    const addressOf = (group: FlowGroup, end: string): string => {
      const key = `${group.serverPort} ${end}`;
      if (!given.has(key)) given.set(key, addressAt(++this.lastAddress % ADDRESSES, group));
      return given.get(key) as string;
    };
    return (group, member = 0) => ({
      client: addressOf(group, `sender ${group.isKnownByAddress ? member : 0}`),
      server: addressOf(group, `receiver ${member}`),
    });
  }

  private async claimedShell(host: HostSettings): Promise<HostShell> {
    const known = this.shells.get(host);
    if (known?.session.isLost === false) return known;
    const shell = await persistently(() => this.logInToHost(host));
    await shell.claim();
    return shell;
  }
}
