import { RunError } from '../../../base/run-error.js';
import { PORT_TABLES, readOpenPorts } from '../network.js';
import type { Host, Job, Path, Program } from '../network.js';
import type { HostShell } from './host-shell.js';
import { shellWords } from './session.js';
import { findTcpResets } from './tcp-defaults.js';
import type { HostSettings } from './testbed-file.js';

/** As `ip -json -details address` gives it. */
export interface Interface {
  readonly ifname: string;
  readonly mtu: number;
  readonly flags: readonly string[];
  readonly gso_max_segs?: number;
  readonly linkinfo?: { readonly info_kind?: string };
  readonly addr_info: readonly { readonly local?: string }[];
}

/** The interface that has the host's address. */
export async function findInterface(shell: HostShell, address: string): Promise<Interface> {
  const all = JSON.parse(await shell.run('ip', '-json', '-details', 'address')) as Interface[];
  const found = all.find(({ addr_info }) => addr_info.some(({ local }) => local === address));
  if (found !== undefined) return found;
  throw new RunError(
    `${shell.name}: no interface has the address ${address}; correct the testbed file, or run "ip address add ${address}/24 dev IFACE" there`,
  );
}

/** A testbed's host, for one run. Its shell undoes each change. */
export class SshHost implements Host {
  readonly name: string;
  readonly interfaceName: string;
  readonly addresses: Host['addresses'];
  readonly nodeCommand = 'node';
  private portsAsked?: Promise<number[]>;

  private constructor(
    private readonly shell: HostShell,
    { name, address }: HostSettings,
    private readonly nic: Interface,
    private readonly mtuBytes: number,
  ) {
    this.name = name;
    this.interfaceName = nic.ifname;
    this.addresses = { 4: address };
  }

  static async open(shell: HostShell, settings: HostSettings, mtuBytes: number): Promise<SshHost> {
    const host = new SshHost(
      shell,
      settings,
      await findInterface(shell, settings.address),
      mtuBytes,
    );
    await host.setNetSysctls(await findTcpResets(shell));
    return host;
  }

  start(command: readonly string[]): Program {
    return this.shell.start(command);
  }

  startJob(command: readonly string[], environment: Readonly<Record<string, string>>): Job {
    return this.shell.startJob(command, environment);
  }

  routeChoices(): Promise<void> {
    return Promise.reject(new RunError(`${this.name} does not allow it as its default`));
  }

  /** Dozens of servers may be awaited at once, and one look serves them all. */
  openPorts(): Promise<number[]> {
    const tables = PORT_TABLES.map((name) => `/proc/net/${name}`);
    return (this.portsAsked ??= this.shell
      .attempt('cat', ...tables)
      .then(({ text }) => readOpenPorts(text))
      .finally(() => (this.portsAsked = undefined)));
  }

  async setNetSysctls(values: Readonly<Record<string, string | number>>): Promise<void> {
    const set = ([name, value]: [string, string | number]): Promise<string> =>
      this.shell.run('set_sysctl', `/proc/sys/net/${name.replaceAll('.', '/')}`, `${value}`);
    await Promise.all(Object.entries(values).map(set));
  }

  /** The route carries the MTU, since changing an interface's own would reset many a NIC. */
  async addPaths(paths: readonly Path[]): Promise<void> {
    const device = ['dev', this.interfaceName];
    const mtu = this.mtuBytes < this.nic.mtu ? ['mtu', `${this.mtuBytes}`] : [];
    const addAddress = (address: string): Promise<void> => {
      const isIpv6 = address.includes(':');
      const own = [`${address}/${isIpv6 ? 128 : 32}`, ...device];
      const flags = isIpv6 ? ['nodad'] : [];
      return this.ip(['address', 'add', ...own, ...flags], ['address', 'del', ...own]);
    };
    const changes = paths.flatMap(({ ownAddresses, peerAddresses, routeOptions }) => [
      ...ownAddresses.map(addAddress),
      ...peerAddresses.map((peer) =>
        this.ip(
          ['route', 'add', peer, ...device, ...mtu, ...routeOptions],
          ['route', 'del', peer, ...device],
        ),
      ),
    ]);
    await Promise.all(changes);
  }

  async disableSegmentationOffload(): Promise<void> {
    const set = ['link', 'set', 'dev', this.interfaceName, 'gso_max_segs'];
    await this.ip([...set, '1'], [...set, `${this.nic.gso_max_segs ?? 65535}`]);
  }

  private async ip(change: readonly string[], undo: readonly string[]): Promise<void> {
    const undoing = shellWords(['ip', ...undo]);
    const { status, text } = await this.shell.attempt('change', undoing, 'ip', ...change);
    if (status !== 0) throw new RunError(`${this.name}: ip ${change.join(' ')} failed: ${text}`);
  }
}
