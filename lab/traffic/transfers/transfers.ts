// Short transfers, each on a new TCP connection, from a generator of our own.
import { InputError, under } from '../../../base/input-error.js';
import type { Direction } from '../../../config/schema/link-schema.js';
import { formatNumber } from '../../../config/units.js';
import { scalar } from '../../../config/validation.js';
import type { Network } from '../../hosts/network.js';
import type { Setup } from '../../setup/setup.js';
import { reportTimeoutMs, SPARE_SECONDS } from '../../setup/timetable.js';
import { dataRule, dataRuleName, placeRules, replyRule, replyRuleName } from '../flow-rules.js';
import type { FlowKind, Launch, NamedRules, OwnGroup, RuleContext, Running } from '../kind.js';
import { formatArrivals, MAX_PER_SECOND, parseArrivals } from './arrivals.js';
import { NODE_TOOL } from './command.js';
import { measureTransfers } from './measure.js';
import { TransferPair } from './pair.js';
import type { Transfers } from './plan.js';
import { describeSizes, meanBytesOf, parseSizes, sizesSchema } from './sizes.js';

const BACKLOG = 65535;
/** The limit for one entry. Each transfer takes about 40 bytes of a report's 256 MB. */
const MAX_TRANSFERS = 1_000_000;
/** What a connection adds in the data's direction: about three packets with no payload. */
const CONNECTION_BYTES = 200;
const NOTABLE_EXTRA = 0.05;

const shape = {
  size: sizesSchema.optional(),
  arrivals: scalar(
    parseArrivals,
    'How often a transfer begins, such as 15/s or 60%. Transfers begin as a Poisson process. A percentage is a load, as a share of the slowest link on the path. Such an entry takes no count, rate or window (N/s, N/min or %, up to 10,000 a second and a million in a run)',
  ).optional(),
};

type Group = OwnGroup<Transfers>;

export const transfers: FlowKind<typeof shape, Group> = {
  name: 'transfers',
  shape,
  claims: ({ size, arrivals }) => size !== undefined || arrivals !== undefined,
  draft: (_, group) => ({ ...group, isFetched: true, isLong: false }),

  read({ size, arrivals }, group, context) {
    if (size === undefined)
      throw new InputError('transfers need a size; add one, such as 10kb', ['arrivals']);
    const sizes = under(['size'], () => parseSizes(size, context));
    if (arrivals === undefined) {
      const fix = 'for the size of a packet, write packet-size';
      throw new InputError(`transfers need arrivals, such as 15/s; ${fix}`, ['size']);
    }
    if (group.proto === 'udp') {
      throw new InputError('transfers are TCP; remove this, or size and arrivals', ['proto']);
    }
    if (group.count > 1) {
      throw new InputError('an entry of transfers is one flow; raise arrivals instead', ['count']);
    }
    const perSecond =
      'load' in arrivals
        ? (arrivals.load * under(['arrivals'], context.mostGoodputBps)) / 8 / meanBytesOf(sizes)
        : arrivals.perSecond;
    if (perSecond > MAX_PER_SECOND) {
      const fix = `keep to ${MAX_PER_SECOND} with a lower load or larger sizes`;
      throw new InputError(`this makes ${Math.round(perSecond)} transfers a second; ${fix}`, [
        'arrivals',
      ]);
    }
    const expected = Math.round(perSecond * (group.stopSeconds - group.startSeconds));
    if (expected > MAX_TRANSFERS) {
      const fix = `keep to ${MAX_TRANSFERS} in a run`;
      throw new InputError(`this makes ${expected} transfers; ${fix}`, ['arrivals']);
    }
    return { ...group, own: { ...arrivals, sizes, perSecond } };
  },

  describe: ({ own }) => ({
    size: describeSizes(own.sizes),
    arrivals: formatArrivals(own.perSecond),
    load: own.load && `${formatNumber(100 * own.load)}%`,
  }),

  sourceOf: (group, setup) => ({
    group,
    needs: {
      group,
      tools: [NODE_TOOL],
      listener: { end: 'client', ports: [group.serverPort], needs: 'short transfers need' },
      // The sender fails if this is refused and the default proves too small.
      optionalSysctls: { 'core.somaxconn': BACKLOG },
    },
    launches: [launchFor(group)],
    warnings: findHiddenLoad(group),
    notes: describeLoad(group),
    rules: (context) => rulesOf(group, setup, context),
    prepare: (network, seed) => prepare(group, setup, network, seed),
  }),
};

function launchFor({ startSeconds }: Group): Launch {
  return { atSeconds: startSeconds === 0 ? 0 : startSeconds - SPARE_SECONDS, startSeconds };
}

function findHiddenLoad({ name, own: { load, sizes } }: Group): string[] {
  if (load === undefined) return [];
  const extra = CONNECTION_BYTES / meanBytesOf(sizes);
  if (extra <= NOTABLE_EXTRA) return [];
  return [
    `the transfers of ${name} are so small that their handshakes raise the load to about ${Math.round(100 * load * (1 + extra))}%; lower it if that is too much`,
  ];
}

function describeLoad({ name, own: { load, perSecond, sizes } }: Group): string[] {
  if (load === undefined) return [];
  const [rate, bytes] = [Number(perSecond.toPrecision(4)), Math.round(meanBytesOf(sizes))];
  return [
    `${name}: a load of ${formatNumber(100 * load)}% is ${rate} transfers a second, of ${bytes} bytes on average`,
  ];
}

/**
 * The sender writes a go byte on a control connection, and a rule holds it until the flow's start.
 * The receiver answers as it starts its clock.
 */
function rulesOf(group: Group, setup: Setup, { at }: RuleContext): Record<Direction, NamedRules> {
  const { serverPort, firstClientPort: controlPort, startSeconds, dscp } = group;
  const out = { match: { proto: 'tcp', sport: serverPort, dport: controlPort }, bypass: true };
  const back = { match: { proto: 'tcp', sport: controlPort, dport: serverPort }, bypass: true };
  const fromSender = {
    go: { ...out, after: '0b', hold: at(startSeconds) },
    'control out': out,
    // Node cannot set a socket's DSCP.
    [dataRuleName(0)]: { ...dataRule(group, setup, { proto: 'tcp', sport: serverPort }), dscp },
  };
  const fromReceiver = {
    answer: { ...back, after: '0b' },
    'control back': back,
    [replyRuleName(0)]: replyRule(group, { proto: 'tcp', dport: serverPort }),
  };
  return placeRules(group, fromSender, fromReceiver);
}

async function prepare(
  group: Group,
  setup: Setup,
  network: Network,
  seed: number,
): Promise<Running> {
  const pair = new TransferPair(network, group, group.own, setup, seed);
  await pair.listen();
  return {
    launch: () => pair.start(),
    isReady: (router) => router.rule('go').matchedPackets > 0,
    get hasFailed() {
      return pair.hasFailed;
    },
    async finish(readRouter, isCutShort) {
      const report = await pair.report(reportTimeoutMs(setup, isCutShort));
      const startedSeconds = (await readRouter()).rule('answer').firstSeconds;
      return {
        error: report.error && `the generator failed for ${group.name}: ${report.error}`,
        measure: (timeline) => measureTransfers(timeline, group, group.own, report, startedSeconds),
      };
    },
  };
}
