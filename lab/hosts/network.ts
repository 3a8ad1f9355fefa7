// A run's view of its machines, whether they are namespaces or a testbed. They may be remote and
// their clocks may disagree, so nothing here gives a process id, a file or a time of day.
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, quote } from '../../base/input-error.js';
import { RunError } from '../../base/run-error.js';
import type { Config } from '../../config/schema/config-schema.js';
import type { Side } from '../../config/schema/ports-schema.js';
import type { Direction } from '../../config/schema/link-schema.js';
import type { FlowAddresses, FlowGroup } from '../setup/flow.js';
import type { Setup } from '../setup/setup.js';
import type { RouterClient } from './router/client.js';
import type { StartOptions } from './router/protocol.js';

/** Where experiments run. */
export interface Site {
  /** Checks that these cases can run here. `onStep` gets the name of each slow step. */
  inspect(setups: readonly Setup[], onStep: (step: string) => void): Promise<Inspection>;
  /** The network for one run, able to carry IP packets of `mtuBytes`. */
  open(mtuBytes: number): Promise<Network>;
  close(): Promise<void>;
}

export interface Inspection {
  /** Kernels, tools and hardware, with no measurement: a resumed run must find the same. */
  readonly environment: Readonly<Record<string, string>>;
  /** Errors that keep the cases from running, each with its fix. */
  readonly errors: readonly string[];
  readonly warnings: readonly string[];
  readonly barePaths?: readonly BarePath[];
}

/** A testbed's own rate and round trip in one direction, with no limit set in the router. */
export interface BarePath {
  readonly direction: Direction;
  /** Of Ethernet frames. */
  readonly rateBps: number;
  readonly roundTripSeconds: number;
}

/** A machine has stopped answering. The run is invalid, and the next one logs in again. */
export class LostMachineError extends RunError {
  constructor(
    machine: string,
    readonly reason: string,
  ) {
    super(`the connection to ${machine} was lost: ${reason}`);
  }
}

/** Gives a RunError of `work` to `onError`. A lost machine, or a bug, is still thrown. */
export function catchRunError<T, U>(
  work: Promise<T>,
  onError: (message: string) => U,
): Promise<T | U> {
  return work.catch((error: unknown) => {
    if (!(error instanceof RunError) || error instanceof LostMachineError) throw error;
    return onError(error.message);
  });
}

/** Hosts on the left and on the right, with a router between them. */
export interface Network {
  /** At least one on each side. */
  readonly hosts: Readonly<Record<Side, readonly Host[]>>;
  /** Rejects with a `LostMachineError`, or never settles. */
  readonly lost: Promise<never>;
  /** Whether the router also carries traffic that is not the lab's, which must be left alone. */
  readonly isShared?: boolean;
  /** Each group has addresses of its own, so that routes can carry its window and ECN. */
  addressesOf(group: FlowGroup, member?: number): FlowAddresses;
  startRouter(config: Config, options?: StartOptions): Promise<RouterClient>;
  /** Ends the router and every program, and undoes every change to a host. */
  close(): Promise<void>;
}

/** What one source of traffic needs of the two hosts between which it goes. */
export interface HostNeeds {
  /** The flows, which get addresses and routes of their own. The probe has none. */
  readonly group?: FlowGroup;
  /** How many addresses the receiver needs, if more than one. */
  readonly receiverAddresses?: number;
  /** These must be installed at both ends. */
  readonly tools: readonly Tool[];
  /** The user's own programs. The lab checks that they exist without running them. */
  readonly programs?: readonly { readonly end: keyof Ends; readonly name: string }[];
  /** Ports that must be free. `needs` names their user, as in "iperf3 needs". */
  readonly listener?: {
    readonly end: keyof Ends;
    readonly ports: readonly number[];
    readonly needs: string;
  };
  /** For those of the group's sockets that choose none. */
  readonly defaultCongestionControl?: string;
  /** For the sender. They are left unset where that is not allowed, as in a user namespace. */
  readonly optionalSysctls?: Sysctls;
}

/** A program that a host must have. `version` is the first line that `versionFlag` makes it print. */
export interface Tool {
  readonly name: string;
  readonly versionFlag: string;
  /** What to say if it is missing, in place of "NAME is not installed". */
  readonly missing?: string;
  /** Gives an error if this version is unusable. `install` says how to get another. */
  refuse?(version: string, install: string): string | undefined;
  /** `cases` has a list for each case, of the groups that the host sends. */
  warn?(
    version: string,
    cases: readonly (readonly FlowGroup[])[],
    cores: number,
  ): string | undefined;
}

/** Values by name, without the leading `net.`. */
export type Sysctls = Readonly<Record<string, string | number>>;

export const sysctlPath = (name: string): string => `/proc/sys/net/${name.replaceAll('.', '/')}`;

export interface Host {
  /** Undefined for a namespace, which plays every host that the flows name on its side. */
  readonly name?: string;
  /** Of the interface that faces the router. */
  readonly interfaceName: string;
  /** That interface's own, by IP version. */
  readonly addresses: { readonly 4: string; readonly 6?: string };
  /** The program that runs JavaScript there. */
  readonly nodeCommand: string;
  start(command: readonly string[]): Program;
  /** `environment` is added to the host's own. */
  startJob(command: readonly string[], environment: Readonly<Record<string, string>>): Job;
  /** The TCP ports that are listened on, and the UDP ports that are bound. */
  openPorts(): Promise<number[]>;
  setNetSysctls(values: Sysctls): Promise<void>;
  addPaths(paths: readonly Path[]): Promise<void>;
  /**
   * Routes the sockets that choose a congestion control along these paths, and not along the routes
   * whose congctl is `usual`. It throws a RunError if it cannot, and calls `onFailure` for each
   * socket that it misses.
   */
  routeChoices(
    paths: readonly Path[],
    usual: string,
    onFailure: (cause: string) => void,
  ): Promise<void>;
  /** Makes TCP hand the interface one segment at a time. */
  disableSegmentationOffload(): Promise<void>;
  /** Only a host on this machine has it. */
  readThreadTimes?(): ThreadTimes[];
}

/** How long a thread has run, how long it has waited for a processor, and how often it has got one. */
export interface ThreadTimes extends Readonly<Record<'runNs' | 'waitNs' | 'turns', number>> {
  readonly id: string;
}

/** Addresses to add to a host's interface, and the peers to which it needs routes. */
export interface Path {
  readonly ownAddresses: readonly string[];
  readonly peerAddresses: readonly string[];
  /** Words for `ip route add`, such as `congctl` and `cubic`. */
  readonly routeOptions: readonly string[];
}

/** A program on a host, and what it has printed, which may be known only once it has ended. */
export abstract class Program {
  stdout = '';
  stderr = '';
  hasEnded = false;
  /** The exit status; 128 plus the signal's number if it was killed. */
  abstract readonly ended: Promise<number>;

  /** `name` is for messages. */
  constructor(private readonly name: string) {}

  abstract signal(signal: NodeJS.Signals): void;

  /** Waits for the end, and throws unless the program succeeded. */
  async output(): Promise<string> {
    if ((await this.ended) !== 0) throw this.failure();
    return this.stdout;
  }

  failure(): RunError {
    return new RunError(`${this.name} failed: ${(this.stderr || this.stdout).trim().slice(-2000)}`);
  }
}

/** The limit for each of standard output and standard error. The rest is discarded. */
export const MAX_JOB_OUTPUT_MEGABYTES = 32;

/** A program of the user's, with every process that it starts. */
export interface Job {
  /** It ends once no process is left that could add to its output. */
  readonly program: Program;
  /** The first process's exit status. */
  readonly exited: Promise<number>;
  /** Resolves to false if the job had no process left. */
  signalAll(signal: NodeJS.Signals): Promise<boolean>;
}

/** Waits for programs to end, but no longer than `timeoutMs`. */
export async function endsWithin(timeoutMs: number, ended: Promise<unknown>): Promise<void> {
  await Promise.race([ended, sleep(timeoutMs, undefined, { ref: false })]);
}

/** The client sends the data, and the server receives it. */
export interface Ends<End = Host> {
  readonly client: End;
  readonly server: End;
}

type Route = Pick<FlowGroup, 'direction' | 'from' | 'to'>;

/** The hosts between which traffic goes: those that it names, or else the first of each side. */
export function chooseEnds<End extends { readonly name?: string }>(
  hosts: Readonly<Record<Side, readonly End[]>>,
  { direction, from, to }: Route,
): Ends<End> {
  const choose = (side: Side, name?: string): End => {
    const host = hosts[side].find((each) => name === undefined || (each.name ?? name) === name);
    if (host !== undefined) return host;
    const names = hosts[side].map((each) => each.name).join(', ');
    throw new InputError(
      `${quote(name ?? '')} is no host on the ${side}; name one of ${names}, or change its direction`,
    );
  };
  const [near, far] =
    direction === 'forward' ? (['left', 'right'] as const) : (['right', 'left'] as const);
  return { client: choose(near, from), server: choose(far, to) };
}

export function endsOf({ hosts }: Network, route: Route): Ends {
  return chooseEnds(hosts, route);
}

/** The files under /proc/net that `readOpenPorts` reads. */
export const PORT_TABLES = ['tcp', 'tcp6', 'udp', 'udp6'];

export function readOpenPorts(tables: string): number[] {
  return [...tables.matchAll(/:(\w{4}) 0+:0000 0[7A] /g)].map((match) => parseInt(match[1], 16));
}
