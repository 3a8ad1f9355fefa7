import { setTimeout as sleep } from 'node:timers/promises';
import { endsOf, endsWithin, type Ends, type Host } from '../../hosts/network.js';
import type { Network, Program } from '../../hosts/network.js';
import { groupBy } from '../../results/lists.js';
import {
  payloadBytes,
  segmentBytes,
  startOf,
  type FlowAddresses,
  type FlowGroup,
} from '../../setup/flow.js';
import { linksCrossed } from '../../setup/path.js';
import { mtuOf, type Setup } from '../../setup/setup.js';
import { intervalSeconds } from '../../setup/timetable.js';
import { countsWholeBlocks, hasReceiveTimeout } from './versions.js';

const DEFAULT_BLOCK_BYTES = 128 * 1024;
/** iperf3 may count only whole blocks. With this many in a flow, the error is at most 0.5%. */
const LEAST_BLOCKS = 200;
/** This is longer than any run, since a starved flow is a result and no failure. */
const RECEIVE_TIMEOUT_MS = 2 * 3600_000;
const CLOSING_MS = 1000;
/** iperf3 gives this error on SIGTERM, and still prints its report. */
const WAS_ENDED = /has terminated/;
const TIMED_OUT = /Connection timed out/;
const NEVER_CONNECTED = /unable to connect stream/;

/** One reporting interval of one stream. Times are seconds from when that end began the test. */
export interface IperfInterval {
  readonly start: number;
  readonly end: number;
  readonly bytes: number;
  readonly retransmits?: number;
  readonly snd_cwnd?: number;
  /** Microseconds. */
  readonly rtt?: number;
}

export interface IperfReport {
  /** Why iperf3 failed, if it did. */
  readonly error?: string;
  /** Its connection timed out, as it would by hand. */
  readonly hasTimedOut?: boolean;
  /** How long the client sent, if it ended by itself. */
  readonly sentSeconds?: number;
  /** Each stream's intervals, by its client port. */
  readonly sender: ReadonlyMap<number, readonly IperfInterval[]>;
  readonly receiver: ReadonlyMap<number, readonly IperfInterval[]>;
}

interface EndReport {
  readonly error?: string;
  readonly seconds?: number;
  readonly streams: IperfReport['sender'];
}

interface IperfJson {
  readonly error?: string;
  readonly start?: { connected?: { socket: number; local_port: number; remote_port: number }[] };
  readonly intervals?: { streams: (IperfInterval & { socket: number })[] }[];
  readonly end?: { sum_sent?: { end: number }; sum?: { end: number } };
}

/** Those of an entry's flows that one client sends. Its server has the address of flow `first`. */
export interface Streams {
  readonly first: number;
  readonly count: number;
}

const versions = new WeakMap<Host, Promise<string>>();

function versionOn(host: Host): Promise<string> {
  const version = versions.get(host) ?? host.start(['iperf3', '--version']).output();
  versions.set(host, version);
  return version;
}

/** One iperf3 server and its client. */
export class IperfPair {
  private client?: Program;
  private server?: Program;
  private sent?: EndReport;
  private readonly addresses: FlowAddresses;

  private constructor(
    network: Network,
    private readonly ends: Ends,
    private readonly group: FlowGroup,
    private readonly setup: Setup,
    readonly streams: Streams,
    private readonly serverVersion: string,
  ) {
    this.addresses = network.addressesOf(group, streams.first);
  }

  /** Starts an entry's servers, which all have the entry's port. */
  static async listen(
    network: Network,
    group: FlowGroup,
    setup: Setup,
    all: readonly Streams[] = [{ first: 0, count: group.count }],
  ): Promise<IperfPair[]> {
    const ends = endsOf(network, group);
    const version = await versionOn(ends.server);
    const pairs = all.map((each) => new IperfPair(network, ends, group, setup, each, version));
    const startServers = async (): Promise<Program[]> => {
      const servers = pairs.map((pair) => (pair.server = ends.server.start(pair.serverCommand())));
      const isOurs = (port: number): boolean => port === group.serverPort;
      while ((await ends.server.openPorts()).filter(isOurs).length < servers.length) {
        const failed = servers.find(({ hasEnded }) => hasEnded);
        if (failed) throw failed.failure();
        await sleep(5);
      }
      return servers;
    };
    // Linux applies a route's cwnd only to a peer in TCP's metrics cache, so connect once first.
    if (group.windowBytes !== undefined) {
      const servers = await startServers();
      const oneByte = (pair: IperfPair): Promise<string> =>
        ends.client.start([...pair.clientCommand(), '-n', '1', '-l', '1']).output();
      await Promise.all([...pairs.map(oneByte), ...servers.map(({ ended }) => ended)]);
    }
    await startServers();
    return pairs;
  }

  start(): void {
    const { firstClientPort, stopSeconds } = this.group;
    const { first, count } = this.streams;
    // iperf3 takes only whole seconds. A rule blocks what it sends after its stop.
    const seconds = Math.ceil(stopSeconds - startOf(this.group, first) - 1e-9);
    const flags = ['-P', count, '--cport', firstClientPort + first, '-t', seconds];
    this.client = this.ends.client.start([
      ...this.clientCommand(),
      ...[...flags, ...this.trafficFlags()].map(String),
    ]);
  }

  get hasFailed(): boolean {
    if (!this.client?.hasEnded) return false;
    this.sent ??= readEnd(this.client, 'local_port');
    return this.sent.error !== undefined && !this.hasTimedOut;
  }

  private get hasTimedOut(): boolean {
    const error = this.sent?.error ?? '';
    // One stream's timeout ends all of a client's streams, so the others' results would be wrong.
    return TIMED_OUT.test(error) && (this.streams.count === 1 || NEVER_CONNECTED.test(error));
  }

  /**
   * Waits for both ends, but no longer than `timeoutMs`. With `endsThem`, they then get SIGTERM,
   * since a client counts its duration from a handshake that may have been slow or never finished.
   */
  async report(timeoutMs: number, endsThem = false): Promise<IperfReport> {
    const { client, server } = this;
    if (client === undefined || server === undefined) {
      return { error: 'it was never started', sender: new Map(), receiver: new Map() };
    }
    const both = client.ended.then(() => (this.hasFailed ? undefined : server.ended));
    await endsWithin(endsThem ? Math.min(timeoutMs, CLOSING_MS) : timeoutMs, both);
    const isEnded = endsThem && !client.hasEnded;
    if (endsThem) await this.end(client, server, timeoutMs);
    const sent = (this.sent ??= readEnd(client, 'local_port'));
    const received = readEnd(server, 'remote_port');
    const { hasTimedOut } = this;
    const isExpected = (error: string): boolean =>
      hasTimedOut || (isEnded && WAS_ENDED.test(error));
    return {
      error: [sent.error, received.error].find((error) => error && !isExpected(error)),
      hasTimedOut,
      sentSeconds: sent.error === undefined ? sent.seconds : undefined,
      sender: sent.streams,
      receiver: received.streams,
    };
  }

  private async end(client: Program, server: Program, timeoutMs: number): Promise<void> {
    if (!client.hasEnded) client.signal('SIGTERM');
    await endsWithin(timeoutMs, client.ended);
    // The client tells the server, unless that still waits for a stream to open.
    await endsWithin(Math.min(timeoutMs, CLOSING_MS), server.ended);
    if (!server.hasEnded) server.signal('SIGTERM');
    await endsWithin(timeoutMs, server.ended);
  }

  private command(...flags: string[]): string[] {
    const interval = `${intervalSeconds(this.setup)}`;
    return ['iperf3', '-J', '-i', interval, '-p', `${this.group.serverPort}`, ...flags];
  }

  private serverCommand(): string[] {
    const timeout = ['--rcv-timeout', `${RECEIVE_TIMEOUT_MS}`];
    const flags = hasReceiveTimeout(this.serverVersion) ? timeout : [];
    return this.command('-s', '-1', '-B', this.addresses.server, ...flags);
  }

  private clientCommand(): string[] {
    return this.command('-c', this.addresses.server, '-B', this.addresses.client);
  }

  private trafficFlags(): (string | number)[] {
    const { group, setup } = this;
    const payload = payloadBytes(group, setup.tcp);
    const rate =
      group.rateBps === undefined ? [] : ['-b', Math.round(group.rateBps), '-l', payload];
    if (group.congestionControl === undefined) {
      return ['-u', ...rate, '-S', (group.dscp << 2) | group.ecn];
    }
    const needsBlocks = rate.length === 0 && countsWholeBlocks(this.serverVersion);
    const block = needsBlocks ? ['-l', blockBytes(group, setup)] : [];
    const size = group.packetBytes < mtuOf(setup) ? ['-M', segmentBytes(group)] : [];
    return ['-C', group.congestionControl, ...rate, ...block, ...size, '-S', group.dscp << 2];
  }
}

/** Whole segments, so few that a flow with a fair share sends LEAST_BLOCKS in the window. */
function blockBytes(group: FlowGroup, setup: Setup): number {
  const { direction, startSeconds, stopSeconds, accessBps = Infinity } = group;
  const competitors = setup.groups.reduce(
    (all, g) => all + (g.direction === direction ? g.count : 0),
    0,
  );
  const sharesBps = linksCrossed(group, setup, direction).map(
    ({ tunedBps }) => tunedBps / competitors,
  );
  const seconds = stopSeconds - Math.max(startSeconds, setup.warmupNs / 1e9);
  const bytes = (Math.min(accessBps, ...sharesBps.filter(Boolean)) * seconds) / 8 / LEAST_BLOCKS;
  const payload = payloadBytes(group, setup.tcp);
  return Math.min(DEFAULT_BLOCK_BYTES, payload * Math.max(1, Math.floor(bytes / payload)));
}

/** With -J, iperf3 3.12 exits with 0 even when it fails. */
function readEnd(running: Program, clientPort: 'local_port' | 'remote_port'): EndReport {
  const failed = (error: string): EndReport => ({ error, streams: new Map() });
  if (!running.hasEnded) return failed('it did not end in time');
  let printed: IperfJson;
  try {
    printed = JSON.parse(running.stdout) as IperfJson;
  } catch {
    return failed(running.stderr.trim().slice(0, 300) || 'it ended without a report');
  }
  const all = (printed.intervals ?? []).flatMap((interval) => interval.streams);
  const bySocket = new Map(groupBy(all, ({ socket }) => socket));
  const streams = (printed.start?.connected ?? []).map(
    (stream) => [stream[clientPort], (bySocket.get(stream.socket) ?? []).map(needed)] as const,
  );
  const seconds = (printed.end?.sum_sent ?? printed.end?.sum)?.end;
  return { error: printed.error, seconds, streams: new Map(streams) };
}

/** Drops the unused half of the fields, since a run may have a million intervals. */
function needed({ start, end, bytes, retransmits, snd_cwnd, rtt }: IperfInterval): IperfInterval {
  return { start, end, bytes, retransmits, snd_cwnd, rtt };
}
