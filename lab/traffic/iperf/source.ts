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
import { payloadBytes, startOf, type FlowGroup } from '../../setup/flow.js';
import { linksCrossed, roundTripSeconds } from '../../setup/path.js';
import type { Setup } from '../../setup/setup.js';
import { reportTimeoutMs, SPARE_SECONDS } from '../../setup/timetable.js';
import {
  dataRule,
  dataRuleName,
  inNs,
  placeRules,
  replyRule,
  replyRuleName,
} from '../flow-rules.js';
import type { Launch, NamedRules, Report, RouterState } from '../kind.js';
import type { RuleContext, Running, Source } from '../kind.js';
import { measureIperf } from './measure.js';
import { IperfPair, type Streams } from './pair.js';
import { IPERF_TOOL } from './versions.js';

/** The server's bytes before "open your streams", and before "send your data". */
const BYTES_BEFORE = { opening: 1, data: 2 };
/** What a client sends to open a TCP stream. */
const COOKIE_BYTES = 37;
/** iperf3 sends on a timer of 1 ms, and any program may be held up for a few more. */
const PACE_SLACK_NS = 5e6;
const LAUNCH_SECONDS = 0.02;

/** The names of a batch's rules, each made from the batch's first flow. */
const NAMES = {
  opening: (first: number): string => `opening ${first}`,
  openingReplies: (first: number): string => `opening replies ${first}`,
  go: (first: number): string => `go ${first}`,
};

/** Whether it would change the run if each of an entry's flows had a receiving address of its own. */
function seesAddresses(group: FlowGroup, setup: Setup): boolean {
  return DIRECTIONS.some(
    (way) =>
      matchedFields(setup[way]).includes(way === group.direction ? 'dst' : 'src') ||
      linksCrossed(group, setup, way).some(({ queue }) => tellsHostsApart(queue)),
  );
}

/** Those of an entry's flows that start together: all of them, or with `stagger` each alone. */
interface Batch extends Streams {
  readonly startSeconds: number;
  /**
   * Whether the streams connect before their start, so that only their data waits. That changes
   * nothing for UDP, or at time 0 when the queue is empty. Any other flow's SYN must meet the
   * queue.
   */
  readonly opensAhead: boolean;
  /** A client opens its streams in turn, so flows that must connect at once get one each. */
  readonly clients: readonly Streams[];
}

const membersOf = ({ first, count }: Streams): number[] =>
  Array.from({ length: count }, (_, at) => first + at);
const eachAlone = (all: Streams): Streams[] => membersOf(all).map((first) => ({ first, count: 1 }));

export class IperfSource implements Source {
  readonly needs: HostNeeds;
  readonly launches: readonly Launch[];
  readonly warnings: readonly string[];
  private readonly batches: readonly Batch[];

  constructor(
    readonly group: FlowGroup,
    private readonly setup: Setup,
  ) {
    const all = { first: 0, count: group.count };
    const isSeen = group.count > 1 && seesAddresses(group, setup);
    this.batches = (group.staggerSeconds > 0 ? eachAlone(all) : [all]).map((streams) => {
      const startSeconds = startOf(group, streams.first);
      const opensAhead = group.proto === 'udp' || startSeconds === 0;
      const clients = opensAhead || isSeen ? [streams] : eachAlone(streams);
      return { ...streams, startSeconds, opensAhead, clients };
    });
    this.warnings = isSeen ? this.warnOfAddresses() : [];
    this.needs = {
      group,
      tools: [IPERF_TOOL],
      listener: { end: 'server', ports: [group.serverPort], needs: 'iperf3 needs' },
      receiverAddresses: sum(this.batches.map(({ clients }) => clients.length)),
    };
    this.launches = this.batches.map((batch) => ({
      startSeconds: batch.startSeconds,
      atSeconds:
        batch.startSeconds === 0
          ? -this.openingSeconds(batch)
          : batch.startSeconds - SPARE_SECONDS - LAUNCH_SECONDS * (batch.clients.length - 1),
    }));
  }

  private warnOfAddresses(): string[] {
    const { name } = this.group;
    if (this.batches.length > 1) {
      return [
        `the flows of ${name} each go to an address of their own because of stagger, and the path tells addresses apart; match them by port`,
      ];
    }
    if (this.batches[0].opensAhead) return [];
    return [
      `the flows of ${name} connect one after another, and send once the last has, since the path tells addresses apart; give each an entry of its own to start them together`,
    ];
  }

  private openingSeconds(batch: Batch): number {
    if (this.group.proto === 'udp') return 0;
    const trips = membersOf(batch).map((each) => roundTripSeconds(this.group, this.setup, each));
    return sum(trips) + Math.max(...trips);
  }

  rules({ at, network }: RuleContext): Record<Direction, NamedRules> {
    const { group, setup, batches } = this;
    const { proto, serverPort, firstClientPort, rateBps } = group;
    const all = { first: 0, count: group.count };
    const ports = ({ first, count }: Streams): string =>
      `${firstClientPort + first}-${firstClientPort + first + count - 1}`;
    const data = (of: Streams) => ({ proto, sport: ports(of), dport: serverPort }) as const;
    const replies = (of: Streams) => ({ proto, sport: serverPort, dport: ports(of) }) as const;
    const ofEach = <Part extends Streams>(
      parts: readonly Part[],
      name: (first: number) => string,
      rule: (part: Part) => WrittenPathRule,
    ): NamedRules => Object.fromEntries(parts.map((part) => [name(part.first), rule(part)]));
    const early = batches.filter(({ opensAhead }) => opensAhead);
    // UDP's handshake bypasses the link, since a lost datagram would hang iperf3. TCP's crosses it,
    // to measure the true round trip.
    const opening = (batch: Batch, match: WrittenPathRule['match']): WrittenPathRule => ({
      ...(proto === 'udp' ? { match, bypass: true } : replyRule(group, match)),
      until: at(batch.startSeconds),
    });
    // A gap shows a stalled sender only for UDP, since TCP also pauses for its window and timeouts.
    const paceNs = (8e9 * payloadBytes(group, setup.tcp)) / (rateBps ?? Infinity);
    const measure = proto === 'udp' ? { gap: inNs(paceNs + PACE_SLACK_NS) } : { drops: true };

    const toServer: NamedRules = {
      ...ofEach(early, NAMES.opening, (batch) => opening(batch, data(batch))),
      ...ofEach(eachAlone(all), dataRuleName, (flow) => ({
        ...dataRule(group, setup, data(flow), measure),
        until: at(group.stopSeconds),
      })),
      // After the stop, the sender's kernel would go on sending what it has buffered.
      stopped: { match: data(all), rate: 0 },
      'control out': { match: { proto: 'tcp', dport: serverPort }, bypass: true },
    };
    const control = { match: { proto: 'tcp', sport: serverPort }, bypass: true };
    const go = ({ first, opensAhead, startSeconds }: Batch): WrittenPathRule => ({
      match: {
        ...control.match,
        ...(batches.length > 1 && { src: network.addressesOf(group, first).server }),
      },
      bypass: true,
      after: `${BYTES_BEFORE[opensAhead ? 'data' : 'opening']}b`,
      hold: at(startSeconds),
    });
    const toClient: NamedRules = {
      ...ofEach(early, NAMES.openingReplies, (batch) => opening(batch, replies(batch))),
      ...ofEach(eachAlone(all), replyRuleName, (flow) => replyRule(group, replies(flow))),
      ...ofEach(batches, NAMES.go, go),
      'control back': control,
    };
    return placeRules(group, toServer, toClient);
  }

  async prepare(network: Network): Promise<Running> {
    const { group, setup, batches } = this;
    const clients = batches.flatMap((batch) => batch.clients);
    const pairs = await IperfPair.listen(network, group, setup, clients);
    const pairsOf = (batch: Batch): IperfPair[] =>
      pairs.filter(({ streams }) => batch.clients.includes(streams));
    return {
      launch: (index) => pairsOf(batches[index]).forEach((pair) => pair.start()),
      isReady: (router, index) => this.isReady(router, batches[index]),
      get hasFailed() {
        return pairs.some((pair) => pair.hasFailed);
      },
      finish: (readRouter, isCutShort) => this.finish(batches.map(pairsOf), readRouter, isCutShort),
    };
  }

  private isReady(router: RouterState, { first, count, opensAhead, clients }: Batch): boolean {
    if (router.rule(NAMES.go(first)).matchedPackets < clients.length) return false;
    if (this.group.proto === 'udp' || !opensAhead) return true;
    return router.rule(NAMES.openingReplies(first)).ackedBytes >= count * COOKIE_BYTES;
  }

  private async finish(
    pairsOfBatches: readonly (readonly IperfPair[])[],
    readRouter: () => Promise<RouterState>,
    isCutShort: boolean,
  ): Promise<Report> {
    const { group, setup } = this;
    const timeoutMs = reportTimeoutMs(setup, isCutShort);
    const ended = await Promise.all(
      this.batches.flatMap((batch, index) =>
        pairsOfBatches[index].map(async (pair) => ({
          batch,
          members: membersOf(pair.streams),
          report: await pair.report(timeoutMs, !batch.opensAhead),
        })),
      ),
    );
    const router = await readRouter();
    const runs = ended.map(({ batch: { first, opensAhead }, members, report }) => {
      const rules = members.map((member) => router.rule(dataRuleName(member)));
      // Unless held, the server says "send your data" when the last stream's cookie arrives.
      const cookies = rules.map(({ firstPayloadSeconds }) => firstPayloadSeconds ?? Infinity);
      const goSeconds = opensAhead
        ? (router.rule(NAMES.go(first)).firstSeconds ?? Infinity)
        : Math.max(...cookies);
      const startedSeconds = rules.map((rule) => (opensAhead ? rule : rules[0]).firstSeconds);
      // If the path dropped the handshake, that is a result, and iperf3's error is ignored.
      const neverConnected =
        !opensAhead && !isCutShort && goSeconds === Infinity && startedSeconds[0] !== null;
      return { members, startedSeconds, goSeconds, report, neverConnected };
    });
    const error = runs.find((run) => run.report.error && !run.neverConnected)?.report.error;
    return {
      error: error && `iperf3 failed for ${group.name}: ${error}`,
      measure: (timeline) => measureIperf(timeline, group, runs),
    };
  }
}
