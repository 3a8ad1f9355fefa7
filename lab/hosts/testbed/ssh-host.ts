import { RunError } from '../../../base/run-error.js';
import { sysctlPath, type Host, type Path, type Sysctls } from '../network.js';
import type { AddressPlan } from './address-plan.js';
import type { HostShell } from './host-shell.js';
import type { Interface } from './interfaces.js';
import type { HostSettings } from './testbed-file.js';

/** A testbed's host, for one run. Its shell undoes each change. */
export class SshHost implements Host {
  readonly name = this.settings.name;
  readonly interfaceName = this.nic.ifname;
  readonly addresses = { 4: this.settings.address };
  readonly nodeCommand = 'node';
  readonly start = this.shell.start.bind(this.shell);
  readonly startJob = this.shell.startJob.bind(this.shell);
  readonly openPorts = this.shell.openPorts.bind(this.shell);

  constructor(
    private readonly shell: HostShell,
    private readonly settings: HostSettings,
    private readonly plan: AddressPlan,
    private readonly nic: Interface,
    private readonly mtuBytes: number,
  ) {}

  routeChoices(): Promise<void> {
    return Promise.reject(new RunError(`${this.name} does not allow it as its default`));
  }

  async setNetSysctls(values: Sysctls): Promise<void> {
    const set = ([name, value]: [string, string | number]): Promise<string> =>
      this.shell.run('set_sysctl', sysctlPath(name), `${value}`);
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
        // TCP's metrics cache may hold a locked cwnd from an earlier run with this address.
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
