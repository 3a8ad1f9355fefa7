import { endsOf, type Host, type Network } from '../../hosts/network.js';
import { isLabPort } from '../../setup/flow.js';
import type { Fault, RunClock } from '../kind.js';
import { readMetrics } from './metrics.js';
import {
  endSecondsOf,
  portOf,
  usesVariable,
  wordsOf,
  type ProgramFlow,
  type Role,
} from './plan.js';
import { awaitPort, inTurn } from './ports.js';
import { Supervised, type Output } from './supervised.js';
import { addressVariables } from './words.js';

const LISTEN_SECONDS = 15;

/** What one flow's programs did. Times are on the run's clock. */
export interface PairReport {
  readonly error?: string;
  readonly launchedSeconds?: number;
  /** Undefined if the command had to be ended. */
  readonly exitedSeconds?: number;
  readonly metrics: Readonly<Record<string, number>>;
  readonly metricFault?: Fault;
  readonly outputs: Readonly<Partial<Record<Role, Output>>>;
  readonly warnings: readonly string[];
}

/** One flow's command, and its server if it has one. */
export class ProgramPair {
  private readonly running: Partial<Record<Role, Supervised>> = {};
  private readonly hosts: Readonly<Record<Role, Host>>;
  private readonly addresses: Readonly<Record<Role, string>>;
  private isListening = true;
  private clock?: RunClock;
  private timer?: NodeJS.Timeout;

  constructor(
    network: Network,
    private readonly flow: ProgramFlow,
    private readonly seed: number,
  ) {
    const { group, member } = flow;
    const byRole = <T>({ client, server }: { client: T; server: T }): Record<Role, T> =>
      group.isFetched ? { command: server, server: client } : { command: client, server };
    this.hosts = byRole(endsOf(network, group));
    this.addresses = byRole(network.addressesOf(group, member));
  }

  async listen(): Promise<void> {
    const { flow, hosts, addresses } = this;
    // Resolve the neighbour now. IPv6 solicits from the flow's own address, which would otherwise
    // count as the flow's first packet.
    if (flow.group.ipVersion === 6) {
      await hosts.command.start(['ping', '-c', '1', '-W', '2', addresses.server]).ended;
    }
    const { server } = flow.group.own;
    if (server === undefined) return;
    const isOwn = (port: number): boolean => port === portOf(flow);
    const open = (isWanted: typeof isOwn): Promise<boolean> => {
      const started = this.launch('server');
      return awaitPort(hosts.server, isWanted, 1000 * LISTEN_SECONDS, () => started.hasFailed);
    };
    this.isListening = await (usesVariable(server, 'port')
      ? open(isOwn)
      : inTurn(hosts.server, (isNew) => open((p) => isNew(p) && (isOwn(p) || !isLabPort(p)))));
  }

  start(clock: RunClock): void {
    if (this.hasFailed) return;
    this.clock = clock;
    this.launch('command');
    const leftMs = clock.originMs + 1000 * endSecondsOf(this.flow) - performance.now();
    this.timer = setTimeout(() => void this.end(), Math.max(0, leftMs)).unref();
  }

  get hasFailed(): boolean {
    return Object.values(this.running).some((each) => each.hasFailed) || this.lacksPort;
  }

  /** Gives a command the time that it has left, unless the run was cut short. */
  async report(isCutShort: boolean): Promise<PairReport> {
    const { command, server } = this.running;
    const secondsOf = (atMs?: number): number | undefined =>
      atMs === undefined ? undefined : (atMs - (this.clock?.originMs ?? NaN)) / 1000;
    if (!isCutShort)
      await command?.awaitExit(endSecondsOf(this.flow) - (secondsOf(performance.now()) ?? 0));
    await this.end();
    const isReadable = command !== undefined && !command.hasFailed && !isCutShort;
    const noPort = `the server of ${this.flow.name} was not seen to open a port of its own in ${LISTEN_SECONDS} s, and the command was started all the same; give it $(port)`;
    return {
      error: this.findFailure(isCutShort),
      launchedSeconds: secondsOf(command?.startedMs),
      exitedSeconds: secondsOf(command?.exit?.atMs),
      ...(isReadable ? readMetrics(this.flow, command) : { metrics: {} }),
      outputs: { command: command?.output, server: server?.output },
      warnings: this.isListening ? [] : [noPort],
    };
  }

  private get lacksPort(): boolean {
    return !this.isListening && usesVariable(this.flow.group.own.server ?? [], 'port');
  }

  private launch(role: Role): Supervised {
    const { flow, addresses, seed } = this;
    const [self, peer] = [addresses[role], addresses[role === 'server' ? 'command' : 'server']];
    const words = wordsOf(flow, role, { self, peer, seed });
    const started = new Supervised(this.hosts[role], words, addressVariables(self, peer));
    return (this.running[role] = started);
  }

  /** The command is told first, so that it does not take its server's end for a failure. */
  private async end(): Promise<void> {
    clearTimeout(this.timer);
    const { command, server } = this.running;
    server?.expectEnd();
    await command?.end();
    await server?.end();
  }

  /** A server's failure also breaks the command, so it is reported first. */
  private findFailure(isCutShort: boolean): string | undefined {
    const { name } = this.flow;
    for (const role of ['server', 'command'] as const) {
      const own = this.running[role];
      if (own === undefined) continue;
      const who = `the ${role} of ${name}, ${own.name},`;
      if (own.hasFailed) return `${who} ended with status ${own.exit?.status}; ${own.lastLines}`;
      if (role === 'server' && this.lacksPort) {
        return `${who} did not open port ${portOf(this.flow)} in ${LISTEN_SECONDS} s; ${own.lastLines}`;
      }
      if (!own.output.hasEnded) return `${who} could not be ended`;
    }
    const isMissed = !isCutShort && this.running.command === undefined;
    return isMissed ? `the command of ${name} was never started; start it earlier` : undefined;
  }
}
