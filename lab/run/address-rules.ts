// A link's last rules give the flows their own delays and profiles, and match them by port. A user's
// program may use any port, even another flow's, so it gets an earlier rule that matches its
// addresses. Those are known only once the run's network is set up.
import { parsePrefix } from '../../config/addresses.js';
import type { Direction, LinkSettings } from '../../config/schema/link-schema.js';
import { linkRulesSchema } from '../../config/schema/rule-schema.js';
import { validate } from '../../config/validation.js';
import type { Prefix } from '../../disciplines/api/match.js';
import type { Network } from '../hosts/network.js';
import { flowsOf, type FlowGroup } from '../setup/flow.js';
import { ownRuleAt } from '../setup/path.js';
import type { Setup } from '../setup/setup.js';

export function linksWithAddresses(setup: Setup, way: Direction, network: Network): LinkSettings[] {
  const programs = setup.groups.filter(({ isKnownByAddress }) => isKnownByAddress);
  const sendersOf = (group: FlowGroup): Prefix[] =>
    flowsOf([group]).map(({ member }) => {
      const { client, server } = network.addressesOf(group, member);
      return parsePrefix(way === group.direction ? client : server);
    });
  const [plainRule] = validate(linkRulesSchema, [{}]) ?? [];
  return setup[way].links.map((link, hop, { length }) => {
    const owners = setup.groups.filter((group) => ownRuleAt(group, way, hop, length - 1));
    if (owners.length === 0) return link;
    const flowRules = link.rules.slice(-owners.length);
    const byAddress = programs.map((group) => ({
      ...(flowRules[owners.indexOf(group)] ?? plainRule),
      match: { src: sendersOf(group) },
    }));
    const byPort = flowRules.filter((_, at) => !owners[at].isKnownByAddress);
    return { ...link, rules: [...link.rules.slice(0, -owners.length), ...byAddress, ...byPort] };
  });
}
