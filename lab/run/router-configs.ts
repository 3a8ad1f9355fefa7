// The three configs that a run gives its router, and the way back from their rules to its sources.
import { parseConfig, type Config } from '../../config/schema/config-schema.js';
import { DIRECTIONS, parseLink } from '../../config/schema/link-schema.js';
import type { Direction, LinkSettings } from '../../config/schema/link-schema.js';
import { byDirection, type PathSettings } from '../../config/schema/path-schema.js';
import { pathRulesSchema, type WrittenPathRule } from '../../config/schema/rule-schema.js';
import { validate } from '../../config/validation.js';
import type { FlowNames } from '../../daemon/history/flow-rates.js';
import { PER_METER } from '../../path/counters/rule-meters.js';
import { PER_RULE } from '../../path/rule-table.js';
import { readRow } from '../../link/counters/shared-cells.js';
import type { MeterCounts, RuleCounts } from '../../path/counters/path-reader.js';
import type { Network } from '../hosts/network.js';
import type { RouterSample, RulePlace } from '../hosts/router/protocol.js';
import { flowsOf, type Flow } from '../setup/flow.js';
import type { Setup } from '../setup/setup.js';
import { dataRuleName, inNs, replyRuleName } from '../traffic/flow-rules.js';
import type { RouterState, RuleContext, RuleReading, Source } from '../traffic/kind.js';
import type { FlowCounts } from '../traffic/recording.js';
import { linksWithAddresses } from './address-rules.js';

/** The hosts ask for each other's addresses ahead of their flows, so that takes no time. */
const NEIGHBOUR_RULES: readonly WrittenPathRule[] = [
  { match: { proto: 'icmpv6' }, bypass: true },
  { match: { proto: '0-255' } },
  { bypass: true },
];
/** A machine that routes may carry logins, routing protocols and other networks' traffic. */
const SHARED_RULES: readonly WrittenPathRule[] = [{ bypass: true }];

/** A link as a handshake finds it at time 0: as long and as fast, but empty, and losing nothing. */
function emptyLink(link: LinkSettings): LinkSettings {
  const idle = parseLink({});
  const { delayNs, framing, tunedBps } = link;
  const rules = link.rules.map((rule) => ({
    ...rule,
    rateBps: rule.rateBps || Infinity,
    loss: idle.loss,
  }));
  return { ...idle, delayNs, framing, rules, tunedBps, rateBps: tunedBps || Infinity };
}

export class RouterConfigs {
  /** While the servers start: it limits nothing, and has as many hops as will be needed. */
  readonly idle: Config;
  /** While flows open ahead of time 0. Every time in its rules is still far off. */
  readonly opening: Config;
  /** The change to this is time 0, for rules, schedules and traces alike. */
  readonly run: Config;
  private readonly places = new Map<Source, Map<string, RulePlace>>();
  private readonly sourceOf: ReadonlyMap<Source['group'], Source>;

  constructor(
    setup: Setup,
    private readonly sources: readonly Source[],
    network: Network,
    seed: number,
  ) {
    const configOf = (path: (way: Direction) => Partial<PathSettings>): Config => ({
      ...{ seed, metrics: null },
      ...byDirection((way) => ({ ...setup[way], ...path(way) })),
    });
    const [idle] = parseConfig({}).forward.links;
    const ahead = this.rulesOf({ network, at: () => inNs(Infinity) });
    const timed = this.rulesOf({ network, at: (seconds) => inNs(seconds * 1e9) });
    const links = byDirection((way) => linksWithAddresses(setup, way, network));
    this.idle = configOf((way) => ({ links: links[way].map(() => idle) }));
    this.opening = configOf((way) => ({ links: links[way].map(emptyLink), rules: ahead[way] }));
    this.run = configOf((way) => ({ links: links[way], rules: timed[way] }));
    this.sourceOf = new Map(sources.map((source) => [source.group, source]));
  }

  /** Where a flow's data is measured. */
  dataRuleOf({ group, member }: Flow): RulePlace {
    return this.placeOf(this.sourceOf.get(group), dataRuleName(member));
  }

  /** What the live page calls each flow's data and replies. */
  flowNames(): FlowNames {
    const names = byDirection((way) => this.run[way].rules.map((): string | null => null));
    for (const flow of flowsOf(this.sources.flatMap(({ group }) => group ?? []))) {
      const [data, replies] = [this.dataRuleOf(flow), this.replyRuleOf(flow)];
      names[data.way][data.index] = flow.name;
      names[replies.way][replies.index] = `replies to ${flow.name}`;
    }
    return names;
  }

  countsOf(flow: Flow, sample: RouterSample): FlowCounts {
    return readFlow(sample, this.dataRuleOf(flow), this.replyRuleOf(flow));
  }

  stateOf(source: Source, sample: RouterSample): RouterState {
    const links = DIRECTIONS.flatMap((way) => [sample[way], ...sample[way].hops]);
    return {
      dequeuedPackets: links.reduce((sum, { counts }) => sum + counts.waitedPackets, 0),
      rule: (name) => readRule(sample, this.placeOf(source, name)),
    };
  }

  private replyRuleOf({ group, member }: Flow): RulePlace {
    return this.placeOf(this.sourceOf.get(group), replyRuleName(member));
  }

  private placeOf(source: Source | undefined, name: string): RulePlace {
    const place = source && this.places.get(source)?.get(name);
    if (place === undefined) throw new Error(`there is no rule named ${name}`);
    return place;
  }

  private rulesOf(context: RuleContext): Record<Direction, PathSettings['rules']> {
    const written = byDirection((): WrittenPathRule[] => []);
    // A program may use a port that another entry's rules match, so its own rules come first.
    const rank = ({ group }: Source): number => (group?.isKnownByAddress ? 0 : 1);
    for (const source of this.sources.toSorted((a, b) => rank(a) - rank(b))) {
      const own = source.rules(context);
      const places = DIRECTIONS.flatMap((way) =>
        Object.entries(own[way]).map(
          ([name, rule]) => [name, { way, index: written[way].push(rule) - 1 }] as const,
        ),
      );
      this.places.set(source, new Map(places));
    }
    const last = context.network.isShared ? SHARED_RULES : NEIGHBOUR_RULES;
    return byDirection((way) => validate(pathRulesSchema, [...written[way], ...last]) ?? []);
  }
}

/** From the rules that measure its data and its replies. */
export function readFlow(sample: RouterSample, data: RulePlace, replies: RulePlace): FlowCounts {
  const own = readRule(sample, data);
  const { droppedPackets, markedPackets, sentPackets, sentPayloadBytes, waitedNs } = own;
  return {
    arrivedPackets: own.matchedPackets,
    ...{ droppedPackets, markedPackets, sentPackets, sentPayloadBytes, waitedNs },
    goodBytes: readRule(sample, replies).ackedBytes + sentPayloadBytes - own.sentTcpBytes,
  };
}

/** A meter's drops include those of the rule's own link. Times count from the last change, or `originNs`. */
export function readRule(
  sample: RouterSample,
  { way, index }: RulePlace,
  originNs = sample[way].counts.changedNs,
): RuleCounts & MeterCounts & RuleReading {
  const { rules, meters } = sample.ruleCells[way];
  const counts = {
    ...readRow(PER_RULE, rules, index * PER_RULE.length),
    ...readRow(PER_METER, meters, index * PER_METER.length),
  };
  const secondsOf = (timeNs: number): number | null =>
    timeNs === 0 ? null : (timeNs - originNs) / 1e9;
  return {
    ...counts,
    firstSeconds: secondsOf(counts.firstNs),
    firstPayloadSeconds: secondsOf(counts.firstPayloadNs),
    lastPayloadSeconds: secondsOf(counts.lastPayloadNs),
    lastDropSeconds: secondsOf(counts.lastDropNs),
  };
}
