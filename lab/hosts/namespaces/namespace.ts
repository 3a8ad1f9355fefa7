import { randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { MAX_JOB_OUTPUT_MEGABYTES, PORT_TABLES, readOpenPorts, sysctlPath } from '../network.js';
import type { Host, Job, Path, Sysctls } from '../network.js';
import { Process, toolEnvironment, type ProcessOptions } from '../process.js';
import { CHOSEN_MARK, markChoices } from './choices.js';
import { JOB_VARIABLE, localJob } from './local-job.js';
import { threadTimesReader } from './thread-times.js';

/** What each host calls its end of the cable. */
export const HOST_INTERFACE = 'eth0';
const CHOSEN_TABLE = '100';

/** How programs get into a network namespace. */
export interface Entrance {
  /** The folder in /proc of a process in the namespace. */
  readonly holder: string;
  /** nsenter's flags for the sandbox's other namespaces. */
  readonly enterSandbox: readonly string[];
  /**
   * The prefix that mounts the sandbox's own /proc for a user's program, so that ps shows the ids
   * that kill takes. It is empty where that is not allowed.
   */
  readonly ownProc: readonly string[];
  /** The sandbox's list of the programs that it must end. */
  readonly running: Set<Process>;
}

/** One network namespace of a sandbox. */
export class Namespace {
  /** What ip takes after `netns`. */
  readonly namespace: string;

  constructor(readonly entrance: Entrance) {
    this.namespace = `${entrance.holder}/ns/net`;
  }

  async openPorts(): Promise<number[]> {
    // A kernel without IPv6 lacks two of the tables.
    const read = (name: string): Promise<string> =>
      readFile(`${this.entrance.holder}/net/${name}`, 'utf8').catch(() => '');
    const tables = await Promise.all(PORT_TABLES.map(read));
    return readOpenPorts(tables.join(''));
  }

  /** `wrapper` is a command that runs outside the sandbox, and then runs the rest. */
  start(command: readonly string[], options?: ProcessOptions, wrapper: string[] = []): Process {
    const { enterSandbox, running } = this.entrance;
    const enter = ['nsenter', ...enterSandbox, `--net=${this.namespace}`, '--'];
    const started = new Process([...wrapper, ...enter, ...command], command[0], options);
    running.add(started);
    void started.ended.then(() => running.delete(started));
    return started;
  }

  run(command: readonly string[], input = ''): Promise<string> {
    const running = this.start(command);
    running.child.stdin?.end(input);
    return running.output();
  }

  /** Runs ip commands. They are not quoted, so they must hold no text of the user's. */
  ip(...commands: string[]): Promise<string> {
    return this.run(['ip', '-batch', '-'], commands.join('\n') + '\n');
  }

  /** Sets sysctls under `net.`, which belong to this namespace alone. */
  async setNetSysctls(values: Sysctls): Promise<void> {
    const write = ([name, value]: [string, string | number]): Promise<string> =>
      this.run(['tee', sysctlPath(name)], `${value}\n`);
    await Promise.all(Object.entries(values).map(write));
  }
}

/** A namespace at one end of the link. Its changes need no undoing, since they go with it. */
export class NamespaceHost extends Namespace implements Host {
  readonly interfaceName = HOST_INTERFACE;
  readonly nodeCommand = process.execPath;
  readonly readThreadTimes = threadTimesReader(this.namespace);

  constructor(
    entrance: Entrance,
    readonly addresses: Host['addresses'],
    /** Where the user's programs run. */
    private readonly workFolder?: string,
  ) {
    super(entrance);
  }

  startJob(command: readonly string[], environment: Readonly<Record<string, string>>): Job {
    const id = randomUUID();
    const nsenter = this.start([...this.entrance.ownProc, ...command], {
      cwd: this.workFolder,
      env: { ...toolEnvironment(), ...environment, [JOB_VARIABLE]: id },
      stdio: ['ignore', 'pipe', 'pipe'],
      maxOutputCharacters: MAX_JOB_OUTPUT_MEGABYTES * 2 ** 20,
    });
    return localJob(nsenter, id);
  }

  async routeChoices(
    paths: readonly Path[],
    usual: string,
    onFailure: (cause: string) => void,
  ): Promise<void> {
    await this.addPaths(
      paths.map(({ peerAddresses, routeOptions }) => ({
        ownAddresses: [],
        peerAddresses,
        routeOptions: [...routeOptions, 'table', CHOSEN_TABLE],
      })),
    );
    const peers = paths.flatMap(({ peerAddresses }) => peerAddresses);
    const rule = ['fwmark', `${CHOSEN_MARK}/${CHOSEN_MARK}`, 'table', CHOSEN_TABLE];
    for (const family of new Set(peers.map((peer) => (peer.includes(':') ? '-6' : '-4')))) {
      await this.run(['ip', family, 'rule', 'add', ...rule]);
    }
    markChoices(this.namespace, usual, onFailure);
  }

  async addPaths(paths: readonly Path[]): Promise<void> {
    const device = `dev ${this.interfaceName}`;
    const commands = paths.flatMap(({ ownAddresses, peerAddresses, routeOptions }) => [
      ...ownAddresses.map(
        (own) => `address add ${own} ${device}${own.includes(':') ? ' nodad' : ''}`,
      ),
      ...peerAddresses.map((peer) => ['route add', peer, device, ...routeOptions].join(' ')),
    ]);
    await this.ip(...commands);
  }

  async disableSegmentationOffload(): Promise<void> {
    await this.ip(`link set dev ${this.interfaceName} gso_max_segs 1`);
  }
}
