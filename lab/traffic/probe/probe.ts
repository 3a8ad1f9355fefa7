// Pings from left to right, through the queue, for the whole run.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Direction } from '../../../config/schema/link-schema.js';
import { formatTime } from '../../../config/units.js';
import { endsOf, type Network, type Program, type Tool } from '../../hosts/network.js';
import { longestRoundTripSeconds } from '../../setup/path.js';
import type { Setup } from '../../setup/setup.js';
import type { NamedRules, Report, RouterState, RuleContext, Running, Source } from '../kind.js';
import { defaultIntervalNs, NEGLIGIBLE_PART, slowestPacketNs } from './load.js';
import { measurePings } from './measure.js';
import { readPings } from './pings.js';

const ROUTE = { direction: 'forward' } as const;
/** The last ping of a run must not be blocked because two clocks disagree. */
const SPARE_SECONDS = 0.01;
const POLL_MS = 20;
/** How long the lab waits for queued pings after a run: while no queue sends, and in total. */
const TIMEOUT_MS = { idle: 10_000, all: 120_000 };

export const PING_TOOL: Tool = {
  name: 'ping',
  versionFlag: '-V',
  refuse: (version, install) =>
    version.includes('iputils')
      ? undefined
      : `its ping is ${/inetutils/.test(version) ? 'that of inetutils' : "BusyBox's or another"}, and the probe needs the options of iputils' ping; ${install}`,
};

export class Probe implements Source {
  readonly needs = { tools: [PING_TOOL] };
  readonly launches = [{ atSeconds: 0, startSeconds: 0 }];

  constructor(
    private readonly setup: Setup,
    private readonly settings: NonNullable<Setup['probe']>,
  ) {}

  get warnings(): string[] {
    const { intervalNs } = this.settings;
    const part = slowestPacketNs(this.setup) / intervalNs;
    if (part <= NEGLIGIBLE_PART) return [];
    const betterNs = defaultIntervalNs(this.setup);
    const fix = betterNs > intervalNs ? `set its interval to ${formatTime(betterNs)}, or ` : '';
    return [
      `the probe sends ${(100 * part).toFixed(0)} pings for every 100 full packets that the slowest link carries, so it changes the queue that it measures; ${fix}write "probe: false"`,
    ];
  }

  /** ping starts before time 0, and until then its packets bypass the links. */
  rules({ network, at }: RuleContext): Record<Direction, NamedRules> {
    const { client, server } = endsOf(network, ROUTE);
    const [out, back] = [client, server].map(({ addresses }) => ({ src: addresses[4], proto: 1 }));
    const end = at(this.setup.durationSeconds + SPARE_SECONDS);
    return {
      forward: {
        early: { match: out, until: at(0), bypass: true },
        pings: { match: out, until: end, measure: { to: 0 } },
        late: { match: out, rate: 0 },
      },
      reverse: {
        'early replies': { match: back, until: at(0), bypass: true },
        replies: { match: back, measure: { to: 0 } },
      },
    };
  }

  prepare(network: Network): Promise<Running> {
    const { intervalNs, dscp, ecn } = this.settings;
    const { client, server } = endsOf(network, ROUTE);
    const flags = ['-i', intervalNs / 1e9, '-Q', (dscp << 2) | ecn].map(String);
    const ends = ['-I', client.addresses[4], server.addresses[4]];
    let ping: Program | undefined;
    return Promise.resolve({
      launch: () => void (ping = client.start(['ping', '-n', '-D', '-O', ...flags, ...ends])),
      isReady(router) {
        if (ping?.hasEnded) throw ping.failure();
        return router.rule('early replies').matchedPackets > 0;
      },
      hasFailed: false,
      finish: (readRouter, isCutShort) => this.finish(isCutShort ? undefined : ping, readRouter),
    });
  }

  private async finish(
    ping: Program | undefined,
    readRouter: () => Promise<RouterState>,
  ): Promise<Report> {
    if (ping === undefined) {
      return { measure: () => ({ flows: [], series: {}, faults: [], warnings: [] }) };
    }
    const router = await this.awaitLastPings(readRouter);
    ping.signal('SIGINT');
    // Status 1 only says that there was no reply.
    if ((await ping.ended) > 1) throw ping.failure();
    const pings = readPings(ping.stdout, this.settings.intervalNs / 1e9, {
      firstSeconds: router.rule('early').firstSeconds ?? 0,
      arrivedPackets: router.rule('early').matchedPackets + router.rule('pings').matchedPackets,
    });
    return { measure: (timeline) => measurePings(timeline.recording.setup, pings, inside(router)) };
  }

  /** A ping that is still inside the router is late, and not lost. */
  private async awaitLastPings(readRouter: () => Promise<RouterState>): Promise<RouterState> {
    const tripMs = 1000 * longestRoundTripSeconds(this.setup);
    const beganMs = performance.now();
    let [movedMs, dequeued] = [beganMs, NaN];
    // The router must be empty of pings at two polls in a row, since one may be at the far host.
    for (let emptyPolls = 0; ; await sleep(POLL_MS)) {
      const router = await readRouter();
      const nowMs = performance.now();
      if (router.dequeuedPackets !== dequeued)
        [movedMs, dequeued] = [nowMs, router.dequeuedPackets];
      emptyPolls = inside(router) > 0 ? 0 : emptyPolls + 1;
      const isStuck = nowMs - movedMs > TIMEOUT_MS.idle + tripMs;
      if (emptyPolls === 2 || isStuck || nowMs - beganMs > TIMEOUT_MS.all + tripMs) return router;
    }
  }
}

function inside(router: RouterState): number {
  const [out, back] = ['pings', 'replies'].map((name) => {
    const { matchedPackets, sentPackets, droppedPackets } = router.rule(name);
    return matchedPackets - sentPackets - droppedPackets;
  });
  return out + back;
}
