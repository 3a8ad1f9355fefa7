import { BlockList, isIP } from 'node:net';
import { quote } from '../../../base/input-error.js';
import { FIRST_SERVER_PORT } from '../../setup/flow.js';
import type { Tool } from '../../hosts/network.js';
import { adviseInstalling } from '../../hosts/process.js';
import type { HostShell } from '../../hosts/testbed/host-shell.js';
import { findInterface, findRoute, hasAddress } from '../../hosts/testbed/interfaces.js';
import type { Interface } from '../../hosts/testbed/interfaces.js';
import type { Routing } from '../../hosts/testbed/routing.js';
import type { HostSettings } from '../../hosts/testbed/testbed-file.js';
import { BARE_PATH_TOOLS } from './bare-path.js';
import { checkTuning } from './check-tuning.js';
import { describeDown, describeLowMtu, type Checks } from './checks.js';
import type { Needs } from './needs.js';

/** Looks at one host, and changes nothing. */
export class HostCheck {
  private readonly ownFlows = this.needs.placed
    .flat()
    .filter(({ client, server }) => client === this.host || server === this.host);

  constructor(
    private readonly checks: Checks,
    private readonly shell: HostShell,
    private readonly host: HostSettings,
    private readonly routing: Routing,
    private readonly needs: Needs,
  ) {}

  async run(): Promise<void> {
    await this.checks.attempt(this.describeMachine());
    await this.checks.attempt(this.checkRights());
    await this.checkTools();
    await this.checkKernel();
    await this.checkPorts();
    await this.checkInterface();
  }

  private async has(tool: string): Promise<boolean> {
    return (await this.shell.attempt('command', '-v', tool)).status === 0;
  }

  private async countCores(): Promise<number> {
    return Number((await this.shell.attempt('nproc')).text) || 1;
  }

  private async describeMachine(): Promise<void> {
    this.checks.note('kernel', await this.shell.run('uname', '-r'));
    const model =
      /^model name\s*: (.*)/m.exec(await this.shell.read('/proc/cpuinfo'))?.[1] ?? 'unknown';
    this.checks.note('processor', `${await this.countCores()} × ${model}`);
  }

  private async checkRights(): Promise<void> {
    if (await this.shell.isRoot()) return this.shell.claim();
    this.checks.fail(
      'the lab must be root there to set routes and sysctls; add "sudo: true", or log in as root',
    );
  }

  private async checkTools(): Promise<void> {
    const tools = this.ownFlows.flatMap(({ needs }) => needs.tools);
    for (const tool of new Set([...BARE_PATH_TOOLS, ...tools])) await this.checkTool(tool);
    const programs = this.ownFlows.flatMap(({ needs: { programs = [] }, ...ends }) =>
      programs.filter(({ end }) => ends[end] === this.host).map(({ name }) => name),
    );
    for (const name of new Set(programs.length > 0 ? ['setsid', ...programs] : [])) {
      const check = name.includes('/')
        ? ['test', '-f', name, '-a', '-x', name]
        : ['command', '-v', '--', name];
      if ((await this.shell.attempt(...check)).status === 0) continue;
      this.checks.fail(
        `the program ${quote(name)} is not there, or cannot be run; install it on root's PATH, or give its whole path`,
      );
    }
  }

  private async checkTool(tool: Tool): Promise<void> {
    const { name, versionFlag, missing = `${name} is not installed` } = tool;
    const install = `${adviseInstalling(name)} there`;
    if (!(await this.has(name))) return this.checks.fail(`${missing}; ${install}`);
    const [version] = (await this.shell.attempt(name, versionFlag)).text.split('\n');
    this.checks.note(name, version);
    const refusal = tool.refuse?.(version, install);
    if (refusal !== undefined) return this.checks.fail(refusal);
    const sent = this.needs.placed.map((flows) =>
      flows.filter(({ client }) => client === this.host).map(({ group }) => group),
    );
    const warning = tool.warn?.(version, sent, await this.countCores());
    if (warning !== undefined) this.checks.warn(warning);
  }

  /** The congestion control is set at both ends. */
  private async checkKernel(): Promise<void> {
    const own = this.ownFlows;
    const available = await this.shell.read('/proc/sys/net/ipv4/tcp_available_congestion_control');
    for (const name of new Set(own.flatMap(({ group }) => group.congestionControl ?? []))) {
      if (available.split(' ').includes(name)) continue;
      this.checks.fail(
        `its kernel has no congestion control ${name}, only ${available.replaceAll(' ', ', ')}; run "modprobe tcp_${name}" there`,
      );
    }
    const needsIpv6 = own.some(({ group }) => group.ipVersion === 6);
    if (needsIpv6 && (await this.shell.read('/proc/sys/net/ipv6/conf/all/disable_ipv6')) !== '0') {
      this.checks.fail(
        'a flow needs IPv6, which is off; run "sysctl net.ipv6.conf.all.disable_ipv6=0" there',
      );
    }
  }

  private async checkPorts(): Promise<void> {
    const listeners = this.ownFlows.flatMap(({ needs: { listener }, ...ends }) =>
      listener && ends[listener.end] === this.host ? listener : [],
    );
    const wanted = [FIRST_SERVER_PORT, ...listeners.flatMap(({ ports }) => ports)];
    const taken = [...new Set(await this.shell.openPorts())].filter((port) =>
      wanted.includes(port),
    );
    if (taken.length === 0) return;
    const needs = listeners.find(({ ports }) => ports.includes(taken[0]))?.needs ?? 'iperf3 needs';
    this.checks.fail(
      `port ${taken.join(', ')} is in use, and ${needs} it; stop what "ss -ltunp" shows there, such as an iperf3 service`,
    );
  }

  private async checkInterface(): Promise<void> {
    if (!(await this.has('ip'))) return;
    const nic = await findInterface(this.shell, this.host.address);
    const { ifname, mtu, flags } = nic;
    const { mtuBytes } = this.needs;
    this.checks.note('interface', await this.describeInterface(nic));
    const tuning = await checkTuning(this.shell, ifname);
    this.checks.note('qdisc', tuning.qdiscs);
    this.checks.warnings.push(...tuning.warnings);
    if (!flags.includes('LOWER_UP')) return this.checks.fail(describeDown(ifname));
    if (mtu < mtuBytes) this.checks.fail(describeLowMtu(ifname, mtu, mtuBytes));
    if (!this.routing.isRouting && (await this.carriesSsh(nic))) {
      return this.checks.fail(
        `${ifname} carries the ssh connection itself; as its address, give that of the interface that is cabled to the router`,
      );
    }
    this.checkRoutes(ifname);
  }

  private async carriesSsh(nic: Interface): Promise<boolean> {
    const { client = '', server } = this.shell.session.addresses ?? {};
    if (hasAddress(nic, server)) return true;
    return isIP(client) !== 0 && (await findRoute(this.shell, client))?.dev === nic.ifname;
  }

  private checkRoutes(ifname: string): void {
    const own = this.routing.hosts.get(this.host);
    if (own === undefined) return;
    const subnet = new BlockList();
    subnet.addSubnet(own.subnets[4].local, own.subnets[4].prefixlen);
    const port = this.routing.portAddresses[this.host.side];
    const gateway = port !== undefined && subnet.check(port) ? port : 'GATEWAY';
    for (const [{ name, address }, route] of own.routes[4]) {
      if (route?.dev === ifname) continue;
      const via = subnet.check(address) ? '' : ` via ${gateway}`;
      this.checks.fail(
        `its traffic to ${name} would ${route ? `leave by ${route.dev}, and so go round the router` : 'find no route'}; run "ip route replace ${address}${via} dev ${ifname}" there`,
      );
    }
  }

  private async describeInterface({ ifname, linkinfo }: Interface): Promise<string> {
    const folder = `/sys/class/net/${ifname}`;
    const driver = (await this.shell.attempt('readlink', `${folder}/device/driver`)).text;
    const ids = [
      await this.shell.read(`${folder}/device/vendor`),
      await this.shell.read(`${folder}/device/device`),
    ];
    const megabits = Number(await this.shell.read(`${folder}/speed`));
    return [
      ifname,
      `driver ${driver.split('/').at(-1) || (linkinfo?.info_kind ?? 'unknown')}`,
      ...(ids.includes('') ? [] : [`device ${ids.join(':').replaceAll('0x', '')}`]),
      ...(megabits > 0 && driver !== '' ? [`${megabits} Mbit/s`] : []),
    ].join(', ');
  }
}
