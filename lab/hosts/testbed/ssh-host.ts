import { RunError } from '../../../base/run-error.js';
import { PORT_TABLES, readOpenPorts } from '../network.js';
import type { Host, Job, Path, Program } from '../network.js';
import type { AddressPlan } from './address-plan.js';
import type { HostShell } from './host-shell.js';
import { findInterface, type Interface } from './interfaces.js';
import { findTcpResets } from './tcp-defaults.js';
import type { HostSettings } from './testbed-file.js';

/** A testbed's host, for one run. Its shell undoes each change. */
export class SshHost implements Host {
  readonly name: string;
  readonly interfaceName: string;
  readonly addresses: Host['addresses'];
  readonly nodeCommand = 'node';
  private portsAsked?: Promise<number[]>;

  private constructor(
    private readonly shell: HostShell,
    private readonly settings: HostSettings,
    private readonly plan: AddressPlan,
    private readonly nic: Interface,
    private readonly mtuBytes: number,
  ) {
    this.name = settings.name;
    this.interfaceName = nic.ifname;
    this.addresses = { 4: settings.address };
  }

  static async open(
    shell: HostShell,
    settings: HostSettings,
    plan: AddressPlan,
    mtuBytes: number,
  ): Promise<SshHost> {
    const nic = await findInterface(shell, settings.address);
    const host = new SshHost(shell, settings, plan, nic, mtuBytes);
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
    const { shell, settings, plan } = this;
    const addAddress = (address: string): Promise<void> =>
      address.includes(':')
        ? shell.add('address', [`${address}/128`, ...device], ['nodad'])
        : shell.add('address', [`${address}/32`, ...device], []);
    const changes = paths.flatMap(({ ownAddresses, peerAddresses, routeOptions }) => [
      ...ownAddresses.flatMap((own) => [addAddress(own), plan.routeTo(settings, own)]),
      ...peerAddresses.flatMap((peer) => [
        shell.add(
          'route',
          [peer, ...device],
          [...plan.nextHop(settings, peer), ...mtu, ...routeOptions],
        ),
        // An earlier run may have borrowed it too, and TCP remembers even a route's window.
        shell.attempt('ip', 'tcp_metrics', 'delete', peer),
      ]),
    ]);
    await Promise.all(changes);
  }

  async disableSegmentationOffload(): Promise<void> {
    const set = ['link', 'set', 'dev', this.interfaceName, 'gso_max_segs'];
    await this.shell.change([...set, '1'], [...set, `${this.nic.gso_max_segs ?? 65535}`]);
  }
}
