// How one entry's iperf3 flows start and stop on the router's clock.
//
// A client is launched early, and does what its server tells it, in messages of one byte: send your
// parameters, open your streams, send your data. A rule holds one of them back until the start.
import { tellsHostsApart } from '../../../config/schema/class-schema.js';
import { DIRECTIONS, type Direction } from '../../../config/schema/link-schema.js';
import { matchedFields } from '../../../config/schema/path-schema.js';
import type { WrittenPathRule } from '../../../config/schema/rule-schema.js';
import type { HostNeeds, Network } from '../../hosts/network.js';
import { sum } from '../../results/statistics.js';
import { payloadBytes, type FlowGroup } from '../../setup/flow.js';
import { linksCrossed, roundTripSeconds } from '../../setup/path.js';
import type { Setup } from '../../setup/setup.js';
import { reportPatienceMs, SPARE_SECONDS } from '../../setup/timetable.js';
import {
  dataRule,
  dataRuleName,
  inNs,
  placeRules,
  replyRule,
  replyRuleName,
} from '../flow-rules.js';
import type { NamedRules, Report, RouterState, RuleContext, Running, Source } from '../kind.js';
import { measureIperf, type ClientRun } from './measure.js';
import { IperfPair, type Streams } from './pair.js';
import { IPERF_TOOL } from './versions.js';

/** The server's bytes before "open your streams", and before "send your data". */
const BYTES_BEFORE = { opening: 1, data: 2 };
/** What a client sends to open a TCP stream. */
const COOKIE_BYTES = 37;
/** iperf3 sends on a timer of 1 ms, and any program may be held up for a few more. */
const PACE_SLACK_NS = 5e6;
const LAUNCH_SECONDS = 0.02;

/** Whether it would change the run if each of an entry's flows had a receiving address of its own. */
function seesAddresses(group: FlowGroup, setup: Setup): boolean {
  return DIRECTIONS.some(
    (way) =>
      matchedFields(setup[way]).includes(way === group.direction ? 'dst' : 'src') ||
      linksCrossed(group, setup, way).some(({ queue }) => tellsHostsApart(queue)),
  );
}

export class IperfSource implements Source {
  readonly needs: HostNeeds;
  readonly launchSeconds: number;
  readonly warnings: readonly string[];
  /**
   * UDP learns nothing from opening, and at time 0 there is no queue to learn of, so such streams
   * open ahead and only their data waits. Any other's SYN must meet the queue at its start.
   */
  private readonly opensAhead: boolean;
  /** One client opens its streams one after another, so on time each flow has its own. */
  private readonly clients: readonly Streams[];

  constructor(
    readonly group: FlowGroup,
    private readonly setup: Setup,
  ) {
    const { name, proto, count, startSeconds } = group;
    this.opensAhead = proto === 'udp' || startSeconds === 0;
    const isShared = this.opensAhead || count === 1 || seesAddresses(group, setup);
    this.clients = isShared
      ? [{ first: 0, count }]
      : this.members.map((first) => ({ first, count: 1 }));
    this.warnings =
      isShared && !this.opensAhead && count > 1
        ? [
            `the flows of ${name} connect one after another, and send once the last has, since the path tells addresses apart; give each an entry of its own to start them together`,
          ]
        : [];
    this.needs = {
      route: group,
      group,
      tools: [IPERF_TOOL],
      listener: { end: 'server', port: group.serverPort, needs: 'iperf3 needs' },
      receiverAddresses: this.clients.length,
    };
    this.launchSeconds =
      startSeconds === 0
        ? -this.openingSeconds()
        : startSeconds - SPARE_SECONDS - LAUNCH_SECONDS * (this.clients.length - 1);
  }

  private get members(): number[] {
    return Array.from({ length: this.group.count }, (_, member) => member);
  }

  private openingSeconds(): number {
    if (this.group.proto === 'udp') return 0;
    const trips = this.members.map((member) => roundTripSeconds(this.group, this.setup, member));
    return sum(trips) + Math.max(...trips);
  }

  rules({ at }: RuleContext): Record<Direction, NamedRules> {
    const { group, setup, opensAhead } = this;
    const { proto, serverPort, firstClientPort, count, rateBps } = group;
    const [start, stop] = [at(group.startSeconds), at(group.stopSeconds)];
    const all = `${firstClientPort}-${firstClientPort + count - 1}`;
    const data = (sport: string | number) => ({ proto, sport, dport: serverPort }) as const;
    const replies = (dport: string | number) => ({ proto, sport: serverPort, dport }) as const;
    const ofEach = (
      name: typeof dataRuleName,
      rule: (port: number) => WrittenPathRule,
    ): NamedRules =>
      Object.fromEntries(
        this.members.map((member) => [name(member), rule(firstClientPort + member)]),
      );
    // A lost datagram would hang iperf3. TCP must learn its true round trip.
    const opening = (match: WrittenPathRule['match']): WrittenPathRule => ({
      ...(proto === 'udp' ? { match, bypass: true } : replyRule(group, match)),
      until: start,
    });
    // Only UDP has a pace to keep. TCP falls silent for reasons of its own.
    const paceNs = (8e9 * payloadBytes(group, setup.tcp)) / (rateBps ?? Infinity);
    const measure = proto === 'udp' ? { gap: inNs(paceNs + PACE_SLACK_NS) } : { drops: true };

    const toServer: NamedRules = {
      ...(opensAhead && { opening: opening(data(all)) }),
      ...ofEach(dataRuleName, (port) => ({
        ...dataRule(group, setup, data(port), measure),
        until: stop,
      })),
      // The sender's kernel would go on with what it has buffered.
      stopped: { match: data(all), rate: 0 },
      'control out': { match: { proto: 'tcp', dport: serverPort }, bypass: true },
    };
    const control = { match: { proto: 'tcp', sport: serverPort }, bypass: true };
    const toClient: NamedRules = {
      ...(opensAhead && { 'opening replies': opening(replies(all)) }),
      ...ofEach(replyRuleName, (port) => replyRule(group, replies(port))),
      go: { ...control, after: `${BYTES_BEFORE[opensAhead ? 'data' : 'opening']}b`, hold: start },
      'control back': control,
    };
    return placeRules(group, toServer, toClient);
  }

  async prepare(network: Network): Promise<Running> {
    const pairs = await IperfPair.listen(network, this.group, this.setup, this.clients);
    return {
      launch: () => pairs.forEach((pair) => pair.start()),
      isReady: (router) => this.isReady(router),
      get hasFailed() {
        return pairs.some((pair) => pair.hasFailed);
      },
      finish: (look, isCutShort) => this.finish(pairs, look, isCutShort),
    };
  }

  private isReady(router: RouterState): boolean {
    const { proto, count } = this.group;
    if (router.rule('go').matchedPackets < this.clients.length) return false;
    if (proto === 'udp' || !this.opensAhead) return true;
    return router.rule('opening replies').ackedBytes >= count * COOKIE_BYTES;
  }

  private async finish(
    pairs: readonly IperfPair[],
    look: () => Promise<RouterState>,
    isCutShort: boolean,
  ): Promise<Report> {
    const { group, setup, opensAhead } = this;
    const patienceMs = reportPatienceMs(setup, isCutShort);
    const reports = await Promise.all(pairs.map((pair) => pair.report(patienceMs, !opensAhead)));
    const router = await look();
    const runs = pairs.map(({ streams: { first, count } }, index): ClientRun => {
      const members = this.members.slice(first, first + count);
      const rules = members.map((member) => router.rule(dataRuleName(member)));
      // On time, the server says "send your data" as the last stream's cookie reaches it.
      const cookies = rules.map(({ firstPayloadSeconds }) => firstPayloadSeconds ?? Infinity);
      const goSeconds = opensAhead ? router.rule('go').firstSeconds : Math.max(...cookies);
      const startedSeconds = rules.map((rule) => (opensAhead ? rule : rules[0]).firstSeconds);
      return { members, startedSeconds, goSeconds: goSeconds ?? Infinity, report: reports[index] };
    });
    // Of a flow that the path never let connect, iperf3 has nothing to tell.
    const isShutOut = ({ goSeconds, startedSeconds }: ClientRun): boolean =>
      !opensAhead && !isCutShort && goSeconds === Infinity && startedSeconds[0] !== null;
    const error = runs.find((run) => run.report.error && !isShutOut(run))?.report.error;
    return {
      error: error && `iperf3 failed for ${group.name}: ${error}`,
      measure: (timeline) => measureIperf(timeline, group, runs),
    };
  }
}
